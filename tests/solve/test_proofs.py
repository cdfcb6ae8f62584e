"""Proofs hold at any scale, and a bound that a plan refutes is never reported."""

import os

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Solver, Study
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import year_problem
from gridhorizon.runner.job import call
from gridhorizon.schedule.job import schedule
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.auto import solve_fast
from gridhorizon.solve.bound.relaxation import Period
from gridhorizon.solve.milp import methods
from gridhorizon.solve.milp.corridor import corridor_network
from gridhorizon.solve.milp.nonnegative import nonnegative_network
from gridhorizon.solve.milp.outcome import Outcome, failed
from gridhorizon.solve.milp.paper import paper_network
from gridhorizon.solve.milp.solvers import run_solver
from gridhorizon.solve.milp.statement import state_milp
from gridhorizon.solve.year import solve
from tests.grids import branch, demand_of, generator, in_plain_units, lopsided_case, make_case
from tests.oracle import Oracle
from tests.schedule.test_schedule import GROWTH, HORIZON, least_present_cost, yearly_costs
from tests.solve.test_enumeration import METHODS, RULES, setting
from tests.stages import run_stages, solve_tables, sweep

ROUNDS = int(os.environ.get("GRIDHORIZON_TEST_ROUNDS", 1))
ANNUITY = 0.07 / (1 - 1.07**-40)


def backstop_case():
    """The third candidate alone lets the free plant serve all: 7,571 MW on it, 2,429 beside it."""
    lines = [branch(bus, bus + 1, x, 4000) for bus, x in ((1, 0.02), (2, 0.01), (3, 0.02))]
    offered = (2, 0.01, 57), (3, 0.015, 41), (3, 0.005, 59), (4, 0.01, 69), (2, 0.01, 45)
    candidates = [branch(1, end, x, 8000, cost=cost) for end, x, cost in offered]
    plants = [generator(1, 20000, 0), generator(4, 10000, 5000)]
    return make_case([0, 3500, 4000, 2500], lines, plants, candidates)


def backstop_problem():
    case = backstop_case()
    return year_problem(case, demand_of(case), 2024, Economics())


@pytest.mark.parametrize("method", METHODS)
def test_an_idle_backstop_does_not_drown_cheap_circuits(method):
    solution = solve(backstop_problem(), Solver(method=method))
    assert (solution.status, list(solution.plan)) == ("solved", [0, 0, 1, 0, 0])
    assert solution.total_cost == pytest.approx(59 * ANNUITY)


@pytest.mark.parametrize("seed", sweep(range(20 * ROUNDS), 10))
def test_every_method_finds_the_optimum_at_any_scale(seed):
    case = lopsided_case(seed)
    by, plain = in_plain_units(case)
    optimum = Oracle(plain).optimum(demand_of(plain)) / by
    problem = year_problem(case, demand_of(case), 2024, Economics())
    for method in METHODS:
        solution = solve(problem, Solver(method=method, gap=0))
        assert solution.status == "solved", method
        assert solution.total_cost == pytest.approx(optimum, rel=1e-6, abs=0), method


@pytest.mark.parametrize("seed", sweep(range(500, 500 + 6 * ROUNDS), 1))
@pytest.mark.slow
def test_the_schedule_is_the_best_at_any_scale(seed, tmp_path):
    by, plain = in_plain_units(case := lopsided_case(seed))
    oracle = Oracle(plain)
    best = least_present_cost(yearly_costs(oracle), oracle.investment) / by
    case.buses["demand_mw"] *= 0.5
    settings = {"horizon": HORIZON, "demand": {"growth": GROWTH}, "solver": {"gap": 0}}
    summary = run_stages(tmp_path, case, schedule, **settings)("schedule_summary").iloc[0]
    assert summary["status"] == "solved"
    assert summary["present_cost"] == pytest.approx(best, rel=1e-6, abs=0)


@pytest.mark.parametrize("network", [paper_network, nonnegative_network, corridor_network])
@pytest.mark.parametrize("rule", ["odd n-1", "series", "all"])
@pytest.mark.parametrize("seed", sweep(range(100, 100 + 2 * ROUNDS), 1))
@pytest.mark.slow
def test_each_pyomo_statement_alone_has_the_optimum(seed, rule, network):
    """The methods check a solver's answer, which could hide a wrong statement."""
    traits, rules = RULES[rule]
    problem, oracle, demand_mw = setting(seed, traits, **rules)
    every = np.arange(problem.block_count)
    period = Period(problem, dict.fromkeys(range(len(problem.contingencies)), every))
    model = state_milp(period, network, network is corridor_network, 1e5, Effort())
    bound = run_solver(model, "highs", 0, Effort(), lambda *_: None).bound
    assert 1e5 * bound == pytest.approx(oracle.optimum(demand_mw), rel=2e-6, abs=1e-3)


def test_a_bound_that_a_plan_refutes_is_proven_again():
    def boastful(best, solver, progress):
        solve_fast(best, solver, progress)
        progress.note("a false bound", 86 * ANNUITY)

    solution = solve(backstop_problem(), Solver(), method=boastful)
    assert solution.status == "solved"
    assert solution.lower_bound <= solution.total_cost == pytest.approx(59 * ANNUITY)


def test_a_solver_that_proves_a_dearer_plan_optimal_is_overruled(monkeypatch):
    case = make_case([0, 150], [branch(1, 2)], [generator(1, 500, 10)], [branch(1, 2, cost=1e6)])
    problem = year_problem(case, demand_of(case), 2024, Economics())
    monkeypatch.setattr(methods, "run_solver", lambda *_: Outcome(False, 1e9, finished=True))
    solution = solve(problem, Solver(method="paper", gap=0))
    assert solution.status == "solved"
    assert solution.lower_bound == pytest.approx(150 * 10 * 8760 + 1e6 * ANNUITY)


def test_a_solver_that_fails_leaves_a_limit_and_its_reason(monkeypatch):
    monkeypatch.setattr(methods, "run_solver", lambda *_: failed(False, "out of memory"))
    case = backstop_case()
    summary = solve_tables(case, 2024, Economics(), Solver(method="paper"))["summary"].iloc[0]
    assert (summary["status"], summary["lower_bound"]) == ("limit", 0)
    assert "out of memory" in summary["message"]


def test_the_schedule_does_not_build_on_a_false_yearly_bound(tmp_path):
    settings = {"horizon": {"last_year": 2024}}
    read = run_stages(tmp_path, backstop_case(), schedule, **settings)
    summary = read("years/2024/summary").assign(lower_bound=86 * ANNUITY)
    summary.to_parquet(tmp_path / "years/2024/summary.parquet")
    call(schedule, Study(case=tmp_path, **settings), Folder(tmp_path), None)
    found = read("schedule_summary").iloc[0]
    assert found["lower_bound"] <= found["present_cost"] == pytest.approx(59 * ANNUITY)
    assert "yearly bound of 2024" in found["message"]
