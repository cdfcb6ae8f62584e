"""Solves together the blocks between which a plan's stores carry energy."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, Solved, solve_sparingly
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.linked import Links, solve_linked
from gridhorizon.model.plan import Plan, counts
from gridhorizon.model.problem import Problem


class Cycles:
    """While a plan has no store, each block is a cycle of its own."""

    def __init__(self, problem: Problem, rows: Integers, effort: Effort) -> None:
        self._problem, self._rows, self._effort = problem, rows, effort
        self._stores = stores = problem.dispatch.stores
        self._level_counts = np.array(
            [len(stores.chronology(at)) for at in range(len(stores))], int
        )
        self._bases = Bases.slack(int(self._level_counts.sum()), 1, 0)
        self._built: Integers = np.arange(0)
        self._cycle: Integers = np.arange(problem.block_count)
        self._every_chunk: list[Integers] = []
        self._solved: list[Integers] = []  # the blocks of each cycle that may lend its basis
        # A store with an inflow can pass it straight on. The others must stand idle when alone.
        is_inflow = abs(problem.dispatch.injection).sum(axis=0) == 0
        is_inflow &= problem.dispatch.most_pu.extremes()[1] > 0
        self._idle = (abs(stores.gain) @ is_inflow == 0) @ abs(stores.gain) > 0

    @property
    def are_linked(self) -> bool:
        return bool(self._built.size)

    def set_plan(self, plan: Plan) -> None:
        if not self._stores:
            return
        units, self._plan, self._solved = counts(plan, self._stores.asset), plan, []
        self._most = np.repeat(self._stores.most_pu_h * units, self._level_counts)
        if not np.array_equal(built := np.flatnonzero(units), self._built):
            self._built, self._every_chunk = built, []
            self._cycle = self._stores[built].cycles(self._problem.block_count)
            self._matrix = self._joined_matrix()

    def _joined_matrix(self) -> csr_array:
        """The built stores' rows over all levels: block by block, and then any further rows."""
        count, blocks = len(self._built), self._problem.block_count
        starts, end = self._level_counts.cumsum() - self._level_counts, count * blocks
        entries = [np.empty((3, 0))]
        for place, store in enumerate(self._built.tolist()):
            part = coo_array(self._stores.chronology(store).matrix)
            row = np.where(part.row < blocks, part.row * count + place, part.row - blocks + end)
            entries.append(np.array([row, starts[store] + part.col, part.data]))
            end += part.shape[0] - blocks
        every = np.hstack(entries)
        return csr_array((every[2], every[:2].astype(np.int32)), (end, len(self._most)))

    def chunks(self, size: int, wanted: Flags | None = None) -> list[Integers]:
        """The wanted blocks, in chunks of whole cycles near `size`, the highest loads first."""
        if wanted is None:
            self._every_chunk = self._every_chunk or self.chunks(size, self._cycle >= 0)
            return self._every_chunk
        peak_pu = np.full(self._cycle.max() + 1, -np.inf)
        np.maximum.at(peak_pu, self._cycle, self._problem.load_pu)
        order = np.lexsort((self._cycle, -peak_pu[self._cycle]))
        order = order[wanted[order]]
        starts = np.flatnonzero(np.diff(self._cycle[order], prepend=-1))
        return np.split(order, starts[np.flatnonzero(np.diff(starts // size)) + 1])

    def means(self, by_block: Floats) -> Floats:
        """By block: the hour-weighted mean over its cycle."""
        if not self.are_linked:
            return by_block
        means = np.bincount(self._cycle, self._problem.shares(self._cycle) * by_block)
        return means.astype(float)[self._cycle]

    def whole(self, blocks: Integers, chosen: Flags) -> Flags:
        """The chosen blocks, and the others of their cycles."""
        cycle = self._cycle[blocks]
        return np.isin(cycle, cycle[chosen]) if self.are_linked else chosen

    def lend_bases(self, blocks: Integers, together: Bases, columns: int) -> None:
        """A cycle that has never been solved starts from the solved one of most like net load.

        Only their bounds differ, so that basis is dual feasible. `together` is of all blocks.
        """
        is_new = ~together.basic[blocks, :columns].any(axis=1)
        if not is_new.any():
            return
        if not self._solved:
            self._net_load_pu = self._problem.net_load_pu(self._plan)
        new = [
            np.flatnonzero(self._cycle == name) for name in np.unique(self._cycle[blocks[is_new]])
        ]
        for cycle in new:
            if alike := [other for other in self._solved if len(other) == len(cycle)]:
                unlike = self._net_load_pu[np.array(alike)] - self._net_load_pu[cycle]
                lender = alike[(unlike**2).sum(axis=1).argmin()]
                levels, lent = self._levels(cycle), self._levels(lender)
                if len(levels) == len(lent):
                    together[cycle], self._bases[levels] = together[lender], self._bases[lent]
        self._solved += new

    def _rows_of(self, blocks: Integers) -> Integers:
        return (blocks[:, None] * len(self._built) + np.arange(len(self._built))).ravel()

    def _levels(self, blocks: Integers) -> Integers:
        return np.unique(self._matrix[self._rows_of(blocks)].indices)

    def solve(
        self,
        blocks: Integers,
        batch: Batch,
        alone: Bases,
        together: Bases,
        optional: Flags,
        widest: Floats,
    ) -> Solved:
        """Solves whole cycles. Updates the bases for the stores idle, and for them running."""
        n, built = len(batch.cost), self._rows[self._built]
        # What is not built is left out, unless a basis still needs it.
        is_used = (batch.upper[:, :n] != 0) | (batch.lower[:, :n] != 0) | alone.basic[:, :n]
        columns = np.asarray(is_used.any(axis=0))
        rows = ~alone.basic[:, n:].all(axis=0) | ~np.isin(np.arange(len(batch.rows)), self._rows)
        rows[built] = True
        kept = np.append(columns, rows)
        lower, upper = (bound.compress(kept, axis=1) for bound in (batch.lower, batch.upper))
        small = Batch(
            batch.cost[columns], batch.rows[rows][:, columns], lower, upper, batch.tolerance
        )
        first, second = alone[:, kept], together[:, kept]

        idle_upper = upper.copy()
        idle_upper[:, np.flatnonzero(self._idle[np.flatnonzero(columns[: len(self._idle)])])] = 0
        idle_batch = Batch(small.cost, small.rows, lower, idle_upper, batch.tolerance)
        idle = solve_sparingly(idle_batch, first, optional[columns], self._effort)
        further = np.arange(len(built) * len(self._cycle), self._matrix.shape[0])
        links = Links(
            (rows.cumsum() - 1)[built],
            self._most,
            self._matrix[np.append(self._rows_of(blocks), further)],
            self._problem.hours[blocks],
            self._cycle[blocks],
            self._bases,
            widest[rows],
        )
        found = solve_linked(small, links, (idle, first), second, self._effort)

        alone[:, kept], together[:, kept] = first, second
        together.basic[:, ~kept] = np.flatnonzero(~kept) >= n
        value, dual = np.zeros((len(blocks), n)), np.zeros((len(blocks), len(rows)))
        value[:, columns], dual[:, rows] = found.value, found.dual
        return Solved(found.feasible, value, dual)
