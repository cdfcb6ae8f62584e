"""Hands a Pyomo MILP to HiGHS, or to another solver by its Pyomo name."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common import results as outcomes
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from gridhorizon.errors import InputError
from gridhorizon.model.effort import Effort

Watcher = Callable[[float, float], None]  # is told the bound and the best objective as they move

# Pyomo's older interfaces have no common names for the gap and the time limit.
_OLDER_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "cplex": ("mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "scip": ("limits/gap", "limits/time"),
}
_NOT_FOR_MILPS = {"ipopt"}


@dataclass(frozen=True)
class Outcome:
    """If a plan was found, the model's variables hold it. An infinite bound means infeasible."""

    found: bool
    bound: float
    finished: bool


def require_solver(name: str) -> None:
    known = sorted({*SolverFactory, *_OLDER_OPTIONS} - _NOT_FOR_MILPS)
    if name not in known:
        raise InputError(f"solver.name: {name!r} is not a known solver; use {', '.join(known)}")
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # its warnings repeat the message below
    if name in _OLDER_OPTIONS:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    else:
        available = SolverFactory(name).available()
    if not available:
        raise InputError(
            f"solver.name: Pyomo cannot find {name!r} on this machine. Install it, or leave "
            "solver.name out to use HiGHS. `pip install pyscipopt` provides scip_direct."
        )


def run_solver(model: pyo.Model, name: str, gap: float, effort: Effort, watch: Watcher) -> Outcome:
    if name == "highs":
        return _run_highs(model, gap, effort, watch)
    run = _run_older if name in _OLDER_OPTIONS else _run_newer
    return run(model, name, gap, effort.seconds_left())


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
    for option, value in (options | {"time_limit": effort.seconds_left()}).items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    highs.cbMipLogging.subscribe(
        lambda event: watch(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound)
    )
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status.name in ("kInfeasible", "kUnboundedOrInfeasible"):  # every cost is bounded
        return Outcome(found=False, bound=math.inf, finished=True)
    if found := info.primal_solution_status == highspy.kSolutionStatusFeasible:
        for column, value in zip(form.columns, highs.getSolution().col_value, strict=True):
            column.set_value(value, skip_validation=True)
    finished = status.name == "kOptimal"
    lp_bound = info.objective_function_value if finished else -math.inf
    return Outcome(found, info.mip_dual_bound if any(whole) else lp_bound, finished)


def _run_newer(model: pyo.Model, name: str, gap: float, seconds: float) -> Outcome:
    result = SolverFactory(name).solve(
        model,
        rel_gap=gap,
        time_limit=seconds,
        threads=1,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    ended = outcomes.TerminationCondition
    if result.termination_condition in (ended.provenInfeasible, ended.infeasibleOrUnbounded):
        return Outcome(found=False, bound=math.inf, finished=True)
    good = outcomes.SolutionStatus.feasible, outcomes.SolutionStatus.optimal
    if found := result.solution_status in good:
        result.solution_loader.load_vars()
    bound = -math.inf if result.objective_bound is None else result.objective_bound
    return Outcome(found, bound, result.termination_condition != ended.maxTimeLimit)


def _run_older(model: pyo.Model, name: str, gap: float, seconds: float) -> Outcome:
    options = dict(zip(_OLDER_OPTIONS[name], (gap, math.ceil(seconds)), strict=True))
    result = pyo.SolverFactory(name).solve(model, options=options, load_solutions=False)
    ended = str(result.solver.termination_condition)
    if ended in ("infeasible", "infeasibleOrUnbounded"):
        return Outcome(found=False, bound=math.inf, finished=True)
    if found := len(result.solution) > 0:
        model.solutions.load_from(result)
    if ended == "optimal":
        # These interfaces may report the objective as the bound, though only the gap is proven.
        objective = pyo.value(model.cost)
        return Outcome(found, objective - gap * abs(objective), finished=True)
    bound = result.problem.lower_bound
    trusted = bound is not None and bound < (result.problem.upper_bound or -math.inf)
    return Outcome(found, bound if trusted else -math.inf, finished=False)
