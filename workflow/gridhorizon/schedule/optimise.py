"""From the yearly plans to a schedule and its proven gap."""

import contextlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.model.effort import Effort, OutOfTimeError
from gridhorizon.model.problem import Problem
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.moves import Moves, through
from gridhorizon.schedule.multi_year import reorder_windows, whole_tree
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.solve.gap import cutoff_for
from gridhorizon.solve.year_model import YearModel

log = logging.getLogger(__name__)

_MERGING_LOSS = 2e-4  # of a year's cost
_MOST_GROUPS = 8
_RESTARTS = 4
_WINDOW_YEARS = 3
_WINDOW_WORK = 0.5
_ALL_WINDOWS_WORK = 2.0
_SMALL_ROWS = 4000  # buses and lines, over all years and merged blocks
_WHOLE_WORK = 20.0
_NEARLY_EXACT = 1e-4  # a gap this small is pursued for as long as the time limit allows


@dataclass(frozen=True)
class Year:
    problem: Problem
    weight: float
    plan: Integers
    lower_bound: float


@dataclass(frozen=True)
class Scheduled:
    plans: Integers  # [year, asset]
    present_cost: float
    lower_bound: float
    first_needed_cost: float
    cut_short: bool


def optimise(years: list[Year], budget: Budget, gap: float, effort: Effort) -> Scheduled:
    weights: Floats = np.array([year.weight for year in years])
    bound = float(weights @ [year.lower_bound for year in years])
    yearly = np.array([year.plan for year in years])
    with effort.until(math.inf):  # there must be a schedule to report
        models = [YearModel(year.problem, effort, sharers=len(years)) for year in years]
        for model, plan in zip(models, yearly, strict=True):
            cost = model.exact.score(plan).charge
            model.regroup(plan, _MERGING_LOSS * abs(cost), _MOST_GROUPS)
        timeline = Timeline(models, weights, budget, yearly)
        first_needed_cost = timeline.cost_of(timeline.first_needed)

    def note(stage: str) -> None:
        log.info(
            "%7.2f s  %-10s cost %.10g  bound %.10g", effort.seconds, stage, timeline.cost, bound
        )

    note("start")
    tree, cut_short = None, True
    with contextlib.suppress(OutOfTimeError):
        if (timeline.plans != yearly).any():  # else nothing ties the years together
            _improve(timeline, lambda: bound >= cutoff_for(timeline.cost, gap))
            note("search")
            if bound < cutoff_for(timeline.cost, gap) and _is_small(timeline):
                tree = whole_tree(timeline, gap)
                to_the_end = gap <= _NEARLY_EXACT or math.isinf(timeline.cost)
                tree.grow(gap, math.inf if to_the_end else _WHOLE_WORK)
        cut_short = False
    bound = max(bound, tree.bound) if tree else bound
    note("end")
    return Scheduled(timeline.plans, timeline.cost, bound, first_needed_cost, cut_short)


def _improve(timeline: Timeline, is_proven: Callable[[], bool]) -> None:
    moves = Moves(timeline)
    moves.adopt_yearly_plans()
    moves.descend()
    # Circuits that only pay together cannot be moved one at a time, so start again elsewhere.
    spread = np.unique(np.linspace(0, len(timeline.plans) - 1, _RESTARTS + 1).astype(int))
    for period in reversed(spread[1:]):
        if not is_proven():
            with timeline.detour(through(timeline.plans, period, timeline.yearly[period])):
                moves.descend()
    moves.adopt_yearly_plans()
    reorder_windows(timeline, _WINDOW_YEARS, _WINDOW_WORK, _ALL_WINDOWS_WORK)
    moves.descend()


def _is_small(timeline: Timeline) -> bool:
    problems = [model.merged.problem for model in timeline.models]
    rows = sum(p.block_count * (p.bus_count + len(p.branches.existing)) for p in problems)
    return rows <= _SMALL_ROWS
