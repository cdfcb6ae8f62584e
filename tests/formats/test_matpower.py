"""What each trait of a MATPOWER case becomes, worked by hand on three buses."""

import codecs
import random
import re

import numpy as np
import pytest
from scipy.io import savemat

from gridhorizon.errors import InputError
from tests.formats.cases import (
    TRIANGLE,
    assert_same_case,
    noted,
    plain_tables,
    read,
    read_text,
)

NE_BRANCH = "1 3 0.01 0.25 0 50 0 60 0 0 1 -30 30 7e6"


@pytest.fixture
def changed(tmp_path):
    """The triangle after some further statements."""
    return lambda statements="", **options: read_text(
        tmp_path, f"{TRIANGLE}define_constants;\n{statements}\n", **options
    )


def values(column):
    return [None if np.isnan(value) else pytest.approx(value) for value in column]


def test_the_plain_case(changed):
    case = changed()
    assert case.buses[["bus", "demand_mw", "voltage_kv"]].to_numpy().tolist() == [
        ["1", 0, 230],
        ["2", 60, 230],
        ["3", 90, 230],
    ]
    assert case.lines.line.tolist() == ["1", "2", "3"]
    assert values(case.lines.rating_mw) == [100, 80, 70]
    assert values(case.lines.emergency_rating_mw) == [120, None, None]
    assert case.generators.cost_per_mwh.tolist() == [10, 30]
    assert case.cost_segments.empty and case.candidates.empty and case.links.empty


