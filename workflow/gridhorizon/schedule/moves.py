"""Local changes to a schedule: shift, drop, add and swap circuits."""

from collections.abc import Iterator
from functools import partial
from typing import Protocol

import numpy as np

from gridhorizon.lp.arrays import Integers
from gridhorizon.model.choices import Choices
from gridhorizon.model.plan import Plan
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.year_model import YearModel

_TRIED_OF_EACH = 2


def in_service_from(plans: Integers, asset: int, number: int) -> int:
    """The period in which circuit or unit `number` (from 1) starts; past the end if never."""
    return int(np.searchsorted(plans[:, asset], number))


def moved(choices: Choices, plans: Integers, asset: int, number: int, period: int) -> Integers:
    """The plans with that circuit starting in `period`.

    The asset's other circuits and its project move as they must, and what it excludes is dropped.
    """
    plans = plans.copy()
    plans[:period, asset] = np.minimum(plans[:period, asset], number - 1)
    plans[period:, asset] = np.maximum(plans[period:, asset], number)
    if choices.are_free:
        return plans
    parts = choices.parts(asset)
    plans[:, parts] = np.maximum(plans[:, parts], 1) * (plans[:, [asset]] > 0)
    return np.minimum(plans, choices.favouring(plans[-1], asset))


def through(choices: Choices, plans: Integers, period: int, plan: Plan) -> Integers:
    """The nearest schedule that has `plan` in `period`."""
    final = choices.allowed(np.maximum(plans[-1], plan), kept=plan)
    later = np.clip(plans[period + 1 :], plan, final)
    return np.vstack([np.minimum(plans[:period], plan), plan, later])


class Schedule(Protocol):
    """What moves need of a timeline."""

    models: list[YearModel]
    yearly: Integers
    choices: Choices

    @property
    def plans(self) -> Integers: ...

    def consider(self, plans: Integers) -> bool: ...


class Moves:
    def __init__(self, timeline: Schedule) -> None:
        self._timeline, self._end = timeline, len(timeline.plans)
        self._moved = partial(moved, timeline.choices)
        self._rankings = [Ranking(model.problem) for model in timeline.models]

    def descend(self) -> None:
        while self._try(self._shifts()) or self._try(self._adds()) or self._try(self._swaps()):
            pass

    def delay(self) -> None:
        """Put off each asset, costliest first, a year at a time. A trial dispatches one year."""
        timeline = self._timeline
        cost = timeline.models[0].problem.investment
        for asset, number in sorted(self._circuits(), key=lambda circuit: -cost[circuit[0]]):
            for period in range(in_service_from(timeline.plans, asset, number), self._end):
                if not timeline.consider(self._moved(timeline.plans, asset, number, period + 1)):
                    break

    def adopt_yearly_plans(self) -> None:
        """Try keeping only what all later years share, then passing through each year's plan."""
        timeline = self._timeline
        timeline.consider(np.minimum.accumulate(timeline.yearly[::-1])[::-1])
        for period in reversed(range(self._end)):
            timeline.consider(
                through(timeline.choices, timeline.plans, period, timeline.yearly[period])
            )

    def _try(self, proposals: Iterator[Integers]) -> bool:
        """Whether any proposal was kept. Each is made from the schedule as it then stands."""
        return sum(self._timeline.consider(plans) for plans in proposals) > 0

    def _circuits(self) -> list[tuple[int, int]]:
        final = self._timeline.plans[-1]
        return [(a, number) for a in np.flatnonzero(final) for number in range(final[a], 0, -1)]

    def _shifts(self) -> Iterator[Integers]:
        timeline = self._timeline
        for asset, number in self._circuits():
            start = in_service_from(timeline.plans, asset, number)
            for period in (*range(start + 1, self._end + 1), *range(start - 1, -1, -1)):
                yield self._moved(timeline.plans, asset, number, period)

    def _best_adds(self, period: int, plan: Plan) -> list[int]:
        """The best assets to add by marginal value: some in the yearly plan, and some not."""
        timeline = self._timeline
        ranked = self._rankings[period].adds(
            plan, timeline.models[period].merged.marginal_values(plan)
        )
        wanted = timeline.yearly[period, ranked] > plan[ranked]
        return [
            *ranked[wanted][:_TRIED_OF_EACH].tolist(),
            *ranked[~wanted][:_TRIED_OF_EACH].tolist(),
        ]

    def _adds(self) -> Iterator[Integers]:
        timeline = self._timeline
        for period in reversed(range(self._end)):
            if (timeline.plans[period] != timeline.yearly[period]).any():
                for asset in self._best_adds(period, timeline.plans[period]):
                    for plan in self._steps(period, timeline.plans[period], asset, 1):
                        yield self._moved(timeline.plans, asset, plan[asset], period)

    def _steps(self, period: int, plan: Plan, asset: int, by: int) -> list[Plan]:
        return self._timeline.models[period].problem.moves(plan, asset, by)

    def _swaps(self) -> Iterator[Integers]:
        """Plans in which another asset takes a circuit's year, and it comes later or never."""
        timeline = self._timeline
        for asset, number in self._circuits():
            plans = timeline.plans
            start = in_service_from(plans, asset, number)
            if start == self._end:
                continue
            for other in self._best_adds(start, self._steps(start, plans[start], asset, -1)[-1]):
                if timeline.choices.lead[other] != timeline.choices.lead[asset]:
                    count = self._steps(start, plans[start], other, 1)[0][other]
                    advanced = self._moved(plans, other, count, start)
                    others_start = in_service_from(plans, other, count)
                    for period in dict.fromkeys((others_start, self._end, start + 1)):
                        yield self._moved(advanced, asset, number, period)
