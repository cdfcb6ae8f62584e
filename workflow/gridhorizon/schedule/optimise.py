"""From the yearly plans to a schedule and its proven gap."""

import contextlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.moves import Moves, through
from gridhorizon.schedule.multi_year import reorder_windows, whole_tree
from gridhorizon.schedule.sized import SizedSchedule
from gridhorizon.schedule.tighten import tighten
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.schedule.year import Year, are_sized
from gridhorizon.solve.auto import prove_carefully
from gridhorizon.solve.gap import contradicts, cutoff_for
from gridhorizon.solve.progress import Progress, log_progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.year import solve
from gridhorizon.solve.year_model import YearModel

log = logging.getLogger(__name__)

_MERGING_LOSS = 2e-4  # of a year's cost
_MOST_GROUPS = 8
_RESTARTS = 4
_HOURLY_SHARE = 0.2  # of the work left; later gains are slight, and each dispatches all hours
_WINDOW_YEARS = 3
_WINDOW_WORK = 0.5
_ALL_WINDOWS_WORK = 2.0
_WINDOW_ROWS = 20_000  # buses, over a window's years and merged blocks
_SMALL_ROWS = 4000  # buses and lines, over all years and merged blocks
_WHOLE_WORK = 20.0
_LOCAL_SAVING = 10
_NEARLY_EXACT = 1e-4  # a gap this small is pursued for as long as the time limit allows


@dataclass(frozen=True)
class Scheduled:
    plans: Integers  # [year, asset]
    present_cost: float = math.inf
    lower_bound: float = math.inf
    first_needed_cost: float = math.inf
    cut_short: bool = False
    refuted: tuple[int, ...] = ()  # years in which a plan was found below the year's own bound


def year_models(years: list[Year], effort: Effort) -> list[YearModel]:
    models = [YearModel(year.problem, effort, sharers=len(years)) for year in years]
    for model, year in zip(models, years, strict=True):
        groups = model.usual_groups if model.is_hourly else _MOST_GROUPS
        model.regroup(year.plan, _MERGING_LOSS * abs(year.lower_bound), groups)
    return models


def optimise(
    years: list[Year], budget: Budget, gap: float, effort: Effort, start: Integers | None = None
) -> Scheduled:
    """The best schedule found, and its bound. Given a `start`, it searches only near that."""
    weights: Floats = np.array([year.weight for year in years])
    bounds: Floats = np.array([year.lower_bound for year in years])
    yearly = np.array([year.plan for year in years])
    first_needed = np.array([year.needed for year in years])
    widely = start is None
    if are_sized(years):
        sized = SizedSchedule(years, budget, gap, effort, start)
        is_refuted = [contradicts(*pair) for pair in zip(sized.costs, bounds, strict=True)]
        cost, is_late = float(weights @ sized.costs), effort.seconds > effort.time_limit_s / 2
        # Single moves may still find what is feasible, or what is exactly best.
        if not any(is_refuted) and (is_late or (math.isfinite(cost) and gap > _NEARLY_EXACT)):
            first_needed_cost = float(weights @ sized.first_needed_costs)
            bound = float(weights @ bounds)
            return Scheduled(sized.plans, cost, bound, first_needed_cost, sized.cut_short)
        start = sized.plans
    with effort.until(math.inf):  # there must be a schedule to report
        timeline = Timeline(year_models(years, effort), weights, budget, yearly, start)
        first_needed_cost = timeline.cost_of(first_needed) if widely else math.inf
        if first_needed_cost < timeline.cost:
            timeline.consider(first_needed, thorough=True)

    refuted: list[int] = []
    while True:
        bound, cut_short = _search(timeline, bounds, gap, widely)
        false = [
            at for at, score in enumerate(timeline.scores) if contradicts(score.cost, bounds[at])
        ]
        if not false:
            return Scheduled(
                timeline.plans, timeline.cost, bound, first_needed_cost, cut_short, tuple(refuted)
            )
        for at in false:
            log.warning("%d: the schedule costs less than the bound", years[at].problem.year)
            again = solve(
                years[at].problem, Solver(gap=gap), effort, timeline.plans[at], _carefully
            )
            twice = years[at].problem.year in refuted
            bounds[at] = -math.inf if twice else again.lower_bound
            refuted += [years[at].problem.year] * (not twice)


def _carefully(best: Incumbent, solver: Solver, progress: Progress) -> None:
    prove_carefully(best, progress)


def _search(timeline: Timeline, bounds: Floats, gap: float, widely: bool) -> tuple[float, bool]:
    """Improves the timeline and the years' bounds. Returns the bound, and whether time ran out."""
    bound = float(timeline.weights @ bounds)

    def note(stage: str) -> None:
        log_progress(timeline.effort, stage, timeline.cost, bound, "present")

    def is_proven() -> bool:
        return bound >= cutoff_for(timeline.cost, gap)

    note("start")
    tree, cut_short = None, True
    with contextlib.suppress(OutOfTimeError):
        if (timeline.plans != timeline.yearly).any():  # else nothing ties the years together
            if is_hourly := timeline.models[0].is_hourly:
                Moves(timeline).delay()
                note("delays")
            with timeline.effort.phase(_HOURLY_SHARE if is_hourly else 1):
                _improve(timeline, is_proven) if widely else Moves(timeline).descend()
            note("search")
        if not is_proven() and is_small(timeline):
            tree = whole_tree(timeline, gap, bound)
            tree.grow(gap, whole_work(timeline, gap) / (1 if widely else _LOCAL_SAVING))
        if widely and not (is_proven() or (tree and tree.is_done(gap))):
            tighten(timeline, bounds, gap)
        cut_short = False
    bound = float(timeline.weights @ bounds)
    if tree and not contradicts(timeline.cost, tree.bound):
        bound = max(bound, tree.bound)
    note("end")
    return bound, cut_short


def _improve(timeline: Timeline, is_proven: Callable[[], bool]) -> None:
    moves = Moves(timeline)
    moves.adopt_yearly_plans()
    moves.descend()
    # Circuits that only pay together cannot be moved one at a time, so start again elsewhere.
    spread = np.unique(np.linspace(0, len(timeline.plans) - 1, _RESTARTS + 1).astype(int))
    for period in reversed(spread[1:]):
        if not is_proven():
            with timeline.detour(
                through(timeline.choices, timeline.plans, period, timeline.yearly[period])
            ):
                moves.descend()
    moves.adopt_yearly_plans()
    last = timeline.models[-1]
    if not last.is_hourly and _WINDOW_YEARS * last.rows <= _WINDOW_ROWS:
        reorder_windows(timeline, _WINDOW_YEARS, _WINDOW_WORK, _ALL_WINDOWS_WORK)
    moves.descend()


def whole_work(timeline: Timeline, gap: float) -> float:
    return math.inf if gap <= _NEARLY_EXACT or math.isinf(timeline.cost) else _WHOLE_WORK


def is_small(timeline: Timeline) -> bool:
    problems = [model.merged.problem for model in timeline.models]
    rows = sum(p.block_count * (p.bus_count + len(p.branches.existing)) for p in problems)
    return rows <= _SMALL_ROWS
