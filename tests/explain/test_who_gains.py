"""Zones' accounts, and the parts of a saving."""

from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Policy, Security
from gridhorizon.explain.outcome import Outcome
from gridhorizon.explain.zones import zone_gains
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from tests import grids
from tests.grids import branch, generator
from tests.stages import run_stages, sweep


@pytest.mark.parametrize("seed", sweep(range(16), 6))
def test_the_parts_add_up_to_the_fall_in_operating_cost(seed):
    case = grids.random_case(seed, odd=True, units=True, profiles=True, blocks=4)
    case = grids.with_storage(grids.with_options(grids.with_series(case, seed), seed), seed)
    case.buses["zone"] = np.random.default_rng(seed).choice(
        ["north", "south", None], len(case.buses)
    )
    rules = (
        Security(contingencies="lines" if seed % 3 == 0 else "none"),
        Policy(co2_price=20, co2_cap=4e5),
    )
    problem = year_problem(case, grids.demand_of(case), 2027, Economics(), *rules)
    plans = problem.nothing_built, problem.choices.allowed(problem.most)
    before, after = (OpfSolver(problem).dispatch(plan) for plan in plans)
    gains = zone_gains(case, Outcome(before, 10_000), Outcome(after, 10_000))
    parts = gains[["consumers", "producers", "storage", "congestion_rent"]].to_numpy().sum()
    saving = (
        before.operating_cost - after.operating_cost
        if before.feasible and after.feasible
        else np.nan
    )
    security = gains["security"].sum()
    assert [parts + security, gains["total"].sum(skipna=False) + security] == pytest.approx(
        [saving] * 2, rel=1e-7, abs=1, nan_ok=True
    )


def test_two_zones_by_hand(tmp_path):
    """The east takes 150 MW: 100 over the line at 10, and 30 of its own at 40, with 20 shed.

    A second line brings it all, and its price falls from 1,000 to 10. A year is 1,000 hours.
    """
    plants = [generator(1, 500, 10), generator(2, 30, 30, co2_t_per_mwh=1)]
    case = grids.make_case(
        [0, 150], [branch(1, 2, resistance_pu=0.02)], plants, [branch(1, 2, cost=1e7)], [(1000, 1)]
    )
    read = run_stages(
        tmp_path,
        replace(case, buses=case.buses.assign(zone=["west", "east"])),
        horizon={"last_year": 2025},
        demand={"growth": 0},
        economics={"discount_rate": 0, "lifetime": 10, "value_of_lost_load": 1000},
        policy={"co2_price": 10},
    )
    zones = read("zone_benefits").query("year == 2024").set_index("zone").iloc[:, 1:7] / 1000
    rent = -100 * 990 / 2
    east = [
        990 * 150,
        -30 * 960,
        0,
        rent,
        990 * 150 - 30 * 960 + rent,
        30 * 40 + 100 * 1000 - 150 * 10,
    ]
    assert zones.loc["east"].tolist() == pytest.approx(east)
    assert zones.loc["west"].tolist() == pytest.approx([0, 0, 0, rent, rent, 0], abs=1e-6)

    (line,) = read("benefit_cost").itertuples()
    # One circuit at 1 pu loses 2 MW, and two at 0.75 pu lose 2.25.
    by_hour = [30 * 30 - 50 * 10, 20 * 1000, 30 * 10, -0.25 * 10]
    assert [line.production, line.lost_load, line.co2, line.losses] == pytest.approx(
        2000 * np.array(by_hour)
    )
    assert line.benefit_cost_ratio == pytest.approx(2000 * sum(by_hour[:3]) / 2e6)
