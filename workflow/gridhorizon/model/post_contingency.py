"""What a contingency does to one plan's grid: what it takes, cuts off, and has plants pick up.

Each flow or output that it stops acts as injections into the grid that is left, in proportion to
its size just before. Those injections are made of a few kinds of source, which `Places` numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branches import NO_LINE, Branches
from gridhorizon.model.contingency import Contingency
from gridhorizon.model.dispatch import DispatchModel, Plants
from gridhorizon.model.graph import SpanningTree


class Places(NamedTuple):
    """Where each kind starts in one run of numbers. The branches come first, from 0.

    | From | As a quantity | As a source |
    | 0 | the flow on one circuit | a transfer from one end to the other |
    | `buses` | the imbalance of the bus's island | an injection there |
    | `rest` | a device's output | by an island's first bus: the pickup of all its plants |
    """

    buses: int
    rest: int


@dataclass(frozen=True)
class Devices:
    """All that feeds a bus or draws on it: each plant, and each way of a link or a store."""

    output: csr_array  # [device, variable]
    injection: csr_array  # [device, bus], for each unit of its output
    dc_branch: Integers  # the candidate that it is a part of, or NO_LINE
    of_variable: Integers

    @cached_property
    def touches(self) -> csr_array:
        return abs(self.injection)

    @classmethod
    def of(cls, dispatch: DispatchModel) -> "Devices":
        kind, every = np.zeros(len(dispatch), dtype=int), np.arange(len(dispatch))
        for number, variables in enumerate(dispatch.kinds.values()):
            kind[variables] = number
        key = dispatch.owner * len(dispatch.kinds) + kind
        _, first, device = np.unique(key, return_index=True, return_inverse=True)
        dc_branch, sent = np.full(len(first), NO_LINE), dispatch.dc_flow.tocoo()
        dc_branch[device[sent.col]] = sent.row
        output = csr_array((np.ones(len(every)), (device, every)), (len(first), len(every)))
        return cls(output, csr_array(dispatch.injection.T)[first], dc_branch, device)


class PostContingency(NamedTuple):
    lost: list[int]  # quantities
    sources: list[tuple[int, int, float]]  # the place in `lost`, a source, and its weight
    opened: list[tuple[int, int]]  # branches and circuits lost, but for those that split the grid
    gone: list[int]  # branches that are out or cut off, and so have no limit
    idle: list[int]  # branches that must carry nothing, since their flow would have no path
    cut_off: list[int]  # buses
    stopped: list[int]  # plants


class Outage:
    """One contingency on a plan's `circuits`, whose islands are `island`."""

    def __init__(
        self,
        event: Contingency,
        branches: Branches,
        devices: Devices,
        plants: Plants,
        circuits: Integers,
        island: Integers,
        tree: SpanningTree | None,
    ) -> None:
        """`tree` is that of the circuits. It may be left out if they cannot split."""
        self._event, self._branches, self._devices, self._plants = event, branches, devices, plants
        self._circuits, self._island = circuits, island
        self._at = Places(len(branches), len(branches) + len(island))
        self._taken = {at: n for at, n in event.taken(circuits).items() if branches.conducts[at]}
        severed = [at for at, count in self._taken.items() if count == circuits[at]]
        self._part = tree.islands_without(severed) if tree else island
        self.is_cut_off = np.zeros(len(island), dtype=bool)
        self._lost_devices: list[int] = []
        self._stopped: list[int] = []
        self._changes_injections = bool(tree or event.variables or event.buses)
        if self._changes_injections:
            self._lose_devices_and_buses()

    def _lose_devices_and_buses(self) -> None:
        event, devices, bus = self._event, self._devices, self._plants.bus
        lost = np.zeros(len(devices.dc_branch), dtype=bool)
        lost[devices.of_variable[list(event.variables)]] = True
        exists, touches = np.append(self._circuits, 1)[devices.dc_branch] > 0, devices.touches
        stopped = np.zeros(len(bus), dtype=bool)
        stopped[list(event.plants)] = self.is_cut_off[list(event.buses)] = True
        helpless = self.is_cut_off & False
        if event.cuts_off:
            helpless = self._cut_off_smaller_parts(self._plants.pickup * ~stopped)
        while True:
            lost = (lost | (touches @ self.is_cut_off > 0)) & exists
            if not helpless.any():
                break
            # A lesser island goes too if it loses something and has no plant to make up for it.
            is_hit = self.is_cut_off | (lost @ touches > 0)
            goes = helpless & np.isin(self._island, self._island[is_hit])
            self.is_cut_off |= goes
            helpless &= ~goes & goes.any()
        self._lost_devices = np.flatnonzero(lost & (touches @ ~self.is_cut_off > 0)).tolist()
        self._stopped = np.flatnonzero(stopped | self.is_cut_off[bus]).tolist()

    def _cut_off_smaller_parts(self, pickup: Floats) -> Flags:
        """Of each island, the part with most buses stays; in a tie, that with most pickup.

        Returns the buses that stay but have no plant to pick up, outside the largest part of all.
        """
        part, count, bus = self._part, len(self._part), self._plants.bus
        by_part = np.bincount(part[bus], pickup * ~self.is_cut_off[bus], count)
        size = np.bincount(part, ~self.is_cut_off, count) + by_part / (2 * by_part.sum() or 1)
        parts = np.flatnonzero(part == np.arange(count))
        parts = parts[np.argsort(-size[parts], kind="stable")]
        stays = np.zeros(count, dtype=bool)
        stays[parts[np.unique(self._island[parts], return_index=True)[1]]] = True
        self.is_cut_off |= ~stays[part]
        return (by_part[part] == 0) & ~self.is_cut_off & (part != parts[0])

    def state(self) -> PostContingency:
        branches, is_out = self._branches, self.is_cut_off
        opened, idle, joined = [], [], dict[int, int]()
        for branch, count in self._taken.items():
            start, end = self._part[branches.from_bus[branch]], self._part[branches.to_bus[branch]]
            while start in joined or end in joined:
                start, end = joined.get(start, start), joined.get(end, end)
            if start == end:
                opened.append((branch, count))
                continue
            joined[start] = end  # left in, it carries nothing, and keeps the matrix regular
            idle += [] if self._event.cuts_off else [branch]
        gone = [branch for branch, count in opened if count == self._circuits[branch]]
        cut_off = np.flatnonzero(is_out).tolist() if self._changes_injections else []
        if cut_off:
            gone += np.flatnonzero(is_out[branches.from_bus] | is_out[branches.to_bus]).tolist()
        lost, sources = ([], []) if idle else self._lost_and_sources()
        return PostContingency(lost, sources, opened, gone, idle, cut_off, self._stopped)

    def _lost_and_sources(self) -> tuple[list[int], list[tuple[int, int, float]]]:
        """A flow that is stopped stays at the bus that sent it, and is missed at the other end."""
        branches, injection, at = self._branches, self._devices.injection, self._at
        weights: dict[int, list[tuple[int, float]]] = {}
        for branch, count in self._taken.items():
            ends = [(branches.from_bus[branch], count), (branches.to_bus[branch], -count)]
            is_whole = not any(self.is_cut_off[bus] for bus, _ in ends)
            weights[branch] = [(branch, count)] if is_whole else self._picked_up(ends)
        for device in self._lost_devices:
            row = slice(*injection.indptr[device : device + 2])
            ends = list(zip(injection.indices[row], -injection.data[row], strict=True))
            weights[at.rest + device] = self._picked_up(ends)
        # An island's first bus takes up what redispatch leaves over, unless it has been cut off.
        for root in {self._island[branches.from_bus[branch]] for branch in self._taken}:
            if self.is_cut_off[root] and not self._pickup(root):
                weights[at.buses + root] = [(at.buses + root, -1)]
        terms = {quantity: entries for quantity, entries in weights.items() if entries}
        sources = [(n, *entry) for n, entries in enumerate(terms.values()) for entry in entries]
        return list(terms), sources

    def _picked_up(self, injections: Sequence[tuple[int, float]]) -> list[tuple[int, float]]:
        """Sources for those of the injections that stay on the grid, and for their pickup."""
        return [
            entry
            for bus, size in injections
            if not self.is_cut_off[bus]
            for entry in (
                (self._at.buses + bus, size),
                *((source, -size * share) for source, share in self._pickup(self._island[bus])),
            )
        ]

    def _pickup(self, root: int) -> list[tuple[int, float]]:
        """Sources that sum to 1: that of all the island's plants, less those that have stopped."""
        bus, at = self._plants.bus, self._at
        weight = self._plants.pickup * (self._island[bus] == root)
        stopped = [plant for plant in self._stopped if weight[plant]]
        if not self._event.cuts_off or len(stopped) == np.count_nonzero(weight):
            return []
        left = np.delete(weight, stopped).sum()
        less = [(at.buses + bus[plant], -weight[plant] / left) for plant in stopped]
        return [(at.rest + root, weight.sum() / left), *less]
