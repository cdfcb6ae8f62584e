"""Schedules against dynamic programming over all plans, and by hand."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Policy, Security
from gridhorizon.schedule.job import schedule
from tests.grids import (
    branch,
    demand_of,
    generator,
    make_case,
    random_case,
    with_events,
    with_options,
    with_storage,
)
from tests.oracle import Oracle
from tests.stages import run_stages, sweep

YEARS = range(2024, 2031)
GROWTH = 0.185
WEIGHTS = [1.07 ** (2024 - year) for year in YEARS]
HORIZON = {"last_year": 2030, "step": 3}  # the schedule must be the best over the years between too
ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))


def yearly_costs(oracle):
    demands = [demand_of(oracle.case, 0.5 * (1 + GROWTH) ** (year - 2024)) for year in YEARS]
    return [
        {plan: oracle.cost(plan, demand_mw, year) for plan in oracle.plans(year)}
        for year, demand_mw in zip(YEARS, demands, strict=True)
    ]


def least_present_cost(costs, investment, budget=math.inf):
    reached = {(0,) * len(investment): 0.0}
    for weight, of_plan in zip(WEIGHTS, costs, strict=True):

        def before(plan, reached=reached):
            steps = ((np.subtract(plan, earlier), cost) for earlier, cost in reached.items())
            fits = [c for step, c in steps if step.min() >= 0 and step @ investment <= budget]
            return min(fits, default=math.inf)

        reached = {plan: before(plan) + weight * cost for plan, cost in of_plan.items()}
    return min(reached.values())


def nests(costs):
    best = [min(of_plan, key=of_plan.get) for of_plan in costs]
    return all(np.all(np.less_equal(*pair)) for pair in itertools.pairwise(best))


def check_schedule(folder, case, costs, oracle, budget=None, gap=0, timing=(), **rules):
    case = replace(case, buses=case.buses.assign(demand_mw=0.5 * case.buses["demand_mw"]))
    settings = {"horizon": HORIZON, "demand": {"growth": GROWTH}, "solver": {"gap": gap}}
    settings["schedule"] = {"budget": budget, **dict(timing)}
    read = run_stages(folder, case, schedule, **settings, **rules)
    summary, best = (
        read("schedule_summary").iloc[0],
        least_present_cost(costs, oracle.investment, budget or math.inf),
    )
    if math.isinf(best):
        assert summary["status"] == "infeasible"
        return None
    assert summary["status"] == "solved"
    assert summary["lower_bound"] <= best * (1 + 1e-6)
    assert summary["present_cost"] == pytest.approx(best, rel=max(gap / (1 - gap), 2e-6))
    if not budget:
        assert not summary["present_cost"] > summary["first_needed_cost"] * (1 + 1e-9)

    tables = [read(name) for name in ("schedule", "schedule_units", "schedule_storage")]
    present_cost = 0
    for year, weight, of_plan in zip(YEARS, WEIGHTS, costs, strict=True):
        built = [rows[rows["year"] <= year].iloc[:, 0] for rows in tables]
        offered = case.candidates["candidate"], oracle.units["generator"], oracle.stores["storage"]
        plan = [
            list(b).count(name) for b, names in zip(built, offered, strict=True) for name in names
        ]
        present_cost += weight * of_plan[tuple(plan)]
    assert summary["present_cost"] == pytest.approx(present_cost, rel=2e-6)
    assert read("schedule/costs")["total_cost"] @ WEIGHTS == pytest.approx(present_cost, rel=2e-6)
    return read


# Found by enumeration; the test checks that it still holds.
SEEDS_THAT_DO_NOT_NEST = (7, 12, 18, 26, 29, 36, 39)


@pytest.mark.parametrize("seed", sweep(SEEDS_THAT_DO_NOT_NEST, 1))
def test_the_schedule_is_the_best_when_yearly_plans_do_not_nest(seed, tmp_path):
    oracle = Oracle(case := random_case(seed, odd=seed % 2, candidates=4, blocks=3))
    costs = yearly_costs(oracle)
    assert not nests(costs)
    for gap in (0, 0.05):
        check_schedule(tmp_path, case, costs, oracle, gap=gap)


@pytest.mark.parametrize("seed", sweep(range(6 * ROUNDS), 1))
@pytest.mark.exhaustive
def test_the_schedule_is_the_best_within_a_budget_and_first_years(seed, tmp_path):
    case = random_case(seed, odd=seed % 2, units=True, blocks=3)
    case.candidates.loc[0, "first_year"] = 2029
    oracle = Oracle(case)
    check_schedule(tmp_path, case, yearly_costs(oracle), oracle, np.median(oracle.investment) * 1.2)


@pytest.mark.parametrize("seed", sweep(range(8 * ROUNDS), 1))
@pytest.mark.slow
def test_the_schedule_is_the_best_under_every_rule(seed, tmp_path):
    case = random_case(seed, units=True, profiles=True, candidates=2, blocks=2)
    case.generators.loc[2, "last_year"] = 2028
    case, events = (
        (case, {})
        if seed % 2
        else (with_events(case, seed), {"generators": "all", "redispatch": 0.2})
    )
    rules = {
        "security": Security(contingencies="lines", **events),
        "policy": Policy(co2_price=9, co2_cap=4e5),
    }
    oracle = Oracle(case, **rules)
    check_schedule(tmp_path, case, yearly_costs(oracle), oracle, **rules)


@pytest.mark.parametrize("seed", sweep(range(6 * ROUNDS), 1))
@pytest.mark.slow
def test_the_schedule_is_the_best_with_stores(seed, tmp_path):
    case = with_storage(random_case(seed, profiles=True, candidates=2, blocks=3), seed)
    rules = [{}, {"security": Security(contingencies="lines")}, {"policy": Policy(co2_cap=4e5)}]
    oracle = Oracle(case, **rules[seed % 3])
    budget = np.median(oracle.investment) * 1.2 if seed % 2 else None
    check_schedule(tmp_path, case, yearly_costs(oracle), oracle, budget, **rules[seed % 3])


@pytest.mark.parametrize("seed", sweep(range(12 * ROUNDS), 1))
@pytest.mark.slow
def test_the_schedule_is_the_best_among_upgrades_projects_and_rivals(seed, tmp_path):
    case = with_options(random_case(seed, candidates=5, blocks=1), seed)
    case.candidates.loc[0, "first_year"] = 2026
    rules = {"security": Security(contingencies="lines")} if seed % 4 == 3 else {}
    oracle = Oracle(case, **rules)
    budget = np.median(oracle.investment) * 2.2 if seed % 2 else None
    check_schedule(tmp_path, case, yearly_costs(oracle), oracle, budget, **rules)


def doubling(tmp_path, **settings):
    """80, 120 and 180 MW, then 270, over a 100 MW line that can be doubled."""
    case = make_case([0, 80], [branch(1, 2)], [generator(1, 900, 10)], [branch(1, 2, cost=1e6)])
    return run_stages(tmp_path, case, schedule, demand={"growth": 0.5}, **settings)


def test_a_lead_time_gives_the_year_to_decide_by(tmp_path):
    read = doubling(tmp_path, horizon={"last_year": 2026}, schedule={"lead_time": 3})
    assert read("schedule")[["year", "decide_by"]].values.tolist() == [[2025, 2022]]
    assert "before the base year" in read("schedule_summary")["message"][0]


def test_an_infeasible_year_leaves_a_schedule_but_no_present_cost(tmp_path):
    read = doubling(tmp_path, horizon={"last_year": 2027}, economics={"value_of_lost_load": None})
    summary = read("schedule_summary").iloc[0]
    assert (summary["status"], list(read("schedule")["year"])) == ("infeasible", [2025])
    assert math.isnan(summary["present_cost"])
    assert "2027" in summary["message"]


def test_a_budget_too_small_to_serve_demand_is_infeasible(tmp_path):
    settings = {"economics": {"value_of_lost_load": None}, "schedule": {"budget": 1e5}}
    summary = doubling(tmp_path, horizon={"last_year": 2026}, **settings)("schedule_summary")
    assert summary["status"][0] == "infeasible"
