"""PSS/E files, against their MATPOWER twins, powerio's own flows, and figures worked by hand."""

import re

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.psse import read_raw
from tests.formats.cases import (
    assert_same_case,
    dc_flows,
    matpower_folder,
    noted,
    read,
    read_text,
)
from tests.outside import outside_data

CONVERTER = "2,90,18,0.014,0.578,230,0.09,1,1,1,0.006,0,0,0,1,0"
CONTROL = "0,0,1.1,0.9,1.1,0.9,33,0,0,0,0"
RAW = f"""0, 100.0, 33, 0, 1, 60.0
A title

1,'A',230.0,3,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9
2,'B',115.0,1,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9
3,'C',13.8,1,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1',1,1,1,10,2,3,1,5,-1,1,1
2,'2',0,1,1,500,0,0,0,0,0,1,1
3,'1',1,1,1,7,0,0,0,0,0,1,1
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
3,'1',1,2.0,30.0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1',40,0,40,-35,1.0,0,90,0,0.2,0,0,1,1,100,75,0,1,1.0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,2,'1',0.0,0.1,0.0,100,110,120,0,0,0,0,1,1,9.4,1,1.0
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
1,2,3,'1',2,2,1,0,0,2,'T',1,1,1.0
0.0,0.1,50.0,0,0.1,25,0,0.3,100,1,0
241.5,0,5.0,200,200,400,{CONTROL}
115.0,0,0,150,0,0,{CONTROL}
13.8,0,0,50,0,0,{CONTROL}
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA, BEGIN TWO-TERMINAL DC DATA
'D',1,0.1,20,500,0,0,0,I,0,20,1
1,{CONVERTER}
3,{CONVERTER}
0 / END OF TWO-TERMINAL DC DATA, BEGIN VOLTAGE SOURCE CONVERTER DATA
'V',1,0.5,1,1.0
1,1,1,150,1.0,0,0,0,200,0,1,100,-100,0,100
2,2,1,-50,1.0,0,0,0,200,0,1,100,-100,0,100
0 / END OF VOLTAGE SOURCE CONVERTER DATA, BEGIN IMPEDANCE CORRECTION DATA
Q
"""


def test_a_case_worked_by_hand(tmp_path):
    case = read_text(tmp_path, RAW, "case.raw")
    assert case.buses.bus.tolist() == ["1", "2", "3", "star 1"]
    assert case.buses.demand_mw.tolist() == [0, 10 + 3 + 5, 7 + 2, 0]
    # On 100 MVA the pairs are 0.2, 0.4 and 0.3, and the first winding's tap is 1.05.
    assert case.lines.reactance_pu.tolist() == pytest.approx([0.1, 0.05 * 1.05, 0.15, 0.25])
    assert case.lines.shift_deg.tolist() == [0, 5, 0, 0]
    assert case.lines.rating_mw.tolist() == [100, 200, 150, 50]
    links = case.links[["link", "from_bus", "to_bus", "min_mw", "max_mw"]]
    assert links.to_numpy().tolist() == [["1", "1", "3", 0, 20], ["2", "1", "2", -200, 200]]
    assert case.buses.name.tolist()[:3] == ["A", "B", "C"]
    assert case.generators.name.tolist() == ["1_1"]
    assert noted(case, "Loads out of service, left out: 1")


def changed(folder, old, new, **options):
    assert old in RAW
    return read_text(folder, RAW.replace(old, new, 1), "case.raw", **options)


def warning(case, words):
    (level,) = case.notes.level[case.notes.message == noted(case, words)]
    assert level == "warning"
    return noted(case, words)


