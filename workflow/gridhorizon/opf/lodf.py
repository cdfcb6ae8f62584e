"""Line outage distribution factors (LODF): how a grid's flows move when it loses one circuit."""

from collections.abc import Iterator

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.graph import bridges
from gridhorizon.opf.power_flow import PowerFlow

_FACTORS_KEPT = 60_000_000


class Lodf:
    """After the outage, flow[monitored] becomes flow[monitored] + factor × flow[outaged].

    Losing a circuit is the same as leaving it in, and sending between its ends just what it then
    carries. A tie on no loop of ties would carry all of that, so its phase is shifted instead.
    """

    def __init__(self, grid: PowerFlow, outaged: Integers, effort: Effort) -> None:
        self._grid, self._outaged, self._effort, topology = grid, outaged, effort, grid.topology
        self._shifted = topology.is_tie
        if topology.is_tie.any():
            ties = grid.circuits * topology.is_tie
            self._shifted = bridges(topology.branches, ties, topology.bus_count)
        buses = np.array([topology.branches.from_bus, topology.branches.to_bus])
        self._ends = np.where(self._shifted, topology.ends, buses)
        self._kept: dict[int, Floats] = {}

    def of_pairs(self, outaged: Integers, ptdf: Floats, columns: Integers) -> Floats:
        """For pairs of live branches, whose `ptdf` is in `columns[monitored or outaged, pair]`."""
        start, end = self._ends[:, outaged]
        on_monitored, on_itself = ptdf[start, columns] - ptdf[end, columns]
        return on_monitored * self._per_flow_lost(outaged, on_itself)

    def limit_share(self, monitored: Integers, outaged: Integers) -> Floats:
        """What the monitored branch's limit is multiplied by: 1, except on a circuit that is gone.

        That has no limit; or a limit of 0 if its outage splits the grid.
        """
        is_last = (self._grid.circuits[outaged] == 1) | self._grid.topology.branches.is_dc[outaged]
        gone = (monitored == outaged) & is_last
        return np.where(gone, np.where(self._grid.splits[outaged], 0.0, np.inf), 1.0)

    def in_pieces(self, figures: int) -> Iterator[tuple[int, Integers, Floats]]:
        """A few outages at a time: the first's place, their places among the live, and factors.

        The factors are [live branch, outage].
        """
        grid, live = self._grid, self._grid.live
        step = max(figures // max(len(live), 1), 1)
        for first in range(0, len(self._outaged), step):
            self._effort.seconds_left()
            outaged = self._outaged[first : first + step]
            at, factors = np.searchsorted(live, outaged), self._kept.get(first)
            if factors is None:
                factors = grid.across(grid.solve(grid.pairs(self._ends[:, outaged], 1.0)), live)
                factors *= self._per_flow_lost(outaged, factors[at, np.arange(len(outaged))])
                self._effort.count_figures(3 * factors.size)
                if (first + step) * len(live) <= _FACTORS_KEPT + figures:
                    self._kept[first] = factors
            yield first, at, factors

    def _per_flow_lost(self, outaged: Integers, on_itself: Floats) -> Floats:
        left = ~self._shifted[outaged] - on_itself
        moves = ~self._grid.splits[outaged] & (abs(left) > 1e-13)
        return moves / np.where(moves, left, 1.0)


def scaled_limit(limit_pu: Floats, share: Floats) -> Floats:
    """`limit_pu` × `share`, for a share of 0, 1 or infinity, which overrules any limit."""
    return np.where(share == 1, limit_pu, share)
