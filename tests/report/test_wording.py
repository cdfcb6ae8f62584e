import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.report import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (200, "200"),
        (562.417, "562"),
        (12.345, "12.3"),
        (-1e-9, "0"),
        (1_234_567, "1.23 M"),
        (-45_600_000, "-45.60 M"),
        (13_255e6, "13,255.0 M"),
        (math.inf, "∞"),
        (math.nan, "–"),
    ],
)
def test_money(value, text):
    assert wording.money(value) == text.replace(" ", "\N{NO-BREAK SPACE}")


@settings(derandomize=True)
@given(st.floats(0, 1))
def test_a_gap_is_never_shown_as_smaller_than_it_is(share):
    shown = float(wording.gap(share).rstrip("%")) / 100
    assert share - 2e-7 <= shown <= share + 1e-4


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "proven optimal"),
        (1e-5, "within 0.01%"),
        (0.01, "within 1%"),
        (math.inf, "no useful bound"),
    ],
)
def test_proof(share, text):
    assert text in wording.proof(share)


def test_years_run_together_only_if_no_solved_year_lies_between():
    solved = [2030, 2035, 2040, 2045, 2047]
    assert wording.spans([2047, 2030, 2035, 2045], solved) == "2030–2035, 2045–2047"
    assert wording.spans([2030, 2040], solved) == "2030, 2040"
