"""UCTE-DEF files, against figures worked by hand and PowSyBl's flows."""

import numpy as np
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.conversion.read import read_powerflow
from tests.formats.cases import assert_same_case, dc_flows, read_text, warned
from tests.outside import outside_data

pytest.importorskip("pandapower")

# The converter alone would lose the town's load, the idle plant, and three of the ratings.
GRID = f"""##C 2007.05.01
Two countries
##N
##ZFR
FNORD 11 Nord         0 3 400.00 0.00000 0.00000 -300.00 0.00000 0.00000 -900.00 {"":46}N
FVILLE11 Ville        0 0        250.000
FIDLE 21              0 0        0.00000 0.00000 0.00000 0.00000 0.00000 -80.000 {"":46}W
##ZBE
BOOST 11              1 0        50.0000 10.0000
BOOST 12              0 0        20.0000 0.00000
##L
FNORD 11 FVILLE11 1 0 1.4440 14.440 100.0000   1000
FVILLE11 BOOST 11 1 1 0.0000 28.880 0.000000    500
FNORD 11 BOOST 11 1 0 0.0000 -7.220 0.000000   2000
FNORD 11 BOOST 11 2 8 0.0000 10.000 0.000000   2000
BOOST 11 BOOST 12 1 2 0.0000 0.0000 0.000000
##T
FIDLE 21 FVILLE11 1 0 220.0 380.0 300.0 0.0000 4.8400 0.000000 0.0000
FNORD 11 FVILLE11 2 0 380.0 380.0       0.0000 43.320 0.000000 0.0000    800
##R
FNORD 11 FVILLE11 2                    2.000 90.00 10   5       SYMM
"""


def test_a_grid_worked_by_hand(tmp_path):
    case = read_text(tmp_path, GRID, "grid.uct")
    buses, lines = case.buses.set_index("bus"), case.lines.set_index("line")
    assert buses.demand_mw.to_dict() == {
        "FNORD 11": 0,
        "FVILLE11": 250,
        "FIDLE 21": 0,
        "BOOST 11": 70,
    }
    assert list(buses.zone) == ["FR", "FR", "FR", "BE"]
    assert (buses.name["FVILLE11"], buses.voltage_kv["FIDLE 21"]) == ("Ville", 220)
    plants = case.generators[["generator", "max_mw", "kind"]].to_numpy().tolist()
    assert plants == [["FNORD 11", 900, "fossil"], ["FIDLE 21", 80, "renewable"]]

    # At 380 kV, 1 pu is 1,444 ohms, and 1 kA is 658.18 MVA.
    expected = {
        "FNORD 11 FVILLE11 1": (0.01, 658.18),
        "FVILLE11 BOOST 11 1": (0.02, 329.09),
        "FNORD 11 BOOST 11 1": (-0.005, 1316.36),
        "FIDLE 21 FVILLE11 1": (0.01, 300),
        "FNORD 11 FVILLE11 2": (0.03, 526.54),
    }
    assert list(lines.index) == list(expected)
    np.testing.assert_allclose(
        lines[["reactance_pu", "rating_mw"]], [*expected.values()], rtol=1e-5
    )
    assert abs(lines.shift_deg.iloc[-1]) == pytest.approx(2 * np.degrees(np.arctan(0.05)))
    assert warned(case, "Phase shifters, held", "FNORD 11 FVILLE11 2")


def test_blank_lines_line_ends_and_code_pages_change_nothing(tmp_path):
    text = GRID.replace("Ville ", "Liège ")
    untidy = text.replace("##L\n", "\n##L  \n\n").replace("\n", "\r\n").encode("cp1252")
    assert_same_case(read_text(tmp_path, text, "a.uct"), read_text(tmp_path, untidy, "b.UCT"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FVILLE11 BOOST 11 1", "FVILLE11 BOOST 13 1", "line 13: .* is at a node that the file"),
        ("BOOST 11 2 8", "BOOST 11 1 8", "line 15: line FNORD 11 BOOST 11 1 appears twice"),
        ("BOOST 11 2 8", "BOOST 11 2 5", "line 15: .* has no known status"),
        ("28.880", "      ", "line 13: .* has no reactance"),
        ("28.880", "28,880", "line 13: '28,880' is not a number"),
        ("1.4440 14.440", "1.444 14.440", "line 12: the line is not in its columns"),
        ("FVILLE11 2        ", "FVILLE11 3        ", "line 21: .* has no transformer"),
        ("##T\n", "##X\n", "line 17: ##X is no block"),
        (GRID, "a letter", "has no nodes"),
    ],
)
def test_a_faulty_record_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"grid.uct: {message}"):
        read_text(tmp_path, GRID.replace(old, new), "grid.uct")


# The flows are those of pypowsybl 1.17's `run_dc`.
@pytest.mark.parametrize(
    ("name", "demand_mw", "flows_mw"),
    [
        ("simple-eu", 24_500, {"BBE1AA1 BBE2AA1 1": -1134.276, "FFR1AA1 FFR2AA1 1": 1461.018}),
        ("19700101_0000_FO4_UX1", 3200, {"BB000011 BF000012 1": -335.159}),
    ],
)
def test_public_files_give_powsybls_flows(name, demand_mw, flows_mw):
    read = read_powerflow(outside_data(f"cases/powsybl/{name}.uct"), Import())
    assert read.case.buses.demand_mw.sum() == demand_mw
    flows = dc_flows(read.case, read.ac.generators.set_index("bus").pg)
    assert flows[list(flows_mw)].to_dict() == pytest.approx(flows_mw, abs=0.1)
