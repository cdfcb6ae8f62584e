"""The AC grid as a graph. `circuits` counts, for each branch, those that are to be its edges."""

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
    """The branches whose one circuit is on no loop, in one pass.

    In a depth-first tree every edge joins a bus to one of its ancestors. A bridge is a tree edge
    that is the only one to leave the subtree below it.
    """
    live = np.flatnonzero(circuits * branches.conducts)
    roots = np.unique(islands(branches, circuits, bus_count))
    ends = np.array([branches.from_bus[live], branches.to_bus[live]])
    above_all = np.array([np.full(len(roots), bus_count), roots])
    graph = _graph(np.hstack([ends, above_all]), bus_count + 1)
    order, parent = depth_first_order(graph, bus_count, directed=False)
    upper, lower = np.take_along_axis(ends, np.argsort(order)[ends].argsort(axis=0), axis=0)
    leaving = np.bincount(lower, circuits[live], bus_count + 1)
    leaving = (leaving - np.bincount(upper, circuits[live], bus_count + 1)).tolist()
    for bus, above in zip(order[:0:-1].tolist(), parent[order[:0:-1]].tolist(), strict=True):
        leaving[above] += leaving[bus]
    found = np.zeros(len(circuits), dtype=bool)
    found[live] = (parent[lower] == upper) & (np.array(leaving)[lower] == 1)
    return found


def _graph(ends: Integers, size: int) -> csr_array:
    return csr_array((np.ones(ends.shape[1]), tuple(ends.astype(np.int32))), shape=(size, size))
