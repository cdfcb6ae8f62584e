"""Solves the relaxation over a box of plans, with only the rows and candidates that it needs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.duality import least_sum, usable
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.lp.simplex import Basis, Simplex, SimplexError, Solution, Status
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.cutsets import CutSets, with_cuts
from gridhorizon.solve.bound.relaxation import Relaxation

_VIOLATION = 1e-6
_NO_GAIN = 1e-7
_NO_ASSET = -1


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
    solution: Solution


class NodeLp:
    """A node's LP, by row and column generation. What absent candidates could gain comes off it.

    No figure of the solver's is taken on trust: each bound is worked out again from its duals.
    """

    def __init__(self, relaxation: Relaxation, effort: Effort) -> None:
        self.relaxation, lp = relaxation, relaxation.matrices
        self.bound_so_far = -math.inf  # of the solve under way
        self._simplex = Simplex(effort)
        self._simplex.set(simplex_scale_strategy=0)  # the rows are in per unit already
        # Undoing a perturbation costs more than it saves, unless free plants tie in many blocks.
        self._simplex.set(
            dual_simplex_cost_perturbation_multiplier=float(relaxation.has_many_blocks)
        )
        self._columns = lp.rows.T
        self._core = np.flatnonzero(~lp.lazy)
        self._row_asset = np.full(len(lp.lazy), _NO_ASSET)
        rows, steps = lp.rows[:, : len(relaxation.step_asset)].tocoo().coords
        self._row_asset[rows] = relaxation.step_asset[steps]
        self._rows, self._admitted = self._core, np.zeros(0, dtype=bool)

    @cached_property
    def _cut_sets(self) -> list[CutSets]:
        return [CutSets(network, self.relaxation.matrices) for network in self.relaxation.intact]

    def solve(
        self, box: Box, start: Start, cutoff: float, changed_asset: int | None = None
    ) -> Relaxed | float:
        """The LP's optimum; or just a bound, if that reaches `cutoff` or the box is infeasible."""
        lp, simplex, unit = self.relaxation.matrices, self._simplex, self.relaxation.money_unit
        self._load(box, start, changed_asset)
        simplex.set(objective_bound=cutoff / unit)
        before = -math.inf
        while True:
            waiting = ~self._admitted & (box.most > 0)
            status = self._run(waiting)
            if status == Status.kInfeasible:
                is_proven, gain = self._farkas(waiting)
                if is_proven:
                    return math.inf
                if self._admit(box, self._most_gainful(gain)) or self._admit(box, waiting):
                    continue
                raise SimplexError("HiGHS calls an LP infeasible, but cannot show it")
            solution, objective = simplex.highs.getSolution(), simplex.highs.getObjectiveValue()
            bound, reduced_cost, gain = self._dual_bound(solution.row_dual, lp.cost, waiting)
            bound *= unit
            self.bound_so_far = max(self.bound_so_far, bound)
            if bound >= cutoff:
                return bound
            if status != Status.kOptimal:
                if not self._admit(box, self._most_gainful(gain)):
                    simplex.set(objective_bound=math.inf)  # short of it by a rounding error
                continue

            value = np.array(solution.col_value)
            built, activity = value[: len(reduced_cost)], lp.rows @ value
            slack = np.minimum(lp.row_upper - activity, activity - lp.row_lower)
            # Whole counts must be checked to the end, since they may close the box.
            fractional = (abs(built - built.round()) > 1e-3).any()
            room = (
                cutoff - bound
                if cutoff < math.inf
                else tuning.ROOM_WITHOUT_CUTOFF * abs(objective) * unit
            )
            trifle = tuning.STALL * room / unit * fractional
            violated = self._absent(slack < -_VIOLATION)
            if violated.any() and (not trifle or objective - before >= trifle):
                before = objective
            elif gain.sum() > trifle and self._admit(box, self._most_gainful(gain)):
                before = -math.inf
            else:
                end = self._trimmed(built, reduced_cost, slack)
                return Relaxed(bound, built, reduced_cost * unit, end, solution)
            self._add_rows(violated | self._wanted(slack))

    def _run(self, waiting: Flags) -> Status:
        try:
            return self._simplex.run()
        except OutOfTimeError:
            solution, relaxation = self._simplex.highs.getSolution(), self.relaxation
            if len(solution.row_dual) == len(self._rows):  # any duals give a bound
                bound = self._dual_bound(solution.row_dual, relaxation.matrices.cost, waiting)[0]
                self.bound_so_far = max(self.bound_so_far, bound * relaxation.money_unit)
            raise

    def _farkas(self, waiting: Flags) -> tuple[bool, Floats]:
        """Whether the dual ray proves infeasibility, and how far each absent asset spoils it."""
        lp = self.relaxation.matrices
        if (lp.lower > lp.upper).any() or (lp.row_lower > lp.row_upper).any():
            return True, 0.0 * waiting
        _, found, ray = self._simplex.highs.getDualRay()
        if not found:
            return False, 0.0 * waiting
        tries = [self._dual_bound(dual, 0 * lp.cost, waiting) for dual in (ray, -ray)]
        bound, _, gain = max(tries, key=lambda tried: tried[0] + tried[2].sum())
        return bound > 0, gain

    def add_cuts(self, relaxed: Relaxed) -> bool:
        """Cut off this solution, in every box from now on. Were any cuts found?"""
        lp, solution = self.relaxation.matrices, relaxed.solution
        value, row_dual = np.array(solution.col_value), np.zeros(len(lp.lazy))
        row_dual[self._core] = solution.row_dual[: len(self._core)]
        cuts = [cut for cut_sets in self._cut_sets for cut in cut_sets.violated(value, row_dual)]
        if cuts:
            self.relaxation = replace(self.relaxation, matrices=with_cuts(lp, cuts))
            self._columns = self.relaxation.matrices.rows.T
            self._row_asset = np.append(self._row_asset, np.full(len(cuts), _NO_ASSET))
        return bool(cuts)

    def _load(self, box: Box, start: Start, changed_asset: int | None) -> None:
        lp = self.relaxation.matrices
        self.bound_so_far = -math.inf
        self._admitted = start.admitted | (box.least > 0)
        self._rows = rows = np.concatenate([self._core, start.lazy_rows])
        row_bounds = lp.row_lower[rows], lp.row_upper[rows]
        self._lower, self._upper = self._bounds(box)
        self._simplex.load(lp.cost, (self._lower, self._upper), lp.rows[rows], row_bounds)
        if start.basis:
            self._simplex.highs.setBasis(start.basis)
        else:
            basic, loose = np.zeros(len(lp.cost), dtype=bool), np.ones(len(lp.lazy), dtype=bool)
            for network in self.relaxation.networks:
                variables, tight = network.power_flow_basis()
                basic[variables], loose[tight] = True, False
            self._simplex.set_basis(basic, loose[rows])
        if changed_asset is not None and box.most[changed_asset]:
            self._add_rows(self._row_asset == changed_asset)

    def _absent(self, rows: Flags) -> Flags:
        rows[self._rows] = False
        return rows

    def _wanted(self, slack: Floats) -> Flags:
        return (slack < tuning.NEARLY_TIGHT) & np.append(self._admitted, True)[self._row_asset]

    def _add_rows(self, rows: Flags) -> None:
        lp, new = self.relaxation.matrices, np.flatnonzero(self._absent(rows))
        self._simplex.add_rows(lp.rows[new], lp.row_lower[new], lp.row_upper[new])
        self._rows = np.concatenate([self._rows, new])

    def _bounds(self, box: Box) -> tuple[Floats, Floats]:
        relaxation, flows = self.relaxation, self.relaxation.new_flows
        asset, rank = relaxation.step_asset, relaxation.step_rank
        lower, upper = relaxation.matrices.lower.copy(), relaxation.matrices.upper.copy()
        lower[: len(asset)], upper[: len(asset)] = box.least[asset] > rank, box.most[asset] > rank
        idle = flows.variable[~(self._admitted & (box.most > 0))[flows.asset]]
        lower[idle] = upper[idle] = 0
        return lower, upper

    def _admit(self, box: Box, assets: Flags) -> bool:
        if not assets.any():
            return False
        self._admitted = self._admitted | assets
        flows = self.relaxation.new_flows
        columns = flows.variable[assets[flows.asset]]
        self._lower, self._upper = self._bounds(box)
        self._simplex.bound_columns(columns, self._lower[columns], self._upper[columns])
        return True

    def _dual_bound(
        self, row_dual: ArrayLike, cost: Floats, waiting: Flags
    ) -> tuple[float, Floats, Floats]:
        """The bound; reduced costs by step; and how much each waiting asset has lowered it."""
        relaxation, flows, rows = self.relaxation, self.relaxation.new_flows, self._rows
        lp, asset = relaxation.matrices, relaxation.step_asset
        sides, dual = (lp.row_lower[rows], lp.row_upper[rows]), np.zeros(len(lp.lazy))
        dual[rows] = usable(np.asarray(row_dual), *sides)
        reduced = cost - self._columns @ dual
        # A waiting asset's flows are held at zero, but each circuit would let them run full.
        marginal_value = np.bincount(
            flows.asset, abs(reduced[flows.variable]) * flows.most_pu, len(waiting)
        )
        by_step = reduced[: len(asset)]
        before = np.minimum(by_step, 0)
        by_step -= (marginal_value * waiting)[asset]
        gain = (before - np.minimum(by_step, 0)) * self._upper[: len(asset)]
        ends = np.maximum(self._lower, -relaxation.reach), np.minimum(self._upper, relaxation.reach)
        bound = least_sum(dual[rows], *sides) + least_sum(reduced, *ends)
        return bound, np.maximum(by_step, 0), np.bincount(asset, gain, len(waiting)).astype(float)

    def _most_gainful(self, gain: Floats) -> Flags:
        count = max(tuning.PRICED_IN_AT_LEAST, int(self._admitted.sum()) // 2)
        chosen = np.zeros(len(gain), dtype=bool)
        chosen[np.argsort(-gain, kind="stable")[:count]] = True
        return chosen & (gain > _NO_GAIN)

    def _trimmed(self, built: Floats, reduced_cost: Floats, slack: Floats) -> Start:
        """A warm start without the slack rows and idle candidates. The basis survives."""
        lp, asset = self.relaxation.matrices, self.relaxation.step_asset
        useful = (built > 0) | (reduced_cost <= tuning.CLEARLY_IDLE * lp.cost[: len(asset)])
        self._admitted = self._admitted & (np.bincount(asset, useful, len(self._admitted)) > 0)
        loose = self._simplex.basic()[1] & (lp.lazy & ~self._wanted(slack))[self._rows]
        self._simplex.highs.deleteRows(int(loose.sum()), np.flatnonzero(loose).astype(np.int32))
        kept = self._rows[~loose][len(self._core) :].astype(np.int32)
        return Start(kept, self._admitted, self._simplex.highs.getBasis())
