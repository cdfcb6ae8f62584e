"""The security-constrained DC OPF of every block at given costs, a chunk of blocks at a time.

Each chunk is solved, checked by a power flow, and solved again with the limits that it broke.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.block_solver import BlockSolver
from gridhorizon.opf.lazy_rows import LazyRows
from gridhorizon.opf.power_flow import Topology
from gridhorizon.opf.shortfalls import InfeasibleFlowsError, Shortfalls, gathered

_FIGURES_IN_A_CHUNK = 120_000  # so that a chunk's arrays stay in the processor's cache
_FIGURES_IN_A_LINKED_CHUNK = 40_000  # where stores make it one LP, whose steps slow as it grows
_LEAST_BLOCKS_IN_A_CHUNK = 24
_BANDS_A_PLANT = 4
_TIE_BREAK = 1e-7  # of the cheapest cost, so that nothing is burnt, steered or pinned for no gain


@dataclass(frozen=True)
class Dispatched:
    """Arrays by block, as `Operation` has them."""

    value_pu: Floats
    shortfall_pu: csr_array
    dual: Floats


@dataclass(frozen=True)
class PartlySolved:
    """A dispatch with no shortfall that is optimal in all but the `unsolved` blocks' cycles."""

    value_pu: Floats
    dual: Floats
    unsolved: Flags


class BlockLp:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, dispatch = problem, problem.dispatch
        self._topology = Topology(problem)
        self.limits = LazyRows(problem, self._topology, effort)
        self.solver = BlockSolver(problem, self._topology, effort)
        self._shortfalls = Shortfalls(self.solver, problem.block_count)
        costs = abs(dispatch.cost_per_mwh)
        cheapest = costs[costs > 0].min() if costs.any() else 1.0
        room = sum((up + down).sum(axis=0) for up, down in dispatch.plants.room.values())
        steered = abs(dispatch.push).sum(axis=0)
        self._tie_break = _TIE_BREAK * cheapest * (dispatch.loss + (steered - room) / 10)
        figures = _FIGURES_IN_A_LINKED_CHUNK if dispatch.stores else _FIGURES_IN_A_CHUNK
        # Bands add few columns to the margin, and make each check of a chunk cost more.
        columns = self.solver.first_slack // (_BANDS_A_PLANT if dispatch.plants.room else 1)
        self._chunk_size = max(
            figures // (columns + problem.bus_count // 2 + 1), _LEAST_BLOCKS_IN_A_CHUNK
        )

    def set_plan(self, plan: Plan) -> None:
        self.solver.keep_rows(self.limits.drop_idle(self.solver.slack_rows(len(self.limits))))
        self.limits.set_plan(plan)
        self.solver.set_plan(plan)

    def solve(
        self, cost_per_mwh: Floats, cutoff: float = math.inf, start: PartlySolved | None = None
    ) -> Dispatched | float:
        """The dispatch; or just a lower bound on Σ hours × cost, if one reaches `cutoff` first."""
        problem, n, cycles = self._problem, len(cost_per_mwh), self.solver.cycles
        if self._topology.tied_buses.size and not self.limits.grid.is_consistent:
            raise InfeasibleFlowsError
        cost = cost_per_mwh + self._tie_break
        value_pu = np.empty((problem.block_count, n + len(self._topology.looped_ties)))
        duals: list[tuple[Integers, Floats]] = []
        shortfalls: list[tuple[Integers, Floats]] = []
        chunks = cycles.chunks(self._chunk_size, start.unsolved if start else None)
        if start:
            value_pu[:] = start.value_pu
            duals.append((np.arange(problem.block_count), start.dual))
        for chunk in chunks:
            blocks, shortfall_pu = chunk, None
            while blocks.size:
                demand_pu = problem.demand_pu.at(blocks)
                solved = self._shortfalls.solve(self.limits.rows, blocks, demand_pu, cost)
                value_pu[blocks], short_pu = self.solver.split(solved.value)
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
                noise_pu = self.solver.noise_pu
                again = self.limits.add_violated(blocks, value_pu[blocks], demand_pu, noise_pu)
                blocks = blocks[cycles.whole(blocks, again)]
            if shortfall_pu is not None and shortfall_pu.any():
                shortfalls.append((chunk, shortfall_pu))
        dual = np.zeros((problem.block_count, len(self.limits)))
        for blocks, found in duals:
            dual[blocks, : found.shape[1]] = found
        shape = problem.block_count, problem.bus_count
        return Dispatched(value_pu, gathered(shape, shortfalls), dual)
