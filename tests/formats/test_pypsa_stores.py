"""PyPSA's `Store`s behind links: what may stand beside them, and their candidates."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics
from tests.formats.cases import warned
from tests.formats.networks import as_case, our_cost, pypsas_cost, quiet, saved, two_towns
from tests.ingest.cases import notes, read
from tests.stages import sweep

pytestmark = quiet
SIZES = ["charge_mw", "energy_mwh", "max_mw"]


def day_and_night(weights=(12, 12)):
    """By night the line has 40 MW to spare, and by day it is 30 MW short."""
    grid = two_towns(weights, line_mw=70)
    grid.loads_t.p_set["d"] = np.resize([30.0, 100.0], len(weights))
    return grid


def with_battery(grid, store=None, charger=None, discharger=None):
    grid.add("Bus", "cells", carrier="battery")
    grid.add("Store", "cells", bus="cells", e_cyclic=True, **store or {"e_nom": 200})
    for name, ends, size in ("in", ("b", "cells"), charger), ("out", ("cells", "b"), discharger):
        grid.add(
            "Link",
            name,
            bus0=ends[0],
            bus1=ends[1],
            **{"efficiency": 0.9} | (size or {"p_nom": 20}),
        )
    return grid


def new(nominal, capital_cost, **limits):
    sizes = {f"{nominal}_{name}": value for name, value in limits.items()}
    return {f"{nominal}_extendable": True, "capital_cost": capital_cost, **sizes}


def shedding(grid):
    grid.add(
        "Generator",
        grid.buses.index,
        " load",
        bus=grid.buses.index,
        p_nom=1e9,
        sign=1e-3,
        marginal_cost=10,
    )


def idle(grid):
    grid.add("Bus", "far", carrier="battery")
    grid.add("Link", "pipeline", bus0="cells", bus1="far", p_nom_extendable=True, capital_cost=1)
    grid.add("Load", "none", bus="cells")
    grid.add("Generator", "off", bus="cells", p_nom=5, active=False)


def fed(grid):
    grid.add("Generator", "mirror", bus="cells", p_nom=9, p_max_pu=[1, 0.2])


def twinned(grid):
    grid.add("Store", "more", bus="cells", e_nom=10, e_cyclic=True)
    shedding(grid)


def elsewhere(grid):
    grid.links.loc["in", "bus0"] = "a"


def hourly(grid):
    grid.links_t.p_max_pu["out"] = [1, 0.3]


def two_way(grid):
    grid.remove("Link", "out")
    grid.links.loc["in", ["p_min_pu", "efficiency"]] = -1, 1


def growing(grid):
    grid.stores.loc["cells", ["e_nom", "e_nom_extendable", "e_nom_mod", "capital_cost"]] = (
        0,
        True,
        50,
        9,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "change", sweep([twinned, idle, shedding, fed, elsewhere, hourly, two_way, growing], 2)
)
def test_a_store_is_kept_whatever_stands_beside_it(tmp_path, change):
    grid = with_battery(day_and_night())
    change(grid)
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(pypsas_cost(grid), rel=1e-7)


def test_lost_load_at_its_bus_does_not_cost_a_store_its_place(tmp_path):
    grid = with_battery(day_and_night(), {"e_nom": 300})
    shedding(grid)
    # By night 20 MW are bought at 10, and by day 81% of them displace power at 50.
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(4380 * (500 + 700 + (30 - 16.2) * 50))


def test_a_store_that_serves_another_load_is_named(tmp_path):
    grid = with_battery(day_and_night())
    grid.add("Load", "cars", bus="cells", p_set=1)
    case = as_case(grid, tmp_path)
    assert case.storage.empty and warned(case, "load of another carrier", "(id cells)")


def test_a_candidate_has_the_sizes_and_cost_of_its_three_parts(tmp_path):
    parts = new("e_nom", 2, max=90), new("p_nom", 3, max=20), new("p_nom", 5) | {"marginal_cost": 9}
    case = as_case(with_battery(day_and_night([1] * 24), *parts), tmp_path)
    (unit,) = case.storage.itertuples()
    assert (unit.storage, unit.bus, unit.max_units, unit.cost_per_mwh) == ("cells", "b", 4, 10)
    assert [unit.charge_mw, unit.energy_mwh, unit.max_mw] == pytest.approx([5, 22.5, 5])
    daily = 2 * 22.5 + 3 * 5 + 5 * 5 / 0.9
    assert unit.build_cost * Economics().annuity == pytest.approx(365 * daily)
    assert not warned(case, "no candidate") and not warned(case, "no capacity")


@pytest.mark.slow
def test_modules_are_built_as_in_pypsa(tmp_path):
    lossless = {"efficiency": 1}
    parts = (
        new("e_nom", 9, mod=120),
        new("p_nom", 40, mod=10) | lossless,
        new("p_nom", 9, mod=10) | lossless,
    )
    grid = with_battery(day_and_night(), *parts)
    assert our_cost(saved(grid, tmp_path)) == pytest.approx(pypsas_cost(grid))
    assert grid.stores.e_nom_opt["cells"] == 360


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(6))
def test_whole_units_save_nearly_what_pypsas_free_sizes_do(tmp_path, seed):
    rng = np.random.default_rng(seed)
    grid = day_and_night([2] * 12)
    grid.loads_t.p_set["d"] = 70 + 35 * np.sin(np.arange(12) * np.pi / 6) + rng.normal(0, 5, 12)
    without = pypsas_cost(grid.copy())
    costs = rng.uniform([3, 10, 0], [15, 60, 20])
    with_battery(grid, *map(new, ("e_nom", "p_nom", "p_nom"), costs))
    ours, best = our_cost(saved(grid, tmp_path)), pypsas_cost(grid)
    assert 0.85 * (without - best) <= without - ours <= (without - best) * (1 + 1e-6)


def test_what_stands_stays_beside_its_candidates(tmp_path):
    parts = [new(size, 1) | {size: mw} for size, mw in (("e_nom", 80), ("p_nom", 9), ("p_nom", 10))]
    parts[0]["standing_loss"] = 0.002
    stores = as_case(with_battery(day_and_night([1] * 48), *parts), tmp_path).storage
    assert stores.loc[0, ["storage", *SIZES]].tolist() == ["cells", 9, 80, 9]
    assert stores.storage.is_unique and stores.build_cost[1:].notna().all() and len(stores) > 3
    assert (stores.standing_loss == 0.002).all()


@pytest.mark.parametrize(
    ("per_hour", "step_hours"), [(2, 1), pytest.param(1, 2, marks=pytest.mark.slow)]
)
def test_too_many_snapshots_are_averaged_in_order(tmp_path, per_hour, step_hours):
    grid = with_battery(day_and_night([1 / per_hour] * 17_520))
    case = read(saved(grid, tmp_path))
    curve = case.load_curve
    assert len(curve) == len(case.chronology) == 8760
    assert set(case.chronology.step_hours) == {step_hours} and set(curve.hours) == {1}
    pd.testing.assert_series_equal(curve.load * 100, pd.Series(65.0, curve.index, name="load"))
    assert "left out of the plan" not in notes(case, "warning")
