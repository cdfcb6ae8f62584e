"""Solve one year by the method that the study asks for."""

import contextlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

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
from gridhorizon.solve.sizing.year import SizedYear
from gridhorizon.solve.year_model import YearModel, is_sized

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
    """`start` is a plan to begin from, and `method` a search to use in place of the solver's."""
    effort = effort or Effort(*solver.limits())
    model, aim = YearModel(problem, effort), Aim(solver.gap, solver.network_gap)
    if is_sized(problem) and _is_auto(solver):
        sized = SizedYear(model, aim, start)
        best, progress, cut_short = sized.best, sized.progress, True
        with contextlib.suppress(OutOfTimeError):
            cut_short = sized.prove() and _search(best, solver, progress, method or solve_fast)
        cut_short |= sized.was_hurried
    else:
        with effort.until(math.inf):  # even a year with no time must report something
            aim = replace(aim, copper_plate=copper_plate_bound(problem, effort))
            best = Incumbent(model, aim, start)
            best.merge_blocks()
        progress = Progress(best, aim.copper_plate)
        cut_short = _search(best, solver, progress, method or _method_of(solver))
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


def _search(best: Incumbent, solver: Solver, progress: Progress, method: Method) -> bool:
    """Runs the method and polishes its plan. Returns whether the limit cut that short."""
    effort, first = best.model.effort, best.plan
    limit_s, work_limit = effort.time_limit_s, effort.work_limit
    progress.note("start")
    closing_s = min(max(best.dispatch_s, _CLOSING_SHARE * limit_s), limit_s / 4)
    searching_s = limit_s - closing_s if limit_s < math.inf else limit_s
    try:
        with effort.until(searching_s, (1 - _CLOSING_SHARE) * work_limit):
            method(best, solver, progress)
            best.polish()
            if progress.is_contradicted:
                progress.set_aside(_CONTRADICTED)
                prove_carefully(best, progress)
    except OutOfTimeError:
        with contextlib.suppress(OutOfTimeError):
            # To overrun by one dispatch is better than to lose all that the search has found.
            with effort.until(*((math.inf,) if best.plan is first else (limit_s, work_limit))):
                best.consider(best.search.plan)
            best.polish()
        return True
    return False


def _is_auto(solver: Solver) -> bool:
    return solver.method == "auto" and solver.name == "highs"


def _method_of(solver: Solver) -> Method:
    if _is_auto(solver):
        return solve_fast
    # Importing Pyomo takes longer than solving most years.
    from gridhorizon.solve.milp.methods import milp_method

    return milp_method(solver)
