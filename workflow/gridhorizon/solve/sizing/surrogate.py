"""A fast model of a year's operating cost in the units built, with the circuits fixed.

It dispatches merged days, which never overstate the cost. One pass over all hours then corrects
its value, its slope and its yearly sums at that plan, so that its optimum is near the true one.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve import tuning
from gridhorizon.solve.sizing.cuts import Cut, cut_from, first_cut


@dataclass(frozen=True)
class Correction:
    """What merging hides at one plan."""

    shift: Cut  # of the cost and its slope, at these prices of the yearly limits
    hidden: Floats  # of each yearly limit's sum


def target_safety(problem: Problem) -> float:
    """The share by which to aim past a target. Unequal blocks stand for hours that may differ."""
    return tuning.WIDE_SAFETY if np.ptp(problem.hours) > 0 else tuning.TARGET_SAFETY


class Surrogate:
    """Its plans may have fractions of units. `group` has the merged block of each block."""

    def __init__(self, problem: Problem, group: Integers, effort: Effort) -> None:
        self.problem, self.group, self.effort = problem, group, effort
        self.is_exact = group.max() + 1 == problem.block_count
        self.opf = OpfSolver(
            problem if self.is_exact else problem.merged(group), effort, rough=True
        )
        # The size of each yearly limit, of which merging may hide a share.
        self._limit_sizes = np.abs([limit.most for limit in problem.dispatch.yearly])
        self._limit_sizes *= not self.is_exact
        self.forget_cuts()
        self.uncorrect()

    def forget_cuts(self) -> None:
        """They hold only for the circuits that they saw."""
        self._merged: list[Cut] = []
        self._exact = [first_cut(self.problem)]
        self._misses: dict[bytes, bool] = {}  # by plan dispatched: whether it missed a target

    @property
    def cuts(self) -> list[Cut]:
        """Of the corrected model. Those from all hours need no correction."""
        shift, hidden = self.correction.shift, self.correction.hidden
        corrected = (
            Cut(
                cut.constant
                + shift.constant
                + float((cut.limit_price - shift.limit_price) @ hidden),
                cut.value + shift.value,
                cut.limit_price,
            )
            for cut in self._merged
        )
        return [*self._exact, *corrected]

    def cost(self, plan: Floats) -> float:
        """With the annual cost of what is built, and a charge for a target that is missed."""
        if (key := plan.astype(float).tobytes()) not in self._misses:
            operation = self.opf.dispatch(cast(Plan, plan))
            self._merged.append(cut_from(operation, self.effort))
            self._misses[key] = bool(operation.missed_targets)
        return self.least_cost(plan)

    def least_cost(self, plan: Floats) -> float:
        """By the cuts so far, with no dispatch."""
        return float(self.problem.annual_cost @ plan + max(cut.at(plan) for cut in self.cuts))

    def misses_a_target(self, plan: Floats) -> bool:
        self.cost(plan)
        return self._misses[plan.astype(float).tobytes()]

    def press_targets(self) -> bool:
        """Charges more for missing a target. Returns whether that was still possible."""
        self._misses = {}
        return self.opf.raise_penalty()

    def correct(self, exact: Operation, margin: float) -> Correction:
        """By an operation over all hours, in which the targets need only have been charged for."""
        merged = self.opf.at_prices(exact.plan, exact.limit_price)
        true, seen = cut_from(exact, self.effort), cut_from(merged, self.effort)
        self._exact.append(true)
        self._merged.append(seen)
        shift = Cut(true.constant - seen.constant, true.value - seen.value, true.limit_price)
        self._bare = Correction(shift, exact.yearly_sums - merged.yearly_sums)
        self.adopt(Correction(shift, self._bare.hidden + margin * self._limit_sizes))
        return self.correction

    def drop_margin(self) -> None:
        """Keeps the last that `correct` found, but aims at the targets themselves."""
        self.adopt(self._bare)

    def uncorrect(self, margin: float = 0.0) -> None:
        """With no `margin`, a share by which to pass each target, its cuts are true bounds."""
        nothing = Cut(0.0, np.zeros(len(self.problem.most)), 0.0 * self._limit_sizes)
        self.adopt(Correction(nothing, margin * self._limit_sizes))

    def adopt(self, correction: Correction) -> None:
        """Takes a correction, which may be a like year's."""
        if correction.hidden.shape != self._limit_sizes.shape:  # it has other targets
            self.uncorrect(tuning.TARGET_MARGIN)
            return
        self.correction = correction
        if (correction.hidden != self.opf.tightening).any():
            self.opf.tightening, self._misses = correction.hidden, {}
