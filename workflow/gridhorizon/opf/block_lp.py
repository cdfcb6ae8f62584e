"""The DC optimal power flow of every block, in shift-factor form.

The LP has a row only for the branches, and under N-1 the pairs, that have been seen to overload.
A power flow finds the next ones. The rows and each block's basis are kept from plan to plan.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array, csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, Solved, solve_sparingly
from gridhorizon.lp.effort import Effort
from gridhorizon.model.equipment import shedding
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.contingencies import Contingencies, Overloads
from gridhorizon.opf.cycles import Cycles
from gridhorizon.opf.power_flow import PowerFlow, Topology
from gridhorizon.opf.rows import RowMaker, Rows, store_rows

PENALTY = 1e6  # times the dearest cost, for a MWh of imbalance
NOISE = 1e-9  # of the peak: a smaller overload or imbalance is rounding
_FIGURES_IN_A_CHUNK = 120_000  # so that a chunk's arrays stay in the processor's cache
_LEAST_BLOCKS_IN_A_CHUNK = 24
_NEW_ROWS = 30
_PLANS_BEFORE_DROPPING = 25  # a row that has been slack in every block for as many plans
_RELUCTANCE = 1e-7  # of the cheapest cost, so that nothing is burnt or steered for no gain


@dataclass(frozen=True)
class Dispatched:
    """Arrays by block, as `Operation` has them."""

    value_pu: Floats
    shortfall_pu: csr_array
    dual: Floats


@dataclass(frozen=True)
class Known:
    """A dispatch with no shortfall, and the best one but for some `doubtful` cycles' blocks."""

    value_pu: Floats
    dual: Floats
    doubtful: Flags


class HopelessError(Exception):
    """Not even leaving buses out of balance keeps the branches within their limits."""


