"""Events, redispatch and interfaces, against a plain LP with a copy of the grid for each event."""

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Security
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from tests.grids import demand_of, meshed_case, with_events
from tests.model.mixed import check_every_method, mixed_case
from tests.oracle import Oracle
from tests.stages import sweep


def random_security(seed):
    rng = np.random.default_rng(seed)
    return Security(
        contingencies=str(rng.choice(["none", "lines"])),
        radial=bool(rng.random() < 0.3),
        generators=str(rng.choice(["none", "all"])),
        links=str(rng.choice(["none", "all"])),
        redispatch=rng.choice([0, 0.05, 0.2, 1]),
    )


def check(case, security, seed):
    problem = year_problem(case, demand_of(case), 2024, Economics(), security)
    check_every_method(problem, Oracle(case, security=security), demand_of(case), seed)


@pytest.mark.parametrize("seed", sweep([1, 2, 3, 5, 7, 9, 10, 0, 4, 6, 8, *range(11, 300)], 7))
def test_awkward_grids_match_enumeration(seed):
    check(with_events(mixed_case(seed), seed), random_security(seed), seed)


@pytest.mark.parametrize("seed", sweep(range(100), 3))
def test_meshed_grids_match_enumeration(seed):
    check(with_events(meshed_case(seed), seed), random_security(seed + 1), seed)


@pytest.mark.parametrize("seed", sweep(range(30), 1))
def test_more_redispatch_never_costs_more(seed):
    case, costs = meshed_case(seed, size=14, plants=12, blocks=4), []
    for share in 0, 0.05, 0.2, 1:
        security = Security(contingencies="lines", generators="all", redispatch=share)
        problem = year_problem(case, demand_of(case), 2024, Economics(), security)
        costs.append(OpfSolver(problem).dispatch(problem.nothing_built).cost_or_infinity)
        expected = Oracle(case, security=security).cost((0, 0), demand_of(case))
        assert costs[-1] == pytest.approx(expected, rel=1e-7)
    assert (np.diff(costs) <= 1e-7 * costs[0]).all()
    assert costs[-1] < costs[0]
