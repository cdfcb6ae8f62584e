"""Fast models of many years of hours, for which only a few are dispatched in full."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve import tuning
from gridhorizon.solve.grouping import first_within, groupings, regrets
from gridhorizon.solve.sizing.alternation import Alternation
from gridhorizon.solve.sizing.merged_days import merged_days
from gridhorizon.solve.sizing.surrogate import Correction, Surrogate, target_safety
from gridhorizon.solve.year_model import YearModel

_BLOCKS = tuning.SURROGATE_BLOCKS // 2
_CIRCUIT_GROUPS = 60
_SHARE = 0.12  # of the work left, for the years that are dispatched in full


@dataclass(frozen=True)
class _Sample:
    """What one year's dispatch over all hours has shown."""

    days: Integers  # each block's group, for sizing
    like_hours: Integers  # and for circuits
    correction: Correction


class SampledYears:
    """Each year takes its groups of hours, and its correction, from the nearest that is sampled."""

    def __init__(
        self, problems: Sequence[Problem], plans: Integers, gap: float, effort: Effort
    ) -> None:
        """It samples at least the last year, at these plans, whatever the limit."""
        self._problems, self._plans, self._gap, self._effort = problems, plans, gap, effort
        self._samples: dict[int, _Sample] = {}
        self._surrogates: dict[int, Surrogate] = {}
        self.pass_s = 0.0  # what one takes, from cold
        end = effort.work + _SHARE * (effort.work_allowed - effort.work)
        for at in _spread(len(problems)):
            self._samples[at] = self._sample(problems[at], plans[at])
            if effort.work > end or effort.seconds > 2 * _SHARE * effort.time_limit_s:
                break

    def _sample(self, problem: Problem, plan: Plan) -> _Sample:
        effort, price = self._effort, self._price(problem, plan)
        started_s = effort.seconds
        operation = OpfSolver(problem, effort).at_prices(plan, price)
        self.pass_s = max(self.pass_s, effort.seconds - started_s)
        days = merged_days(problem, plan, _BLOCKS, operation)
        peak = int(problem.load_pu.argmax())
        like_hours = first_within(groupings(peak, regrets(operation)), 0, _CIRCUIT_GROUPS)
        assert like_hours is not None
        correction = Surrogate(problem, days, effort).correct(operation, target_safety(problem))
        return _Sample(days, like_hours, correction)

    def _price(self, problem: Problem, plan: Plan) -> Floats:
        """The yearly limits' shadow prices if units came in fractions, as they are on one bus."""
        turns = Alternation(YearModel(problem, self._effort), self._gap, plan)
        if problem.dispatch.yearly:
            turns.size_on_copper_plate()
        return turns.price

    def _nearest(self, at: int) -> _Sample:
        return self._samples[min(self._samples, key=lambda sampled: (abs(sampled - at), -sampled))]

    def on_like_hours(self) -> list[Operation]:
        """Each year's plan, dispatched on hours that are merged by their duals."""
        operations = []
        for at, (problem, plan) in enumerate(zip(self._problems, self._plans, strict=True)):
            opf = OpfSolver(problem.merged(self._nearest(at).like_hours), self._effort)
            operations.append(opf.at_prices(plan, self.surrogate(at).correction.shift.limit_price))
        return operations

    def surrogate(self, at: int) -> Surrogate:
        sample = self._nearest(at)
        if at not in self._surrogates:
            self._surrogates[at] = Surrogate(self._problems[at], sample.days, self._effort)
            self._surrogates[at].adopt(sample.correction)
        return self._surrogates[at]


def _spread(count: int) -> Iterator[int]:
    """The last of so many places, then each time the one farthest from those before."""
    distance, at = np.full(count, count), count - 1
    while distance.any():
        yield at
        distance = np.minimum(distance, abs(np.arange(count) - at))
        at = int(distance.argmax())
