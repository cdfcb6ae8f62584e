"""What a rule or a kind of equipment can state, against the plain model and by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Solver
from gridhorizon.model.branch_names import branch_table
from gridhorizon.model.contingency import Contingencies, Contingency, lost_injection
from gridhorizon.model.equipment import storage
from gridhorizon.model.graph import islands
from gridhorizon.model.problem import year_problem
from gridhorizon.model.rules import policy
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.solve.year import solve
from tests.grids import (
    demand_of,
    generator,
    make_case,
    random_case,
    store,
    with_options,
    with_storage,
)
from tests.oracle import Oracle
from tests.stages import sweep


def mixed_case(seed):
    case = random_case(seed, odd=seed % 3 == 2, units=True, profiles=True, blocks=2)
    case = with_options(case, seed) if seed % 2 else case
    return with_storage(case, seed) if seed % 4 == 0 else case


def names_of(case):
    return list(branch_table(case)[["element", "id"]].itertuples(index=False, name=None))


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


@pytest.mark.parametrize("seed", sweep(range(60), 8))
def test_a_contingency_may_take_several_branches_and_a_plant(seed):
    case, rng = mixed_case(seed), np.random.default_rng(seed)
    demand_mw, names = demand_of(case), names_of(case)
    problem = year_problem(case, demand_mw, 2024, Economics())
    dispatch, branches, buses = problem.dispatch, problem.branches, case.buses["bus"]
    pickup, plant = rng.uniform(0.1, 1, len(buses)), case.generators.iloc[seed % 3]
    island = islands(branches, branches.lasting, len(buses))
    shares = pickup * (island == island[list(buses).index(plant["bus"])])
    change = lost_injection(dispatch, branches, dispatch.kinds["generators"][[seed % 3]], pickup)
    lost = [tuple(rng.choice(len(names), size).tolist()) for size in (2, 1, seed % 2)]
    studied = (
        Contingency("a", lost[0]),
        Contingency("b", lost[1]),
        Contingency("c", lost[2], change),
    )
    pickups = {}, {}, {plant["generator"]: dict(zip(buses, shares / shares.sum(), strict=True))}
    events = [([names[at] for at in some], by) for some, by in zip(lost, pickups, strict=True)]
    problem = replace(problem, contingencies=Contingencies(studied))
    check_every_method(problem, Oracle(case, events=events), demand_mw, seed)


@pytest.mark.parametrize("seed", sweep(range(60), 8))
def test_a_rule_may_limit_any_sum_of_flows(seed, monkeypatch):
    case, rng = mixed_case(seed), np.random.default_rng(seed)
    names = names_of(case)
    limits = [(rng.choice([-1, 0, 0.5, 1], len(names)), rng.uniform(0, 30)) for _ in range(2)]
    monkeypatch.setattr(policy, "state", lambda to, _: [to.limit_flows(*by) for by in limits])
    interfaces = [(dict(zip(names, weights, strict=True)), mw) for weights, mw in limits]
    problem = year_problem(case, demand_of(case), 2024, Economics())
    check_every_method(problem, Oracle(case, interfaces=interfaces), demand_of(case), seed)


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
