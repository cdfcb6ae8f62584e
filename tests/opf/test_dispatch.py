"""The OPF in PTDF form, against the angle form of the plain model."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Policy, Security
from gridhorizon.lp import batch, linked
from gridhorizon.lp.effort import Effort
from gridhorizon.model import series
from gridhorizon.model.plan import changed
from gridhorizon.model.problem import year_problem
from gridhorizon.opf import block_lp, contingencies, lazy_rows, power_flow
from gridhorizon.opf.marginal_value import marginal_values
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve.grouping import groupings, halvings, regrets
from tests.grids import (
    branch,
    demand_of,
    generator,
    make_case,
    random_case,
    with_calendar,
    with_cycles,
    with_options,
    with_series,
    with_storage,
)
from tests.oracle import Oracle
from tests.stages import sweep

ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))
POLICIES = Policy(), Policy(renewable_share=0.3), Policy(renewable_share=0.2, co2_cap=3e5)
# Each makes a tiny grid take the path of a large one.
AS_IF_LARGE = (
    (power_flow, "_DENSE_UNKNOWNS", 0),
    (batch, "_WORTH_LEAVING_OUT", 1),
    (series, "_SMALL", 0),
    (linked, "_NEAR", 1),
    ("gridhorizon.opf.solver._WORTH_SKIPPING", 0),
    (contingencies, "_FIGURES_AT_ONCE", 8),
    (lazy_rows, "_NEW_ROWS", 1),
    (lazy_rows, "_PLANS_BEFORE_DROPPING", 1),
    (block_lp, "_FIGURES_IN_A_CHUNK", 1),
    (block_lp, "_LEAST_BLOCKS_IN_A_CHUNK", 2),
)


def check_plans(case, seed, *rules):
    economics = Economics(value_of_lost_load=None if seed % 7 == 3 else 1e4)
    demand_mw = demand_of(case, 0.7)
    problem = year_problem(case, demand_mw, 2027, economics, *rules)
    opf, oracle = OpfSolver(problem), Oracle(case, economics, *rules)
    for plan in np.random.default_rng(seed).permutation(oracle.plans())[:4]:
        truth = oracle.cost(plan, demand_mw, 2027) - problem.annual_cost @ plan
        if math.isfinite(truth):
            found = opf.dispatch_below(plan, truth - 0.1 * abs(truth))
            assert getattr(found, "operating_cost", found) <= truth + 1e-7 * abs(truth) + 1e-3
        assert opf.dispatch(plan).cost_or_infinity == pytest.approx(truth, rel=1e-7, abs=1e-3)


@pytest.mark.parametrize("path", ["small", "large", "HiGHS"])
@pytest.mark.parametrize("seed", sweep(range(12), 4))
def test_one_solver_gives_the_cost_of_any_sequence_of_plans(seed, path, monkeypatch):
    for setting in {"large": AS_IF_LARGE, "HiGHS": [(batch, "_STEPS_A_ROW", -100)]}.get(path, ()):
        monkeypatch.setattr(*setting)
    case = random_case(seed, odd=True, units=True, profiles=True, blocks=3)
    security = Security(contingencies="lines" if seed % 2 else "none", radial=seed % 6 == 1)
    case = with_series(case, seed) if seed % 4 < 2 else case
    check_plans(case, seed, security, POLICIES[seed // 2 % 3])


@pytest.mark.parametrize("path", ["small", "large"])
@pytest.mark.parametrize("seed", sweep(range(12 * ROUNDS), 4))
def test_stores_tie_the_blocks_of_a_cycle_together(seed, path, monkeypatch):
    for setting in AS_IF_LARGE * (path == "large"):
        monkeypatch.setattr(*setting)
    case = with_storage(random_case(seed, odd=True, units=True, profiles=True, blocks=6), seed)
    security = Security(contingencies="lines" if seed % 4 == 1 else "none")
    check_plans(case, seed, security, POLICIES[seed // 2 % 3])


@pytest.mark.parametrize("order", ["cycles", "calendar", "days", "none"])
@pytest.mark.parametrize("seed", sweep(range(12 * ROUNDS), 3))
def test_own_cycles_standing_losses_and_energy_budgets(seed, order, monkeypatch):
    for setting in AS_IF_LARGE * (seed % 2):
        monkeypatch.setattr(*setting)
    case = random_case(seed, odd=seed % 3 == 0, units=True, profiles=True, blocks=6 + seed % 3 // 2)
    case = with_cycles(with_storage(case, seed), seed)
    if order == "none":
        case = replace(case, storage=case.storage[:0], chronology=case.chronology[:0])
    elif order != "cycles":
        case = with_calendar(case, seed, days=order == "days")
    security = Security(contingencies="lines" if seed % 4 == 1 else "none")
    check_plans(case, seed, security, POLICIES[seed // 2 % 3])


@pytest.mark.parametrize("path", ["small", "large"])
@pytest.mark.parametrize("seed", sweep(range(12 * ROUNDS), 4))
def test_shifters_dc_links_and_replacements(seed, path, monkeypatch):
    for setting in AS_IF_LARGE * (path == "large"):
        monkeypatch.setattr(*setting)
    case = with_options(
        with_series(random_case(seed, odd=True, candidates=5, blocks=2), seed), seed
    )
    check_plans(case, seed, Security(contingencies="lines" if seed % 2 else "none"))


@pytest.mark.parametrize("seed", sweep(range(12), 4))
def test_ties_of_no_reactance_may_form_loops(seed):
    case = random_case(seed, odd=True, candidates=4, blocks=2)
    for table in case.lines, case.candidates:
        table.loc[::2, ["reactance_pu", "angle_min_deg", "angle_max_deg"]] = 0, np.nan, np.nan
    check_plans(case, seed)


@pytest.mark.parametrize("seed", sweep(range(4), 2))
def test_a_meshed_grid_of_thirty_buses(seed):
    rng = np.random.default_rng(seed)

    def circuit(start, end, **more):
        return branch(start, end, rng.uniform(0.02, 0.3), rng.uniform(30, 150), **more)

    ends = [(bus, rng.integers(1, bus)) for bus in range(2, 31)]
    ends += [rng.choice(30, 2, replace=False) + 1 for _ in range(19)]
    case = make_case(
        rng.uniform(0, 80, 30),
        [circuit(*own, shift_deg=rng.choice([0, 0, 0, 1.5])) for own in ends[:-3]],
        [generator(bus, rng.uniform(50, 400), rng.integers(5)) for bus in rng.integers(1, 31, 12)],
        [circuit(*own, cost=1e6) for own in ends[-3:]],
        [(760, 1.0), (8000, 0.6)],
    )
    check_plans(case, seed, Security(contingencies="lines" if seed == 1 else "none"))


def test_reactances_that_cancel_round_a_loop_still_have_a_price():
    lines = [branch(1, 2, 0.1), branch(2, 3, 0.2), branch(3, 1, -0.3)]
    plants = [generator(1, 200, 10), generator(2, 200, 20), generator(3, 200, 50)]
    case = make_case([0, 0, 90], lines, plants)
    problem = year_problem(case, demand_of(case), 2024, Economics())
    cost = OpfSolver(problem).dispatch(problem.nothing_built).operating_cost
    assert cost == pytest.approx(Oracle(case).cost([], demand_of(case)), rel=1e-5)


def test_surplus_is_curtailed_and_not_burnt_in_a_lossy_link():
    link = {"from_bus": "1", "to_bus": "2", "min_mw": -500, "max_mw": 500, "efficiency": 0.9}
    case = make_case([10, 90], [], [generator(1, 900, 0), generator(2, 900, 0)], links=[link])
    case = replace(case, generators=case.generators[:1])
    problem = year_problem(case, demand_of(case), 2024, Economics())
    output_mw = OpfSolver(problem).dispatch(problem.nothing_built).dispatch_mw[0, 0]
    assert output_mw == pytest.approx(10 + 90 / 0.9)


@pytest.mark.parametrize("seed", range(12))
def test_merging_never_raises_a_cost_and_loses_no_more_than_the_regret(seed):
    case = with_series(random_case(seed, profiles=True, units=True, blocks=30), seed)
    problem = year_problem(case, demand_of(case), 2024, Economics())
    plan = np.random.default_rng(seed).integers(0, problem.most + 1)
    operation = OpfSolver(problem).dispatch(plan)
    noise, regret = 1e-7 * operation.operating_cost + 1e-3, regrets(operation)
    halved = halvings(np.arange(30) % 2, regret)
    for group, loss in [*list(groupings(0, regret))[:4], *list(halved)[:3]]:
        merged_cost = OpfSolver(problem.merged(group)).dispatch(plan).operating_cost
        assert -noise <= operation.operating_cost - merged_cost <= loss + noise


@pytest.mark.parametrize("seed", range(12))
def test_no_asset_saves_more_than_its_best_worth(seed):
    case = random_case(seed, odd=True, units=True, candidates=5)
    case = with_storage(case, seed) if seed % 2 else case
    problem = year_problem(case, demand_of(case), 2024, Economics())
    opf, plan = OpfSolver(problem), problem.nothing_built
    operation = opf.dispatch(plan)
    savings = [
        operation.operating_cost - opf.dispatch(changed(plan, asset, 1)).cost_or_infinity
        for asset in range(len(plan))
    ]
    most = marginal_values(operation, Effort()).at_best if operation.feasible else math.inf
    assert np.all(np.array(savings) <= most + 1e-7 * abs(operation.operating_cost) + 1e-3)