SAVED_FORMS = {
    "crlf": TRIANGLE.replace("\n", "\r\n"),
    "cr": TRIANGLE.replace("\n", "\r"),
    "bom": codecs.BOM_UTF8 + TRIANGLE.encode(),
    "utf-16": TRIANGLE.encode("utf-16"),
    "latin-1": ("% Liège \x85 x\n" + TRIANGLE).encode("latin-1"),
    "commas": re.sub(r"(?<=\d)\t", ",", TRIANGLE),
    "no semicolons": TRIANGLE.replace(";", ""),
    "hard spaces": TRIANGLE.replace("\t", "\xa0"),
    "continued": TRIANGLE.replace("\t230", " ... kV\n230"),
    "script": TRIANGLE.split("\n", 1)[1],
    "other name": TRIANGLE.replace("mpc", "grid").replace("triangle", "3-bus (copy)"),
    "no version": TRIANGLE.replace("mpc.version = '2';", ""),
    "version 1": TRIANGLE.replace("mpc = ", "[baseMVA, bus, gen, branch, areas, gencost] = ")
    .replace("mpc.", "")
    .replace("\t-360\t360", "\t5\t6\t7\t8"),
    "kilowatts": TRIANGLE.replace("\t60\t", "\t6e4\t").replace("\t90\t", "\t9e4\t")
    + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;",
    "other base": TRIANGLE + "mpc.baseMVA = 50; mpc.branch(:, 3:4) = mpc.branch(:, 3:4) / 2;",
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_form_gives_the_same_case(tmp_path, changed, form):
    assert_same_case(read_text(tmp_path, SAVED_FORMS[form], "other form.M"), changed())


@pytest.mark.parametrize("as_struct", [True, False])
def test_a_mat_file_gives_the_same_case(tmp_path, changed, as_struct):
    expected = changed("mpc.genfuel = {'wind'; 'coal'};")
    tables = plain_tables(tmp_path / "case.m") | {"genfuel": np.array(["wind", "coal"], object)}
    savemat(tmp_path / "case.mat", {"grid": tables} if as_struct else tables)
    assert_same_case(read(tmp_path / "case.mat"), expected)


def test_branch_models(changed):
    statements = "mpc.branch(3, [TAP SHIFT]) = [0.9 5]; mpc.branch(2, BR_X) = 0;"
    default, other = changed(statements), changed(statements, branch_model="powermodels")
    assert values(default.lines.reactance_pu) == [0.1, 0, 0.36]
    assert default.lines.shift_deg.tolist() == [0, 0, 5]
    assert default.lines.transformer.tolist() == [False, False, True]
    assert values(other.lines.reactance_pu) == [0.0101 / 0.1, np.inf, 0.1609 / 0.4]
    assert other.lines.shift_deg.tolist() == [0, 0, 0]
    assert "ignored" in noted(other, "phase shift")


def test_angle_limits(changed):
    lines = changed("mpc.branch(:, [ANGMIN ANGMAX]) = [0 0; -360 20; 0 30];").lines
    assert values(lines.angle_min_deg) == [None, None, 0]
    assert values(lines.angle_max_deg) == [None, 20, 30]


def test_what_is_out_of_service_goes_and_the_rest_keeps_its_row_number(changed):
    case = changed("mpc.branch(1, BR_STATUS) = 0; mpc.gen(1, GEN_STATUS) = -1;")
    assert case.lines.line.tolist() == ["2", "3"]
    assert case.generators[["generator", "cost_per_mwh"]].to_numpy().tolist() == [["2", 30]]


def test_an_isolated_bus_goes_with_all_that_is_on_it(changed):
    case = changed("mpc.bus(2, BUS_TYPE) = NONE;")
    assert (len(case.buses), len(case.lines), len(case.generators)) == (2, 1, 1)
    assert "60 MW" in noted(case, "Isolated")


def test_shunt_conductance_is_demand(changed):
    assert changed("mpc.bus(2, GS) = 5;").buses.demand_mw.tolist() == [0, 65, 90]


def test_limits_of_output(changed):
    assert changed().generators.min_mw.tolist() == [0, 0]
    assert changed(minimum_output=True).generators.min_mw.tolist() == [40, 0]
    units = changed("mpc.gen(:, [PMIN PMAX]) = [-Inf Inf; -20 100];").generators
    assert units.min_mw.tolist() == [-(150 + 100), -20]
    assert units.max_mw.tolist() == [np.inf, 100]


def test_fuel_marks_renewables(changed):
    assert changed("mpc.genfuel = {'ng'; 'Solar'};").generators.kind.tolist() == [
        "fossil",
        "renewable",
    ]
    assert set(changed("mpc.genfuel = {'hydrops'; 'nuclear'};").generators.kind) == {"fossil"}


@pytest.mark.parametrize(
    "statements",
    [
        "mpc.bus_lat = [50 51 52]'; mpc.bus_lon = [4 5 6]';",
        "%column_names% name lon lat\nmpc.bus_data = {'a' 4 50; 'b' 5 51; 'c' 6 52};",
    ],
)
def test_coordinates(changed, statements):
    buses = changed(statements).buses
    assert (buses.latitude.tolist(), buses.longitude.tolist()) == ([50, 51, 52], [4, 5, 6])


@pytest.mark.parametrize(
    "statements",
    [
        f"mpc.ne_branch = [{NE_BRANCH.replace(' 1 -30', ' 0 -30')}; {NE_BRANCH}];",
        "%column_names% construction_cost br_status f_bus t_bus br_x rate_a\n"
        "mpc.ne_branch = [1 0 1 2 1 1; 7e6 1 1 3 0.25 50];",
    ],
)
def test_candidates(changed, statements):
    columns = ["candidate", "from_bus", "to_bus", "reactance_pu", "rating_mw", "cost"]
    assert changed(statements).candidates[columns].to_numpy().tolist() == [
        ["2", "1", "3", 0.25, 50, 7e6]
    ]


def test_a_dc_line_is_a_link(changed):
    case = changed("mpc.dcline = [1 3 1 0 0 0 0 1 1 -10 25 0 0 0 0 1 0.01];")
    assert case.links.dropna(axis=1).to_numpy().tolist() == [["1", "1", "3", -10, 25, 0.99]]
    assert "(id 1)" in noted(case, "LOSS0")


@pytest.mark.parametrize(
    ("statements", "note"),
    [
        ("mpc.branch(1:2, RATE_A) = 0;", "unlimited: 2 (ids 1, 2)"),
        ("mpc.branch(2, BR_X) = -0.05;", "negative reactance: 1 (id 2)"),
        ("mpc.branch(2, BR_X) = 0;", "one angle: 1 (id 2)"),
        ("mpc.branch(2, T_BUS) = 2;", "to itself, left out: 1"),
        ("mpc.branch(2:3, BR_STATUS) = 0;", "no AC branch joins: 2"),
        ("mpc.bus(1, BUS_TYPE) = PV;", "no reference bus"),
        ("mpc.bus(1, PD) = -5;", "negative load"),
        ("mpc.gencost = [];", "no cost: 2"),
        ("mpc.gencost = [mpc.gencost; mpc.gencost];", "reactive power, left out: 2"),
        ("mpc.storage = [1 2; 3 4; 5 6];", "`storage`, which is not modelled: 3"),
        ("mpc.bus_coord = [1 2; 3 4; 5 6];", "`bus_coord`"),
    ],
)
def test_traits_are_noted(changed, statements, note):
    assert noted(changed(statements), note)


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("mpc = scale_load(2, mpc);", "case.m: line 23: `scale_load`"),
        ("mpc.bus(3, BUS_I) = 2;", "bus 2 appears twice"),
        (
            "mpc.branch(2, T_BUS) = 9; mpc.gen(1, 1) = 8;",
            "branch 2 is at bus 9(.|\n)*1 is at bus 8",
        ),
        ("mpc.gen(2, GEN_BUS) = 1.5;", "`gen` row 2: 1.5 is not a bus number"),
        ("mpc.bus(2, PD) = NaN;", "`bus` row 2: nan is given for PD"),
        ("mpc.branch(3, RATE_A) = -1;", "branch 3 has a negative RATE_A"),
        ("mpc.gen(2, PMAX) = -5;", "generator 2 has PMIN 0 above PMAX -5"),
        ("mpc.gen(:, 5:end) = [];", "`gen` has 4 columns and needs 10"),
        ("mpc.baseMVA = 0;", "`baseMVA` must be"),
        ("mpc.version = '3';", "version 3"),
        ("mpc.gencost(2, :) = [];", "`gencost` has 1 rows"),
        ("mpc.gencost(2, NCOST) = 4;", "`gencost` row 2: NCOST 4"),
        ("mpc.ne_branch = [1 2 0.1 5];", "%column_names%"),
        ("mpc = 1;", "not a MATPOWER case"),
    ],
)
def test_faults_are_named(changed, statements, message):
    with pytest.raises(InputError, match=message):
        changed(statements)


