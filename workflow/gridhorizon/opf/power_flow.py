"""The DC power flow of one plan's grid, and its shift factors (PTDF), from one factorisation.

The unknowns are the buses' angles. A tie, which has no reactance, holds its ends' angles together
and takes its flow from a second set of unknowns, as if all ties had the same reactance. Round a
loop of ties any further flow may circulate. A shifter's push acts as a transfer between its ends.
A DC circuit has no susceptance, and its flow here is only what an outage would take.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import splu

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.graph import bridges, islands
from gridhorizon.model.problem import Problem

_DENSE_UNKNOWNS = 130
_GROUND = 10.0  # any susceptance serves, since a balanced island sends nothing through it
_SINGULAR = 1e-12  # the least pivot over the greatest
_NUDGE = 1e-6  # of a negative reactance that cancels its loop's exactly


class Topology:
    """What the grids of all of a problem's plans share."""

    def __init__(self, problem: Problem) -> None:
        self.branches = branches = problem.branches
        self.bus_count = count = problem.bus_count
        self.is_tie = (branches.reactance_pu == 0) & branches.conducts
        self.push = problem.dispatch.push
        self.island = islands(branches, branches.lasting, count)
        self.roots = np.unique(self.island)
        self._joining = self.island[branches.from_bus] != self.island[branches.to_bus]
        self._islands: dict[bytes, Integers] = {}

        ends = np.array([branches.from_bus, branches.to_bus])
        self.tied_buses = np.unique(ends[:, self.is_tie])
        self.size = count + len(self.tied_buses)
        # The unknowns whose difference gives each branch's flow.
        self.ends = np.where(self.is_tie, count + np.searchsorted(self.tied_buses, ends), ends)
        self.looped_ties = np.arange(0)
        if self.is_tie.any():
            self.looped_ties = np.flatnonzero(
                self.is_tie & ~bridges(branches, 1 * self.is_tie, count)
            )

    def islands(self, circuits: Integers) -> Integers:
        key = (circuits[self._joining] > 0).tobytes()
        if key not in self._islands:
            self._islands = dict(list(self._islands.items())[-50:])
            self._islands[key] = islands(self.branches, circuits, self.bus_count)
        return self._islands[key]


