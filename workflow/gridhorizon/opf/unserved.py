"""Why a plan leaves energy unserved: a shortage, the intact grid's limits, or security."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.solver import OpfSolver

_ROUNDING = 1e-7  # of the energy unserved


def intact_opf(problem: Problem, effort: Effort | None) -> OpfSolver:
    return OpfSolver(problem.intact(), effort)


class Unserved:
    """Dispatches a plan again with no contingencies, and on a copper plate, if it sheds at all.

    Where stores or targets tie the blocks together, the sums are firm and their blocks are not.
    """

    def __init__(
        self,
        operation: Operation,
        effort: Effort | None = None,
        warm_opf: Callable[[], OpfSolver] | None = None,
    ) -> None:
        """`warm_opf` gives an `intact_opf` of the whole problem, for callers with many plans."""
        self._operation, self._effort, self._warm_opf = operation.as_reported, effort, warm_opf
        self._misses_targets = bool(operation.missed_targets)
        dispatch = operation.problem.dispatch
        self.is_linked = bool(dispatch.stores or (dispatch.yearly and not self._misses_targets))
        self.total_mw = self._operation.unserved_mw
        self.total_mwh = float(operation.hours @ self.total_mw)

    @cached_property
    def security_mwh(self) -> float:
        """What the intact grid could have served."""
        if not (self.total_mwh and self._operation.problem.contingencies.studied):
            return 0.0
        return self.total_mwh - self._part_of(self.total_mwh, self.intact.unserved_mw[self.block])

    @cached_property
    def short_mw(self) -> Floats:
        """By block: what is unserved on a copper plate."""
        if self.security_mwh == self.total_mwh:
            return 0 * self.total_mw
        problem, plan = self._problem, self._operation.plan
        units = plan * (np.arange(len(plan)) >= len(problem.branches.candidates))
        plate = OpfSolver(problem.copper_plate(), self._effort).dispatch(units)
        return plate.unserved_mw[self.block]

    @property
    def short_mwh(self) -> float:
        return self._part_of(self.total_mwh - self.security_mwh, self.short_mw)

    @cached_property
    def intact(self) -> Operation:
        """With no contingencies. Its blocks are those of `block`."""
        if self._warm_opf and self._problem is self._operation.problem:
            return self._warm_opf().dispatch(self._operation.plan)
        return intact_opf(self._problem, self._effort).dispatch(self._operation.plan)

    @cached_property
    def block(self) -> Integers:
        """By block, its place in `intact`. Blocks that stand alone and shed nothing are merged."""
        every = np.arange(len(self.total_mw))
        if self.is_linked:
            return every
        return np.unique(np.where(self.total_mw > 0, every, -1), return_inverse=True)[1]

    @cached_property
    def _problem(self) -> Problem:
        problem = self._operation.problem
        if self._misses_targets:  # as in `Operation.as_reported`
            problem = replace(problem, dispatch=replace(problem.dispatch, yearly=()))
        return problem.merged(self.block) if self.block.max() + 1 < len(self.block) else problem

    def _part_of(self, whole_mwh: float, part_mw: Floats) -> float:
        part_mwh = float(self._operation.hours @ part_mw)
        if part_mwh > (1 - _ROUNDING) * whole_mwh:
            return whole_mwh
        return part_mwh if part_mwh > _ROUNDING * whole_mwh else 0.0
