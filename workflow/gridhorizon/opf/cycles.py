"""Which blocks must be solved together, since a store carries energy between them."""

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, Solved, solve_sparingly
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.linked import Links, held, solve_linked
from gridhorizon.model.plan import Plan, counts
from gridhorizon.model.problem import Problem


class Cycles:
    """While a plan has no store, each block is a cycle of its own."""

    def __init__(self, problem: Problem, rows: Integers, effort: Effort) -> None:
        self._problem, self._rows, self._effort = problem, rows, effort
        self._stores = stores = problem.dispatch.stores
        self._cycle = stores.chronology.cycle if stores else np.arange(problem.block_count)
        self._bases = Bases.slack(len(stores.chronology), len(stores), 0)
        self._units = np.zeros(len(stores), dtype=int)

    @property
    def are_linked(self) -> bool:
        return bool(self._units.any())

    def set_plan(self, plan: Plan) -> None:
        self._units = counts(plan, self._stores.asset)

    def chunks(self, size: int, wanted: Flags) -> list[Integers]:
        """The wanted blocks, in chunks of whole cycles near `size`, the highest loads first."""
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

    def solve(
        self, blocks: Integers, batch: Batch, alone: Bases, together: Bases, optional: Flags
    ) -> Solved:
        """Solves whole cycles. Updates the bases for the stores idle, and for them running."""
        built, stores = np.flatnonzero(self._units), self._stores
        links = Links(
            self._rows[built],
            (stores.most_pu_h * self._units)[built],
            stores.chronology.matrix[blocks],
            self._problem.hours[blocks],
            self._cycle[blocks],
            self._bases[:, built],
        )
        idle = solve_sparingly(held(batch, links), alone, optional, self._effort)
        solved = solve_linked(batch, links, (idle, alone), together, self._effort)
        self._bases[:, built] = links.bases
        return solved
