"""The AC grid as a graph. `circuits` counts, for each branch, those that are to be its edges."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, depth_first_order

from gridhorizon.lp.arrays import Flags, Integers
from gridhorizon.model.branches import Branches


def islands(branches: Branches, circuits: Integers, bus_count: int) -> Integers:
    """Each bus's island, named by its first bus."""
    live = (circuits > 0) & branches.conducts
    graph = _graph(np.array([branches.from_bus[live], branches.to_bus[live]]), bus_count)
    island = connected_components(graph, directed=False)[1]
    return np.unique(island, return_index=True)[1][island]


def bridges(branches: Branches, circuits: Integers, bus_count: int) -> Flags:
    """The branches whose one circuit is on no loop."""
    codes = SpanningTree(branches, circuits, bus_count).codes
    return (circuits * branches.conducts == 1) & (codes == 0)


class SpanningTree:
    """Tells what a grid falls into without some branches, with no search.

    Each branch outside a depth-first tree closes one loop, and gets 62 random bits as its code. A
    tree branch gets the XOR of those that leave the subtree below it. Some branches are then a cut
    just if their codes XOR to 0.
    """

    def __init__(self, branches: Branches, circuits: Integers, bus_count: int) -> None:
        live = np.flatnonzero(circuits * branches.conducts)
        self.island = islands(branches, circuits, bus_count)
        roots, ends = (
            np.unique(self.island),
            np.array([branches.from_bus, branches.to_bus])[:, live],
        )
        above_all = np.array([np.full(len(roots), bus_count), roots])
        graph = _graph(np.hstack([ends, above_all]), bus_count + 1)
        self._order, parent = depth_first_order(graph, bus_count, directed=False)
        place = np.argsort(self._order)
        upper, lower = np.take_along_axis(ends, place[ends].argsort(axis=0), axis=0)
        in_tree = np.flatnonzero(parent[lower] == upper)
        below, first = np.unique(lower[in_tree], return_index=True)
        self.codes, tree = np.zeros(len(circuits), dtype=int), live[in_tree[first]]
        self.codes[live] = np.random.default_rng(0).integers(1, 2**62, len(live))
        self.codes[tree] = 0
        by_bus = np.zeros(bus_count + 1, dtype=int)
        np.bitwise_xor.at(by_bus, ends.ravel(), np.tile(self.codes[live], 2))
        leaving, size, upwards = by_bus.tolist(), [1] * (bus_count + 1), self._order[:0:-1]
        for bus, above in zip(upwards.tolist(), parent[upwards].tolist(), strict=True):
            leaving[above] ^= leaving[bus]
            size[above] += size[bus]
        self.codes[tree] = np.array(leaving)[below]
        self._subtree = np.zeros((len(circuits), 2), dtype=int)  # its span in the order
        self._subtree[tree] = np.column_stack([place[below], place[below] + np.array(size)[below]])

    def cuts(self, lost: Iterable[int]) -> list[set[int]]:
        """A basis of the cuts among these live branches, by Gaussian elimination."""
        basis: list[tuple[int, set[int]]] = []
        for branch in lost:
            code, members = int(self.codes[branch]), {branch}
            for other, others in basis:
                if code ^ other < code:
                    code, members = code ^ other, members ^ others
            basis.append((code, members))
        return [members for code, members in basis if not code]

    def islands_without(self, lost: Iterable[int]) -> Integers:
        """As `islands` has them."""
        island, buses = self.island, np.arange(len(self.island))
        for cut in self.cuts(lost):
            side = 2 * island
            for branch in cut:
                side[self._order[slice(*self._subtree[branch])]] ^= 1
            first = np.full(2 * len(buses), len(buses))
            np.minimum.at(first, side, buses)
            island = first[side]
        return island


def _graph(ends: Integers, size: int) -> csr_array:
    return csr_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(size, size))
