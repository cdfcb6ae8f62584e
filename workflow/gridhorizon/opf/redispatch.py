"""Corrective redispatch: whether plants can move so as to clear a contingency's overloads.

Moves are free, so the OPF needs no variables for them. Where no move can, it gets a Benders cut.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import Problem
from gridhorizon.opf.clearing import Cases, Clearing
from gridhorizon.opf.outage_factors import Exceeded, OutageFactors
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
        self._value_pu = value_pu[:, : len(problem.dispatch)]
        self._state, self._limit_pu = state.T, limit_pu.T
        self._factors: OutageFactors | None = None
        self._keys: list[Integers] = []
        self.cuts: list[Overload] = []
        self.failures = np.empty((2, 0), dtype=int)  # contingency and block

    @cached_property
    def _sites(self) -> tuple[Integers, Integers]:
        """The buses that have plants, or else any one; and each plant's place among them."""
        buses, place = np.unique(self._problem.dispatch.plants.bus, return_inverse=True)
        return buses if buses.size else np.arange(1), place

    @cached_property
    def _room_pu(self) -> tuple[Floats, Floats]:
        """[up or down, share, block, plant], and the same by bus."""
        rooms, (buses, place) = self._problem.dispatch.plants.room.values(), self._sites
        by_plant = np.array([[(room @ self._value_pu.T).T for room in pair] for pair in rooms])
        by_plant = by_plant.swapaxes(0, 1).clip(0)
        return by_plant, by_plant @ (1.0 * (place[:, None] == np.arange(len(buses))))

    @cached_property
    def _shift(self) -> Floats:
        return self._ptdf.of(self._ptdf.at.buses + self._sites[0])

    def expect(self, exceeded: Exceeded) -> Flags:
        """Takes on the pairs whose contingency allows redispatch. Returns the others."""
        factors, at, column, size_pu, limit_pu = exceeded
        may_move = self._problem.contingencies.redispatch[factors.numbers[at]] > 0
        if may_move.any():
            if factors is not self._factors:
                self.finish()
            pair, block = np.nonzero((size_pu - limit_pu > self._noise_pu) & may_move[:, None])
            places = at[pair], block, self._ptdf.island[column[pair]]
            self._factors, self._shape = factors, (len(factors.numbers), *self._limit_pu.shape)
            self._keys.append(np.ravel_multi_index(places, self._shape))
        return ~may_move

    def finish(self) -> None:
        if self._factors is None:
            return
        keys, step = np.unique(np.concatenate(self._keys)), _FIGURES_AT_ONCE // len(self._ptdf) + 1
        sites = self._sites[0], self._shift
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
        (buses, place), (by_plant_pu, by_bus_pu) = self._sites, self._room_pu
        shares = list(self._problem.dispatch.plants.room)
        share = np.searchsorted(shares, self._problem.contingencies.redispatch[number])
        room_pu = by_bus_pu[:, share, block]
        stopped = [state.stopped for state in factors.states]
        counts = np.array(list(map(len, stopped)))
        if counts[at].any():
            plants = np.array([plant for some in stopped for plant in some])
            marks = csr_array((plants * 0 + 1, plants, np.append(0, counts.cumsum())))
            case, plant = marks[at].nonzero()
            for way_pu, lost_pu in zip(
                room_pu, by_plant_pu[:, share[case], block[case], plant], strict=True
            ):
                np.subtract.at(way_pu, (case, place[plant]), lost_pu)
        limit_pu = factors.limits(at, slice(None), self._limit_pu[block])
        if len(ptdf) > len(ptdf.grid.live) + 1:
            limit_pu[ptdf.island != balance[:, None]] = np.inf
            room_pu *= ptdf.column[ptdf.at.buses + buses] == balance[:, None]
        seen = np.zeros(limit_pu.shape, dtype=bool)
        up_pu, down_pu = room_pu.clip(0)
        return Cases(at, block, balance, self._state[block], limit_pu, up_pu, down_pu, seen)
