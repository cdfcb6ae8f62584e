"""Searches for circuits while the stores run as they did and the yearly targets keep their price.

Nothing then ties the hours together, so a trial plan is dispatched many times faster.
"""

from dataclasses import replace

import numpy as np

from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import EXISTING, Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Series
from gridhorizon.opf.operation import Operation
from gridhorizon.solve.gap import Aim
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.year_model import YearModel


def hours_apart(operation: Operation) -> Problem:
    """The operation's problem, with its units and stores as if they existed. Circuits are free."""
    problem, dispatch = operation.problem, operation.problem.dispatch
    is_unit, stored = (
        dispatch.asset >= len(problem.branches.candidates),
        dispatch.stores.gain.indices,
    )
    as_run = Series.of(operation.value_pu[:, stored])
    units = np.where(is_unit, dispatch.units(operation.plan), 1)
    fixed = replace(
        dispatch,
        asset=np.where(is_unit, EXISTING, dispatch.asset),
        cost_per_mwh=dispatch.charged_per_mwh(operation.limit_price),
        least_pu=(dispatch.least_pu * units).with_things(stored, as_run),
        most_pu=(dispatch.most_pu * units).with_things(stored, as_run),
        yearly=(),
        stores=replace(dispatch.stores[stored[:0]], chronologies=()),
    )
    return replace(problem, dispatch=fixed, most=problem.most * problem.is_circuit)


class CircuitSearch:
    """Holds what it has reached, so that running out of time loses nothing."""

    def __init__(self, operation: Operation, gap: float, effort: Effort) -> None:
        self._is_circuit, self._start = operation.problem.is_circuit, operation.plan
        model = YearModel(hours_apart(operation), effort)
        self._best = Incumbent(model, Aim(gap), operation.plan * self._is_circuit)

    @property
    def plan(self) -> Plan:
        return np.where(self._is_circuit, self._best.plan, self._start)

    def run(self) -> None:
        best = self._best
        best.merge_blocks()
        best.settle(best.search.descend(best.plan, thorough=False))
        best.regroup()
        best.settle(best.search.descend(best.plan))
        best.polish()
