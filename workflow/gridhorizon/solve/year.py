"""Solve one year by the method that the study asks for."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import dataclass

from gridhorizon.config.settings import Solver
from gridhorizon.model.arrays import Plan
from gridhorizon.model.effort import Effort, OutOfTimeError
from gridhorizon.model.pricing import Operation
from gridhorizon.model.problem import Problem
from gridhorizon.solve.auto import solve_fast
from gridhorizon.solve.gap import Status, verdict
from gridhorizon.solve.incumbent import Incumbent
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.year_model import YearModel

log = logging.getLogger(__name__)

_GRACE = 1.05  # of the time limit, to price and polish the plan that the search had reached


@dataclass(frozen=True)
class Solution:
    """With no feasible plan, `total_cost` is infinite and the plan is the nearest miss."""

    status: Status
    plan: Plan
    operation: Operation
    total_cost: float
    lower_bound: float
    gap: float


def solve(problem: Problem, solver: Solver, effort: Effort | None = None) -> Solution:
    effort = effort or Effort(solver.time_limit)
    method: Callable[[Incumbent, Solver, Progress], None]
    if solver.method == "auto" and solver.name == "highs":
        method = solve_fast
    else:
        # Importing Pyomo takes longer than solving most years.
        from gridhorizon.solve.milp.methods import milp_method

        method = milp_method(solver)
    best = Incumbent(YearModel(problem, effort), solver.gap)
    progress = Progress(best)
    progress.note("start")
    cut_short = False
    try:
        with effort.until(effort.time_limit_s - min(best.pricing_s, effort.time_limit_s / 4)):
            method(best, solver, progress)
            best.polish()
    except OutOfTimeError:
        cut_short = True
        with effort.until(_GRACE * effort.time_limit_s), contextlib.suppress(OutOfTimeError):
            best.consider(best.search.plan)
            best.polish()
    progress.note("end")
    status, bound, gap = verdict(best.cost, progress.bound, solver.gap)
    if cut_short and status == "solved":
        status = "limit"  # with more time the plan might have been another
    log.info("%d: %s", problem.year, status)
    return Solution(status, best.plan, best.operation, best.cost, bound, gap)
