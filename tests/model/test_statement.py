"""What a rule or a kind of equipment can state, against the plain model and by hand."""

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Solver
from gridhorizon.model.branch_names import branch_table
from gridhorizon.model.equipment import storage
from gridhorizon.model.problem import year_problem
from gridhorizon.model.rules import policy
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.solve.year import solve
from tests.grids import (
    demand_of,
    generator,
    make_case,
    store,
)
from tests.model.mixed import check_every_method, mixed_case
from tests.oracle import Oracle
from tests.stages import sweep


def names_of(case):
    return list(branch_table(case)[["element", "id"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("seed", sweep(range(60), 8))
def test_a_rule_may_limit_any_sum_of_flows(seed, monkeypatch):
    case, rng = mixed_case(seed), np.random.default_rng(seed)
    names = names_of(case)
    limits = [(rng.choice([-1, 0, 0.5, 1], len(names)), rng.uniform(0, 30)) for _ in range(2)]
    monkeypatch.setattr(policy, "state", lambda to, _: [to.limit_flows(*by) for by in limits])
    interfaces = [(dict(zip(names, weights, strict=True)), mw) for weights, mw in limits]
    problem = year_problem(case, demand_of(case), 2024, Economics())
    check_every_method(problem, Oracle(case, flow_limits=interfaces), demand_of(case), seed)


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_second_kind_of_store_adds_to_the_first(method, monkeypatch):
    def with_flexible_load(statement, given, state=storage.state):
        state(statement, given)
        shifted = statement.variables("flexible load", np.arange(1), -100, 100)
        statement.inject(shifted, np.arange(1), -1)
        statement.carry(5, (shifted, 1))

    monkeypatch.setattr(storage, "state", with_flexible_load)
    case = make_case(
        [100],
        [],
        [generator(1, 70, 10), generator(1, 100, 50)],
        curve=[(1, 0.2), (1, 1)],
        storage=[store(1, 100, 10)],
        chronology=CHRONOLOGY.frame({"cycle": ["a", "a"], "step_hours": 1}),
    )
    problem = year_problem(case, demand_of(case), 2024, Economics())
    # Of the 30 MWh that the costly plant would make at the peak, 10 + 5 are moved to the night.
    cost = (20 + 15 + 70) * 10 + 15 * 50
    solution = solve(problem, Solver(gap=0, method=method))
    assert (solution.total_cost, solution.lower_bound) == pytest.approx((cost, cost))
