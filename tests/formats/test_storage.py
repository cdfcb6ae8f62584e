"""Stores from PyPSA, against its `optimize`; and from pandapower and PowerModels."""

import numpy as np
import pytest

from tests.formats.cases import TRIANGLE, noted, read, read_text, warned
from tests.formats.networks import (
    as_case,
    our_cost,
    pypsas_cost,
    quiet,
    random_network,
    saved,
    two_towns,
)
from tests.outside import outside_data
from tests.stages import sweep

pytestmark = quiet
SIZES = ["max_mw", "charge_mw", "energy_mwh"]


def add_stores(grid, seed):
    rng, steps = np.random.default_rng(seed), len(grid.snapshots)

    def bus():
        return str(rng.choice(["bus 0", "bus 1", "bus 2"]))

    def share():
        return rng.uniform(0.8, 1)

    if seed % 4 == 2:
        grid.snapshot_weightings["stores"] = rng.uniform(1, 4, steps)
    cyclic = {"cyclic_state_of_charge": True, "max_hours": rng.uniform(1, 9)}
    losses = {"efficiency_store": share(), "efficiency_dispatch": share(), "p_min_pu": -share()}
    grid.add("StorageUnit", "pumped", bus=bus(), p_nom=40, marginal_cost=2, **losses, **cyclic)
    dam = {"p_min_pu": 0, "efficiency_store": 0, "inflow": rng.uniform(0, 40, steps)}
    grid.add("StorageUnit", "dam", bus=bus(), p_nom=25, efficiency_dispatch=0.9, **dam, **cyclic)
    grid.add("Store", "bare", bus=bus(), e_nom=30, e_cyclic=True)
    grid.add("Bus", "cells", carrier=["battery", "AC"][seed % 2])
    grid.add("Store", "cells", bus="cells", e_nom=90, e_min_pu=0.1, e_cyclic=True)
    outer = bus()
    for name, ends in ("in", (outer, "cells")), ("out", ("cells", outer)):
        link = {"p_nom": rng.uniform(5, 20), "efficiency": share(), "marginal_cost": seed % 4 == 1}
        grid.add("Link", name, bus0=ends[0], bus1=ends[1], **link)
    return grid


@pytest.mark.parametrize("seed", sweep(range(24), 1))
@pytest.mark.slow
def test_random_networks_with_stores(tmp_path, seed):
    grid = add_stores(random_network(seed), seed)
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(pypsas_cost(grid), rel=1e-7)


def add_losses_budgets_and_modules(grid, seed):
    rng, weights = np.random.default_rng(seed), grid.snapshot_weightings.objective
    grid.storage_units["standing_loss"] = rng.uniform(0, 0.03, len(grid.storage_units))
    # With a standing loss, these two are only warned of.
    grid.stores["e_min_pu"] = grid.links.loc["in", "marginal_cost"] = 0.0
    grid.stores["standing_loss"] = rng.uniform(0.005, 0.03, len(grid.stores))
    budget_mwh = rng.uniform(5, 30) * weights.sum()
    grid.add("Generator", "lake", bus="bus 1", p_nom=80, marginal_cost=1, e_sum_max=budget_mwh)

    def modules(mw, hourly_cost):
        cost = rng.uniform(0.3, 1) * hourly_cost * weights.sum()
        return {
            "p_nom_extendable": True,
            "p_nom_mod": mw,
            "p_nom_max": 4 * mw,
            "capital_cost": cost,
        }

    sun = rng.uniform(0, 1, len(weights)) * (np.arange(len(weights)) % 2)
    grid.add("Generator", "sun", bus="bus 2", p_max_pu=sun, **modules(40, 4))
    grid.add("Generator", "engine", bus="bus 1", marginal_cost=12, **modules(15, 4))
    battery = {"cyclic_state_of_charge": True, "max_hours": 6, "standing_loss": 0.004}
    grid.add("StorageUnit", "battery", bus="bus 2", **battery, **modules(10, 1))
    return grid


@pytest.mark.parametrize("seed", sweep(range(24), 1))
def test_standing_losses_budgets_and_modules_cost_what_they_do_in_pypsa(tmp_path, seed):
    grid = add_losses_budgets_and_modules(add_stores(random_network(seed), seed), seed)
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(pypsas_cost(grid), rel=1e-7)


