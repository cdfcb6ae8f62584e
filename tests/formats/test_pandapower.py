"""pandapower networks, against pandapower's own DC flows."""

import json

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.conversion.read import read_powerflow
from tests.formats.cases import at_buses, dc_flows, noted, read, read_text, warned

pandapower = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def saved(net, folder, **options):
    return read_text(folder, pandapower.to_json(net), "net.json", **options)


def by_id(net, kind, column, side=""):
    return net[f"res_{kind}"][column].rename(lambda index: f"{kind} {index}{side}")


def assert_same_flows(net, case):
    pandapower.rundcpp(net)
    output = pd.concat([by_id(net, kind, "p_mw") for kind in ("ext_grid", "gen", "sgen")])
    ours = dc_flows(case, at_buses(case, output[case.generators.generator]))
    theirs = pd.concat(
        [
            by_id(net, "line", "p_from_mw"),
            by_id(net, "impedance", "p_from_mw"),
            by_id(net, "trafo", "p_hv_mw"),
            by_id(net, "trafo3w", "p_hv_mw", " hv"),
            -by_id(net, "trafo3w", "p_mv_mw", " mv"),
            -by_id(net, "trafo3w", "p_lv_mw", " lv"),
        ]
    )
    np.testing.assert_allclose(
        ours.reindex(theirs.index, fill_value=0), theirs.fillna(0), atol=1e-5
    )


@pytest.mark.parametrize(
    "name", ["example_multivoltage", "case89pegase", "create_cigre_network_hv"]
)
def test_flows_equal_pandapowers(tmp_path, name):
    net = getattr(networks, name)()
    net.line.loc[net.line.index[1], "in_service"] = False
    assert_same_flows(net, saved(net, tmp_path))


@pytest.fixture
def net():
    net = pandapower.create_empty_network(sn_mva=10)
    for index, north in [(7, 50.0), (3, 50.1), (20, 50.2), (21, 50.2)]:
        pandapower.create_bus(net, 110, index=index, geodata=(6.0, north))
    pandapower.create_bus(net, 110, index=5, in_service=False)
    pandapower.create_switch(net, 20, 21, "b")
    for ends, parallel in [((7, 3), 2), ((3, 20), 1), ((7, 21), 1), ((7, 20), 1), ((3, 5), 1)]:
        pandapower.create_line_from_parameters(
            net, *ends, 12.1, 0.1, 0.4, 9, 0.5, parallel=parallel
        )
    pandapower.create_switch(net, 20, 3, "l", closed=False)
    pandapower.create_ext_grid(net, 7, min_p_mw=0, max_p_mw=300)
    pandapower.create_gen(net, 3, 10, min_p_mw=0, max_p_mw=40, controllable=True)
    pandapower.create_sgen(net, 21, 8, scaling=0.5, type="PV")
    pandapower.create_load(net, 21, 100, scaling=0.9)
    pandapower.create_load(net, 3, 500, in_service=False)
    pandapower.create_poly_cost(net, 0, "ext_grid", 50)
    pandapower.create_pwl_cost(net, 0, "gen", [[0, 10, 20], [10, 40, 60]])
    return net


def test_a_network_worked_by_hand(tmp_path, net):
    case = saved(net, tmp_path)
    buses = case.buses.set_index("bus")
    assert buses.demand_mw.to_dict() == {"7": 0, "3": 0, "20": 90}
    assert buses.latitude.to_dict() == {"7": 50.0, "3": 50.1, "20": 50.2}
    assert case.lines.line.tolist() == ["line 0", "line 1", "line 2"]
    assert case.lines.circuits.tolist() == [2, 1, 1]
    assert case.lines.reactance_pu.tolist() == pytest.approx([12.1 * 0.4 / 121] * 3)
    assert case.lines.rating_mw.tolist() == pytest.approx([3**0.5 * 110 * 0.5] * 3)
    assert case.generators[["max_mw", "cost_per_mwh", "kind"]].to_numpy().tolist() == [
        [300, 50, "fossil"],
        [40, 50, "fossil"],
        [4, 0, "renewable"],
    ]
    assert case.cost_segments.cost_per_mwh.tolist() == [20, 60]
    assert_same_flows(net, case)


def test_what_is_not_modelled_is_counted(tmp_path, net):
    pandapower.create_asymmetric_sgen(net, 3, 5)
    pandapower.create_dcline(net, 7, 20, 10, 1, 0, 1, 1, max_p_mw=30)
    pandapower.control.ConstControl(net, "load", "p_mw", 0)
    case = saved(net, tmp_path)
    assert case.buses.demand_mw.sum() == 90
    assert case.links.dropna(axis=1).to_numpy().tolist() == [["dcline 0", "7", "20", 0, 30, 0.99]]
    assert noted(case, "`asymmetric_sgen`, which is not modelled: 1")
    assert noted(case, "`controller`, which is not modelled: 1")


def test_a_diagrams_coordinates_are_not_taken_for_degrees(tmp_path):
    assert saved(networks.case9(), tmp_path).buses.latitude.isna().all()


def test_no_object_that_the_file_names_is_made(tmp_path, net):
    content, made = json.loads(pandapower.to_json(net)), tmp_path / "made.log"
    handler = {"_module": "logging", "_class": "FileHandler", "_object": str(made)}
    content["_object"]["name"] = handler
    with pytest.raises(InputError, match="`name` holds Python objects"):
        read_text(tmp_path, json.dumps(content), "net.json")
    assert not made.exists()


@pytest.mark.parametrize(("text", "message"), [("{", "line 1: not JSON"), ("[]", "to_json")])
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "net.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "net.json")


