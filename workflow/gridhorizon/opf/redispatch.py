"""Corrective redispatch: whether plants can move so as to clear a contingency's overloads.

Moves are free, so the OPF needs no variables for them. Where no move can, it gets a Benders cut.
"""

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import Problem
from gridhorizon.opf.clearing import Cases, Clearing
from gridhorizon.opf.outage_factors import OutageFactors
from gridhorizon.opf.overloads import Overload
from gridhorizon.opf.ptdf import Ptdf

_FIGURES_AT_ONCE = 200_000


class Redispatch:
    """Give it overloads by `expect`, and then `finish`."""

    def __init__(
        self,
        problem: Problem,
        ptdf: Ptdf,
        value_pu: Floats,
        state: Floats,
        limit_pu: Floats,
        noise_pu: float,
        effort: Effort,
    ) -> None:
        self._problem, self._ptdf, self._noise_pu, self._effort = problem, ptdf, noise_pu, effort
        plants, value_pu = problem.dispatch.plants, value_pu[:, : len(problem.dispatch)]
        self._buses, self._place = np.unique(plants.bus, return_inverse=True)
        self._buses = self._buses if self._buses.size else np.arange(1)
        self._shift = ptdf.of(ptdf.at.buses + self._buses)  # [bus, column]
        self._state, self._limit_pu = state.T.copy(), limit_pu.T.copy()
        self._shares = np.array(list(plants.room))
        # [way, share, block, plant], and the same by bus
        self._room_pu = np.array(
            [[value_pu @ room.T for room in pair] for pair in plants.room.values()]
        )
        self._room_pu = np.maximum(self._room_pu, 0).swapaxes(0, 1)
        self._bus_room_pu = self._room_pu @ (self._place[:, None] == np.arange(len(self._buses)))
        self._factors: OutageFactors | None = None
        self._keys: list[Integers] = []
        self.cuts: list[Overload] = []
        self.failures = np.empty((2, 0), dtype=int)  # contingency and block

    def expect(
        self, factors: OutageFactors, at: Integers, column: Integers, excess_pu: Floats
    ) -> None:
        """Takes pairs of a contingency and a column, with their excess by block."""
        if factors is not self._factors:
            self.finish()
        pair, block = np.nonzero(excess_pu > self._noise_pu)
        places = at[pair], block, self._ptdf.island[column[pair]]
        self._factors, self._shape = factors, (len(factors.numbers), *self._limit_pu.shape)
        self._keys.append(np.ravel_multi_index(places, self._shape))

    def finish(self) -> None:
        if self._factors is None:
            return
        keys, step = np.unique(np.concatenate(self._keys)), _FIGURES_AT_ONCE // len(self._ptdf) + 1
        sites = self._buses, self._shift
        clearing = Clearing(self._ptdf, self._factors, *sites, self._noise_pu, self._effort)
        for first in range(0, len(keys), step):
            self._effort.seconds_left()
            at, block, balance = np.unravel_index(keys[first : first + step], self._shape)
            clearing.settle(self._cases(self._factors, at, block, balance))
        self.cuts += clearing.cuts
        self.failures = np.hstack([self.failures, *clearing.failures])
        self._factors, self._keys = None, []

    def _cases(
        self, factors: OutageFactors, at: Integers, block: Integers, balance: Integers
    ) -> Cases:
        ptdf, number = self._ptdf, factors.numbers[at]
        share = np.searchsorted(self._shares, self._problem.contingencies.redispatch[number])
        room_pu = self._bus_room_pu[:, share, block]
        stopped = [state.stopped for state in factors.states]
        counts = np.array(list(map(len, stopped)))
        if counts[at].any():
            plants = np.array([plant for some in stopped for plant in some])
            marks = csr_array((plants * 0 + 1, plants, np.append(0, counts.cumsum())))
            case, plant = marks[at].nonzero()
            lost_pu = self._room_pu[:, share[case], block[case], plant]
            np.subtract.at(room_pu, (slice(None), case, self._place[plant]), lost_pu)
        limit_pu = factors.limits(at, slice(None), self._limit_pu[block])
        if len(ptdf) > len(ptdf.grid.live) + 1:
            limit_pu[ptdf.island != balance[:, None]] = np.inf
            room_pu *= ptdf.column[ptdf.at.buses + self._buses] == balance[:, None]
        seen = np.zeros(limit_pu.shape, dtype=bool)
        return Cases(at, block, balance, self._state[block], limit_pu, *room_pu.clip(0), seen)
