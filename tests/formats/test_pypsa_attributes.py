"""Each attribute that bears on PyPSA's answer is honoured, or named with its assets."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.errors import InputError
from tests.formats.cases import read, warned
from tests.formats.networks import as_case, pypsa, quiet, saved, two_towns

xarray = pytest.importorskip("xarray")
pytestmark = quiet
LINE_TYPE = {"type": "Al/St 240/40 4-bundle 380.0", "length": 100}


def test_a_plain_network_draws_no_warning(tmp_path):
    assert not warned(as_case(two_towns(), tmp_path))


@pytest.mark.parametrize("name", ["grid.nc", "folder"])
def test_whatever_is_not_read_is_named_with_its_assets(tmp_path, name):
    grid = two_towns()
    grid.add("Carrier", "gas", max_growth=5)
    gas = {"carrier": "gas", "marginal_cost": [1, 3], "ramp_limit_up": [0.1, 0.2], "e_sum_max": 9}
    grid.add("Generator", "g", bus="a", p_nom=9, committable=True, p_min_pu=[0.1, 0.2], **gas)
    grid.add("Generator", "off", bus="a", p_nom=9, committable=True, active=False)
    cable = {"marginal_cost": 2, "p_max_pu": [1, 0.5], "efficiency": 0.9, "p_min_pu": -1}
    grid.add("Link", "k", bus0="a", bus1="b", bus2="a", p_nom=5, build_year=2030, **cable)
    grid.add("Line", "bare", bus0="a", bus1="b", x=1, v_ang_min=-3)
    grid.add("Store", "tank", bus="a")
    grid.add("GlobalConstraint", "volume", type="transmission_volume_expansion_limit")
    grid.lines.loc["l", "sag"] = 4.0
    grid.loads_t["elasticity"] = pd.DataFrame({"d": [0.1, 0.2]}, grid.snapshots)
    case = read(saved(grid, tmp_path, name))
    affected = {
        "gas": ["`max_growth`"],
        "g": ["`marginal_cost`", "`ramp_limit_up`", "`e_sum_max`", "`committable`", "`p_min_pu`"],
        "k": ["`marginal_cost`", "`efficiency`", "`bus2`", "`build_year`"],
        "bare": ["`s_nom`", "`v_ang_min`"],
        "tank": ["`stores`"],
        "volume": ["`global_constraints`"],
        "l": ["`sag`"],
        "d": ["`elasticity`"],
    }
    for asset, attributes in affected.items():
        for attribute in attributes:
            assert warned(case, attribute, f"(id {asset})"), attribute


def test_a_standard_type_counts_its_circuits(tmp_path):
    grid = two_towns()
    grid.add("Transformer", "t", bus0="a", bus1="b", type="160 MVA 380/110 kV", num_parallel=2)
    grid.add("Transformer", "u", bus0="a", bus1="b", type="160 MVA 380/110 kV", num_parallel=0)
    grid.add("Line", ["m", "n"], bus0="a", bus1="b", s_nom=[0, 90], num_parallel=0, **LINE_TYPE)
    case = as_case(grid, tmp_path)
    circuits = case.lines[["line", "circuits", "rating_mw"]].to_numpy().tolist()
    assert circuits == [["l", 1, 40], ["t", 2, 80]]
    assert warned(case, "no capacity yet", "(ids m, n)") and warned(case, "no capacity", "(id u)")


@pytest.mark.parametrize(
    ("options", "limits"),
    [
        ({}, [80, 80]),
        ({"has_study_curve": True, "minimum_output": True}, [80, 80]),
        ({"has_study_curve": True}, [0, 200]),
    ],
)
def test_p_set_holds_an_output_or_is_named(tmp_path, options, limits):
    grid = two_towns()
    grid.generators.loc["dear", "p_set"] = 80
    grid.add("Link", "k", bus0="a", bus1="b", p_nom=200, p_set=80)
    case = as_case(grid, tmp_path, **options)
    assert case.generators[["min_mw", "max_mw"]].to_numpy().tolist() == [[0, 200], limits]
    assert case.links[["min_mw", "max_mw"]].to_numpy().tolist() == [limits]
    assert warned(case, "`p_set`", "(id dear)") and warned(case, "`p_set`", "(id k)")


@pytest.mark.parametrize(("set_mw", "slack_mw"), [(30, np.inf), (np.nan, 0)])
def test_a_slack_with_no_size_is_unlimited_only_in_a_power_flow(tmp_path, set_mw, slack_mw):
    grid = two_towns(weights=[1])
    grid.generators.loc["cheap", ["p_nom", "control"]] = 0, "Slack"
    grid.generators.loc["dear", "p_set"] = set_mw
    grid.add("Link", ["k", "back"], bus0="a", bus1="b", p_set=[80, -5])
    case = as_case(grid, tmp_path)
    assert case.generators.max_mw[0] == slack_mw and warned(case, "slack", "(id cheap)")
    assert case.links[["min_mw", "max_mw"]].to_numpy().tolist() == [[0, 80], [-5, 0]]


def test_names_and_zones(tmp_path):
    grid = two_towns()
    grid.buses["country"], grid.buses["osm_name"] = ["NO", "SE"], ["Sima", ""]
    buses = as_case(grid, tmp_path).buses
    assert buses[["name", "zone"]].fillna("").to_numpy().tolist() == [["Sima", "NO"], ["", "SE"]]


def as_if_from(version, path, **variables):
    """Rewrites a file as a later PyPSA would have saved it."""
    data = xarray.load_dataset(path).assign(variables).assign_attrs(network_pypsa_version=version)
    data.to_netcdf(path)
    return path


@pytest.mark.parametrize(("version", "limit_deg"), [("1.4.0", 2), ("1.2.4", np.nan)])
def test_angle_limits_count_from_the_release_that_enforces_them(tmp_path, version, limit_deg):
    grid = two_towns()
    grid.lines["v_ang_max"] = 2.0
    case = read(as_if_from(version, saved(grid, tmp_path)))
    np.testing.assert_equal(case.lines.angle_min_deg[0], -limit_deg)
    np.testing.assert_equal(case.lines.angle_max_deg[0], limit_deg)
    assert warned(case, "`v_ang_max`", "(id l)") == np.isnan(limit_deg)


def piecewise(attribute, points):
    name = f"generators_pw_{attribute}"
    axes = {f"{name}_i": ["cheap"], f"{name}_attr_i": ["p_pu", attribute]}
    values = np.array(points, float)[:, None]
    return {name: xarray.DataArray(values, {"breakpoint": range(len(points))} | axes)}


def test_what_a_later_release_adds_is_read_or_named(tmp_path):
    grid = two_towns()
    grid.add("Transformer", "t", bus0="a", bus1="b", x=0.1, s_nom=50)
    path = as_if_from(
        "9.0.0",
        saved(grid, tmp_path),
        **piecewise("marginal_cost", [(0, 0), (0.25, 10), (1, 70)]),
        **piecewise("efficiency", [(0, 0), (0.5, 0.3), (1, 0.4)]),
        transformers_phase_shift_max=("transformers_i", [20.0]),
        reactors_bus=xarray.DataArray(["a"], {"reactors_i": ["r"]}),
    )
    case = read(path)
    assert case.cost_segments.to_numpy().tolist() == [["cheap", 0, 50, 10], ["cheap", 50, 200, 70]]
    assert warned(case, "piecewise `efficiency`", "(id cheap)")
    assert case.lines[["shift_deg", "shift_range_deg"]].iloc[-1].tolist() == [10, 10]
    assert warned(case, "`reactors`", "(id r)")


def test_a_later_releases_folder(tmp_path):
    folder = saved(two_towns(), tmp_path, "folder")
    curve = (
        "name,cheap,cheap\nattribute,p_pu,marginal_cost\nbreakpoint,,\n0,0,0\n1,0.5,10\n2,1,70\n"
    )
    (folder / "generators-marginal_cost-pw.csv").write_text(curve)
    (folder / "reactors.csv").write_text("name,bus\nr,a\n")
    case = read(folder)
    assert case.cost_segments.cost_per_mwh.tolist() == [10, 70]
    assert warned(case, "`reactors`", "(id r)")


def test_a_later_file_that_cannot_be_read_is_refused_by_its_release(tmp_path):
    cube = xarray.DataArray(np.ones((2, 1, 1)), dims=["generators_i", "one", "other"])
    path = as_if_from("9.0.0", saved(two_towns(), tmp_path), generators_cube=cube)
    with pytest.raises(InputError, match=rf"PyPSA 9\.0\.0 wrote it.* {pypsa.__version__} cannot"):
        read(path)


def test_units_that_are_switched_off_can_be_kept(tmp_path):
    grid = two_towns()
    grid.generators.loc["cheap", "active"] = False
    assert as_case(grid, tmp_path).generators.generator.tolist() == ["dear"]
    assert len(as_case(grid, tmp_path, out_of_service="keep").generators) == 2
