"""The flows that the sources of a contingency drive through one plan's grid (PTDF)."""

from functools import cached_property

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.dispatch import Plants
from gridhorizon.model.graph import bridges
from gridhorizon.model.post_contingency import Places
from gridhorizon.opf.power_flow import PowerFlow

_FIGURES_KEPT = 15_000_000


class Ptdf:
    """Its columns are what can be overloaded: each live branch, and each island's balance.

    The sources are those of `Places`, and then from `first_shift` a phase shift in each branch.
    """

    def __init__(self, grid: PowerFlow, plants: Plants, effort: Effort) -> None:
        self.grid, self._plants, self._effort = grid, plants, effort
        branch_count, bus_count = len(grid.circuits), len(grid.island)
        self.at = Places(branch_count, branch_count + bus_count)
        self.first_shift = self.at.rest + bus_count
        self._roots, island = np.unique(grid.island, return_inverse=True)
        self.monitored = np.append(grid.live, self.at.buses + self._roots)  # quantities, by column
        self.column = np.append(np.full(branch_count, -1), len(grid.live) + island)  # by quantity
        self.column[grid.live] = np.arange(len(grid.live))
        self._row = np.full(self.first_shift + branch_count, -1)
        room = min(_FIGURES_KEPT // len(self), len(self._row))
        self._kept, self._count = np.empty((room, len(self))), 0

    def __len__(self) -> int:
        return len(self.monitored)

    @cached_property
    def island(self) -> Integers:
        """By column: the column of its island's balance."""
        start = self.grid.topology.branches.from_bus[self.grid.live]
        return self.column[self.at.buses + np.append(start, self._roots)]

    @cached_property
    def is_lone_tie(self) -> Flags:
        """A tie on no loop of ties carries the whole of any transfer between its ends."""
        topology = self.grid.topology
        if not topology.is_tie.any():
            return topology.is_tie
        ties = (self.grid.circuits > 0) * topology.is_tie
        return bridges(topology.branches, 1 * ties, topology.bus_count)

    def of(self, sources: Integers) -> Floats:
        """[source, column], for sources that all differ."""
        new = sources[self._row[sources] < 0]
        if self._count + len(new) > len(self._kept):
            return self.on(self.grid, sources)
        if new.size:
            self._kept[self._count : self._count + len(new)] = self.on(self.grid, new)
            self._row[new] = self._count + np.arange(len(new))
            self._count += len(new)
        return self._kept[self._row[sources]]

    def on(self, grid: PowerFlow, sources: Integers) -> Floats:
        """The same on another grid, which has these islands and no more circuits."""
        topology, live, sides = grid.topology, self.grid.live, self._injections(sources)
        figures = np.zeros((len(sources), len(self)))
        unknowns, (start, end) = grid.solve(sides.T).T, topology.ends[:, live]
        flows = figures[:, : len(live)]
        np.subtract(unknowns.take(start, axis=1), unknowns.take(end, axis=1), out=flows)
        flows *= grid.susceptance[live]
        fed = np.flatnonzero((sources >= self.at.buses) & (sources < self.first_shift))
        bus = (sources[fed] - self.at.buses) % topology.bus_count
        figures[fed, self.column[self.at.buses + bus]] = 1
        self._effort.count_figures(3 * figures.size)
        return figures

    def _injections(self, sources: Integers) -> Floats:
        """[source, unknown]."""
        topology, branches = self.grid.topology, self.grid.topology.branches
        sides, firsts = (
            np.zeros((len(sources), topology.size)),
            np.array([0, *self.at, self.first_shift]),
        )
        kind = np.searchsorted(firsts, sources, side="right") - 1
        which = sources - firsts[kind]
        for of_kind, ends in (0, (branches.from_bus, branches.to_bus)), (3, topology.ends):
            rows = np.flatnonzero(kind == of_kind)
            sides[rows, ends[0][which[rows]]], sides[rows, ends[1][which[rows]]] = 1, -1
        sides[kind == 1, which[kind == 1]] = 1
        for row in np.flatnonzero(kind == 2):
            weight = self._plants.pickup * (self.grid.island[self._plants.bus] == which[row])
            sides[row] = np.bincount(self._plants.bus, weight / weight.sum(), topology.size)
        return sides
