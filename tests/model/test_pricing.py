"""The pricing LP and merged blocks, against the plain model."""

import math

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Security
from gridhorizon.model import pricing
from gridhorizon.model.arrays import changed
from gridhorizon.model.pricing import Pricer
from gridhorizon.model.problem import year_problem
from gridhorizon.model.worth import asset_worth
from gridhorizon.solve.grouping import groupings, regrets
from tests.grids import demand_of, random_case
from tests.oracle import Oracle


@pytest.mark.parametrize("layout", ["side by side", "an LP each", "taking turns"])
@pytest.mark.parametrize("seed", range(8))
def test_a_living_lp_prices_any_sequence_of_plans(seed, layout, monkeypatch):
    if layout != "side by side":
        monkeypatch.setattr(pricing, "_ROWS_IN_ONE_LP", 18)
        monkeypatch.setattr(pricing, "_LPS_KEPT_ALIVE", 0 if layout == "taking turns" else 24)
    case = random_case(seed, odd=True, units=True, profiles=True)
    security = Security(contingencies="lines" if seed % 2 else "none")
    problem = year_problem(case, demand_of(case), 2024, Economics(), security)
    pricer, oracle = Pricer(problem), Oracle(case, security=security)
    for plan in np.random.default_rng(seed).permutation(oracle.plans())[:5]:
        cost = problem.annual_cost @ plan + pricer.operate(plan).cost_or_infinity
        assert cost == pytest.approx(oracle.cost(plan, demand_of(case)), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_merging_never_raises_a_cost_and_loses_no_more_than_the_regret(seed):
    case = random_case(seed, profiles=True, units=True, blocks=30)
    problem = year_problem(case, demand_of(case), 2024, Economics())
    plan = np.random.default_rng(seed).integers(0, problem.most + 1)
    operation = Pricer(problem).operate(plan)
    noise = 1e-7 * operation.operating_cost + 1e-3
    for group, loss in list(groupings(problem, regrets(problem, plan, operation)))[:6]:
        merged_cost = Pricer(problem.merged(group)).operate(plan).operating_cost
        assert -noise <= operation.operating_cost - merged_cost <= loss + noise


@pytest.mark.parametrize("seed", range(12))
def test_no_asset_saves_more_than_its_best_worth(seed):
    case = random_case(seed, odd=True, units=True, candidates=5)
    problem = year_problem(case, demand_of(case), 2024, Economics())
    pricer, plan = Pricer(problem), problem.nothing_built
    operation = pricer.operate(plan)
    savings = [
        operation.operating_cost - pricer.operate(changed(plan, asset, 1)).cost_or_infinity
        for asset in range(len(plan))
    ]
    most = asset_worth(problem, operation)[1] if operation.feasible else math.inf
    assert np.all(np.array(savings) <= most + 1e-7 * abs(operation.operating_cost) + 1e-3)
