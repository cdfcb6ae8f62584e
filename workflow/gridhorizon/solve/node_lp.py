"""Solves the relaxation over a box of plans, with only the rows and candidates that it needs."""

import math
from dataclasses import dataclass

import numpy as np

from gridhorizon.model.arrays import Flags, Floats, Integers, Plan
from gridhorizon.model.effort import Effort
from gridhorizon.model.simplex import Basis, Simplex, Status
from gridhorizon.solve.relaxation import Relaxation

_VIOLATION = 1e-6
_NO_GAIN = 1e-7
_LET_IN_AT_LEAST = 10


@dataclass(frozen=True)
class Box:
    least: Plan
    most: Plan


@dataclass(frozen=True)
class Start:
    """Where a related solve ended."""

    lazy_rows: Integers
    admitted: Flags  # assets whose flows may be other than zero
    basis: Basis | None = None


@dataclass(frozen=True)
class Relaxed:
    """The LP's optimum. The arrays are by step."""

    bound: float
    built: Floats
    reduced_cost: Floats
    start: Start


class NodeLp:
    def __init__(self, relaxation: Relaxation, effort: Effort) -> None:
        self.relaxation = relaxation
        self._simplex = Simplex(effort)
        self._core = np.flatnonzero(~relaxation.matrices.lazy)

    def solve(self, box: Box, start: Start, cutoff: float) -> Relaxed | float:
        """Just a bound if that reaches `cutoff`: infinite if no plan in the box is feasible."""
        lp, simplex, unit = self.relaxation.matrices, self._simplex, self.relaxation.money_unit
        admitted = start.admitted | (box.least > 0)
        rows = np.concatenate([self._core, start.lazy_rows])
        row_bounds = lp.row_lower[rows], lp.row_upper[rows]
        simplex.load(lp.cost, self._bounds(box, admitted), lp.rows[rows], row_bounds)
        if start.basis:
            simplex.highs.setBasis(start.basis)
        simplex.set(objective_bound=cutoff / unit)
        while True:
            status = simplex.run()
            waiting = ~admitted & (box.most > 0)
            if status == Status.kInfeasible:
                if not waiting.any():
                    return math.inf
                admitted = self._admit(box, admitted | waiting)
                continue
            solution = simplex.highs.getSolution()
            if status == Status.kOptimal:
                value = np.array(solution.col_value)
                activity = lp.rows @ value
                slack = np.minimum(lp.row_upper - activity, activity - lp.row_lower)
                violated = slack < -_VIOLATION
                violated[rows] = False
                if (new := np.flatnonzero(violated)).size:
                    simplex.add_rows(lp.rows[new], lp.row_lower[new], lp.row_upper[new])
                    rows = np.concatenate([rows, new])
                    continue
            reduced_cost, gain = self._price(np.array(solution.col_dual), box, waiting)
            bound = (simplex.highs.getObjectiveValue() - gain.sum()) * unit
            if bound >= cutoff:
                return bound
            if gain.max(initial=0) > _NO_GAIN:
                admitted = self._admit(box, admitted | _best(gain, admitted.sum()))
            elif status == Status.kOptimal:
                kept = self._shed_slack_rows(rows, slack)
                end = Start(kept, admitted, simplex.highs.getBasis())
                return Relaxed(bound, value[: len(reduced_cost)], reduced_cost * unit, end)
            else:  # stopped at the cutoff, but short of it by a rounding error
                simplex.set(objective_bound=math.inf)

    def _bounds(self, box: Box, admitted: Flags) -> tuple[Floats, Floats]:
        relaxation, flows = self.relaxation, self.relaxation.new_flows
        asset, rank = relaxation.step_asset, relaxation.step_rank
        lower, upper = relaxation.matrices.lower.copy(), relaxation.matrices.upper.copy()
        lower[: len(asset)], upper[: len(asset)] = box.least[asset] > rank, box.most[asset] > rank
        idle = flows.variable[~(admitted & (box.most > 0))[flows.asset]]
        lower[idle] = upper[idle] = 0
        return lower, upper

    def _admit(self, box: Box, admitted: Flags) -> Flags:
        flows = self.relaxation.new_flows.variable
        lower, upper = self._bounds(box, admitted)
        self._simplex.bound_columns(flows, lower[flows], upper[flows])
        return admitted

    def _price(self, dual: Floats, box: Box, waiting: Flags) -> tuple[Floats, Floats]:
        """Reduced costs by step, and the most that each waiting asset could lower the bound by."""
        relaxation, flows = self.relaxation, self.relaxation.new_flows
        asset, rank = relaxation.step_asset, relaxation.step_rank
        worth = np.bincount(flows.asset, abs(dual[flows.variable]) * flows.most_pu, len(waiting))
        own, offset = dual[: len(asset)], (worth * waiting)[asset]
        step_gain = np.maximum(offset - np.maximum(own, 0), 0) * (box.most[asset] > rank)
        return np.maximum(own - offset, 0), np.bincount(asset, step_gain, len(waiting))

    def _shed_slack_rows(self, rows: Integers, slack: Floats) -> Integers:
        loose = self.relaxation.matrices.lazy[rows] & (slack[rows] > _VIOLATION)
        self._simplex.highs.deleteRows(int(loose.sum()), np.flatnonzero(loose).astype(np.int32))
        return rows[~loose][len(self._core) :].astype(np.int32)


def _best(gain: Floats, already: int) -> Flags:
    chosen = np.zeros(len(gain), dtype=bool)
    chosen[np.argsort(-gain, kind="stable")[: max(_LET_IN_AT_LEAST, already // 2)]] = True
    return chosen & (gain > _NO_GAIN)