class PowerFlow:
    """Flows are those of one circuit of a branch. An island's first bus takes up any imbalance."""

    def __init__(
        self, topology: Topology, circuits: Integers, island: Integers | None = None
    ) -> None:
        self.topology, branches = topology, topology.branches
        self.circuits = circuits
        self.live = np.flatnonzero(circuits)
        self.island = topology.islands(circuits) if island is None else island
        reactance = np.where(branches.reactance_pu == 0, 1.0, branches.reactance_pu)
        for nudge in (0, _NUDGE, 7 * _NUDGE):
            self.susceptance = (circuits > 0) / (reactance * (1 + nudge * (reactance < 0)))
            self.susceptance[branches.is_dc] = 0
            if solve := self._factorised(check=bool((reactance[self.live] < 0).any())):
                self.solve = solve
                break

    def _factorised(self, check: bool) -> Callable[[Floats], Floats] | None:
        topology, live, size = self.topology, self.live, self.topology.size
        across = np.array([topology.branches.from_bus[live], topology.branches.to_bus[live]])
        unknowns, weight = topology.ends[:, live], (self.susceptance * self.circuits)[live]
        grounded = np.flatnonzero(self.island == np.arange(topology.bus_count))
        tie = topology.is_tie[live]
        if size > topology.bus_count:
            across, unknowns = (
                np.hstack([across, unknowns[:, tie]]),
                np.hstack([unknowns, across[:, tie]]),
            )
            weight = np.append(weight, weight[tie])
            tied = islands(topology.branches, self.circuits * topology.is_tie, topology.bus_count)
            first = np.flatnonzero(tied[topology.tied_buses] == topology.tied_buses)
            grounded = np.append(grounded, topology.bus_count + first)
        rows = np.concatenate([across[0], across[1], across[0], across[1], grounded])
        columns = np.concatenate([unknowns[0], unknowns[1], unknowns[1], unknowns[0], grounded])
        ground = np.full(len(grounded), _GROUND)
        values = np.concatenate([weight, weight, -weight, -weight, ground])
        return _factorise(values, rows, columns, size, check, pivoting=check or bool(tie.any()))

    def across(self, unknowns: Floats, branches: Integers) -> Floats:
        """[branch, case]: the flows that `unknowns[unknown, case]` drive."""
        start, end = self.topology.ends[:, branches]
        return self.susceptance[branches, None] * (unknowns[start] - unknowns[end])

    def pairs(self, ends: Integers, size: Floats | float) -> Floats:
        """[unknown, case]: injections of `size` at each case's first end, taken at its second."""
        sides, each = (
            np.zeros((self.topology.size, ends.shape[1]), order="F"),
            np.arange(ends.shape[1]),
        )
        sides[ends[0], each] += size
        sides[ends[1], each] -= size
        return sides

    def ptdf(self, branches: Integers) -> Floats:
        """[unknown, branch]: the buses' rows are the branches' PTDFs."""
        return self.solve(self.pairs(self.topology.ends[:, branches], self.susceptance[branches]))

    @cached_property
    def _shifted(self) -> tuple[Floats, Floats]:
        """The unknowns, and every branch's flow, when only the phase shifts drive them."""
        topology, shift = self.topology, self.topology.branches.shift_pu
        pushed = self.susceptance * shift
        if not pushed.any():
            return np.zeros(topology.size), pushed
        sides = [np.bincount(end, pushed * self.circuits, topology.size) for end in topology.ends]
        unknowns = self.solve((sides[0] - sides[1]).astype(float)[:, None])
        flow = self.across(unknowns, np.arange(len(shift)))[:, 0] - pushed * ~topology.is_tie
        return unknowns[:, 0], flow

    @property
    def shift_flow_pu(self) -> Floats:
        return self._shifted[1]

    @property
    def is_consistent(self) -> bool:
        """False if the shifts round a loop of ties do not add up to zero."""
        branches, ties = self.topology.branches, self.live[self.topology.is_tie[self.live]]
        angle, shift = self._shifted[0], branches.shift_pu[ties]
        error = angle[branches.from_bus[ties]] - angle[branches.to_bus[ties]] - shift
        return bool((abs(error) <= 1e-9 * (1 + abs(angle).max())).all())

    @cached_property
    def loop_flow_pu(self) -> Floats:
        """[branch, looped tie]: a flow round each such tie's loops, which no bus feels."""
        topology, ties = self.topology, self.topology.looped_ties
        flow = np.zeros((len(self.circuits), len(ties)))
        if ties.size:
            ends = np.array([topology.branches.from_bus[ties], topology.branches.to_bus[ties]])
            carried = self.solve(self.pairs(ends, 1.0 * self.circuits[ties]))
            flow[self.live] = -self.across(carried, self.live)
            flow[ties, np.arange(len(ties))] += self.circuits[ties] > 0
            flow[:, self.circuits[ties] == 0] = 0
        return flow

    @cached_property
    def transfers(self) -> csr_array:
        """[bus, variable]: the injections that the shifters' pushes amount to."""
        branches, push = self.topology.branches, self.topology.push.tocoo()
        moved = push.data * (self.circuits * branches.conducts)[push.row]
        buses = np.append(branches.to_bus[push.row], branches.from_bus[push.row])
        shape = self.topology.bus_count, push.shape[1]
        return csr_array((np.append(moved, -moved), (buses, np.tile(push.col, 2))), shape)

    def state(self, injection_pu: Floats, value_pu: Floats) -> Floats:
        """[unknown, block] for injections [block, bus], without the fixed shifts' part.

        `value_pu` has the dispatch's variables, and then the flows round loops of ties.
        """
        sides, push = injection_pu.T, self.topology.push
        if push.nnz:
            sides = sides + self.transfers @ value_pu[:, : push.shape[1]].T
        if self.topology.size > len(sides):
            sides = np.vstack([sides, np.zeros((self.topology.size - len(sides), sides.shape[1]))])
        return self.solve(sides)

    def angles_pu(self, state: Floats) -> Floats:
        """[block, bus], from zero at each island's first bus."""
        angle = (state.T + self._shifted[0])[:, : self.topology.bus_count]
        return angle - angle[:, self.island]

    def flows_pu(self, state: Floats, value_pu: Floats) -> Floats:
        """[block, live branch]."""
        flow, push = (
            self.across(state, self.live).T + self.shift_flow_pu[self.live],
            self.topology.push,
        )
        if push.nnz:
            flow += (push @ value_pu[:, : push.shape[1]].T)[self.live].T
        if self.topology.looped_ties.size:
            flow += value_pu[:, push.shape[1] :] @ self.loop_flow_pu[self.live].T
        return flow


def _factorise(
    values: Floats, rows: Integers, columns: Integers, size: int, check: bool, pivoting: bool
) -> Callable[[Floats], Floats] | None:
    """None if `check` finds the matrix singular, which only negative reactances can make it."""
    if size <= _DENSE_UNKNOWNS:
        matrix = np.bincount(rows * size + columns, values, size * size).reshape(size, size)
        factors, order, _ = dgetrf(matrix.T, overwrite_a=True)
        if check and abs(factors.diagonal()).min() < _SINGULAR * abs(values).max():
            return None
        return lambda sides: dgetrs(factors, order, sides)[0] if sides.size else sides
    sparse = csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (size, size))
    options = {"SymmetricMode": True, "Equil": False}
    try:
        lu = splu(sparse, "MMD_AT_PLUS_A", 0.1 * pivoting, relax=1, panel_size=1, options=options)
    except RuntimeError:
        return None
    return (
        None if check and abs(lu.U.diagonal()).min() < _SINGULAR * abs(values).max() else lu.solve
    )
