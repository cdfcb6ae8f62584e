"""Local changes to a schedule: shift, drop, add and swap circuits."""

from collections.abc import Iterator

import numpy as np

from gridhorizon.lp.arrays import Integers
from gridhorizon.model.plan import Plan, changed
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.solve.search.ranking import Ranking

_TRIED_OF_EACH = 2


def in_service_from(plans: Integers, asset: int, number: int) -> int:
    """The period in which circuit or unit `number` (from 1) starts; past the end if never."""
    return int(np.searchsorted(plans[:, asset], number))


def moved(plans: Integers, asset: int, number: int, period: int) -> Integers:
    """With that circuit starting in `period`. Its siblings give way, so as to stay in order."""
    plans = plans.copy()
    plans[:period, asset] = np.minimum(plans[:period, asset], number - 1)
    plans[period:, asset] = np.maximum(plans[period:, asset], number)
    return plans


def through(plans: Integers, period: int, plan: Plan) -> Integers:
    """The nearest schedule that has `plan` in `period`."""
    return np.vstack(
        [np.minimum(plans[:period], plan), plan, np.maximum(plans[period + 1 :], plan)]
    )


class Moves:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._end = timeline, len(timeline.plans)
        self._rankings = [Ranking(model.problem) for model in timeline.models]

    def descend(self) -> None:
        while self._try(self._shifts()) or self._try(self._adds()) or self._try(self._swaps()):
            pass

    def delay(self) -> None:
        """Put off each asset, dearest first, a year at a time. A trial prices one year alone."""
        timeline = self._timeline
        cost = timeline.models[0].problem.investment
        for asset, number in sorted(self._circuits(), key=lambda own: -cost[own[0]]):
            for period in range(in_service_from(timeline.plans, asset, number), self._end):
                if not timeline.consider(moved(timeline.plans, asset, number, period + 1)):
                    break

    def adopt_yearly_plans(self) -> None:
        """Try keeping only what all later years share, then passing through each year's plan."""
        timeline = self._timeline
        timeline.consider(np.minimum.accumulate(timeline.yearly[::-1])[::-1])
        for period in reversed(range(self._end)):
            timeline.consider(through(timeline.plans, period, timeline.yearly[period]))

    def _try(self, proposals: Iterator[Integers]) -> bool:
        """Proposals are made one at a time, each from the schedule as it then stands."""
        return sum(self._timeline.consider(plans) for plans in proposals) > 0

    def _circuits(self) -> list[tuple[int, int]]:
        final = self._timeline.plans[-1]
        return [(a, number) for a in np.flatnonzero(final) for number in range(final[a], 0, -1)]

    def _shifts(self) -> Iterator[Integers]:
        timeline = self._timeline
        for asset, number in self._circuits():
            start = in_service_from(timeline.plans, asset, number)
            for period in (*range(start + 1, self._end + 1), *range(start - 1, -1, -1)):
                yield moved(timeline.plans, asset, number, period)

    def _best_adds(self, period: int, plan: Plan) -> list[int]:
        """What that year's own plan has more of, and what its prices rank best."""
        timeline = self._timeline
        ranked = self._rankings[period].adds(plan, timeline.models[period].merged.worth(plan))
        own = timeline.yearly[period, ranked] > plan[ranked]
        return [*ranked[own][:_TRIED_OF_EACH].tolist(), *ranked[~own][:_TRIED_OF_EACH].tolist()]

    def _adds(self) -> Iterator[Integers]:
        timeline = self._timeline
        for period in reversed(range(self._end)):
            if (timeline.plans[period] != timeline.yearly[period]).any():
                for asset in self._best_adds(period, timeline.plans[period]):
                    yield moved(timeline.plans, asset, timeline.plans[period, asset] + 1, period)

    def _swaps(self) -> Iterator[Integers]:
        """Another takes this circuit's year; it follows in the other's, a year on, or never."""
        timeline = self._timeline
        for asset, number in self._circuits():
            plans = timeline.plans
            start = in_service_from(plans, asset, number)
            if start == self._end:
                continue
            for other in self._best_adds(start, changed(plans[start], asset, -1)):
                if other != asset:
                    advanced = moved(plans, other, plans[start, other] + 1, start)
                    others_start = in_service_from(plans, other, plans[start, other] + 1)
                    for period in dict.fromkeys((others_start, self._end, start + 1)):
                        yield moved(advanced, asset, number, period)
