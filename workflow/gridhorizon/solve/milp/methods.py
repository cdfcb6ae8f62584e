"""The methods that hand a whole MILP to a solver."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from gridhorizon.config.settings import Solver
from gridhorizon.model.arrays import Plan
from gridhorizon.model.effort import OutOfTimeError
from gridhorizon.solve.auto import find_plan
from gridhorizon.solve.gap import EXACT, cutoff_for
from gridhorizon.solve.incumbent import Incumbent
from gridhorizon.solve.milp.corridor import corridor_network
from gridhorizon.solve.milp.nonnegative import add_output_slacks, nonnegative_network
from gridhorizon.solve.milp.paper import paper_network
from gridhorizon.solve.milp.solvers import require_solver, run_solver
from gridhorizon.solve.milp.statement import get_plan, state_milp
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.relaxation import Period

_GAP_LEFT_BY_MERGING = 0.8
_BUILDING_SHARE = 0.6  # of the time: handing a model over takes about half as long as building it


def milp_method(solver: Solver) -> Callable[[Incumbent, Solver, Progress], None]:
    require_solver(solver.name)
    return solve_merged if solver.method == "auto" else solve_whole


def solve_whole(best: Incumbent, solver: Solver, progress: Progress) -> None:
    """The paper's way: every block and every outage at once."""
    problem, effort = best.model.problem, best.model.effort
    blocks = np.arange(problem.block_count)
    period = Period(problem, dict.fromkeys(problem.outages.studied.tolist(), blocks))
    shifted = solver.method == "paper-nonnegative"
    with effort.until(_BUILDING_SHARE * effort.time_limit_s):
        model = state_milp(period, nonnegative_network if shifted else paper_network, False, effort)
    if shifted:
        add_output_slacks(model)
    _hand_over(model, period, best, solver.name, solver.gap, progress)


def solve_merged(best: Incumbent, solver: Solver, progress: Progress) -> None:
    """`auto` with another solver in place of its own tree."""
    find_plan(best, solver.gap, progress)
    gap = _GAP_LEFT_BY_MERGING * solver.gap
    while progress.bound < cutoff_for(best.cost, solver.gap):
        period = best.model.period()
        model = state_milp(period, corridor_network, True, best.model.effort)
        plan = _hand_over(model, period, best, solver.name, gap, progress)
        if plan is None or not best.refine(plan):
            return


def _hand_over(
    model: pyo.Model, period: Period, best: Incumbent, name: str, gap: float, progress: Progress
) -> Plan | None:
    unit, whole = period.problem.money_unit, period.problem is best.model.problem
    outcome = run_solver(
        model,
        name,
        max(gap - EXACT, 0.0),
        best.model.effort,
        lambda bound, cost: progress.note(name, bound * unit, cost * unit if whole else np.inf),
    )
    progress.note(name, outcome.bound * unit)
    plan = None
    if outcome.found:
        plan = best.search.plan = get_plan(model, period.problem)
    if not outcome.finished:
        raise OutOfTimeError
    if plan is not None:
        best.consider(plan)
    return plan
