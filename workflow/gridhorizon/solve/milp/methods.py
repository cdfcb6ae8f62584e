"""The methods that hand a whole MILP to a solver, and check what it claims."""

import math
from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from gridhorizon.config.settings import Solver
from gridhorizon.lp.effort import OutOfTimeError
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.solve import tuning
from gridhorizon.solve.auto import find_plan, first_plan, prove_carefully
from gridhorizon.solve.bound.relaxation import Period
from gridhorizon.solve.gap import EXACT
from gridhorizon.solve.milp.corridor import corridor_network
from gridhorizon.solve.milp.nonnegative import add_output_slacks, nonnegative_network
from gridhorizon.solve.milp.outcome import TIME_LIMIT
from gridhorizon.solve.milp.paper import paper_network
from gridhorizon.solve.milp.solvers import require_solver, run_solver
from gridhorizon.solve.milp.statement import get_plan, state_milp
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent

_GAP_LEFT_BY_MERGING = 0.8
_BUILDING_SHARE = 0.6  # of the time: handing a model over takes about half as long as building it
_WIDEST_RANGE = 1e7  # of a cost or a big-M, past which tolerances of 1e-8 may hide a better plan
_LOPSIDED = "The figures are too far apart in size for the solver's own bound to be trusted."


class _SolverStoppedError(Exception):
    """For a cause other than time, which `Progress.doubts` has."""


def milp_method(solver: Solver) -> Callable[[Incumbent, Solver, Progress], None]:
    require_solver(solver.name)
    return _solve_and_check


def _solve_and_check(best: Incumbent, solver: Solver, progress: Progress) -> None:
    """Runs the solver, then looks for a plan that refutes its bound, as tolerances may err."""
    try:
        (solve_merged if solver.method == "auto" else solve_whole)(best, solver, progress)
    except _SolverStoppedError:
        return
    best.offer(best.search.descend(best.plan))
    is_small = best.model.effort.work < tuning.SMALL_WORK
    if not progress.is_proven:
        prove_carefully(best, progress)
    elif is_small and not progress.is_contradicted:
        prove_carefully(best, progress, tuning.EXACT_WORK)


def solve_whole(best: Incumbent, solver: Solver, progress: Progress) -> None:
    """The paper's way: every block and every outage at once. The solver is given no plan."""
    problem, effort = best.model.problem, best.model.effort
    blocks = np.arange(problem.block_count)
    period = Period(problem, dict.fromkeys(range(len(problem.contingencies)), blocks))
    shifted = solver.method == "paper-nonnegative"
    network, unit = nonnegative_network if shifted else paper_network, math.nan
    first_plan(best, progress)
    while unit != best.money_unit:
        unit, progress.bound = best.money_unit, progress.copper_plate
        with effort.until(_BUILDING_SHARE * effort.time_limit_s):
            model = state_milp(period, network, False, unit, effort)
        if shifted:
            add_output_slacks(model)
        _hand_over(model, problem, best, solver.name, best.gap, progress)


def solve_merged(best: Incumbent, solver: Solver, progress: Progress) -> None:
    """`auto` with another solver in place of its own tree."""
    find_plan(best, progress)
    gap = _GAP_LEFT_BY_MERGING * best.gap
    while not progress.is_proven:
        period, version, bound = best.model.period(), best.version, progress.bound
        unit = best.money_unit
        model = state_milp(period, corridor_network, True, unit, best.model.effort)
        plan = _hand_over(model, period.problem, best, solver.name, gap, progress)
        if unit != best.money_unit:
            progress.bound = bound
        if plan is None or not (best.refine(plan) or version != best.version):
            return


def _hand_over(
    model: pyo.Model, problem: Problem, best: Incumbent, name: str, gap: float, progress: Progress
) -> Plan | None:
    unit, whole = best.money_unit, problem is best.model.problem
    trusted = _range_of(problem, unit) <= _WIDEST_RANGE

    def watch(bound: float, cost: float = math.inf) -> None:
        if trusted:
            progress.note(name, bound * unit, cost * unit if whole else math.inf)

    if not trusted and _LOPSIDED not in progress.doubts:
        progress.doubts.append(_LOPSIDED)
    before = progress.bound
    outcome = run_solver(model, name, max(gap - EXACT, 0.0), best.model.effort, watch)
    watch(outcome.bound)
    plan = None
    if outcome.found:
        plan = best.search.plan = get_plan(model, problem)
    if outcome.reason == TIME_LIMIT:
        raise OutOfTimeError
    if plan is not None:
        best.consider(plan)
    if not outcome.finished:
        progress.bound = before
        progress.doubts.append(f"The solver {name} did not finish: {outcome.reason}.")
        raise _SolverStoppedError
    return plan


def _range_of(problem: Problem, money_unit: float) -> float:
    """The greater of the highest cost and the greatest big-M, in the solver's units."""
    per_pu = abs(problem.dispatch.cost_per_mwh).max(initial=0) * problem.hours.max()
    highest = max(per_pu * problem.base_mva, problem.annual_cost.max(initial=0)) / money_unit
    branches = problem.branches
    reactance = abs(
        branches.reactance_pu[np.append(branches.candidates, branches.replaces[branches.replacers])]
    )
    stiffest = np.where(reactance == 0, 1.0, reactance).min(initial=np.inf)
    return max(highest, 2 * math.pi / (branches.base_angle_rad * stiffest))
