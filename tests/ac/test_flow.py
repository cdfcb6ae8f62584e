"""Who supplies the losses, against pandapower's own distributed slack and by hand."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.ac.check import check
from gridhorizon.ac.flow import solve
from gridhorizon.ac.sharing import Sharing, share_mvar
from gridhorizon.formats.extras import quiet
from gridhorizon.formats.network import BRANCH, BUS, GEN, Network
from gridhorizon.formats.notes import Notes
from tests.stages import sweep

pandapower = pytest.importorskip("pandapower")


def network(buses, plants, branches):
    """From rows of (type, MW, Mvar), (bus, MW, most MW) and (from, to, r, x, rating)."""

    def table(rows, columns):
        return pd.DataFrame(rows, columns=columns).rename_axis("id").reset_index()

    return Network(
        100,
        BUS.frame(table(buses, ["type", "pd", "qd"])),
        BRANCH.frame(table(branches, ["from_bus", "to_bus", "r", "x", "rate_a"])).assign(
            has_ac_data=True
        ),
        GEN.frame(table(plants, ["bus", "pg", "pmax"])),
        Notes(),
    )


def random_ring(seed, strain=1):
    chance = np.random.default_rng(seed)
    load_mw = strain * chance.uniform(10, 80, 8)
    output_mw = chance.dirichlet([2, 2, 2]) * load_mw.sum()
    ends = [(bus, (bus + 1) % 8) for bus in range(8)] + [(0, 4), (2, 6)]
    return network(
        list(zip([3, 1, 1, 2, 1, 1, 2, 1], load_mw, 0.3 * load_mw, strict=True)),
        list(zip([0, 3, 6], output_mw, output_mw + chance.uniform(10, 90, 3), strict=True)),
        [(*pair, chance.uniform(0.005, 0.03), chance.uniform(0.05, 0.15), 0) for pair in ends],
    )


@pytest.mark.parametrize("seed", sweep(range(20), 2))
def test_it_equals_pandapowers_distributed_slack(seed):
    grid = random_ring(seed)
    buses, units, lines = grid.buses, grid.generators, grid.branches
    with quiet("pandapower"):
        net = pandapower.create_empty_network(sn_mva=100)
        pandapower.create_buses(net, 8, vn_kv=10)  # so that an ohm is a per unit
        pandapower.create_loads(net, buses.index, buses.pd, buses.qd)
        ends = lines.from_bus.astype(int), lines.to_bus.astype(int)
        pandapower.create_lines_from_parameters(net, *ends, 1, lines.r, lines.x, 0, 1)
        headroom = units.pmax - units.pg
        is_slack = [True, False, False]
        pandapower.create_gens(net, [0, 3, 6], units.pg, slack=is_slack, slack_weight=headroom)
        pandapower.runpp(net, distributed_slack=True, numba=False)
    flow = solve(grid)
    np.testing.assert_allclose(flow.output_mw, net.res_gen.p_mw, atol=1e-3)
    np.testing.assert_allclose(flow.output_mvar, net.res_gen.q_mvar, atol=1e-3)
    np.testing.assert_allclose(abs(flow.voltage), net.res_bus.vm_pu, atol=1e-6)
    np.testing.assert_allclose(np.angle(flow.voltage, deg=True), net.res_bus.va_degree, atol=1e-4)
    assert flow.losses_mw == pytest.approx(net.res_line.pl_mw.sum(), rel=1e-5)


def weak_reference(large_mw):
    """The reference plant's line could not carry the losses."""
    return network(
        [(3, 0, 0), (2, 0, 0), (2, 1000, 100)],
        [(0, 20, 20), (1, 980, large_mw), (2, 0, 0)],
        [(0, 2, 0, 1.5, 40), (1, 2, 0.005, 0.03, 1500)],
    )


def test_a_reference_plant_at_its_limit_supplies_no_losses():
    flow = solve(weak_reference(1500))
    # From PYPOWER, with the large plant as the slack.
    assert [flow.losses_mw, flow.loading.max()] == pytest.approx([53.4, 0.689], rel=1e-3)
    assert flow.output_mw[0] == 20


