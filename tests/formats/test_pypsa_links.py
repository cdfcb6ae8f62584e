"""Links with hourly limits, and links that are plants, against PyPSA's `optimize`."""

import numpy as np
import pytest

from tests.formats.cases import warned
from tests.formats.networks import (
    as_case,
    our_cost,
    pypsas_cost,
    quiet,
    random_network,
    saved,
    solved,
    two_towns,
)
from tests.ingest.cases import write_case
from tests.stages import sweep

pytestmark = quiet


def assert_costs_as_in_pypsa(grid, folder):
    assert our_cost(saved(grid, folder)) == pytest.approx(pypsas_cost(grid), rel=1e-7)


@pytest.mark.parametrize(
    "link",
    [
        {"bus0": "a", "bus1": "b", "p_min_pu": -1, "p_max_pu": [0.25, 1]},
        {"bus0": "b", "bus1": "a", "p_min_pu": [-0.25, -1]},
    ],
    ids=["forwards", "backwards"],
)
def test_a_links_limit_holds_hour_by_hour(tmp_path, link):
    grid = two_towns(line_mw=10)
    grid.loads_t.p_set["d"] = [100.0, 20]
    grid.add("Link", "k", p_nom=80, **link)
    year = solved(saved(grid, tmp_path))
    assert year["summary"].total_cost.item() == pytest.approx(4380 * (30 * 10 + 70 * 50 + 20 * 10))
    assert year["flows"].query("id == 'k'").loading.iloc[0] == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sweep(range(12), 1))
def test_random_limits_each_way_and_set_points(tmp_path, seed):
    grid, rng = random_network(seed), np.random.default_rng(seed)
    least, most, held = rng.uniform(-1, 1, (3, len(grid.snapshots)))
    limits = {"p_min_pu": np.minimum(least, 0.1), "p_max_pu": np.maximum(most, 0.1)}
    grid.add("Link", "border", bus0="bus 1", bus1="bus 2", p_nom=40, **limits)
    grid.add("Link", "held", bus0="bus 0", bus1="bus 2", p_nom=9, p_min_pu=-1, p_set=9 * held)
    assert_costs_as_in_pypsa(grid, tmp_path)


@pytest.mark.parametrize(("night", "must_take"), [(-1e-12, False), (-0.02, False), (-0.02, True)])
def test_an_availability_below_zero_is_cut(tmp_path, night, must_take):
    grid, shape = two_towns(line_mw=1e-9), [0.8, night]
    grid.add(
        "Generator", "sun", bus="b", p_nom=100, p_max_pu=shape, p_min_pu=shape if must_take else 0
    )
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(4380 * (20 + 100) * 50)


def with_gas(grid, bus="b", **supply):
    grid.add("Carrier", "methane", co2_emissions=0.2)
    grid.add("Bus", "pipe", carrier="methane")
    supply = {"p_nom_extendable": True, "marginal_cost": 8, "carrier": "methane"} | supply
    grid.add("Generator", "well", bus="pipe", **supply)
    grid.add("Link", "ccgt", bus0="pipe", bus1=bus, p_nom=100, efficiency=0.5, marginal_cost=2)
    return grid


def test_a_link_from_a_fuel_bus_is_a_plant(tmp_path):
    case = as_case(with_gas(two_towns()), tmp_path)
    columns = ["generator", "bus", "max_mw", "cost_per_mwh", "co2_t_per_mwh"]
    assert case.generators[columns].iloc[2:].to_numpy().tolist() == [["ccgt", "b", 50, 20, 0.4]]
    assert case.buses.bus.tolist() == ["a", "b"] and case.links.empty and not warned(case)


