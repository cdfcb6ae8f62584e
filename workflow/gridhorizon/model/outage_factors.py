"""How a grid's flows move when it loses a circuit, and which of those moves overload a branch."""

import numpy as np
from scipy.sparse import block_array, coo_array, diags_array
from scipy.sparse.linalg import splu

from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.model.problem import Problem
from gridhorizon.model.security import islands

_REGULARISER_PU = 1e-12  # shares flow among parallel ties of zero reactance
_NO_LOOP = 1e-7  # flow per radian of shift, below which a circuit lies on no loop


class OutageFactors:
    """Power flows on the grid of one plan. Flows are those of one circuit of each branch."""

    def __init__(self, problem: Problem, circuits: Integers) -> None:
        branches = problem.branches
        self.live = live = np.flatnonzero(circuits)
        self.outages = np.intersect1d(problem.outages.studied, live)
        self._position = np.full(len(branches), -1)
        self._position[live] = np.arange(len(live))
        self._shift_rad = branches.shift_rad[live]

        self._island = islands(branches, live, problem.bus_count)
        references = np.unique(self._island, return_index=True)[1]
        self._buses = np.setdiff1d(np.arange(problem.bus_count), references)
        ends = np.concatenate([branches.from_bus[live], branches.to_bus[live]])
        signs, rows = np.repeat([1.0, -1.0], len(live)), np.tile(np.arange(len(live)), 2)
        incidence = coo_array((signs, (rows, ends)), shape=(len(live), problem.bus_count))
        incidence = incidence.tocsc()[:, self._buses]
        # Flows stay among the unknowns, so that no reactance is ever divided by.
        reactance = branches.reactance_pu[live] + _REGULARISER_PU
        laws = [
            [diags_array(-reactance), incidence],
            [incidence.T @ diags_array(circuits[live].astype(float)), None],
        ]
        self._laws = splu(block_array(laws, format="csc")) if len(live) else None

        # Shifting a circuit's phase until it carries nothing is the same as losing it.
        lost, column = self._position[self.outages], np.arange(len(self.outages))
        shifts = np.zeros((len(live), len(lost)))
        shifts[lost, column] = 1
        response = self._solve(shifts, np.zeros((len(self._buses), len(lost))))
        survivors = circuits[self.outages] - 1
        own = response[lost, column] - survivors / reactance[lost]
        splits = abs(own) < _NO_LOOP
        response[lost, column] += 1 / reactance[lost]
        self._factors = np.where(splits, 0.0, -response / np.where(splits, 1.0, own))
        self._limit_pu = np.repeat(branches.emergency_pu[live, None], len(lost), axis=1)
        # A last circuit is gone, so has no limit; but it must have been idle if it splits the grid.
        gone = survivors == 0
        self._limit_pu[lost[gone], column[gone]] = np.where(splits[gone], 0.0, np.inf)

    def _solve(self, shift_rad: Floats, injection_pu: Floats) -> Floats:
        if self._laws is None or not shift_rad.size:
            return shift_rad
        return self._laws.solve(np.vstack([shift_rad, injection_pu]))[: len(self.live)]

    def separates(self, bus: int, other_bus: int) -> bool:
        return bool(self._island[bus] != self._island[other_bus])

    def flows_pu(self, injection_pu: Floats) -> Floats:
        """[block, branch] for injections [block, bus]; each island's first bus takes the rest."""
        shift_rad = np.repeat(self._shift_rad[:, None], len(injection_pu), axis=1)
        flows = np.zeros((len(injection_pu), len(self._position)))
        flows[:, self.live] = self._solve(shift_rad, injection_pu[:, self._buses].T).T
        return flows

    def constraint(self, watched: Integers, lost: Integers) -> tuple[Floats, Floats]:
        """Factor and limit in |flow[watched] + factor × flow[lost]| ≤ limit, for each pair."""
        factor, limit_pu = np.zeros(len(lost)), np.full(len(lost), np.inf)
        real = (self._position[watched] >= 0) & (self._position[lost] >= 0)
        pairs = self._position[watched[real]], np.searchsorted(self.outages, lost[real])
        factor[real], limit_pu[real] = self._factors[pairs], self._limit_pu[pairs]
        return factor, limit_pu

    def worst_outages(self, flow_pu: Floats) -> tuple[Integers, Floats]:
        """For one block's flows: each live branch's worst loss, and its excess over the limit."""
        if not len(self.outages):
            return np.zeros_like(self.live), np.full(len(self.live), -np.inf)
        after_pu = flow_pu[self.live, None] + self._factors * flow_pu[self.outages]
        excess_pu = abs(after_pu) - self._limit_pu
        return self.outages[excess_pu.argmax(axis=1)], excess_pu.max(axis=1)
