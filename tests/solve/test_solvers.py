"""What each MILP solver's ending is taken to prove, and that none outlives its run."""

import itertools
import math
import os
import shutil
import subprocess
import sys

import highspy
import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

from gridhorizon.lp.effort import Effort
from gridhorizon.solve.milp import programs, solvers
from gridhorizon.solve.milp.outcome import TIME_LIMIT
from gridhorizon.solve.milp.solvers import run_solver
from tests.workflow.runs import CHECKOUT, environment, is_alive, wait_until

PROGRAM_FILES = {"cbc": "cbc", "glpk": "glpsol"}


@pytest.fixture(params=["highs", "scip_direct", "cbc", "glpk"])
def name(request):
    if request.param == "scip_direct":
        pytest.importorskip("pyscipopt")
    if request.param in PROGRAM_FILES and not shutil.which(PROGRAM_FILES[request.param]):
        pytest.skip(f"{request.param} is not installed")
    return request.param


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script in the place of a solver's program."""
    installed = []

    def write(program, script):
        (tmp_path / program).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / program).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        installed.append(program)
        Executable(program).rehash()

    yield write
    monkeypatch.undo()
    for program in installed:
        Executable(program).rehash()


def covering(costs, sizes, needs):
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(costs)), domain=pyo.Binary)
    take = list(model.take.values())
    model.cost = pyo.Objective(expr=pyo.sum_product(list(costs), take, index=range(len(take))))
    model.enough = pyo.ConstraintList()
    for row, need in zip(sizes, needs, strict=True):
        model.enough.add(sum(float(size) * x for size, x in zip(row, take, strict=True)) >= need)
    return model


def two_of_three():
    return covering([3.0, 4.0, 5.0], [[1, 1, 1]], [2])


def market_split(rows=6):
    """Cornuéjols and Dawande's problem, on which branch and bound takes hours."""
    sizes = np.random.default_rng(1).integers(0, 100, (rows, 10 * (rows - 1))).tolist()
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(sizes[0])), domain=pyo.Binary)
    model.over = pyo.Var(range(rows), bounds=(0, None))
    model.cost = pyo.Objective(expr=1000 + sum(model.over.values()))
    model.split = pyo.ConstraintList()
    for at, row in enumerate(sizes):
        taken = sum(size * model.take[item] for item, size in enumerate(row))
        model.split.add(taken - model.over[at] == sum(row) // 2)
    return model


def solve(model, name, gap=0.0, seconds=60):
    return run_solver(model, name, gap, Effort(seconds), lambda bound, cost: None)


@pytest.mark.parametrize("gap", [0, 0.1])
@pytest.mark.parametrize("scale", [1e-4, 1, -1, 1e6])
def test_the_bound_and_the_plan_enclose_the_enumerated_optimum(name, scale, gap):
    random = np.random.default_rng(3)
    costs, sizes = (
        scale * random.uniform(1, 1.1, 12),
        np.sign(scale) * random.uniform(1, 9, (3, 12)),
    )
    needs = sizes.sum(axis=1) / 2
    plans = np.array(list(itertools.product([0, 1], repeat=12)))
    best = (plans @ costs)[(plans @ sizes.T >= needs).all(axis=1)].min()
    model = covering(costs.tolist(), sizes, needs.tolist())

    outcome = solve(model, name, gap)

    cost, slack = pyo.value(model.cost), 1e-7 * abs(best)
    assert (outcome.found, outcome.finished, outcome.reason) == (True, True, "")
    assert cost - gap * abs(cost) - slack <= outcome.bound <= best + slack <= cost + 2 * slack


@pytest.mark.parametrize("name", ["highs", "scip_direct", "cbc"], indirect=True)
def test_a_sliver_of_a_circuit_carries_nothing(name):
    model = pyo.ConcreteModel()
    model.built = pyo.Var(range(2), domain=pyo.Binary)
    model.flow = pyo.Var(range(2), bounds=(0, None))
    model.cost = pyo.Objective(expr=10 * model.built[0] + 11 * model.built[1])
    model.rated = pyo.Constraint(range(2), rule=lambda m, at: m.flow[at] <= 5e6 * m.built[at])
    model.served = pyo.Constraint(expr=model.flow[0] + model.flow[1] >= 5e6 + 1)
    assert solve(model, name).bound == pytest.approx(21)


def test_highs_solves_between_two_solves_of_the_users_own_on_more_threads():
    def users_own():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addVariable(lb=1))
        return highs.getModelStatus().name

    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert users_own() == "kOptimal"
        assert solve(two_of_three(), "highs").bound == pytest.approx(7)
        assert users_own() == "kOptimal"
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_infeasibility_is_a_proof(name):
    outcome = solve(covering([1.0, 1.0], [[1, 1]], [3]), name)
    assert (outcome.found, outcome.bound, outcome.finished) == (False, math.inf, True)


