"""Hands a Pyomo MILP to HiGHS, or to another solver by its Pyomo name."""

import logging
import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common import results as outcomes
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from gridhorizon.errors import InputError
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.lp.highs import run
from gridhorizon.solve.milp.outcome import (
    INFEASIBLE,
    TIME_LIMIT,
    TOLERANCE,
    Outcome,
    failed,
    timed_out,
)
from gridhorizon.solve.milp.programs import GUROBI_OPTIONS, PROGRAMS, SCIP_OPTIONS, run_program

Watcher = Callable[[float, float], None]  # is told the bound and the best objective as they move

# For Pyomo's newer interfaces, by the first word of the name. The others take no gap.
_LIBRARY_OPTIONS: dict[str, dict[str, Any]] = {
    "gurobi": GUROBI_OPTIONS,
    "highs": dict.fromkeys(
        ["mip_feasibility_tolerance", "primal_feasibility_tolerance", "dual_feasibility_tolerance"],
        TOLERANCE,
    ),
    "scip": SCIP_OPTIONS | {"display/verblevel": 0},
    "xpress": dict.fromkeys(["feastol", "miptol", "optimalitytol"], TOLERANCE),
}

log = logging.getLogger(__name__)


def require_solver(name: str) -> None:
    known = sorted([*PROGRAMS, *(n for n in SolverFactory if _family(n) in _LIBRARY_OPTIONS)])
    if name not in known:
        raise InputError(f"solver.name: {name!r} is not a known solver; use {', '.join(known)}")
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # its warnings repeat the message below
    if name in PROGRAMS:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    else:
        available = SolverFactory(name).available()
    if not available:
        raise InputError(
            f"solver.name: Pyomo cannot find {name!r} on this machine. Install it, or leave "
            "solver.name out to use HiGHS. `pip install pyscipopt` provides scip_direct."
        )


def run_solver(model: pyo.Model, name: str, gap: float, effort: Effort, watch: Watcher) -> Outcome:
    """Finished means that the gap, or infeasibility, is proven. A solver's fault never raises."""
    try:
        if name == "highs":
            outcome = _run_highs(model, gap, effort, watch)
        else:
            hand_over = run_program if name in PROGRAMS else _run_library
            outcome = hand_over(model, name, gap, effort.seconds_left())
    except OutOfTimeError:
        raise
    except Exception as error:  # each solver has its own, and PySCIPOpt raises the bare class
        log.warning("%s failed", name, exc_info=True)
        return failed(False, f"{type(error).__name__}: {error}".removesuffix(": "))
    if outcome.reason not in ("", TIME_LIMIT):
        log.warning("%s did not finish: %s", name, outcome.reason)
    return outcome


def _family(name: str) -> str:
    return name.partition("_")[0]


def _run_highs(model: pyo.Model, gap: float, effort: Effort, watch: Watcher) -> Outcome:
    """Through Pyomo's matrix compiler, which is three times as fast as its HiGHS interface."""
    form = LinearStandardFormCompiler().write(model, mixed_form=True)
    side, matrix = np.array([row.bound_type for row in form.rows]), form.A.tocsc()
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    lp.col_lower_ = [-math.inf if column.lb is None else column.lb for column in form.columns]
    lp.col_upper_ = [math.inf if column.ub is None else column.ub for column in form.columns]
    lp.row_lower_ = np.where(side <= 0, form.rhs, -math.inf)
    lp.row_upper_ = np.where(side >= 0, form.rhs, math.inf)
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    whole = [column.is_integer() for column in form.columns]
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]

    highs = highspy.Highs()
    options = {"log_to_console": False, "threads": 1, "mip_rel_gap": gap, "mip_abs_gap": 0.0}
    options |= _LIBRARY_OPTIONS["highs"] | {"time_limit": effort.seconds_left()}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    highs.cbMipLogging.subscribe(
        lambda event: watch(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)
    )
    run(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status.name in ("kInfeasible", "kUnboundedOrInfeasible"):  # every cost is bounded
        return INFEASIBLE
    if found := info.primal_solution_status == highspy.kSolutionStatusFeasible:
        for column, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            column.set_value(value, skip_validation=True)
    if status.name == "kOptimal" and found:
        return Outcome(
            found, info.mip_dual_bound if any(whole) else info.objective_function_value, True
        )
    if status.name == "kTimeLimit":
        return timed_out(found, info.mip_dual_bound if any(whole) else -math.inf)
    return failed(found, highs.modelStatusToString(status))


def _run_library(model: pyo.Model, name: str, gap: float, seconds: float) -> Outcome:
    result = SolverFactory(name).solve(
        model,
        rel_gap=gap,
        abs_gap=0,
        time_limit=seconds if seconds < math.inf else None,
        threads=1,
        solver_options=_LIBRARY_OPTIONS[_family(name)],
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    ended, ways = result.termination_condition, outcomes.TerminationCondition
    if ended in (ways.provenInfeasible, ways.infeasibleOrUnbounded):
        return INFEASIBLE
    good = outcomes.SolutionStatus.feasible, outcomes.SolutionStatus.optimal
    if found := result.solution_status in good:
        result.solution_loader.load_vars()
    bound = -math.inf if result.objective_bound is None else result.objective_bound
    if ended == ways.maxTimeLimit:
        return timed_out(found, bound)
    if ended != ways.convergenceCriteriaSatisfied or not found:
        # Pyomo has no word for a memory limit.
        return failed(found, "a memory or other limit" if ended == ways.unknown else ended.name)
    cost = result.incumbent_objective
    if cost - bound > (gap + 10 * TOLERANCE) * abs(cost) + TOLERANCE:
        return failed(found, "a plan, but no proof of the gap")
    return Outcome(found, bound, finished=True)
