"""PyPSA networks, against PyPSA's own DC flows."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.errors import InputError
from gridhorizon.formats.suffixes import is_powerflow
from tests.formats.cases import at_buses, dc_flows, noted, read, read_text

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture
def grid():
    grid = pypsa.Network(snapshots=range(3))
    grid.add("Carrier", ["gas", "onwind"], co2_emissions=[0.2, 0])
    grid.add("Bus", ["north", "south", "east"], v_nom=380, x=[6, 7, 8], y=[52, 50, 51])
    grid.add("Bus", ["town", "007"], v_nom=110)
    grid.add("Bus", "heat", carrier="heat")
    standard = {"type": "Al/St 240/40 4-bundle 380.0", "length": 100, "num_parallel": 2}
    grid.add("Line", "a", bus0="north", bus1="south", s_nom=3000, s_max_pu=0.7, **standard)
    grid.add("Line", "b", bus0="south", bus1="east", x=14.44, r=1, s_nom=500)
    grid.add("Line", "c", bus0="north", bus1="east", x=30)
    grid.add("Line", "d", bus0="town", bus1="007", x=5, s_nom=90)
    grid.add("Line", "off", bus0="town", bus1="007", x=5, s_nom=90, active=False)
    grid.add("Transformer", "t", bus0="south", bus1="town", type="160 MVA 380/110 kV")
    shifter = {"tap_ratio": 1.05, "tap_side": 1, "phase_shift": 3}
    grid.add("Transformer", "u", bus0="east", bus1="007", x=0.1, s_nom=200, **shifter)
    gas = {"carrier": "gas", "efficiency": 0.5, "marginal_cost": 60}
    grid.add("Generator", "gas", bus="north", p_nom=900, p_set=0, control="Slack", **gas)
    wind = {"carrier": "onwind", "p_max_pu": [1, 0.5, 0.1], "p_set": 40}
    grid.add("Generator", "wind", bus="east", p_nom=200, **wind)
    grid.add("Load", "homes", bus="town", p_set=[50, 120, 80])
    grid.add("Load", "mill", bus="007", p_set=30)
    grid.add("Load", "boilers", bus="heat", p_set=[900, 0, 0])
    grid.add("Link", "cable", bus0="north", bus1="east", p_nom=100, p_min_pu=-1, p_set=0)
    grid.add("Link", "pump", bus0="town", bus1="heat", p_nom=10, p_set=0)
    grid.add("StorageUnit", "battery", bus="town", p_nom=5, p_set=0)
    return grid


@pytest.fixture(params=["grid.nc", "folder"])
def case(request, grid, tmp_path):
    path = tmp_path / request.param
    (grid.export_to_netcdf if path.suffix else grid.export_to_csv_folder)(path)
    assert is_powerflow(path)
    return read(path, has_study_curve=True)


def test_flows_equal_pypsas_at_the_peak(grid, case):
    grid.lpf()
    ours = dc_flows(case, at_buses(case, grid.generators_t.p.loc[1]))
    theirs = pd.concat([grid.lines_t.p0.loc[1], grid.transformers_t.p0.loc[1]])
    assert len(ours) == 6
    np.testing.assert_allclose(ours, theirs[ours.index], atol=1e-6)


def test_a_network_worked_by_hand(case):
    lines = case.lines.set_index("line")
    assert case.buses.bus.tolist() == ["north", "south", "east", "town", "007"]
    assert case.buses.demand_mw.tolist() == [0, 0, 0, 120, 30]
    assert case.buses.latitude[:3].tolist() == [52, 50, 51]
    assert lines.loc["a", ["circuits", "rating_mw"]].tolist() == [2, 3000 * 0.7 / 2]
    assert lines.reactance_pu["b"] == pytest.approx(0.01)
    assert np.isnan(lines.rating_mw["c"])
    assert case.generators[["max_mw", "cost_per_mwh", "co2_t_per_mwh", "kind"]].values.tolist() == [
        [900, 60, 0.4, "fossil"],
        [100, 0, 0, "renewable"],
    ]
    assert case.links.dropna(axis=1).to_numpy().tolist() == [
        ["cable", "north", "east", -100, 100, 1]
    ]
    for words in ("Of 3 snapshots", "without `cyclic_state", "other carriers", "`p_max_pu` varies"):
        assert noted(case, words)


def test_a_network_made_only_for_power_flow_keeps_its_generation(grid, tmp_path):
    grid.generators["p_nom"] = 0.0
    grid.generators_t["p_max_pu"].drop(columns="wind", inplace=True)
    grid.export_to_netcdf(tmp_path / "grid.nc")
    assert read(tmp_path / "grid.nc").generators.max_mw.tolist() == [np.inf, 40]


def test_a_damaged_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"grid\.nc: pypsa cannot read it"):
        read_text(tmp_path, "junk", "grid.nc")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name;bus;p_set\nmill;007;30\n", "separated by commas"),
        (b"name,bus,p_set\n,,MW\nmill,007,30\n", "row 2: has no name"),
        (b"name,bus,p_set\nmill,007,30,5\n", "line 2"),
        ("name,bus,p_set\nзавод,007,30\n".encode("cp1251"), "import.encoding"),
    ],
)
def test_a_folders_table_in_another_form_is_refused(tmp_path, content, message):
    (tmp_path / "network.csv").write_text("name\ngrid\n")
    (tmp_path / "buses.csv").write_text("name\n007\n")
    (tmp_path / "loads.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"loads\.csv.*{message}"):
        read(tmp_path)
