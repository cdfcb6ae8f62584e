"""Solve one year by the method that the study asks for."""

import contextlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from gridhorizon.config.settings import Solver
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.solve.auto import prove_carefully, solve_fast
from gridhorizon.solve.bound.copper_plate import copper_plate_bound
from gridhorizon.solve.gap import Aim, Status, verdict
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.year_model import YearModel

log = logging.getLogger(__name__)

Method = Callable[[Incumbent, Solver, Progress], None]

_CLOSING_SHARE = 0.01  # of the limit, at least, to dispatch and polish the last plan reached
_CONTRADICTED = "A plan cost less than a bound, so that bound was set aside."


@dataclass(frozen=True)
class Solution:
    """With no feasible plan, `total_cost` is infinite and the plan is the nearest miss."""

    status: Status
    plan: Plan
    operation: Operation
    total_cost: float
    lower_bound: float
    gap: float
    floor_cost: float
    doubts: tuple[str, ...]  # why the gap is not proven, other than time


def solve(
    problem: Problem,
    solver: Solver,
    effort: Effort | None = None,
    start: Plan | None = None,
    method: Method | None = None,
) -> Solution:
    """`start` is a plan to begin from, and `method` one to use in place of the solver's."""
    effort, method = effort or Effort(*solver.limits()), method or _method_of(solver)
    with effort.until(math.inf):
        copper_plate = copper_plate_bound(problem, effort)
    best = Incumbent(
        YearModel(problem, effort), Aim(solver.gap, solver.network_gap, copper_plate), start
    )
    progress, limit_s = Progress(best, copper_plate), effort.time_limit_s
    progress.note("start")
    closing_s = min(max(best.dispatch_s, _CLOSING_SHARE * limit_s), limit_s / 4)
    searching_s, work_limit = (
        limit_s - closing_s if limit_s < math.inf else limit_s,
        effort.work_limit,
    )
    cut_short, first = False, best.plan
    try:
        with effort.until(searching_s, (1 - _CLOSING_SHARE) * work_limit):
            method(best, solver, progress)
            best.polish()
            if progress.is_contradicted:
                progress.set_aside(_CONTRADICTED)
                prove_carefully(best, progress)
    except OutOfTimeError:
        cut_short = True
        with contextlib.suppress(OutOfTimeError):
            # To overrun by one dispatch is better than to lose all that the search has found.
            with effort.until(*((math.inf,) if best.plan is first else (limit_s, work_limit))):
                best.consider(best.search.plan)
            best.polish()
    if progress.is_contradicted:
        progress.set_aside(_CONTRADICTED)
    progress.note("end")
    status, bound, gap = verdict(best.cost, progress.bound, best.gap)
    doubts = tuple(progress.doubts) if status == "limit" else ()
    if cut_short and status == "solved":
        status = "limit"  # with more time the plan might have been another
    log.info("%d: %s", problem.year, status)
    copper_plate = (
        min(progress.copper_plate, bound) if math.isfinite(progress.copper_plate) else math.nan
    )
    return Solution(status, best.plan, best.operation, best.cost, bound, gap, copper_plate, doubts)


def _method_of(solver: Solver) -> Method:
    if solver.method == "auto" and solver.name == "highs":
        return solve_fast
    # Importing Pyomo takes longer than solving most years.
    from gridhorizon.solve.milp.methods import milp_method

    return milp_method(solver)
