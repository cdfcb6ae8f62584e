"""PSS/E files, against their MATPOWER twins, powerio's own flows, and figures worked by hand."""

import re

import numpy as np
import pandas as pd
import pytest

from gridhorizon.errors import InputError
from tests.outside import outside_data
from tests.powerflow.cases import assert_same_case, dc_flows, noted, read, read_text

powerio = pytest.importorskip("powerio")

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
    assert case.links.to_numpy().tolist() == [["1", "1", "3", 0, 20]]
    assert noted(case, "Loads out of service, left out: 1")
    assert noted(case, "VOLTAGE SOURCE CONVERTER section, which is not modelled: 3")


def revision_35():
    module = powerio.parse(RAW.encode(), format="psse", name="case.raw")
    return powerio.emit(module, "psse35").text


@pytest.mark.parametrize(
    "form",
    [
        lambda: re.sub(" /.*", "", RAW),
        lambda: re.sub(", BEGIN.*", "", RAW).lower(),
        lambda: RAW.replace("1,2,'1',0.0", "1,-2,'1',0.0"),
        lambda: RAW.replace("\n", "\r\n").replace("'A'", "'Liège'").encode("latin-1"),
        revision_35,
        lambda: re.sub(" /.*", "", revision_35()),
    ],
    ids=["no comments", "other comments", "metered end", "latin-1", "35", "35 without comments"],
)
def test_every_form_gives_the_same_case(tmp_path, form):
    assert_same_case(read_text(tmp_path, form(), "a.raw"), read_text(tmp_path, RAW, "b.raw"))


def test_a_closed_switching_device_joins_its_buses(tmp_path):
    marker = "BEGIN SYSTEM SWITCHING DEVICE DATA\n"
    device = "2,3,'1',0.0001,90,0,0,0,0,0,0,0,0,0,0,0,2,1,1,1,'S'\n"
    lines = read_text(tmp_path, revision_35().replace(marker, marker + device), "a.raw").lines
    assert lines[["from_bus", "to_bus", "reactance_pu"]].iloc[-1].tolist() == ["2", "3", 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RAW[: RAW.index("0 / END OF BRANCH")], "cut short, in the BRANCH section"),
        (RAW.replace(" 33,", " 30,"), "revision is 30"),
        (RAW.replace("0.0,0.1,0.0", "0.0,oops,0.0"), "oops"),
        ("", "revision is not stated"),
    ],
    ids=["cut short", "old", "not a number", "empty"],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, "case.raw")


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
    case, grid = read(path), powerio.parse(path).value
    angles = np.random.default_rng(0).normal(0, 0.1, len(case.buses))
    formula = "tap_adjusted_reactance"
    injection_mw = -100 * grid.calc_bus_susceptance_matrix(formula) @ angles
    ours = dc_flows(case, pd.Series(injection_mw + case.buses.demand_mw.to_numpy(), case.buses.bus))
    np.testing.assert_allclose(
        ours, -100 * grid.calc_branch_flow_matrix(formula) @ angles, atol=1e-6
    )
