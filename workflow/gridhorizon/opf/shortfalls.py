"""Blocks that cannot be balanced: they get slack at each bus, so that a search sees how far off."""

from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array, csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.batch import Solved
from gridhorizon.opf.block_solver import BlockSolver
from gridhorizon.opf.rows import Rows


class InfeasibleFlowsError(Exception):
    """Not even leaving buses out of balance keeps the branches within their limits."""


class Shortfalls:
    """Remembers which blocks needed slack. The others get none, since its price drowns the rest."""

    def __init__(self, solver: BlockSolver, block_count: int) -> None:
        self._solver, self._unbalanced = solver, np.zeros(block_count, dtype=bool)

    def solve(self, rows: Rows, blocks: Integers, demand_pu: Floats, cost: Floats) -> Solved:
        solver, unbalanced = self._solver, self._unbalanced
        if solver.cycles.are_linked:  # they are feasible or not as one
            unbalanced[blocks] = unbalanced[blocks].any()
        solved = solver.solve(rows, blocks, demand_pu, cost, unbalanced[blocks])
        tried_strictly = ~unbalanced[blocks]
        while True:
            if (unbalanced[blocks] & ~solved.feasible).any():
                raise InfeasibleFlowsError
            again = ~solved.feasible
            if solver.has_slack:
                again |= ~tried_strictly & ~solved.value[:, solver.first_slack :].any(axis=1)
            if not again.any() or (solver.cycles.are_linked and not again.all()):
                return solved
            tried_strictly |= again
            unbalanced[some := blocks[again]] ^= True
            if solver.has_slack:
                solved[again] = solver.solve(rows, some, demand_pu[again], cost, unbalanced[some])
            else:
                solver.add_slack()
                solved = solver.solve(rows, blocks, demand_pu, cost, unbalanced[blocks])


def gathered(shape: tuple[int, int], by_chunk: list[tuple[Integers, Floats]]) -> csr_array:
    """The shortfalls [block, bus], from those of the chunks that have any."""
    total = _zeros(shape)
    for blocks, shortfall_pu in by_chunk:
        part = coo_array(shortfall_pu)
        total = total + csr_array((part.data, (blocks[part.row], part.col)), shape)
    return total


@lru_cache(64)
def _zeros(shape: tuple[int, int]) -> csr_array:
    return csr_array(shape)
