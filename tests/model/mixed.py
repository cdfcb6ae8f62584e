"""Tiny cases that mix every feature, and their check against the plain model."""

import math

import numpy as np
import pytest

from gridhorizon.config.settings import Solver
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve.year import solve
from tests.grids import random_case, with_options, with_storage


def mixed_case(seed):
    case = random_case(seed, odd=seed % 3 == 2, units=True, profiles=True, blocks=2)
    case = with_options(case, seed) if seed % 2 else case
    return with_storage(case, seed) if seed % 4 == 0 else case


def check_every_method(problem, oracle, demand_mw, seed):
    costs = {plan: oracle.cost(plan, demand_mw) for plan in oracle.plans()}
    opf = OpfSolver(problem)
    for plan, cost in list(costs.items())[:: 1 + len(costs) // 6]:
        found = opf.dispatch(np.array(plan)).cost_or_infinity + problem.annual_cost @ plan
        assert found == pytest.approx(cost, rel=1e-7)
    solution = solve(problem, Solver(gap=0, method="paper" if seed % 3 == 1 else "auto"))
    assert solution.total_cost == pytest.approx(min(costs.values()), rel=1e-6)
    assert not solution.doubts
    assert solution.status == ("solved" if min(costs.values()) < math.inf else "infeasible")