FORMS = {
    "no comments": re.sub(" /.*", "", RAW),
    "other comments": re.sub("BEGIN.*", "BEGIN NON-TRANSFORMER BRANCH DATA", RAW),
    "misleading comments": re.sub("BEGIN.*", "BEGIN ZONE DATA, it's 'said", RAW),
    "comments after records": re.sub(r"(?m)(,1\.0|,0)$", r"\1 / Bob's, 0 / 'x'", RAW),
    "comment lines": RAW.replace("DATA\n", "DATA\n@! I, 'NAME\n / a remark\n\n"),
    "a comment for Q": RAW.replace("Q\n", "0\n" * 10 + "/ saved by the planners\n"),
    "blank lines": RAW[: RAW.index("1,'A'")] + RAW[RAW.index("1,'A'") :].replace("\n", "\n\n"),
    "blanks for commas": RAW.replace(",", "  "),
    "tabs": RAW.replace(",", "\t"),
    "padded": RAW.replace(",", " , "),
    "trailing commas": re.sub(r"(?m)(\d)$", r"\1,", RAW).replace("\n0 /", "\n0,,, /"),
    "double quotes": RAW.replace("'", '"'),
    "no quotes": RAW.replace("'", ""),
    "metered end": RAW.replace("1,2,'1',0.0", "1,-2,'1',0.0"),
    "Fortran exponents": RAW.replace("0.1,0.0,100", "1.D-1,0.0,+1E2"),
    "blank fields": RAW.replace("2,'1',1,1,1,10", "2,,,,,10").replace("1,1,100,75", ",,,75"),
    "omitted fields": RAW.replace(",1,1,1,1,1.0,0.0,1.1,0.9,1.1,0.9", "")
    .replace(",0,0,0,0,1,1,9.4,1,1.0", "")
    .replace(f",{CONTROL}", ""),
    "no revision": RAW.replace(", 33, 0, 1, 60.0", ""),
    "DOS": RAW.replace("\n", "\r\n") + "\x1a",
    "UTF-16": RAW.encode("utf-16"),
    "text after Q": RAW + "1,'A\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_case(tmp_path, form):
    assert FORMS[form] != RAW
    assert_same_case(read_text(tmp_path, FORMS[form], "a.raw"), read_text(tmp_path, RAW, "b.raw"))


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "name",
    [
        "MILLER'S",
        "MILLERS'",
        "MILLERS'   ",
        "MILLERS' END",
        "'T HOF",
        "A/B, C",
        'THE "B"',
        "0",
        "Q",
    ],
)
def test_no_name_hides_the_fields_after_it(tmp_path, name, separator):
    record = separator.join(["2", f"'{name}'", "115.0", "1", "7"]) + " / "
    bus = changed(tmp_path, "2,'B',", record).buses.iloc[1]
    assert bus[["name", "voltage_kv", "zone"]].tolist() == [name.strip(), 115, "7"]


@pytest.mark.parametrize("name", ["MID TOWN", "A/B", "MILLER'S"])
def test_a_name_between_commas_needs_no_quotes(tmp_path, name):
    bus = changed(tmp_path, "'B'", name).buses.iloc[1]
    assert bus[["name", "voltage_kv"]].tolist() == [name, 115]


@pytest.mark.parametrize(("name", "encoding"), [("Братск", "cp1251"), ("能代", "shift_jis")])
def test_names_are_read_in_the_given_encoding(tmp_path, name, encoding):
    text = RAW.replace("'B'", f"'{name}'").encode(encoding)
    assert read_text(tmp_path, text, "a.raw", encoding=encoding).buses.name[1] == name
    assert noted(read_text(tmp_path, text, "a.raw"), "import.encoding")


GENERATOR = "1,'1',40,0,40,-35,1.0,0,90,0,0.2,0,0,1,1,100,75,0,1,1.0"


@pytest.mark.parametrize(
    ("record", "limits", "words"),
    [
        ("1,'1',40", [0, 9999], "no PT"),
        ("1,'1',40,,,,,,,,,,,,,,75", [0, 75], "no PB"),
        ("1,'1',40,,,,,,,,,,,,,,75,-9999", [0, 75], "no PB"),
        ("1,'1',-30,,,,,,,,,,,,,,75,-10000", [-30, 75], "no PB"),
    ],
)
def test_limits_that_are_not_given(tmp_path, record, limits, words):
    case = changed(tmp_path, GENERATOR, record)
    assert case.generators[["min_mw", "max_mw"]].iloc[0].tolist() == limits
    assert "line 14" in warning(case, words)


def test_a_stated_negative_minimum_is_kept(tmp_path):
    assert changed(tmp_path, "75,0,", "75,-50,").generators.min_mw.tolist() == [-50]


def test_keep_takes_a_unit_that_is_off(tmp_path):
    both = f"{GENERATOR}\n1,'2',0,,,,,,,,,,,,0,,20,0"
    assert changed(tmp_path, GENERATOR, both).generators.max_mw.tolist() == [75]
    kept = changed(tmp_path, GENERATOR, both, out_of_service="keep")
    assert kept.generators.max_mw.tolist() == [75, 20]


@pytest.mark.parametrize(("status", "added_mw"), [(1, [5, 2]), (0, [0, 0])])
def test_a_line_in_service_brings_its_shunts(tmp_path, status, added_mw):
    case = changed(tmp_path, "120,0,0,0,0,1", f"120,0.05,0,0.02,0,{status}")
    assert (case.buses.demand_mw[:2] - [0, 18]).tolist() == pytest.approx(added_mw)


@pytest.mark.parametrize(("status", "left"), [(0, []), (2, [1, 3]), (3, [1, 2]), (4, [2, 3])])
def test_a_winding_may_be_out_by_itself(tmp_path, status, left):
    lines = changed(tmp_path, "'T',1", f"'T',{status}").lines
    assert lines.from_bus[1:].astype(int).tolist() == left


