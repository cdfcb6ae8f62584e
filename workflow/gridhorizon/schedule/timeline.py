"""The best schedule so far, and the one test that any change to it must pass."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.choices import Choices
from gridhorizon.model.plan import Plan
from gridhorizon.opf.evaluator import WORST, Score
from gridhorizon.schedule.budget import Budget
from gridhorizon.solve.year_model import YearModel

Total = tuple[int, float]  # years that are infeasible, and the present value of the charges
_FLOOR = Score(False, -1e300)


def following(choices: Choices, built: Plan, plans: Integers) -> Integers:
    """The nearest plans to these that keep what is built."""
    if not len(plans) or (plans >= built).all():
        return plans
    return np.clip(plans, built, choices.allowed(np.maximum(plans[-1], built), kept=built))


def running_most(choices: Choices, yearly: Integers) -> Integers:
    """Plans that hold all that any year's own plan has held so far, as far as that is allowed."""
    so_far = np.maximum.accumulate(yearly)
    return np.minimum(so_far, choices.allowed(so_far[-1], yearly[-1]))


def can_be_built(plans: Integers, most: Integers, budget: Budget, choices: Choices) -> bool:
    grows = (np.diff(plans, axis=0, prepend=[budget.built]) >= 0).all()
    return bool(
        grows and (plans <= most).all() and budget.allows(plans) and all(map(choices.allow, plans))
    )


class Timeline:
    """The incumbent schedule. Plans are arrays [period, asset] of what is in service."""

    def __init__(
        self,
        models: list[YearModel],
        weights: Floats,
        budget: Budget,
        yearly: Integers,
        start: Integers | None = None,
    ) -> None:
        """Without a `start`, it begins by building all that any year's own plan has so far."""
        self.models, self.weights, self.budget, self.yearly = models, weights, budget, yearly
        self.most = np.array([model.problem.most for model in models])
        self.all_yearly, self.choices = np.maximum.accumulate(yearly), models[0].problem.choices
        self._yearly_scores = [m.merged.score(plan) for m, plan in zip(models, yearly, strict=True)]
        self.least = 0 * self.most  # what no change may take away
        self._go_to(running_most(self.choices, yearly) if start is None else start)

    def _go_to(self, plans: Integers) -> None:
        self.plans = self.budget.afford(
            following(self.choices, self.budget.built, plans), self.most, self.choices
        )
        self.scores = [m.exact.score(plan) for m, plan in zip(self.models, self.plans, strict=True)]

    @property
    def effort(self) -> Effort:
        return self.models[0].effort

    @property
    def cost(self) -> float:
        return self.cost_of(self.plans)

    def cost_of(self, plans: Integers, periods: range | None = None) -> float:
        """Present value over all blocks; infinite if a year is infeasible."""
        total = 0.0
        for at in periods or range(len(plans)):
            if math.isinf(total := total + self.weights[at] * self._exact(at, plans).cost):
                break
        return total

    def is_buildable(self, plans: Integers) -> bool:
        keeps_least = bool((plans >= self.least).all())
        return keeps_least and can_be_built(plans, self.most, self.budget, self.choices)

    def consider(self, plans: Integers, thorough: bool = False) -> bool:
        """Keep these plans if they can be built and are better.

        Unless `thorough`, no period is expected to do better than its own yearly plan.
        """
        plans = following(self.choices, self.budget.built, plans)
        if not self.is_buildable(plans):
            return False
        differing = np.flatnonzero((plans != self.plans).any(axis=1))
        scores = list(self.scores)
        for at in differing:
            scores[at] = _FLOOR if thorough else min(scores[at], self._yearly_scores[at])
        # Merged blocks never overstate a cost, so most changes fail early and without the full LP.
        for level, at in itertools.product(
            range(max(len(m.levels) for m in self.models)), differing
        ):
            scores[at] = self._estimate(at, level, plans[at], self._allowed(at, scores), thorough)
            if not self._is_better(scores):
                return False
        self.plans, self.scores = plans, scores
        return bool(differing.size)

    def _allowed(self, period: int, scores: list[Score]) -> Score:
        """The most that a period may cost, with the others as they are, for the whole to gain."""
        if any(score.infeasible for score in (*scores, *self.scores)) or _FLOOR in scores:
            return WORST
        return Score(
            False, scores[period].charge + self._room(period, scores) / self.weights[period]
        )

    def _room(self, period: int, scores: list[Score]) -> float:
        return self._total(self.scores)[1] - self._total(scores)[1]

    def _estimate(self, period: int, level: int, plan: Plan, allowed: Score, sure: bool) -> Score:
        """The plan's score at one level of merged blocks.

        Dispatching all hours is slow, so unless `sure`, the finest merged level is corrected by
        its error on the current plan.
        """
        model = self.models[period]
        evaluator, lost = model.levels[min(level, len(model.levels) - 1)], 0.0
        if model.is_hourly and evaluator is model.fine and not (sure or allowed.infeasible):
            lost = self.scores[period].charge - evaluator.score(self.plans[period]).charge
        score = evaluator.score(plan, allowed._replace(charge=allowed.charge - lost))
        return score._replace(charge=score.charge + lost)

    @contextmanager
    def detour(self, plans: Integers) -> Iterator[None]:
        """Search on from other plans, and come back unless that ends better."""
        kept = self.plans, self.scores
        try:
            self._go_to(plans)
            yield
        finally:
            if self._total(kept[1]) <= self._total(self.scores):
                self.plans, self.scores = kept

    def _is_better(self, scores: list[Score]) -> bool:
        (failing, charge), (now_failing, now) = self._total(scores), self._total(self.scores)
        margin = 1e-11 * abs(now) if math.isfinite(now) else 0
        return (failing, charge) < (now_failing, now - margin)

    def _total(self, scores: list[Score]) -> Total:
        failing, charges = zip(*scores, strict=True)
        return sum(failing), float(self.weights @ charges)

    def _exact(self, period: int, plans: Integers) -> Score:
        if (plans[period] == self.plans[period]).all():
            return self.scores[period]
        return self.models[period].exact.score(plans[period])
