"""How a grid's flows move when it loses a circuit (LODF), and which moves overload a branch."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.graph import bridges
from gridhorizon.model.security import INTACT
from gridhorizon.opf.power_flow import PowerFlow

_FIGURES_AT_ONCE = 400_000
_FACTORS_KEPT = 60_000_000


@dataclass(frozen=True)
class Overloads:
    """Each overloaded branch's worst loss, and the blocks in which anything is overloaded."""

    watched: Integers
    lost: Integers
    excess_pu: Floats
    limit_pu: Floats
    blocks: Flags

    @classmethod
    def intact(
        cls, branches: Integers, flow_pu: Floats, least_pu: Floats, most_pu: Floats, noise_pu: float
    ) -> "Overloads":
        excess_pu = np.maximum(flow_pu - most_pu, least_pu - flow_pu)
        worst_pu = excess_pu.max(axis=0)
        over = np.flatnonzero(worst_pu > noise_pu)
        blocks = excess_pu[:, over].max(axis=1, initial=0) > noise_pu
        return cls(branches[over], 0 * over + INTACT, worst_pu[over], most_pu[0, over], blocks)


class Contingencies:
    """After the loss of a circuit, flow[watched] becomes flow[watched] + factor × flow[lost].

    Losing a circuit is the same as leaving it in, and sending between its ends just what it then
    carries. A tie on no loop of ties would carry all of that, so its phase is shifted instead.
    """

    def __init__(self, grid: PowerFlow, studied: Integers, effort: Effort) -> None:
        self._grid, self._effort, topology = grid, effort, grid.topology
        self.outages = studied[grid.circuits[studied] > 0]
        self._shifted = topology.is_tie
        if topology.is_tie.any():
            ties = grid.circuits * topology.is_tie
            self._shifted = bridges(topology.branches, ties, topology.bus_count)
        buses = np.array([topology.branches.from_bus, topology.branches.to_bus])
        self._ends = np.where(self._shifted, topology.ends, buses)
        self._kept: dict[int, Floats] = {}

    def factors(
        self, watched: Integers, lost: Integers, responses: Floats, columns: Integers
    ) -> Floats:
        """For pairs of live branches, whose `responses` are in `columns[watched or lost, pair]`."""
        start, end = self._ends[:, lost]
        moved, own = responses[start, columns] - responses[end, columns]
        return moved * self._per_flow_lost(lost, own)

    def limit_share(self, watched: Integers, lost: Integers) -> Floats:
        """1. But a last circuit is gone, so has no limit; or 0 if its loss splits the grid."""
        is_last = (self._grid.circuits[lost] == 1) | self._grid.topology.branches.is_dc[lost]
        gone = (watched == lost) & is_last
        return np.where(gone, np.where(self._grid.splits[lost], 0.0, np.inf), 1.0)

    def _per_flow_lost(self, lost: Integers, own: Floats) -> Floats:
        left = ~self._shifted[lost] - own
        moves = ~self._grid.splits[lost] & (abs(left) > 1e-13)
        return moves / np.where(moves, left, 1.0)

    def overloads(self, flow_pu: Floats, limit_pu: Floats, noise_pu: float) -> Overloads:
        """For flows and emergency ratings [block, live branch]."""
        live, count = self._grid.live, len(flow_pu)
        size_pu, flow_pu, limit_pu = abs(flow_pu).max(axis=0), flow_pu.T.copy(), limit_pu.T
        room_pu = limit_pu.min(axis=1) - size_pu + noise_pu
        found, blocks = [np.empty((4, 0))], np.zeros(count, dtype=bool)
        for lost, factors in self._slabs():
            # Most pairs are safe even with both flows at their greatest.
            suspect = abs(factors) * size_pu[lost] > room_pu[:, None]
            suspect[lost, np.arange(len(lost))] = True
            pairs = np.array(np.nonzero(suspect))
            self._effort.count_figures(factors.size // 3 + pairs.shape[1] * count)
            for watched, at in np.array_split(pairs, 1 + pairs.size * count // _FIGURES_AT_ONCE, 1):
                after_pu = flow_pu[watched] + factors[watched, at, None] * flow_pu[lost[at]]
                share = self.limit_share(live[watched], live[lost[at]])
                allowed_pu = scaled_limit(limit_pu[watched], share[:, None])
                excess_pu = abs(after_pu) - allowed_pu
                worst = np.arange(len(at)), excess_pu.argmax(axis=1)
                over = excess_pu[worst] > noise_pu
                blocks |= (excess_pu[over] > noise_pu).any(axis=0)
                figures = live[watched], live[lost[at]], excess_pu[worst], allowed_pu[worst]
                found.append(np.array(figures)[:, over])
        every = np.hstack(found)
        every = every[:, np.argsort(-every[2], kind="stable")]
        watched, lost, excess_pu, allowed_pu = every[:, np.unique(every[0], return_index=True)[1]]
        return Overloads(watched.astype(int), lost.astype(int), excess_pu, allowed_pu, blocks)

    def _slabs(self) -> Iterator[tuple[Integers, Floats]]:
        """A few losses at a time, as positions among the live, with factors [live, loss]."""
        grid, live = self._grid, self._grid.live
        step = max(_FIGURES_AT_ONCE // max(len(live), 1), 1)
        for first in range(0, len(self.outages), step):
            self._effort.seconds_left()
            lost = self.outages[first : first + step]
            at, factors = np.searchsorted(live, lost), self._kept.get(first)
            if factors is None:
                factors = grid.across(grid.solve(grid.pairs(self._ends[:, lost], 1.0)), live)
                factors *= self._per_flow_lost(lost, factors[at, np.arange(len(lost))])
                self._effort.count_figures(3 * factors.size)
                if (first + step) * len(live) <= _FACTORS_KEPT + _FIGURES_AT_ONCE:
                    self._kept[first] = factors
            yield at, factors


def scaled_limit(limit_pu: Floats, share: Floats) -> Floats:
    """`limit_pu` × `share`, for a share of 0, 1 or infinity, which overrules any limit."""
    return np.where(share == 1, limit_pu, share)