class BlockLp:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._effort, dispatch = problem, effort, problem.dispatch
        self._topology, self._maker = Topology(problem), RowMaker(problem)
        costs = abs(dispatch.cost_per_mwh)
        self.dearest = float(costs.max(initial=0)) or 1.0
        unwelcome = dispatch.loss + abs(dispatch.push).sum(axis=0) / 10
        self._reluctance = _RELUCTANCE * costs[costs > 0].min(initial=self.dearest) * unwelcome
        peak_pu = float(abs(problem.demand_pu.extremes()).max(axis=0).sum()) or 1.0
        self.noise_pu = NOISE * peak_pu
        self._last_resort = np.isin(np.arange(len(dispatch)), dispatch.kinds[shedding.KIND])
        self._loop_count = len(self._topology.looped_ties)
        # Far more than any imbalance that could help, or any flow round a loop of ties.
        self._vast_pu = 100 * (peak_pu + problem.throughput_pu)

        # Beyond the dispatch's: a pair for each loop of ties and, once needed, for each bus.
        self._columns = len(dispatch) + 2 * self._loop_count
        self._has_slack = False
        self._unbalanced = np.zeros(problem.block_count, dtype=bool)
        fixed_rows = len(self._topology.roots) + len(dispatch.rows) + len(dispatch.stores)
        self._pairs, self._slack_for = np.empty((2, 0), dtype=int), np.arange(0)
        # With stores a block has two: for itself alone, and then for its part in its cycle.
        layers = 2 if dispatch.stores else 1
        self._bases = Bases.slack(layers * problem.block_count, self._columns, fixed_rows)
        self.cycles = Cycles(problem, store_rows(dispatch, self._topology), effort)
        self._chunk_size = max(
            _FIGURES_IN_A_CHUNK // (self._columns + problem.bus_count // 2 + 1),
            _LEAST_BLOCKS_IN_A_CHUNK,
        )
        self._chunks = self.cycles.chunks(
            self._chunk_size, np.ones(problem.block_count, dtype=bool)
        )

    def set_plan(self, plan: Plan) -> None:
        self._drop_idle_rows()
        self.grid = grid = PowerFlow(self._topology, plan)
        self._losses = Contingencies(grid, self._problem.outages.studied, self._effort)
        self._units = self._problem.dispatch.units(plan)
        self.cycles.set_plan(plan)
        self.rows: Rows = self._maker.fixed(grid)
        if self._pairs.size:
            self.rows += self._maker.monitored(grid, self._losses, self._pairs)
        self._effort.count_figures(10_000 + self._topology.size * (150 + 5 * len(self.rows)))

    def release(self) -> None:
        """Free what is large and belongs to this plan alone."""
        del self._losses

    def solve(
        self, cost_per_mwh: Floats, cutoff: float = math.inf, known: Known | None = None
    ) -> Dispatched | float:
        """Just a lower bound on Σ hours × cost, if it is found on the way to reach `cutoff`."""
        problem, n = self._problem, len(cost_per_mwh)
        if self._topology.tied_buses.size and not self.grid.is_consistent:
            raise HopelessError
        cost = cost_per_mwh + self._reluctance
        value_pu = np.empty((problem.block_count, n + self._loop_count))
        duals: list[tuple[Integers, Floats]] = []
        shortfalls, chunks = [], self._chunks
        if known:
            value_pu[:] = known.value_pu
            duals.append((np.arange(problem.block_count), known.dual))
            chunks = self.cycles.chunks(self._chunk_size, known.doubtful)
        for chunk in chunks:
            blocks, shortfall_pu = chunk, None
            while blocks.size:
                demand_pu = problem.demand_pu.at(blocks)
                solved = self._dispatch(blocks, demand_pu, cost)
                value_pu[blocks], short_pu = self._split(solved.value)
                duals.append((blocks, solved.dual))
                if short_pu is not None:
                    if cutoff < math.inf and short_pu.any():
                        return math.inf
                    if shortfall_pu is None:
                        shortfall_pu = np.zeros((len(chunk), problem.bus_count))
                    shortfall_pu[np.isin(chunk, blocks)] = short_pu
                    demand_pu -= short_pu
                if cutoff < math.inf and len(chunks) == 1:
                    bound = problem.hours @ (value_pu[:, :n] @ cost_per_mwh) * problem.base_mva
                    if bound >= cutoff:
                        return float(bound)
                again = self._monitor_overloads(blocks, value_pu[blocks], demand_pu)
                blocks = blocks[self.cycles.whole(blocks, again)]
            shortfalls.append(None if shortfall_pu is None else coo_array(shortfall_pu))
        dual = np.zeros((problem.block_count, len(self.rows)))
        for blocks, own in duals:
            dual[blocks, : own.shape[1]] = own
        return Dispatched(value_pu, self._in_order(chunks, shortfalls), dual)

    def _dispatch(self, blocks: Integers, demand_pu: Floats, cost: Floats) -> Solved:
        """Only a block that cannot be balanced gets slack, whose price drowns the others."""
        if self.cycles.are_linked:  # they are feasible or not as one
            self._unbalanced[blocks] = self._unbalanced[blocks].any()
        solved = self._solve(blocks, demand_pu, cost)
        tried_strictly = ~self._unbalanced[blocks]
        while True:
            loose = self._unbalanced[blocks]
            if (loose & ~solved.feasible).any():
                raise HopelessError
            again = ~solved.feasible
            if self._has_slack:
                again |= ~tried_strictly & ~solved.value[:, self._columns :].any(axis=1)
            if not again.any() or (self.cycles.are_linked and not again.all()):
                return solved
            tried_strictly |= again
            self._unbalanced[blocks[again]] ^= True
            if not self._has_slack:
                self._bases.insert(self._columns, 2 * self._problem.bus_count, basic=False)
                self._has_slack, again[:] = True, True
                solved = self._solve(blocks, demand_pu, cost)
            else:
                solved[again] = self._solve(blocks[again], demand_pu[again], cost)

    def _solve(self, blocks: Integers, demand_pu: Floats, cost: Floats) -> Solved:
        dispatch, matrix, n = self._problem.dispatch, self.rows.matrix, len(cost)
        if self._loop_count:
            matrix = np.hstack([matrix, -matrix[:, n:]])
            cost = np.append(cost, np.zeros(2 * self._loop_count))
        if self._has_slack:
            matrix = np.hstack([matrix, self.rows.by_bus, -self.rows.by_bus])
            cost = np.append(cost, np.full(2 * demand_pu.shape[1], PENALTY * self.dearest))
        lower, upper = np.zeros((2, len(blocks), len(cost) + len(matrix)))
        lower[:, :n] = (dispatch.least_pu * self._units).at(blocks)
        upper[:, :n] = (dispatch.most_pu * self._units).at(blocks)
        upper[:, n : self._columns] = self._vast_pu
        upper[self._unbalanced[blocks], self._columns : len(cost)] = self._vast_pu
        least, most = self.rows.bounds(blocks, demand_pu)
        if np.isinf(least).any() or np.isinf(most).any():
            reach = np.maximum(upper, -lower)[:, : len(cost)] @ abs(matrix.T) + self._vast_pu
            least, most = np.maximum(least, -reach), np.minimum(most, reach)
        lower[:, len(cost) :], upper[:, len(cost) :] = least, most
        bases = self._bases[blocks]
        batch = Batch(cost, matrix, lower, upper, self.noise_pu / 10)
        optional = np.append(self._last_resort, np.ones(len(cost) - n, dtype=bool))
        if self.cycles.are_linked:
            together = self._bases[later := blocks + self._problem.block_count]
            solved = self.cycles.solve(blocks, batch, bases, together, optional)
            self._bases[later] = together
        else:
            solved = solve_sparingly(batch, bases, optional, self._effort)
        # Where there is no solution, the basis from before is the better start.
        self._bases[blocks[solved.feasible]] = bases[solved.feasible]
        return solved

    def _split(self, value: Floats) -> tuple[Floats, Floats | None]:
        """The variables with each loop's pair as one, and the shortfall by bus."""
        n, short_pu = len(self._problem.dispatch), None
        if self._has_slack:
            short_pu = np.subtract(*np.split(value[:, self._columns :], 2, axis=1))
            short_pu[abs(short_pu).sum(axis=1) <= self.noise_pu] = 0
        if self._loop_count:
            loops = np.subtract(*np.split(value[:, n : self._columns], 2, axis=1))
            return np.hstack([value[:, :n], loops]), short_pu
        return value[:, :n], short_pu

    def _monitor_overloads(self, blocks: Integers, value_pu: Floats, demand_pu: Floats) -> Flags:
        """Add rows for the worst overloads. Which of the blocks must be solved again?"""
        problem, grid, n = self._problem, self.grid, len(self._problem.dispatch)
        branches, live = problem.branches, grid.live
        injection_pu = (problem.dispatch.injection @ value_pu[:, :n].T).T - demand_pu
        flow_pu = grid.flows_pu(grid.state(injection_pu, value_pu), value_pu)
        self._effort.count_figures(3 * flow_pu.size)
        limits_pu = branches.min_flow_pu[live].at(blocks), branches.max_flow_pu[live].at(blocks)
        over = Overloads.intact(live, flow_pu, *limits_pu, self.noise_pu)
        added = self._add_rows(over)
        if not self._losses.outages.size:
            return over.blocks & added
        if added:
            return np.ones(len(blocks), dtype=bool)  # none has been screened for outages yet
        emergency_pu = branches.emergency_pu[live].at(blocks)
        over = self._losses.overloads(flow_pu, emergency_pu, self.noise_pu)
        return over.blocks & self._add_rows(over)

    def _add_rows(self, over: Overloads) -> bool:
        if not over.watched.size:
            return False
        pairs, key = np.array([over.watched, over.lost]), [len(self.grid.circuits) + 1, 1]
        pairs = pairs[:, np.argsort(-over.excess_pu, kind="stable")]
        pairs = pairs[:, ~np.isin(key @ pairs, key @ self._pairs)]
        pairs = pairs[:, : _NEW_ROWS + self._pairs.shape[1] // 2]
        if pairs.size:
            self.rows += self._maker.monitored(self.grid, self._losses, pairs)
            self._bases.insert(self._bases.basic.shape[1], pairs.shape[1], basic=True)
            self._pairs = np.hstack([self._pairs, pairs])
            self._slack_for = np.append(self._slack_for, 0 * pairs[0])
            self._effort.count_figures(10_000 + 5 * self._topology.size * pairs.shape[1])
        return bool(pairs.size)

    def _drop_idle_rows(self) -> None:
        if count := len(self._slack_for):
            self._slack_for = (self._slack_for + 1) * self._bases.basic[:, -count:].all(axis=0)
            if count > _NEW_ROWS and not (kept := self._slack_for < _PLANS_BEFORE_DROPPING).all():
                others = np.ones(self._bases.basic.shape[1] - count, dtype=bool)
                self._bases = self._bases[:, np.append(others, kept)]
                self._pairs, self._slack_for = self._pairs[:, kept], self._slack_for[kept]

    def _in_order(self, chunks: list[Integers], by_chunk: list[coo_array | None]) -> csr_array:
        shape = self._problem.block_count, self._problem.bus_count
        total = _nothing(shape)
        for chunk, part in zip(chunks, by_chunk, strict=True):
            if part is not None and part.nnz:
                total = total + csr_array((part.data, (chunk[part.row], part.col)), shape)
        return total


@lru_cache(64)
def _nothing(shape: tuple[int, int]) -> csr_array:
    return csr_array(shape)
