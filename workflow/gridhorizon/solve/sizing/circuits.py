"""Searches for circuits while the stores run as they did and the yearly targets keep their price.

Nothing then ties the hours together, so a trial plan is dispatched many times faster.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from gridhorizon.lp.effort import Effort
from gridhorizon.lp.scaling import UNITS_IN_AN_ANSWER
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.model.plan import EXISTING, Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Series
from gridhorizon.opf.operation import Operation
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import Period, relax
from gridhorizon.solve.gap import Aim
from gridhorizon.solve.grouping import first_within, groupings, regrets
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.year_model import YearModel

_BUSES_IN_ALL_GROUPS = 1000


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


def relaxed_plan(seen: Operation, effort: Effort) -> Plan:
    """The rounded optimum of the convex-hull relaxation; or the plan `seen`, if there is none.

    It chooses circuits and units together. By turns, each would only suit what the other has.
    """
    problem, plan = seen.problem, seen.plan
    count = int(np.clip(_BUSES_IN_ALL_GROUPS // problem.bus_count, 3, tuning.HOURLY_GROUPS))
    group = first_within(groupings(int(problem.load_pu.argmax()), regrets(seen)), 0, count)
    assert group is not None
    size = problem.annual_cost @ plan + abs(seen.operating_cost) or 1.0
    period = Period(problem.merged(group), {}, detail=(problem, group))
    relaxation = relax([period], problem.most, size / UNITS_IN_AN_ANSWER)
    box, start = Box(problem.nothing_built, problem.most), Start(np.arange(0), plan > 0)
    with contextlib.suppress(SimplexError):
        if isinstance(found := NodeLp(relaxation, effort).solve(box, start, math.inf), Relaxed):
            counts = relaxation.counts(found.built)
            return problem.choices.allowed(
                np.ceil(counts - tuning.ROUNDING_UP).astype(int), favour=counts
            )
    return plan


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
