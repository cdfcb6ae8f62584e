"""Every method against enumeration of all plans, on tiny random grids."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Policy, Security, Solver
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import changed
from gridhorizon.model.problem import year_problem
from gridhorizon.solve.bound.node_lp import Box
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.gap import EXACT, Aim
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.year import solve
from gridhorizon.solve.year_model import YearModel
from tests.grids import (
    demand_of,
    random_case,
    with_calendar,
    with_cycles,
    with_days,
    with_options,
    with_series,
    with_storage,
)
from tests.oracle import Oracle
from tests.stages import sweep

METHODS = ("auto", "paper", "paper-nonnegative")
ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))
SECURE = Security(contingencies="lines")
CYCLES = {"storage": True, "cycles": True, "profiles": True, "candidates": 2, "blocks": 6}
RULES = {
    "n-1": ({"blocks": 2}, {"security": SECURE}),
    "radial n-1": ({"blocks": 2}, {"security": Security(contingencies="lines", radial=True)}),
    "odd n-1": ({"blocks": 2, "odd": True}, {"security": SECURE}),
    "units": ({"units": True, "candidates": 2}, {}),
    "profiles": ({"profiles": True, "blocks": 9, "candidates": 2}, {}),
    "share": ({}, {"policy": Policy(renewable_share=0.35)}),
    "co2": ({}, {"policy": Policy(co2_price=30, co2_cap=3e5)}),
    "series": ({"series": True, "blocks": 3}, {"security": SECURE}),
    "storage": ({"storage": True, "profiles": True, "candidates": 2, "blocks": 6}, {}),
    "all with storage": (
        {"storage": True, "odd": True, "profiles": True, "candidates": 2, "blocks": 3},
        {"security": SECURE, "policy": Policy(renewable_share=0.2, co2_cap=5e5)},
    ),
    "own cycles": (CYCLES, {}),
    "own cycles in a calendar": (CYCLES | {"calendar": True, "units": True, "candidates": 1}, {}),
    "linked days": (CYCLES | {"days": True}, {}),
    "all with linked days": (
        CYCLES | {"days": True, "odd": True, "units": True, "candidates": 1, "blocks": 4},
        {"security": SECURE, "policy": Policy(renewable_share=0.2, co2_cap=5e5)},
    ),
    "all": (
        {"odd": True, "units": True, "profiles": True, "candidates": 2, "blocks": 3},
        {"security": SECURE, "policy": Policy(renewable_share=0.1, co2_price=20, co2_cap=5e5)},
    ),
}


def close(value):
    return pytest.approx(value, rel=2e-6, abs=1e-3)


def setting(seed, traits, **rules):
    extras = {"series": with_series, "storage": with_storage, "options": with_options}
    extras |= {"cycles": with_cycles, "calendar": with_calendar, "days": with_days}
    case = random_case(seed, **{name: traits[name] for name in traits if name not in extras})
    for name in filter(traits.get, extras):
        case = extras[name](case, seed)
    economics = Economics(value_of_lost_load=None if seed % 4 == 3 else [10000, 300][seed % 2])
    demand_mw = demand_of(case, 0.6 if economics.value_of_lost_load is None else 1.0)
    problem = year_problem(case, demand_mw, 2024, economics, **rules)
    return problem, Oracle(case, economics, **rules), demand_mw


def check_methods(problem, oracle, demand_mw):
    optimum = oracle.optimum(demand_mw)
    for method in METHODS:
        solution = solve(problem, Solver(method=method, gap=0))
        assert solution.status == ("infeasible" if math.isinf(optimum) else "solved"), method
        assert solution.total_cost == close(optimum), method
        if math.isfinite(optimum):
            assert oracle.cost(solution.plan, demand_mw) == close(optimum), method
    check_tree_alone(problem, optimum)


def check_tree_alone(problem, optimum):
    """With no search to find the optimum for it, a bound that is too high has nowhere to hide."""
    best = Incumbent(YearModel(problem, effort := Effort()), Aim(0))
    best.offer = best.consider
    tree = Tree(best, Box(problem.nothing_built, problem.most), problem.nothing_built, effort)
    while not tree.is_done(0):
        tree.grow(0, 1e-9)
        assert tree.bound <= optimum + 10 * EXACT * abs(optimum) + 1e-3
    assert best.cost == close(optimum)


@pytest.mark.parametrize("odd", [False, True])
@pytest.mark.parametrize("seed", sweep(range(16 * ROUNDS), 4))
def test_every_method_finds_the_optimum(seed, odd):
    check_methods(*setting(seed, {"odd": odd}))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", sweep(range(100, 100 + 6 * ROUNDS), 1))
def test_every_method_finds_the_optimum_under_each_rule(seed, rule):
    traits, rules = RULES[rule]
    check_methods(*setting(seed, traits, **rules))


@pytest.mark.parametrize("seed", sweep(range(400, 400 + 36 * ROUNDS), 8))
def test_every_method_weighs_upgrades_shifters_links_projects_and_rivals(seed):
    traits = {"options": True, "candidates": 4, "blocks": 2, "units": seed % 5 == 0}
    traits |= {"odd": seed % 2, "series": seed % 7 == 0}
    security = Security(contingencies="lines" if seed % 3 == 0 else "none", radial=seed % 9 == 0)
    check_methods(*setting(seed, traits, security=security))


@pytest.mark.parametrize("seed", sweep(range(200, 200 + 10 * ROUNDS), 4))
def test_a_loose_gap_gives_a_true_bound_and_a_tidy_plan(seed, monkeypatch):
    monkeypatch.setattr("gridhorizon.solve.tuning.EXACT_WORK", 0)
    problem, oracle, demand_mw = setting(seed, {"odd": seed % 3 == 0, "blocks": 8})
    costs = {plan: oracle.cost(plan, demand_mw) for plan in oracle.plans()}
    optimum, solution = min(costs.values()), solve(problem, Solver(gap=0.2))
    if math.isinf(optimum):
        assert solution.status == "infeasible"
        return
    noise = 1e-6 * abs(optimum)
    assert solution.lower_bound <= optimum + noise
    assert solution.gap <= 0.2
    assert solution.total_cost == close(costs[tuple(solution.plan)])
    for asset, step in np.ndindex(len(solution.plan), 2):
        neighbour = tuple(changed(solution.plan, asset, 2 * step - 1))
        assert costs.get(neighbour, math.inf) >= solution.total_cost - noise


@pytest.mark.parametrize("seed", sweep(range(300, 300 + 8 * ROUNDS), 3))
def test_more_candidates_never_raise_the_cost(seed):
    case, costs = random_case(seed, odd=True, candidates=6), []
    for count in (0, 3, 6):
        fewer = replace(case, candidates=case.candidates[:count])
        problem = year_problem(fewer, demand_of(case), 2024, Economics())
        costs.append(solve(problem, Solver(gap=0)).total_cost)
    assert costs[0] + 1e-6 * abs(costs[0]) >= costs[1]
    assert costs[1] + 1e-6 * abs(costs[1]) >= costs[2]
