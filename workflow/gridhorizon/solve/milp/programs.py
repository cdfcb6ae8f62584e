"""Solvers that Pyomo's older interfaces run as programs, and whose logs they read loosely."""

import math
import os
import sys
import time
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from gridhorizon.solve.milp.outcome import INFEASIBLE, TOLERANCE, Outcome, failed, timed_out

SCIP_OPTIONS = {"limits/absgap": 0, "numerics/feastol": TOLERANCE, "timing/clocktype": 2}
GUROBI_OPTIONS = {"MIPGapAbs": 0, "Threads": 1} | dict.fromkeys(
    ["FeasibilityTol", "IntFeasTol", "OptimalityTol"], TOLERANCE
)
_CBC_OPTIONS = {"timeMode": "elapsed", "allowableGap": 0, "increment": 0} | dict.fromkeys(
    ["primalTolerance", "integerTolerance", "dualTolerance"], TOLERANCE
)
_CPLEX_OPTIONS = {"mip_tolerances_absmipgap": 0, "clocktype": 2, "threads": 1} | dict.fromkeys(
    ["mip_tolerances_integrality", "simplex_tolerances_feasibility"], TOLERANCE
)
# The names of the gap and the time limit, and the other options. GLPK takes no tolerances.
PROGRAMS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "cbc": ("ratioGap", "sec", _CBC_OPTIONS),
    "cplex": ("mipgap", "timelimit", _CPLEX_OPTIONS),
    "glpk": ("mipgap", "tmlim", {}),
    "gurobi": ("MIPGap", "TimeLimit", GUROBI_OPTIONS),
    "scip": ("limits/gap", "limits/time", SCIP_OPTIONS),
}
# Pyomo does not count these as proof, though they are.
_GAP_REACHED = {"scip": "gap limit reached", "glpk": "RELATIVE MIP GAP TOLERANCE REACHED"}
_LOG_ROUNDING = 1e-5  # a bound in a log may have only six figures
_GRACE_S = 5  # past its limit, for a program to write what it has
_TETHER = Path(__file__).with_name("tether.py")


def run_program(model: pyo.Model, name: str, gap: float, seconds: float) -> Outcome:
    deadline = time.monotonic() + seconds
    gap_name, time_name, options = PROGRAMS[name]
    # CBC divides by the bound where that is the larger, as it is when costs are negative.
    options = options | {gap_name: gap / (1 + gap)}
    if seconds < math.inf:
        options[time_name] = math.ceil(seconds)
    solver = pyo.SolverFactory(name)
    log = _tether(solver, deadline + 0.1 * seconds + _GRACE_S)
    try:
        result = solver.solve(model, options=options, load_solutions=False)
    except Exception:
        if time.monotonic() < deadline:
            raise
        return timed_out(False, -math.inf)

    ended, message = str(result.solver.termination_condition), str(result.solver.message)
    found = ended != "infeasible" and _load_plan(model, result)
    # CBC takes an LP that its time limit cuts short for infeasible, so late verdicts are void.
    if time.monotonic() >= deadline or ended == "maxTimeLimit":
        stopped = ended in ("maxTimeLimit", "intermediateNonInteger")
        return timed_out(found, _logged_bound(result) if stopped else -math.inf)
    if ended in ("infeasible", "infeasibleOrUnbounded"):  # every cost is bounded
        return INFEASIBLE
    reached = name in _GAP_REACHED and _GAP_REACHED[name] in "".join([message, *log])
    if found and (ended == "optimal" or reached):
        # These interfaces may report the objective as the bound, though only the gap is proven.
        objective = pyo.value(model.cost)
        return Outcome(found, objective - gap * abs(objective), finished=True)
    return failed(found, message if isinstance(result.solver.message, str) else ended)


def _tether(solver: Any, deadline: float) -> list[str]:
    """Have the solver's program end with this process. Its log is added to the list returned."""
    log: list[str] = []
    if not hasattr(solver, "_execute_command"):  # with gurobipy installed there is no program
        return log
    execute = solver._execute_command

    def execute_tethered(command: Any) -> tuple[int, str]:
        tether = [sys.executable, "-IS", _TETHER, os.getpid(), deadline - time.monotonic()]
        status, text = execute(
            type(command)(**{**command, "cmd": [*map(str, tether), *command.cmd]})
        )
        log.append(text)
        return status, text

    solver._execute_command = execute_tethered
    return log


def _load_plan(model: pyo.Model, result: Any) -> bool:
    """A solver that has no plan yet may hand back its relaxation, or nothing but zeros."""
    if not len(result.solution) or str(result.solver.status) not in ("ok", "warning", "aborted"):
        return False
    if str(result.solver.termination_condition) == "intermediateNonInteger":
        return False
    model.solutions.load_from(result)
    values = [v.value for v in model.component_data_objects(pyo.Var) if v.is_integer()]
    return all(abs(value - round(value)) < 1e-4 for value in values if value is not None)


def _logged_bound(result: Any) -> float:
    bound, cost = result.problem.lower_bound, result.problem.upper_bound
    if bound is None or cost is None or not bound < cost:
        return -math.inf
    return bound - _LOG_ROUNDING * abs(bound)
