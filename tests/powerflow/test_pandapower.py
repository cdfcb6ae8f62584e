"""pandapower networks, against pandapower's own DC flows."""

import json

import numpy as np
import pandas as pd
import pytest

from gridhorizon.errors import InputError
from tests.powerflow.cases import at_buses, dc_flows, noted, read, read_text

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
    pandapower.create_storage(net, 3, 5, 20)
    pandapower.create_dcline(net, 7, 20, 10, 1, 0, 1, 1, max_p_mw=30)
    pandapower.control.ConstControl(net, "load", "p_mw", 0)
    case = saved(net, tmp_path)
    assert case.buses.demand_mw.sum() == 90
    assert case.links.to_numpy().tolist() == [["dcline 0", "7", "20", 0, 30]]
    assert noted(case, "`storage`, which is not modelled: 1")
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