def test_a_weak_reference_takes_only_its_share_of_a_shortfall():
    found = check(weak_reference(980))
    assert (found.status, found.figures["overloads"]) == ("converged", 0)
    assert found.figures["shortfall_mw"] == pytest.approx(found.figures["losses_mw"], rel=1e-5)
    assert "Others past their limits: 1." in found.message


def test_a_plant_behind_a_full_line_goes_last():
    """Curtailed wind has the headroom, but its line is at 99%. The idle plant is at the load."""
    grid = network(
        [(3, 0, 0), (2, 0, 0), (2, 600, 0)],
        [(0, 99, 900), (1, 501, 501), (2, 0, 100)],
        [(0, 2, 0, 0.05, 100), (1, 2, 0.01, 0.05, 0)],
    )
    flow = solve(grid)
    assert flow.output_mw == pytest.approx([99, 501, flow.losses_mw], abs=1e-3)
    assert not flow.is_overloaded.any()


@pytest.mark.parametrize(
    ("needed_mw", "added_mw"),
    [
        (20, [5, 15, 0, 0]),
        (50, [10, 30, 10, 0]),
        (65, [10, 30, 20, 5]),
        (80, [10, 30, 20, 20]),
        (-10, [-9, -1, 0, 0]),
    ],
)
def test_running_plants_go_first_then_idle_ones_then_the_last(needed_mw, added_mw):
    units = pd.DataFrame({"pg": [90, 10, 0, 5], "pmin": 0, "pmax": [100, 40, 20, 15]})
    is_last = np.arange(4) == 3
    sharing = Sharing(np.zeros(4, int), is_last, 1.0 * is_last)
    assert sharing.added_mw(units, np.array([needed_mw], float)) == pytest.approx(added_mw)


def test_a_buses_mvar_is_shared_by_range():
    units = pd.DataFrame({"bus": [*"aaab"], "qmin": [-10, 0, 0, 0], "qmax": [10, 60, 0, 0]})
    assert share_mvar(units, np.array([50, 50, 50, 7])).tolist() == [5, 45, 0, 7]


@pytest.mark.parametrize("seed", sweep(range(40), 5))
def test_each_sentence_agrees_with_the_table(seed):
    grid = random_ring(seed, strain=[1, 2, 1.5, 6, 2.5][seed % 5])
    grid = replace(
        grid,
        buses=grid.buses.assign(vmin=0.95),
        branches=grid.branches.assign(rate_a=130.0),
        generators=grid.generators.assign(qmax=90.0, qmin=-90.0),
    )
    found = check(grid)
    assert ("does not converge" in found.message) == (found.status == "diverged")
    assert bool(found.figures) == (found.status == "converged")
    if not found.figures:
        return

    def said(pattern):
        number = re.search(pattern.replace("#", r"([\d,]+(?:\.\d+)?)"), found.message)
        return float(number[1].replace(",", "")) if number else 0

    row = found.figures
    assert said("voltage limits: #") == row["voltage_violations"]
    assert said("Overloaded circuits: #") == row["overloads"]
    assert said("hold the voltage: #") == row["reactive_violations"]
    assert said("# MW short") == pytest.approx(row["shortfall_mw"], abs=0.005)
    assert ("All voltages are within" in found.message) == (row["min_voltage_pu"] > 0.9499)
    assert ("No circuit is overloaded" in found.message) == (row["worst_loading"] < 1.0001)
    if row["overloads"]:
        assert said("loading is #%") == pytest.approx(100 * row["worst_loading"], abs=0.005)
    if row["voltage_violations"]:
        assert said("furthest out is #") == pytest.approx(row["min_voltage_pu"], abs=5e-5)
    spare_mw = grid.generators.pmax.sum() - grid.buses.pd.sum()
    assert row["shortfall_mw"] == pytest.approx(max(row["losses_mw"] - spare_mw, 0), abs=0.01)