@pytest.mark.parametrize(("set_mw", "limits"), [(10, [0, 30]), (0, [-30, 0]), (-10, [-30, 0])])
def test_a_dc_line_runs_the_way_that_pandapower_lets_it(tmp_path, net, set_mw, limits):
    pandapower.create_dcline(net, 7, 20, set_mw, 0, 0.5, 1, 1, max_p_mw=30)
    case = saved(net, tmp_path)
    assert case.links[["min_mw", "max_mw"]].to_numpy().tolist() == [limits]
    assert warned(case, "`loss_mw`", "dcline 0")


def test_the_load_at_a_dead_bus_is_counted(tmp_path, net):
    pandapower.create_load(net, 5, 100, scaling=0.5)
    pandapower.create_load(net, 5, 100, in_service=False)
    pandapower.create_ward(net, 5, 3, 0, 4, 0)
    pandapower.create_motor(net, 5, 8, 0.9, efficiency_percent=80)
    assert warned(saved(net, tmp_path), "their 67 MW of demand", "id 5")


@pytest.mark.parametrize(("base_mva", "rating_mw"), [(10, np.nan), (250, 250)])
def test_an_impedance_is_not_rated_by_the_networks_base(tmp_path, net, base_mva, rating_mw):
    pandapower.create_impedance(net, 3, 20, 0, 0.01, base_mva, xtf_pu=0.02)
    case = saved(net, tmp_path)
    np.testing.assert_equal(case.lines.set_index("line").rating_mw["impedance 0"], rating_mw)
    assert warned(case, "`sn_mva`", "impedance 0") and warned(case, "`xtf_pu`", "impedance 0")


def test_the_limit_after_an_outage_is_the_emergency_rating(tmp_path, net):
    net.line["max_loading_percent"] = 80.0
    net.line.loc[:1, "max_loading_percent_nminus1"] = 130.0
    lines, full_mw = saved(net, tmp_path).lines, 3**0.5 * 110 * 0.5
    np.testing.assert_allclose(lines.rating_mw, 0.8 * full_mw)
    np.testing.assert_allclose(lines.emergency_rating_mw, [1.3 * full_mw] * 2 + [np.nan])


def test_iron_losses_are_kept_for_the_ac_check(tmp_path, net):
    low = pandapower.create_bus(net, 20)
    pandapower.create_transformer(net, 3, low, "25 MVA 110/20 kV", parallel=2)
    pandapower.to_json(net, str(tmp_path / "net.json"))
    branches = read_powerflow(tmp_path / "net.json", Import()).ac.branches.set_index("id")
    assert branches.g["trafo 0"] * 100_000 == pytest.approx(net.trafo.pfe_kw[0], rel=1e-2)


def test_names_and_zones(tmp_path, net):
    net.bus.loc[[7, 3], "zone"] = [1.0, "West"]
    net.bus.loc[7, "name"], net.gen.loc[0, "name"] = "Mill", "Weir"
    case = saved(net, tmp_path)
    assert case.buses[["name", "zone"]].fillna("").to_numpy().tolist() == [
        ["Mill", "1"],
        ["", "West"],
        ["", ""],
    ]
    assert case.generators.name.fillna("").tolist() == ["", "Weir", ""]


def test_whatever_is_not_read_is_named_with_its_assets(tmp_path, net):
    net.line.loc[2, "sag_limit_m"] = 9.0
    net["flywheel"] = pd.DataFrame({"bus": [3, 7], "in_service": [False, True]})
    net.load.loc[0, "controllable"] = True
    net.switch.loc[0, "in_ka"] = 0.1
    pandapower.create_poly_cost(net, 0, "load", -70)
    pandapower.create_ext_grid(net, 3)
    pandapower.create_load(net, pandapower.create_bus(net, 110, index=40), 5)
    pandapower.set_user_pf_options(net, distributed_slack=True, numba=False)
    case = saved(net, tmp_path)
    for words in [
        ("`sag_limit_m`", "(id line 2)"),
        ("`flywheel`", "(id flywheel 1)"),
        ("`controllable`", "(id load 0)"),
        ("`in_ka`", "(id switch 0)"),
        ("`poly_cost`", "(id load 0)"),
        ("Reference buses", "(ids 7, 3)"),
        ("no path to a slack", "(id 40)"),
        ("`user_pf_options`", "(id distributed_slack)"),
        ("minimum output is ignored", "(id sgen 0)"),
    ]:
        assert warned(case, *words), words


@pytest.mark.parametrize("name", ["example_multivoltage", "case30", "mv_oberrhein"])
@pytest.mark.slow
def test_pandapowers_own_columns_are_all_known(tmp_path, name):
    assert not warned(saved(getattr(networks, name)(), tmp_path), "does not know")


def test_units_that_are_switched_off_can_be_kept(tmp_path, net):
    net.sgen["in_service"] = False
    assert saved(net, tmp_path, out_of_service="keep").generators.max_mw.tolist() == [300, 40, 4]


def test_an_ideal_tap_changer_is_a_phase_shifter(tmp_path):
    net = networks.example_simple()
    taps = {"tap_changer_type": "Ideal", "tap_step_percent": 0, "tap_step_degree": 2}
    net.trafo = net.trafo.assign(**taps, tap_side="hv", tap_min=-3, tap_max=9, shift_degree=0)
    shifter = saved(net, tmp_path).lines.set_index("line").loc["trafo 0"]
    assert (shifter.shift_deg, shifter.shift_range_deg) == pytest.approx((6, 12))
