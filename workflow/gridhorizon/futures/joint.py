"""Searches for the shared plan, and on a small problem proves it with one MILP over all futures."""

import contextlib
import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from gridhorizon.futures.shared import OneFuture, SharedTimeline
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import OutOfTimeError
from gridhorizon.lp.program import Matrices
from gridhorizon.model.plan import Plan
from gridhorizon.schedule.moves import Moves
from gridhorizon.schedule.multi_year import Window
from gridhorizon.schedule.optimise import is_small, whole_work
from gridhorizon.solve.bound.relaxation import Relaxation, relax
from gridhorizon.solve.gap import contradicts, cutoff_for
from gridhorizon.solve.progress import log_progress

_VAST = 1e9  # in money units, each a thousandth of a usual cost


def improve(timeline: SharedTimeline, bound: float, gap: float) -> float:
    """Improves the timeline in place, and returns a lower bound on the criterion."""
    tree = None
    with contextlib.suppress(OutOfTimeError):
        moves = [Moves(OneFuture(timeline, at)) for at in range(len(timeline.family.share))]
        before = None
        while before is not timeline.plans:
            before = timeline.plans
            for future in moves:
                future.descend()
                log_progress(timeline.effort, "search", timeline.cost, bound, "present")
        timeline.tie_break = 0
        if bound < cutoff_for(timeline.cost, gap) and is_small(timeline):
            tree = _AllFutures(timeline, gap).tree(
                0 * timeline.most[0], timeline.most.max(axis=0), bound
            )
            tree.grow(gap, whole_work(timeline, gap))
    return tree.bound if tree and not contradicts(timeline.cost, tree.bound) else bound


class _AllFutures(Window):
    """The two-stage MILP in its extensive form, as a goal for branch and bound."""

    def __init__(self, timeline: SharedTimeline, gap: float) -> None:
        super().__init__(timeline, range(len(timeline.plans)), gap)
        self._shared = timeline

    def relax(self, most: Plan) -> Relaxation:
        timeline, family = self._shared, self._shared.family
        periods = [
            model.period(weight)
            for model, weight in zip(timeline.models, timeline.weights, strict=True)
        ]
        budgets = family.budget_rows(timeline.by_future(timeline.plans))
        relaxation = relax(periods, most, self._money.size, budgets, family.follows)
        if family.best_cost is None:
            return relaxation
        future = relaxation.period_of // family.discounts.shape[1]
        offset = (family.best_cost - family.usual_cost) / self._money.size
        matrices = _worst_of(relaxation.matrices, future, offset)
        return replace(relaxation, matrices=matrices, reach=np.append(relaxation.reach, np.inf))


def _worst_of(lp: Matrices, group: Integers, offset: Floats) -> Matrices:
    """Minimises one more variable, which is at least each group's cost less its offset."""
    costs = csr_array((lp.cost, (group, np.arange(len(group)))), (len(offset), len(group)))
    worst = np.append(np.zeros(len(lp.lazy)), -np.ones(len(offset)))
    return Matrices(
        cost=np.append(0 * lp.cost, 1),
        lower=np.append(lp.lower, -_VAST),
        upper=np.append(lp.upper, _VAST),
        rows=csr_array(hstack([vstack([lp.rows, costs]), csr_array(worst[:, None])])),
        row_lower=np.append(lp.row_lower, np.full(len(offset), -math.inf)),
        row_upper=np.append(lp.row_upper, offset),
        lazy=np.append(lp.lazy, np.zeros(len(offset), dtype=bool)),
    )