def test_reaching_the_gap_is_a_proof(name):
    model = market_split()
    outcome = solve(model, name, gap=0.3)
    assert outcome.finished
    assert 0.7 * pyo.value(model.cost) - 1e-6 <= outcome.bound < pyo.value(model.cost)


def test_a_time_limit_is_no_proof(name):
    outcome = solve(market_split(), name, seconds=0.5)
    assert (outcome.finished, outcome.reason) == (False, TIME_LIMIT)
    assert outcome.bound <= 1000 + 1e-6


@pytest.mark.parametrize("limit", [{"limits/memory": 0}, {"limits/nodes": 1}, {"no/such": 1}])
@pytest.mark.parametrize("name", ["scip_direct"], indirect=True)
def test_scips_other_limits_and_its_errors_are_no_proof(name, limit, monkeypatch):
    monkeypatch.setitem(solvers._LIBRARY_OPTIONS, "scip", limit)
    outcome = solve(market_split(), name)
    assert (outcome.finished, outcome.bound) == (False, -math.inf)
    assert outcome.reason not in ("", TIME_LIMIT)


@pytest.mark.parametrize("status", ["kSolveError", "kMemoryLimit", "kUnknown", "kNotset"])
def test_a_fault_in_highs_is_no_proof(status, monkeypatch):
    ending = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: ending)
    outcome = solve(two_of_three(), "highs")
    assert (outcome.finished, outcome.bound) == (False, -math.inf)


@pytest.mark.parametrize(
    ("said", "bound"),
    [("gap limit reached", 6.3), ("optimal solution found", 6.3), ("memory limit reached", None)],
)
def test_scips_program_is_taken_at_its_word(install, said, bound):
    # An AMPL solution file: the message, options, sizes, the values 1 1 0, and a code.
    lines = f"{said}\\n\\nOptions\\n3\\n1\\n1\\n0\\n1\\n0\\n3\\n3\\n1\\n1\\n0\\nobjno 0 400\\n"
    install("scip", f'echo SCIP version 9.0.0; [ "$2" != -AMPL ] || printf "{lines}" > "$1.sol"')
    outcome = solve(two_of_three(), "scip", gap=0.1)
    assert (outcome.found, outcome.finished) == (True, bound is not None)
    assert outcome.bound == pytest.approx(bound or -math.inf)
    assert bound or said in outcome.reason


def cbc_script(solving):
    """The last argument names the solution file."""
    return f'echo Version: 2.10.8\ncase "$*" in *-solve*) for last; do :; done; {solving};; esac'


@pytest.mark.parametrize(
    "solving",
    [
        "exit 3",
        "kill -9 $$",
        "true",
        'echo "Stopped on difficulties - objective value 7" > "$last"',
        'echo "Stopped on iterations - objective value 7" > "$last"',
    ],
)
def test_a_program_that_fails_proves_nothing(install, solving):
    install("cbc", cbc_script(solving))
    outcome = solve(two_of_three(), "cbc")
    assert (outcome.finished, outcome.bound) == (False, -math.inf)
    assert outcome.reason not in ("", TIME_LIMIT)


@pytest.mark.parametrize(
    "solving",
    [
        "sleep 600",
        'sleep 0.4; echo "Integer infeasible - objective value 7" > "$last"',
        'echo "Stopped on time (no integer solution - continuous used) - objective value 7" >$last'
        "; sleep 0.4",
    ],
)
def test_a_program_that_overruns_is_stopped_and_not_believed(install, solving, monkeypatch):
    monkeypatch.setattr(programs, "_GRACE_S", 1)
    install("cbc", cbc_script(solving))
    outcome = solve(two_of_three(), "cbc", seconds=0.3)
    assert outcome == solvers.Outcome(False, -math.inf, False, TIME_LIMIT)


def test_cbc_counts_elapsed_time(install, tmp_path):
    install("cbc", cbc_script(f'echo "$*" > "{tmp_path}/arguments"'))
    solve(two_of_three(), "cbc")
    assert "-timeMode elapsed" in (tmp_path / "arguments").read_text()


def test_a_program_and_its_children_end_with_a_killed_job(install, tmp_path):
    install("cbc", cbc_script(f'touch "{tmp_path}/started"; sleep 600; true'))
    code = "from tests.solve.test_solvers import *; solve(two_of_three(), 'cbc', seconds=600)"
    variables = environment(TMPDIR=str(tmp_path))
    with subprocess.Popen([sys.executable, "-c", code], cwd=CHECKOUT, env=variables) as job:
        try:
            wait_until((tmp_path / "started").exists)
            started = psutil.Process(job.pid).children(recursive=True)
        finally:
            job.kill()
    assert started
    wait_until(lambda: not any(map(is_alive, started)))
