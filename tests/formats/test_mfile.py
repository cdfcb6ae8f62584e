"""The evaluator gives MATLAB's values, or refuses with the line."""

import numpy as np
import pytest

from gridhorizon.formats.matpower.mfile.evaluate import evaluate
from gridhorizon.formats.matpower.mfile.syntax import Refusal

M = "m = [1 2 3; 4 5 6];"
VALUES = [
    ("x = [1 -2, 3 - 4 5-6 +7]", [[1, -2, -1, -1, 7]]),
    ("x = [1 - 2]", [[-1]]),
    ("x = [1- 2 (3 -4) 2 * 3]", [[-1, -1, 6]]),
    ("x = [50/4 12/sqrt(9) 1e3 1.5D2 .5 5. -Inf]", [[12.5, 4, 1000, 150, 0.5, 5, -np.inf]]),
    ("x = [-2^2 2^-1 2^3^2 -2^-2 2*3^2]", [[-4, 0.5, 64, -0.25, 18]]),
    ("x = [1,2,;3,4,\n\n;5 6]", [[1, 2], [3, 4], [5, 6]]),
    ("x = [1 2 ... 9 ] ;\n 3 % 4 ];\n 5 6...\n 7]", [[1, 2, 3], [5, 6, 7]]),
    ("x = [1 2\n%{\n3 4\n %{\n %}\n5 6\n%}\n7 8]", [[1, 2], [7, 8]]),
    ("x = 1; %{\nx = 2;\n%}", [[2]]),
    ("s = 'it''s % no comment'; x = [1 2]'; # it's one", [[1], [2]]),
    ("a = [1 2]; x = [a' a']", [[1, 1], [2, 2]]),
    ("a = 5; x = [a (1)]", [[5, 1]]),
    ("x = 1./[2 4]", [[0.5, 0.25]]),
    ("x = [1:3 10:-4:1 5:4]", [[1, 2, 3, 10, 6, 2]]),
    ("x = round([0.5 1.5 2.5 -0.5])", [[1, 2, 3, -1]]),
    ("x = [1 2] * [3; 4]", [[11]]),
    (M + "x = m(end, [1 end])", [[4, 6]]),
    (M + "x = m(:)'", [[1, 4, 2, 5, 3, 6]]),
    (M + "x = m(m > 2)", [[4], [5], [3], [6]]),
    (M + "x = m; x(x(:, 1) == 4, 2:3) = 0", [[1, 2, 3], [4, 0, 0]]),
    (M + "x = m; x(:, 1) = [7 8]", [[7, 2, 3], [8, 5, 6]]),
    (M + "x = m; x(end+1, 2) = 9", [[1, 2, 3], [4, 5, 6], [0, 9, 0]]),
    (M + "x = m; x(1, :) = []", [[4, 5, 6]]),
    (M + "x = m; x(:, [1 3]) = []", [[2], [5]]),
    (M + "x = m; x(2) = 0", [[1, 2, 3], [0, 5, 6]]),
    (M + "x = m; m(1, 1) = 0;", [[1, 2, 3], [4, 5, 6]]),
    (M + "a.m = m; b = a; b.m(1, 1) = 0; x = a.m(1, 1)", [[1]]),
    (
        M + "x = [m ones(size(m, 1), 1); sum(m) max(m(:))]",
        [[1, 2, 3, 1], [4, 5, 6, 1], [5, 7, 9, 6]],
    ),
    (M + "x = min(m, 2) + repmat([1; 0], 1, 3)", [[2, 3, 3], [2, 2, 2]]),
    (M + "x = find(m(1, :) ~= 2 & ~isinf(m(2, :)))", [[1, 3]]),
    ("x(:, 2) = [1; 2]", [[0, 1], [0, 2]]),
    ("c = {'a', 2; 'b', 3}; c{1, 2} = 7; x = c{1, 2} + c{2, 2}", [[10]]),
    ("if 0, x = nothing(1); elseif 1 < 2 || nothing, x = 2; else x = 3; end", [[2]]),
    ("x = 1; if x, return; end\nx = 2;", [[1]]),
    ("define_constants; x = [PD ANGMIN PF PMIN APF COST]", [[3, 12, 14, 10, 21, 5]]),
    ("[a, b, c, d, e, f, x] = idx_bus;", [[3]]),
    ("function x = f()\nx = 1;\nend\nfunction g\ndelete('all')\nend", [[1]]),
]


@pytest.mark.parametrize(("text", "expected"), VALUES)
def test_values_worked_by_hand(text, expected):
    assert evaluate(text).variables["x"].tolist() == expected


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("system('ls')", "starts with `system`"),
        ("x = eval('1')", "`eval` is neither"),
        ("x = loadcase('case9');", "`loadcase` is neither"),
        ("for k = 1:3, m(k) = 0; end", "starts with `for`"),
        ("while 1, end", "starts with `while`"),
        ("m(1) += 1", "unexpected|starts with"),
        ("x = m(3, 1)", "past the table's end"),
        ("x = m(0.5)", "whole number"),
        ("x = m + [1 2]", "do not match"),
        ("x = m / m", "cell by cell"),
        ("m(:, 1) = [1 2 3]", "do not fit"),
        ("x = sqrt(-1)", "complex"),
        ("x = 3i", "cannot read"),
        ("x = [1.2.3]", "cannot read"),
        ("x = [1,,2]", "missing"),
        ("x = [1 2 0,5 0,25]", "decimals with a point"),
        ("x = [1 'a']", "text and numbers"),
        ("x = [1 2\ny = [3 4];", "no closing"),
        ("x = 'open", "cannot read"),
        ("if 1\nx = 1", "no `end`"),
        ("%{\nx = 1", "never closed"),
        ("x = zeros(1e6)", "over 30,000,000"),
        ("x = 1:1e12", "over 30,000,000"),
        ("x = 1:Inf", "over 30,000,000"),
        ("m(1e5, 1e5) = 1", "over 30,000,000"),
        ("x = (1:1e5)' + (1:1e5)", "over 30,000,000"),
        ("x = repmat(m, 1e4, 1e4)", "over 30,000,000"),
        pytest.param("s = 'ab';" + "s = [s s];" * 60, "over", id="doubled text"),
        pytest.param("x = true(5000);" + "y = x;" * 9, "makes over", id="many copies"),
        pytest.param("x = " + "(" * 9999 + "1" + ")" * 9999, "nested too deeply", id="nesting"),
        pytest.param("x = 1" + "+1" * 9999, "nested too deeply", id="long sum"),
    ],
)
def test_refusals_name_their_line(statement, cause):
    with pytest.raises(Refusal, match=cause) as refusal:
        evaluate(f"%{{\n\n%}}\nm = [1 2 ...\n3\n4 5 6]; % six\n{statement}\n")
    assert refusal.value.line == 7


def test_the_odd_row_is_blamed_even_if_it_is_the_first():
    with pytest.raises(Refusal, match="2 values where the others have 3") as refusal:
        evaluate("x = [\n1 2\n3 4 5\n6 7 8/2\n];")
    assert refusal.value.line == 2
