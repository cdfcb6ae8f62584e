"""Optima that others have published or proven."""

import shutil

import pandas as pd
import pytest

from gridhorizon.config.settings import Security, Solver
from gridhorizon.errors import InputError
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve.year import solve
from tests.outside import outside_data
from tests.stages import DEFAULT_STUDIES, last_year_problem, load

METHODS = ("auto", "paper", "paper-nonnegative")
# 2044 costs in USD from the benchmark set's best_known.csv; openTEPES gives the same.
PROVEN_COST = {"paper6": 133_434_159, "paper9": 515_147_526}


def benchmark(name, **rules):
    return last_year_problem(*load(outside_data(f"benchmarks/{name}/study.yaml"), name), **rules)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "investment"),
    [("garver_fixed", 200), ("garver_redispatch", 110), ("ieee24_redispatch", 152)],
)
def test_classic_optima(name, investment, method):
    problem = benchmark(name)
    solution = solve(problem, Solver(method=method, gap=1e-6, time_limit=600))
    assert (solution.status, problem.investment @ solution.plan) == ("solved", investment)


@pytest.mark.parametrize(
    ("name", "investment"), [("garver_fixed", 298), ("garver_redispatch", 180)]
)
def test_garver_with_n_1(name, investment):
    problem = benchmark(name, security=Security(contingencies="lines"))
    solution = solve(problem, Solver(gap=1e-6, time_limit=600))
    assert (solution.status, problem.investment @ solution.plan) == ("solved", investment)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PROVEN_COST)
@pytest.mark.slow
def test_the_two_small_systems_in_2044(name, method):
    problem = last_year_problem(*load(DEFAULT_STUDIES, name))
    solution = solve(problem, Solver(method=method, gap=1e-6, time_limit=600))
    assert solution.status == "solved"
    assert solution.total_cost == pytest.approx(PROVEN_COST[name], abs=1)


@pytest.mark.parametrize("name", ["paper24", "paper39", "paper200", "pglib118", "pglib500"])
def test_the_best_known_plans_cost_what_is_listed(name):
    listed = pd.read_csv(outside_data("benchmarks/best_known.csv"), index_col="study").loc[name]
    problem = benchmark(name)
    plan = problem.nothing_built
    for entry in listed["plan"].split():
        candidate, circuits = map(int, entry.split("x"))
        plan[candidate - 1] = circuits
    cost = problem.annual_cost @ plan + OpfSolver(problem).dispatch(plan).operating_cost
    assert cost == pytest.approx(listed["total_cost"], abs=2)


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize("name", ["scip_direct", "cbc"])
@pytest.mark.slow
def test_another_solver_finds_the_same_optimum(name, method):
    if name == "scip_direct":
        pytest.importorskip("pyscipopt")
    elif not shutil.which("cbc"):
        pytest.skip("CBC is not installed")
    problem = last_year_problem(*load(DEFAULT_STUDIES, "paper6"))
    solution = solve(problem, Solver(method=method, name=name, gap=0, time_limit=600))
    assert solution.status == "solved"
    assert solution.total_cost == pytest.approx(PROVEN_COST["paper6"], abs=1)


@pytest.mark.parametrize(
    ("name", "message"), [("hihgs", "not a known solver"), ("glpk", "cannot find 'glpk'")]
)
def test_a_missing_solver_is_named(name, message, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=message):
        solve(last_year_problem(*load(DEFAULT_STUDIES, "paper6")), Solver(name=name))
