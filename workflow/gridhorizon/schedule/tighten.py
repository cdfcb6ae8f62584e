"""Raises the yearly bounds, where they are all that keeps a schedule from its proof."""

import math

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.effort import Effort
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.solve.gap import cutoff_for
from gridhorizon.solve.year import solve

_FINEST_SHARE = 0.1  # of the gap asked for: a year is not asked for less than this
_AIM = 0.75  # of the gap that would just do, since some years will not reach it
_WORK_SHARE = 0.8  # of what is left


def tighten(timeline: Timeline, bounds: Floats, gap: float) -> None:
    """Raises `bounds` in place, by solving years again to a finer gap.

    Early years go first, since they weigh most and are the easiest to prove.
    """
    models, effort = timeline.models, timeline.effort
    if math.isinf(timeline.cost) or any(model.is_hourly or model.is_large for model in models):
        return
    yearly = np.array(
        [model.exact.score(plan).cost for model, plan in zip(models, timeline.yearly, strict=True)]
    )
    costs = np.minimum(yearly, [score.cost for score in timeline.scores])
    # A year that could not prove the gap in its own time will not prove a finer one.
    is_open = bounds >= yearly - gap * abs(yearly)
    for at in np.flatnonzero(is_open):
        lacking = cutoff_for(timeline.cost, gap) - float(timeline.weights @ bounds)
        aim = _gap_that_gains(lacking, (timeline.weights * is_open), costs, bounds)
        if lacking <= 0 or aim < _FINEST_SHARE * gap:
            return
        is_open[at] = False
        if bounds[at] < cutoff_for(costs[at], _AIM * aim):
            share = _WORK_SHARE * min(3 / (1 + is_open.sum()), 1)
            work = share * (effort.work_allowed - effort.work)
            if work <= 0:
                return
            trial = Effort(effort.seconds_left(), work)
            start = timeline.yearly[at] if yearly[at] == costs[at] else timeline.plans[at]
            again = solve(models[at].problem, Solver(gap=_AIM * aim), trial, start)
            effort.work += trial.work
            bounds[at], costs[at] = np.fmax(bounds[at], again.lower_bound), again.total_cost


def _gap_that_gains(lacking: float, weights: Floats, costs: Floats, bounds: Floats) -> float:
    """The widest gap which, if every year proved it, would raise the sum by `lacking`; or 0."""
    gaps = np.geomspace(1, 1e-6, 600)
    gains = np.maximum(costs - np.outer(gaps, abs(costs)) - np.nan_to_num(bounds), 0) @ weights
    return float(gaps[gains >= lacking].max(initial=0))
