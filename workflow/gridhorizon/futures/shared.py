"""The schedules of all futures as one timeline, whose early years must agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.choices import Choices
from gridhorizon.opf.evaluator import Score
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.timeline import Timeline, Total, can_be_built, following
from gridhorizon.solve.bound.relaxation import Side
from gridhorizon.solve.year_model import YearModel

_LEAST_SHARE = 1e-12  # so that a future of no weight must still be served
_TIE_BREAK = 1e-4  # of the expected cost, so that futures other than the worst improve too


@dataclass(frozen=True)
class Family:
    """The futures' weights, budgets and criterion. Arrays are indexed by future first."""

    discounts: Floats  # [future, year]
    share: Floats
    budgets: Sequence[Budget]
    early_count: int
    best_cost: Floats | None  # the least found in each, if the criterion is regret

    def value(self, costs: Floats) -> float:
        """The expected cost, or the worst regret plus `usual_cost` so that gaps stay relative."""
        if self.best_cost is None:
            return float(np.maximum(self.share, _LEAST_SHARE) @ costs)
        return float((costs - self.best_cost).max() + self.usual_cost)

    @property
    def usual_cost(self) -> float:
        return 0.0 if self.best_cost is None else float(self.share @ abs(self.best_cost))

    @property
    def expectation(self) -> Floats:
        """Each period's weight in the expected cost. Periods are each future's years in turn."""
        return (np.maximum(self.share, _LEAST_SHARE)[:, None] * self.discounts).ravel()

    @property
    def follows(self) -> Integers:
        """Pairs of periods, of which the second keeps all that the first has."""
        period = np.arange(self.discounts.size).reshape(self.discounts.shape)
        early = period[:, : self.early_count]
        # Non-anticipativity: in a ring, each future has at least the early plan of the next.
        ring = np.c_[early.ravel(), np.roll(early, 1, axis=0).ravel()]
        return np.vstack([np.c_[period[:, :-1].ravel(), period[:, 1:].ravel()], ring])

    def budget_rows(self, plans: Integers) -> Side | None:
        """Every future's budget, on plans [future, year, asset] end to end."""
        rows, most = [], []
        for at, (budget, each) in enumerate(zip(self.budgets, plans, strict=True)):
            if side := budget.side_rows(each, range(len(each))):
                rows.append(np.kron(np.arange(len(plans)) == at, side.rows))
                most.append(side.most)
        return Side(np.vstack(rows), np.concatenate(most)) if rows else None


class SharedTimeline(Timeline):
    """A timeline whose periods are each future's years, one future after another."""

    def __init__(
        self, models: list[YearModel], family: Family, yearly: Integers, start: Integers
    ) -> None:
        self.family, self.tie_break = family, _TIE_BREAK
        weights = family.expectation if family.best_cost is None else family.discounts.ravel()
        super().__init__(models, weights, family.budgets[0], yearly, start)
        early_most = self.by_future(self.most)[:, : family.early_count]
        early_most[:] = early_most.min(axis=0)
        # A line that may be replaced can have more circuits in one future than in another.
        year_count = family.discounts.shape[1]
        self.choices_by_future = [model.problem.choices for model in models[::year_count]]

    def _go_to(self, plans: Integers) -> None:
        self.plans = plans
        self.scores = [m.exact.score(plan) for m, plan in zip(self.models, plans, strict=True)]

    def by_future(self, plans: Integers) -> Integers:
        """A view [future, year, asset]."""
        return plans.reshape(*self.family.discounts.shape, plans.shape[1])

    def is_buildable(self, plans: Integers) -> bool:
        each = self.by_future(plans)
        early = each[:, : self.family.early_count]
        most, budgets = self.by_future(self.most), self.family.budgets
        return bool((early == early[0]).all()) and all(
            map(can_be_built, each, most, budgets, self.choices_by_future)
        )

    def cost_of(self, plans: Integers, periods: range | None = None) -> float:
        return self.family.value(
            self._present([self._exact(at, plans).cost for at in range(len(plans))])
        )

    def _present(self, yearly: list[float]) -> Floats:
        return (self.family.discounts * np.reshape(yearly, self.family.discounts.shape)).sum(axis=1)

    def _total(self, scores: list[Score]) -> Total:
        failing, costs = (
            sum(score.infeasible for score in scores),
            self._present([score.charge for score in scores]),
        )
        extra = (
            0
            if self.family.best_cost is None or not self.tie_break
            else self.tie_break * costs.mean()
        )
        return failing, self.family.value(costs) + extra

    def _room(self, period: int, scores: list[Score]) -> float:
        return super()._room(period, scores) if self.family.best_cost is None else math.inf


class OneFuture:
    """A future's years, for `Moves` to work on. A change to its early ones is made in them all."""

    def __init__(self, whole: SharedTimeline, future: int) -> None:
        count = whole.family.discounts.shape[1]
        self._whole, self._future = whole, future
        self.models = whole.models[future * count : (future + 1) * count]
        self.yearly = whole.by_future(whole.yearly)[future]
        self.choices: Choices = whole.choices_by_future[future]

    @property
    def plans(self) -> Integers:
        return self._whole.by_future(self._whole.plans)[self._future]

    def consider(self, plans: Integers) -> bool:
        return any(map(self._whole.consider, self._in_all(plans)))

    def _in_all(self, plans: Integers) -> Iterator[Integers]:
        """Plans for all futures that agree with this one's early years.

        What this future drops, the others first build later instead, and then drop too.
        """
        count, every = self._whole.family.early_count, self._whole.by_future(self._whole.plans)
        early, dropped = plans[:count], np.maximum(self.plans[-1] - plans[-1], 0)
        for less in (
            [0 * dropped, dropped] if (dropped * self.plans[count - 1]).any() else [0 * dropped]
        ):
            later = (
                following(choices, early[-1], np.maximum(current[count:] - less, 0))
                for choices, current in zip(self._whole.choices_by_future, every, strict=True)
            )
            schedules = [np.vstack([early, rest]) for rest in later]
            schedules[self._future] = plans
            yield np.vstack(schedules)