def test_a_blank_line_is_a_winding_of_defaults(tmp_path):
    case = changed(tmp_path, f"115.0,0,0,150,0,0,{CONTROL}", "")
    assert case.lines.rating_mw.fillna(0).tolist() == [100, 200, 0, 50]
    assert case.lines.reactance_pu[2] == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("old", "new", "link", "limits"),
    [
        ("'D',1,0.1,20,", "'D',2,0.1,400,", 0, [0, 200]),
        # 200 MW at 500 kV is 0.4 kA, which loses 1.6 MW in 10 ohms.
        ("'D',1,0.1,20,", "'D',1,10,-200,", 0, [0, 201.6]),
        ("0,0,0,200,0,1,100,-100,0,100\n2", "0,0,0,120\n2", 1, [-120, 120]),
        (
            "0,0,0,200,0,1,100,-100,0,100\n2,2,1,-50,1.0,0,0,0,200",
            "0\n2,2,1,-50,1,0,0,0,0",
            1,
            [-50, 0],
        ),
    ],
    ids=["by current", "at the inverter", "VSC rating", "VSC schedule"],
)
def test_the_limits_of_dc_lines(tmp_path, old, new, link, limits):
    links = changed(tmp_path, old, new).links
    assert links[["min_mw", "max_mw"]].iloc[link].tolist() == pytest.approx(limits)


def test_a_dc_line_loses_what_its_resistance_takes_at_full_power(tmp_path):
    links = changed(tmp_path, "'D',1,0.1,20,", "'D',1,10,200,").links
    assert links.efficiency[0] == pytest.approx(1 - 1.6 / 200)


def test_a_winding_that_controls_active_power_is_a_phase_shifter(tmp_path):
    case = changed(tmp_path, "200,200,400,0,0,1.1,0.9", "200,200,400,3,0,30,-10")
    assert case.lines.query("shift_range_deg > 0")[
        ["shift_deg", "shift_range_deg"]
    ].values.tolist() == [[10, 20]]


def test_repeats_are_counted_and_named(tmp_path):
    case = changed(tmp_path, "2,'2',0,", "2,'1 ',1,")
    assert case.buses.demand_mw[1] == 518
    assert "line 9" in warning(case, "Loads that repeat")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1,'A'", "0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA\n1,'A'"),
        ("BEGIN TRANSFORMER", "BEGIN SYSTEM SWITCHING DEVICE DATA\n0 / BEGIN TRANSFORMER"),
    ],
    ids=["system-wide", "switching devices"],
)
def test_an_empty_section_of_a_later_revision_is_passed_over(tmp_path, old, new):
    assert_same_case(changed(tmp_path, old, new), read_text(tmp_path, RAW, "b.raw"))


def test_a_generator_in_a_later_revisions_fields_is_queried(tmp_path):
    case = changed(tmp_path, "1.0,0,90,0,0.2,0,0,1,1,100,75", "1.0,0,0,90,0,0.2,0,0,1,1,100,750")
    assert "line 14" in warning(case, "PB above PT")


def test_comments_are_the_last_resort_for_a_missing_section(tmp_path):
    text = re.sub(r"BEGIN FIXED SHUNT DATA\n.*\n.*, ", "", RAW)
    case = read_text(tmp_path, text, "case.raw")
    assert case.generators.max_mw.tolist() == [75]
    assert warning(case, "told by their comments")
    with pytest.raises(InputError, match=r"line 12: the fixed shunt .* is a section missing"):
        read_text(tmp_path, re.sub(" /.*", "", text), "case.raw")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (RAW[RAW.index("0 / END OF BRANCH") :], "", "line 16: .*cut short, in the branch section"),
        (RAW[RAW.index("13.8,0,0,50") :], "", "line 18: the transformer has 4 lines, and needs 5"),
        (f"13.8,0,0,50,0,0,{CONTROL}\n", "", "line 18: the transformer has 4 lines"),
        (f"3,{CONVERTER}\n", "", "line 25: the two-terminal DC line is cut short"),
        (RAW, "", "line 1: the file is empty"),
        (" 33,", " 26,", "line 1: its PSS/E revision is 26"),
        (" 33,", " 37,", "line 1: its PSS/E revision is 37"),
        ("100.0", "0", "line 1: .* SBASE"),
        ("0.0,0.1,0.0", "0.0,oops,0.0", "line 16: the branch has X oops"),
        ("0.0,0.1,0.0", "0.0,nan,0.0", "line 16: the branch has X nan"),
        ("0.0,0.1,0.0", "0.0,,0.0", "line 16: the branch has no X"),
        ("0.0,100,110", "0.0,-100,110", "line 16: the branch has a negative RATE1"),
        ("1,2,'1',0.0", "1,9,'1',0.0", "line 16: the branch is at bus 9"),
        ("1,2,'1',0.0", "0,2,'1',0.0", "line 16: the branch is at bus 0"),
        ("3,'1',1,1,1,7", "4,'1',1,1,1,7", "line 10: the load is at bus 4"),
        ("3,'C'", "2,'C'", "line 6: the bus 2 appears twice"),
        ("115.0,1", "115.0,5", "line 5: the bus has IDE 5"),
        ("'B'", "'B", "line 5: the quotes"),
        ("1,2,3,'1',", "1,2,3,'1,", "line 18: the quotes"),
        ("100,75,0", "100,-5,0", "line 14: the generator has PB 0 above PT -5"),
        ("'1',2,2,1", "'1',4,2,1", "line 18: the transformer has CW 4"),
        ("'A',230.0", "'A',", "line 20: the winding is given in kV, but bus 1 has no BASKV"),
    ],
    ids=lambda value: value[:20],
)
def test_every_refusal_names_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        changed(tmp_path, old, new)