@pytest.mark.parametrize("name", ["case.m", "case.mat"])
@pytest.mark.parametrize("content", [b"", b"\x00\xff\x10" * 99])
def test_junk_is_refused(tmp_path, name, content):
    with pytest.raises(InputError, match=name):
        read_text(tmp_path, content, name)


FUZZED = (
    f"{TRIANGLE}mpc.ne_branch = [{NE_BRANCH}];\nmpc.genfuel = {{'wind'; 'ng'}};\n"
    "mpc.gencost = [1 0 0 2 0 0 50 400; 2 0 0 3 0.1 5 1 0];\n"
    "if 1, mpc.bus(:, [3 4]) = mpc.bus(:, 3:4) * sqrt(4) / 2; end\n"
)
SPLINTERS = [*"[]{}();,:'%.-*^=~\n 019", "...", "end", "NaN", "Inf", "1e308", "[]", "mpc", "'a'"]


def fuzz(folder, seed):
    """True if the damaged file gives a sound case, and False if it gives a clear error."""
    chance = random.Random(seed)
    words = re.findall(r"[\w.]+|\W", FUZZED)
    for _ in range(chance.randint(1, 3)):
        place = chance.randrange(len(words))
        words[place : place + chance.randint(0, 1)] = chance.choices(
            SPLINTERS, k=chance.randint(0, 1)
        )
    try:
        case = read_text(folder, "".join(words))
    except InputError as error:
        assert "case.m: " in str(error) and "line None" not in str(error)
        return False
    assert np.isfinite([*case.buses.demand_mw, *case.generators.cost_per_mwh]).all()
    assert case.lines.reactance_pu.notna().all()
    return True


def test_a_damaged_file_gives_a_case_or_a_clear_error(tmp_path):
    assert {fuzz(tmp_path, seed) for seed in range(150)} == {True, False}
