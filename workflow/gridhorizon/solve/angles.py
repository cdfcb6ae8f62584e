"""Finite ranges for flows and angles that hold under every plan. Each big-M comes from here."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.model.branches import drives_loops
from gridhorizon.model.problem import Problem

INTACT = -1
_SOURCES_AT_ONCE = 256


@dataclass(frozen=True)
class Ranges:
    """For the grid intact, or after one loss."""

    existing: Integers  # circuits of each line that are left
    least_pu: Floats  # flow on one circuit of each branch, when in service
    most_pu: Floats
    open_rad: Floats  # |θf − θt| across each candidate, built or not
    spread_rad: float  # between any two buses


def ranges(problem: Problem, lost: int = INTACT) -> Ranges:
    branches = problem.branches
    least, most = branches.min_flow_pu, branches.max_flow_pu
    if lost != INTACT:
        least, most = -branches.emergency_pu, branches.emergency_pu
    possible = _possible_flow_pu(problem, np.maximum(abs(least), abs(most)))
    least, most = np.maximum(least, -possible), np.minimum(most, possible)
    span_rad = abs(branches.reactance_pu * [least, most] + branches.shift_rad).max(axis=0)

    existing = branches.circuits(problem.nothing_built)[branches.lines] - (branches.lines == lost)
    existing = np.maximum(existing, 0)
    graph = _span_graph(problem, np.flatnonzero(existing), span_rad)
    new = branches.candidates
    open_rad = _distances(graph, branches.from_bus[new], branches.to_bus[new])
    spread_rad = _spread_rad(graph, span_rad[new][np.isinf(open_rad)])
    return Ranges(existing, least, most, np.minimum(open_rad, spread_rad), spread_rad)


def _possible_flow_pu(problem: Problem, limit_pu: Floats) -> Floats:
    """Over positive reactances power runs downhill, so no branch carries more than is taken out.

    A phase shift, and the flow on a branch that drives loops, each act as a further injection.
    """
    branches = problem.branches
    looping = drives_loops(branches.reactance_pu, branches.shift_rad)
    positive = np.where(branches.reactance_pu > 0, branches.reactance_pu, np.inf)
    own_pu = np.where(looping, limit_pu, abs(branches.shift_rad) / positive)
    return problem.throughput_pu + branches.circuits(problem.most) @ own_pu + own_pu


def _span_graph(problem: Problem, lines: Integers, span_rad: Floats) -> csr_array:
    branches = problem.branches
    lines = lines[np.argsort(span_rad[lines], kind="stable")]
    routes = np.sort([branches.from_bus[lines], branches.to_bus[lines]], axis=0)
    routes, tightest = np.unique(routes, axis=1, return_index=True)
    weight = span_rad[lines[tightest]] + 1e-12  # a weight of zero would mean no edge
    return csr_array((weight, tuple(routes.astype(np.int32))), shape=(problem.bus_count,) * 2)


def _distances(graph: csr_array, start: Integers, end: Integers) -> Floats:
    distance = np.empty(len(start))
    sources, row = np.unique(start, return_inverse=True)
    for first in range(0, len(sources), _SOURCES_AT_ONCE):
        table = dijkstra(graph, directed=False, indices=sources[first : first + _SOURCES_AT_ONCE])
        here = (row >= first) & (row < first + _SOURCES_AT_ONCE)
        distance[here] = table[row[here] - first, end[here]]
    return distance


def _spread_rad(graph: csr_array, joining_rad: Floats) -> float:
    """A path need cross each island only once, with one new circuit between each and the next.

    Islands that a plan leaves apart can be turned so that their angles overlap.
    """
    count, island = connected_components(graph, directed=False)
    roots = np.unique(island, return_index=True)[1]
    radius = np.zeros(count)
    np.maximum.at(radius, island, dijkstra(graph, directed=False, indices=roots, min_only=True))
    return float(2 * radius.sum() + np.sort(joining_rad)[::-1][: count - 1].sum())