def test_where_a_loss_or_a_budget_differs_from_pypsas_it_is_named(tmp_path):
    grid = add_losses_budgets_and_modules(add_stores(random_network(0), 0), 0)
    differences = "`e_min_pu` loses nothing", "charger's `marginal_cost`", "`generators` weights"
    case = as_case(grid, tmp_path)
    assert not any(warned(case, words) for words in differences)
    grid.stores["e_min_pu"] = grid.links.loc["in", "marginal_cost"] = 0.1
    grid.snapshot_weightings["generators"] = 5.0
    case = as_case(grid, tmp_path)
    for words, name in zip(differences, ["cells", "cells", "lake"], strict=True):
        assert warned(case, words, name)


def test_a_store_behind_links_becomes_one_row(tmp_path):
    case = as_case(add_stores(random_network(0), 0), tmp_path)
    assert list(case.storage["storage"]) == ["pumped", "dam", "bare", "cells"]
    assert "cells" not in set(case.buses["bus"])
    assert list(case.links["link"]) == ["cable"]
    assert (
        not case.notes["message"]
        .str.contains("stor|cells")
        .loc[case.notes.level == "warning"]
        .any()
    )


@pytest.mark.slow
def test_modules_of_storage_are_built_as_in_pypsa(tmp_path):
    grid = two_towns(weights=[2, 2], line_mw=70)
    grid.loads_t.p_set["d"] = [30.0, 100.0]
    new = {"p_nom_extendable": True, "p_nom_mod": 20, "capital_cost": 50, "max_hours": 2}
    grid.add("StorageUnit", "battery", bus="b", cyclic_state_of_charge=True, **new)
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(pypsas_cost(grid))
    assert grid.storage_units.p_nom_opt["battery"] == 20


def test_what_is_not_honoured_is_named(tmp_path):
    grid = two_towns()
    grid.add("StorageUnit", "leaky", bus="b", p_nom=5, standing_loss=0.01, spill_cost=3)
    grid.add("Bus", "gas", carrier="H2")
    grid.add("Store", "cavern", bus="gas", e_nom=5, e_nom_extendable=True)
    case = as_case(grid, tmp_path)
    assert case.storage.standing_loss.tolist() == [0.01]
    for words in "`spill_cost`", "without `cyclic_state_of_charge`":
        assert "id leaky" in noted(case, words)
    for words in "not behind one link each way", "no candidate is offered":
        assert "id cavern" in noted(case, words)


@pytest.mark.slow
def test_scigrid_costs_what_it_does_in_pypsa_with_cyclic_storage():
    path = outside_data("systems/pypsa/scigrid-de.nc")
    assert our_cost(path) == pytest.approx(365 * 6_683_855.91, rel=1e-8)


@pytest.mark.parametrize("set_points", ["0 0", ""])
def test_powermodels_storage(tmp_path, set_points):
    row = f"3 {set_points} 20 100 50 90 0.8 0.9 70 -50 70 0.1 0 0 0"
    case = read_text(tmp_path, f"{TRIANGLE}mpc.storage = [{row} 1; {row} 0];")
    assert list(case.storage["bus"]) == ["3"]
    figures = case.storage.loc[0, [*SIZES, "charge_efficiency", "discharge_efficiency"]]
    assert list(figures) == [70, 50, 100, 0.8, 0.9]
    assert "id 1" in noted(case, "`r` and `p_loss` are ignored")


def test_pandapower_storage_is_signed_as_a_load(tmp_path):
    pandapower = pytest.importorskip("pandapower")
    net = pandapower.create_empty_network()
    pandapower.create_ext_grid(net, bus := pandapower.create_bus(net, 110))
    pandapower.create_storage(net, bus, 1, 20, min_e_mwh=2, min_p_mw=-5, max_p_mw=3)
    pandapower.create_storage(net, bus, -4, 8)
    pandapower.create_storage(net, bus, 1, np.nan)
    pandapower.create_storage(net, bus, 1, 9, in_service=False)
    pandapower.to_json(net, str(tmp_path / "net.json"))
    case = read(tmp_path / "net.json")
    assert case.storage[SIZES].values.tolist() == [[5, 3, 18], [4, 4, 8]]
    assert "storage 2" in noted(case, "with no `max_e_mwh`, left out")
    assert case.buses["demand_mw"].sum() == 0
