"""When to build each circuit, in a schedule whose years are sized by cutting planes."""

from dataclasses import replace

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.opf.operation import Operation
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.moves import Moves
from gridhorizon.schedule.timeline import Timeline
from gridhorizon.solve.sizing.circuits import hours_apart
from gridhorizon.solve.year_model import YearModel


class CircuitTiming:
    """Moves circuits between years, on merged hours, while each year has its own plan's units.

    Merged hours understate what a circuit saves. So one that all later years' own plans hold stays.
    """

    def __init__(
        self,
        merged: list[Operation],
        weights: Floats,
        budget: Budget,
        start: Integers,
        effort: Effort,
    ) -> None:
        """`merged` has each year's own plan, dispatched on merged hours."""
        self._start, self._is_circuit = start, merged[0].problem.is_circuit
        yearly = np.array([operation.plan for operation in merged]) * self._is_circuit
        on_units = np.diff(start, axis=0, prepend=[budget.built]) * ~self._is_circuit
        left = replace(
            budget,
            allowance=np.maximum(budget.allowance - on_units @ budget.investment, 0),
            built=budget.built * self._is_circuit,
        )
        models = [YearModel(hours_apart(year), effort, len(merged)) for year in merged]
        self._timeline = timeline = Timeline(
            models, weights, left, yearly, start * self._is_circuit
        )
        timeline.least = np.minimum(np.minimum.accumulate(yearly[::-1])[::-1], timeline.plans)

    @property
    def plans(self) -> Integers:
        return np.where(self._is_circuit, self._timeline.plans, self._start)

    def run(self) -> None:
        moves = Moves(self._timeline)
        moves.adopt_yearly_plans()
        moves.delay()
        moves.descend()
