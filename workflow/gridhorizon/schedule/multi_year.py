"""The multi-year MILP, over a window of the horizon or over all of it."""

import math

import numpy as np

from gridhorizon.lp.arrays import Integers
from gridhorizon.lp.scaling import MoneyUnit
from gridhorizon.model.plan import Plan
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.solve.bound.node_lp import Box
from gridhorizon.solve.bound.relaxation import Relaxation, relax
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.gap import EXACT


class Window:
    """The MILP over consecutive periods, with the others fixed, as a goal for branch and bound."""

    def __init__(self, timeline: Timeline, periods: range, gap: float) -> None:
        self._timeline, self._periods, self._gap = timeline, periods, gap
        self._money = MoneyUnit()
        self._rescale()

    def _rescale(self) -> None:
        timeline = self._timeline
        units = (timeline.models[at].money_unit(timeline.plans[at]) for at in self._periods)
        self._money.follow(float(timeline.weights[self._periods] @ list(units)))

    @property
    def cost(self) -> float:
        return self._timeline.cost_of(self._timeline.plans, self._periods)

    @property
    def version(self) -> int:
        return self._money.changes + sum(self._timeline.models[at].version for at in self._periods)

    def _spliced(self, plan: Plan) -> Integers:
        plans = self._timeline.plans.copy()
        plans[self._periods] = plan.reshape(len(self._periods), -1)
        return plans

    def relax(self, most: Plan) -> Relaxation:
        timeline = self._timeline
        periods = [timeline.models[at].period(timeline.weights[at]) for at in self._periods]
        side = timeline.budget.side_rows(timeline.plans, self._periods)
        return relax(periods, most, self._money.size, side)

    def offer(self, plan: Plan) -> None:
        if self._timeline.consider(self._spliced(plan), thorough=True):
            self._rescale()

    def refine(self, plan: Plan) -> bool:
        plans, refined = self._spliced(plan), False
        for at in self._periods:
            model = self._timeline.models[at]
            size = abs(self._timeline.scores[at].cost)
            tolerance = max(self._gap, EXACT) / 10 * (size if math.isfinite(size) else 0)
            refined |= model.refine(plans[at], tolerance)
        return refined

    def true_cost(self, plan: Plan) -> float:
        timeline, plans = self._timeline, self._spliced(plan)
        return timeline.cost_of(plans, self._periods) if timeline.is_buildable(plans) else math.inf

    def tree(self, least: Plan, most: Plan, bound: float = -math.inf) -> Tree:
        """A branch-and-bound tree over the plans from `least` to `most` in each period."""
        timeline = self._timeline
        for at in self._periods:
            timeline.models[at].watch_contingencies(timeline.plans[at])
        box = Box(
            np.tile(least, len(self._periods)),
            np.minimum(timeline.most[self._periods], most).ravel(),
        )
        return Tree(self, box, timeline.plans[self._periods].ravel(), timeline.effort, bound)


def reorder_windows(timeline: Timeline, length: int, work_each: float, work: float) -> None:
    """Improves the schedule by fix-and-optimise on rolling windows, latest first.

    It skips windows that match the yearly plans, and gives no bound.
    """
    count, limit = len(timeline.plans), timeline.effort.work + work
    for start in reversed(range(max(count - length, 0) + 1)):
        plans, periods = timeline.plans, range(start, min(start + length, count))
        if timeline.effort.work < limit and (plans[periods] != timeline.yearly[periods]).any():
            least = plans[start - 1] if start else timeline.budget.built
            last = periods.stop == count
            most = np.maximum(plans[-1], timeline.all_yearly[-1]) if last else plans[periods.stop]
            Window(timeline, periods, 1e-3).tree(least, most).grow(1e-4, work_each)


def whole_tree(timeline: Timeline, gap: float, bound: float) -> Tree:
    """A tree over every schedule, whose bound therefore holds for the whole horizon."""
    window = Window(timeline, range(len(timeline.plans)), gap)
    return window.tree(timeline.budget.built, timeline.most[-1], bound)
