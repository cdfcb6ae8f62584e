"""Solves the LPs of some blocks under given rows, each from the basis that it last had."""

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, Solved, solve_sparingly
from gridhorizon.lp.effort import Effort
from gridhorizon.model.equipment import shedding
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.cycles import Cycles
from gridhorizon.opf.power_flow import Topology
from gridhorizon.opf.rows import Rows, store_rows

PENALTY = 1e6  # times the highest cost, for a MWh of imbalance
NOISE = 1e-9  # of the peak: a smaller overload or imbalance is rounding
_CUT_RANGE = 0.05  # of the peak: about that of a branch's flow


class BlockSolver:
    """The columns are the dispatch's variables, and a pair for each loop of ties.

    After `add_slack`, each bus has a pair too, which leaves it out of balance at a penalty.
    """

    def __init__(self, problem: Problem, topology: Topology, effort: Effort) -> None:
        self._problem, self._effort, dispatch = problem, effort, problem.dispatch
        self.penalty_per_mwh = PENALTY * (float(abs(dispatch.cost_per_mwh).max(initial=0)) or 1.0)
        self.peak_pu = float(abs(problem.demand_pu.extremes()).max(axis=0).sum()) or 1.0
        self.noise_pu = NOISE * self.peak_pu
        # Far more than any imbalance that could help, or any flow round a loop of ties.
        self._vast_pu = 100 * (self.peak_pu + problem.throughput_pu)
        self._fixed = dispatch.constants  # they are moved to the rows' sides
        optional = np.append(self._fixed, dispatch.kinds[shedding.KIND])
        self._is_optional = np.isin(np.arange(len(dispatch)), optional)
        self._loop_count = len(topology.looped_ties)
        self.first_slack = self._column_count = len(dispatch) + 2 * self._loop_count
        # With stores a block has two bases: for itself alone, and for its part in its cycle.
        layers = 2 if dispatch.stores else 1
        self._bases = Bases.slack(layers * problem.block_count, self.first_slack, 0)
        self.cycles = Cycles(problem, store_rows(dispatch, topology), effort)

    @property
    def has_slack(self) -> bool:
        return self._column_count > self.first_slack

    def set_plan(self, plan: Plan) -> None:
        self._units = self._problem.dispatch.units(plan)
        self._fixed_pu = (self._problem.dispatch.most_pu * self._units)[self._fixed]
        self.cycles.set_plan(plan)

    def add_slack(self) -> None:
        self._bases.insert(self.first_slack, 2 * self._problem.bus_count, basic=False)
        self._column_count += 2 * self._problem.bus_count

    def slack_rows(self, row_count: int) -> Flags:
        """Those that bind in no block."""
        self._extend(row_count)
        return np.asarray(self._bases.basic[:, self._column_count :].all(axis=0))

    def keep_rows(self, kept: Flags) -> None:
        if not kept.all():
            self._bases = self._bases[:, np.append(np.ones(self._column_count, dtype=bool), kept)]

    def _extend(self, row_count: int) -> None:
        width = self._bases.basic.shape[1]
        if new := self._column_count + row_count - width:
            self._bases.insert(width, new, basic=True)

    def solve(
        self, rows: Rows, blocks: Integers, demand_pu: Floats, cost: Floats, unbalanced: Flags
    ) -> Solved:
        """Only the `unbalanced` among the blocks may use their slack."""
        self._extend(len(rows))
        batch, bases = self._batch(rows, blocks, demand_pu, cost, unbalanced), self._bases[blocks]
        optional = np.append(self._is_optional, np.ones(len(batch.cost) - len(cost), dtype=bool))
        if self.cycles.are_linked:
            self.cycles.lend_bases(blocks, self._bases[self._problem.block_count :], len(cost))
            widest = np.where(rows.is_one_sided, _CUT_RANGE * self.peak_pu, np.inf)
            together = self._bases[later := blocks + self._problem.block_count]
            solved = self.cycles.solve(blocks, batch, bases, together, optional, widest)
            self._bases[later] = together
        else:
            solved = solve_sparingly(batch, bases, optional, self._effort)
        # Where there is no solution, the basis from before is the better start.
        self._bases[blocks[solved.feasible]] = bases[solved.feasible]
        solved.value[:, self._fixed] = self._fixed_pu.at(blocks)
        return solved

    def _batch(
        self, rows: Rows, blocks: Integers, demand_pu: Floats, cost: Floats, unbalanced: Flags
    ) -> Batch:
        dispatch, matrix, n = self._problem.dispatch, rows.matrix, len(cost)
        if self._loop_count:
            matrix = np.hstack([matrix, -matrix[:, n:]])
            cost = np.append(cost, np.zeros(2 * self._loop_count))
        if self.has_slack:
            matrix = np.hstack([matrix, rows.by_bus, -rows.by_bus])
            cost = np.append(cost, np.full(2 * demand_pu.shape[1], self.penalty_per_mwh))
        lower, upper = np.zeros((2, len(blocks), len(cost) + len(matrix)))
        lower[:, :n] = (dispatch.least_pu * self._units).at(blocks)
        upper[:, :n] = (dispatch.most_pu * self._units).at(blocks)
        upper[:, n : self.first_slack] = self._vast_pu
        upper[unbalanced, self.first_slack : len(cost)] = self._vast_pu
        least, most = rows.bounds(blocks, demand_pu)
        if self._fixed.size:
            moved = upper[:, self._fixed] @ matrix[:, self._fixed].T
            least, most, lower[:, self._fixed], upper[:, self._fixed] = (
                least - moved,
                most - moved,
                0,
                0,
            )
        if np.isinf(least).any() or np.isinf(most).any():
            reach = (
                abs(matrix) @ np.maximum(upper, -lower)[:, : len(cost)].max(axis=0) + self._vast_pu
            )
            least, most = np.maximum(least, -reach), np.minimum(most, reach)
        lower[:, len(cost) :], upper[:, len(cost) :] = least, most
        return Batch(cost, matrix, lower, upper, self.noise_pu / 10)

    def split(self, value: Floats) -> tuple[Floats, Floats | None]:
        """The variables with each loop's pair as one, and any shortfall by bus."""
        n, short_pu = len(self._problem.dispatch), None
        if self.has_slack:
            short_pu = np.subtract(*np.split(value[:, self.first_slack :], 2, axis=1))
            short_pu[abs(short_pu).sum(axis=1) <= self.noise_pu] = 0
        if self._loop_count:
            loops = np.subtract(*np.split(value[:, n : self.first_slack], 2, axis=1))
            return np.hstack([value[:, :n], loops]), short_pu
        return value[:, :n], short_pu