def test_a_damaged_file_is_read_or_refused_by_line(tmp_path):
    random = np.random.default_rng(0)
    words = re.split("([,\n])", RAW)
    for _ in range(60):
        damaged = list(words)
        damaged[random.integers(len(words))] = random.choice(
            ["", "0", "-1", "'", "x", "\n", "1e999"]
        )
        try:
            assert len(read_text(tmp_path, "".join(damaged), "case.raw").buses)
        except InputError as error:
            assert re.search(r"case\.raw: line \d+: ", str(error))


def test_a_case_that_psse_solved_is_in_balance():
    """At its own voltages, in revision 30's sample case. Nothing else checks every term at once."""
    grid = read_raw(matpower_folder() / "lib" / "t" / "t_psse_case3.raw", Import())
    buses = grid.buses.set_index("id")
    volts = buses.vm * np.exp(1j * np.radians(buses.va))
    taken = buses.pd + 1j * buses.qd + (buses.gs - 1j * buses.bs) * buses.vm**2
    for unit in grid.generators.query("status > 0").itertuples():
        taken[unit.bus] -= complex(unit.pg, unit.qg)
    for branch in grid.branches.query("status > 0").itertuples():
        ratio = (branch.tap or 1) * np.exp(1j * np.radians(branch.shift))
        ends = {
            branch.from_bus: volts[branch.from_bus] / ratio,
            branch.to_bus: volts[branch.to_bus],
        }
        for bus, own in ends.items():
            amps = (2 * own - sum(ends.values())) / complex(
                branch.r, branch.x
            ) + 0.5j * branch.b * own
            taken[bus] += 100 * own * np.conj(amps)
    converters = {"203", "205", "212", "213", "301", "401", "402", "3005", "3008", "3021", "3022"}
    # A FACTS device, a tie of no impedance, and a load that varies with voltage.
    others = {"153", "155", "3006", "152"}
    assert set(taken.index[taken.abs() > 1]) == converters | others
    assert len(taken) == 46


@pytest.mark.parametrize("name", ["case14", "case24", "case30"])
def test_it_equals_its_matpower_twin(name):
    raw, twin = (read(outside_data(f"cases/powermodels/{name}.{end}")) for end in ("raw", "m"))

    def lines(case):
        ends = np.sort(case.lines[["from_bus", "to_bus"]].to_numpy(float), axis=1)
        return sorted(
            zip(*ends.T, case.lines.reactance_pu, case.lines.rating_mw.fillna(0), strict=True)
        )

    assert raw.buses.demand_mw.tolist() == pytest.approx(twin.buses.demand_mw.tolist())
    assert raw.generators.max_mw.tolist() == pytest.approx(twin.generators.max_mw.tolist())
    np.testing.assert_allclose(lines(raw), lines(twin), rtol=1e-4)


@pytest.mark.parametrize("name", ["case73", "three_winding_test"])
def test_flows_equal_powerios(name):
    path = outside_data(f"cases/powermodels/{name}.raw")
    case, grid = read(path), pytest.importorskip("powerio").parse(path).value
    angles = np.random.default_rng(0).normal(0, 0.1, len(case.buses))
    formula = "tap_adjusted_reactance"
    injection_mw = -100 * grid.calc_bus_susceptance_matrix(formula) @ angles
    ours = dc_flows(case, pd.Series(injection_mw + case.buses.demand_mw.to_numpy(), case.buses.bus))
    np.testing.assert_allclose(
        ours, -100 * grid.calc_branch_flow_matrix(formula) @ angles, atol=1e-6
    )