def vented(grid):
    """As in PyPSA-Eur: the link emits, and its fuel does not."""
    grid.generators.loc["well", "carrier"] = ""
    grid.add("Carrier", "co2", co2_emissions=-1)
    grid.add("Bus", "air", carrier="co2")
    grid.add("Store", "air", bus="air", e_nom=1e9, marginal_cost=-5)
    grid.add(
        "Link",
        "ocgt",
        bus0="pipe",
        bus1="air",
        bus2="bus 1",
        p_nom=60,
        efficiency=0.2,
        efficiency2=0.4,
    )


def refined(grid):
    grid.add("Bus", "crude", carrier="crude")
    grid.generators.loc["well", "bus"] = "crude"
    grid.add(
        "Link", "refinery", bus0="crude", bus1="pipe", p_nom=1e6, efficiency=0.9, marginal_cost=1
    )


def stocked(grid):
    grid.remove("Generator", "well")
    grid.add("Store", "ccgt", bus="pipe", e_nom=1e7, e_initial=1e7, marginal_cost=9)


def scarce(grid):
    grid.generators.loc["well", ["p_nom", "p_nom_extendable"]] = 30, False


def shared(grid):
    scarce(grid)
    grid.links.loc["ccgt", "marginal_cost"] = 0
    grid.add("Generator", "ship", bus="pipe", p_nom=50, marginal_cost=15, carrier="methane")
    grid.add("Link", "ocgt", bus0="pipe", bus1="bus 1", p_nom=60, efficiency=0.4)


def derated(grid):
    grid.links_t.p_max_pu["ccgt"] = np.linspace(0, 1, len(grid.snapshots))
    grid.add("Generator", "lost gas", bus="pipe", p_nom=1e9, sign=1e-3, marginal_cost=100)


def modular(grid):
    new = {"p_nom_extendable": True, "p_nom_mod": 40, "capital_cost": 90, "efficiency": 0.6}
    grid.add("Link", "gas 1", bus0="pipe", bus1="bus 1", **new)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change", sweep([vented, shared, refined, stocked, scarce, derated, modular], 2)
)
@pytest.mark.parametrize("seed", sweep([1, 2, 3, 4], 1))
def test_fuel_buses_cost_what_they_do_in_pypsa(tmp_path, change, seed):
    grid = with_gas(random_network(seed), "bus 2")
    change(grid)
    assert_costs_as_in_pypsa(grid, tmp_path)


def test_a_limited_stock_is_an_energy_budget(tmp_path):
    grid = with_gas(two_towns([1] * 4))
    grid.remove("Generator", "well")
    grid.add("Store", "heap", bus="pipe", e_nom=100, e_initial=100)
    case = as_case(grid, tmp_path)
    plant = case.generators.iloc[-1]
    assert (plant.generator, plant.max_mw, plant.cycle) == ("ccgt", 50, "year")
    assert case.load_curve[plant.profile].tolist() == [0.25] * 4


def test_a_small_cheap_supplier_does_not_price_a_bus_that_has_a_load(tmp_path):
    grid = with_gas(two_towns())
    grid.add("Generator", "landfill", bus="pipe", p_nom=1)
    grid.add("Load", "stoves", bus="pipe", p_set=5)
    case = as_case(grid, tmp_path)
    assert case.generators.cost_per_mwh.tolist() == [10, 50, 20]
    assert warned(case, "fuel is limited", "(id ccgt)")


def test_a_table_of_links_may_name_profiles(tmp_path):
    tables = {
        "buses": "bus,demand_mw\na,0\nb,100",
        "lines": "from_bus,to_bus,reactance_pu,rating_mw\na,b,0.1,10",
        "generators": "generator,bus,max_mw,cost_per_mwh\nnear,b,200,50\nfar,a,200,10",
        "links": "from_bus,to_bus,min_mw,max_mw,max_profile\na,b,30,80,ntc",
        "load_curve": "block,hours,load,ntc\n1,4380,1,0\n2,4380,1,0.5",
    }
    case = write_case(tmp_path, candidates=None, **tables)
    assert our_cost(case) == pytest.approx(4380 * (10 * 10 + 90 * 50 + 50 * 10 + 50 * 50))
