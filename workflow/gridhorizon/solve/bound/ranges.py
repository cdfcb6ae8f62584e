"""Finite ranges for flows and angles that hold under every plan. Each big-M comes from here."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branches import drives_loops
from gridhorizon.model.problem import Problem
from gridhorizon.price.contingencies import INTACT

_SOURCES_AT_ONCE = 256


@dataclass(frozen=True)
class Ranges:
    """For the grid intact, or after one loss."""

    existing: Integers  # circuits of each line that are left
    least_pu: Floats  # [block, branch]: the flow on one circuit, when in service
    most_pu: Floats
    open_angle_pu: Floats  # |θf − θt| across each candidate, built or not
    angle_spread_pu: float  # between any two buses


def ranges(problem: Problem, lost: int = INTACT) -> Ranges:
    branches = problem.branches
    least, most = branches.min_flow_pu.at(), branches.max_flow_pu.at()
    if lost != INTACT:
        most = branches.emergency_pu.at()
        least = -most
    possible = _possible_flow_pu(problem, np.maximum(abs(least), abs(most)).max(axis=0))
    least, most = np.maximum(least, -possible), np.minimum(most, possible)
    span_pu = abs(branches.reactance_pu * [least, most] + branches.shift_pu).max(axis=(0, 1))

    existing = branches.circuits(problem.nothing_built)[branches.lines] - (branches.lines == lost)
    existing = np.maximum(existing, 0)
    graph = _span_graph(problem, np.flatnonzero(existing), span_pu)
    new = branches.candidates
    ends = np.sort([branches.from_bus[new], branches.to_bus[new]], axis=0)
    wanted = branches.conducts[new] & (problem.most[: len(new)] > 0)
    open_angle_pu = np.zeros(len(new))
    open_angle_pu[wanted] = _distances(graph, *ends[:, wanted])
    angle_spread_pu = _spread_pu(graph, span_pu[new][np.isinf(open_angle_pu)])
    return Ranges(
        existing, least, most, np.minimum(open_angle_pu, angle_spread_pu), angle_spread_pu
    )


def _possible_flow_pu(problem: Problem, limit_pu: Floats) -> Floats:
    """Over positive reactances power runs downhill, so no branch carries more than is taken out.

    A phase shift, and the flow on a branch that drives loops, each act as a further injection.
    """
    branches = problem.branches
    looping = drives_loops(branches.reactance_pu, branches.shift_pu)
    positive = np.where(branches.reactance_pu > 0, branches.reactance_pu, np.inf)
    own_pu = np.where(looping, limit_pu, abs(branches.shift_pu) / positive)
    return problem.throughput_pu + branches.circuits(problem.most) @ own_pu + own_pu


def _span_graph(problem: Problem, lines: Integers, span_pu: Floats) -> csr_array:
    branches = problem.branches
    lines = lines[np.argsort(span_pu[lines], kind="stable")]
    routes = np.sort([branches.from_bus[lines], branches.to_bus[lines]], axis=0)
    routes, tightest = np.unique(routes, axis=1, return_index=True)
    weight = span_pu[lines[tightest]] + 1e-12  # a weight of zero would mean no edge
    return csr_array((weight, tuple(routes.astype(np.int32))), shape=(problem.bus_count,) * 2)


def _distances(graph: csr_array, start: Integers, end: Integers) -> Floats:
    """A line between the two ends shows how far it is worth looking, so alike ones go together."""
    distance = np.empty(len(start))
    if not len(start):
        return distance
    direct = np.ravel(graph[start, end])
    reach = np.where(direct > 0, 1.001 * direct, np.inf)
    for some in np.array_split(np.argsort(reach), 1 + len(start) // _SOURCES_AT_ONCE):
        sources, row = np.unique(start[some], return_inverse=True)
        table = dijkstra(graph, directed=False, indices=sources, limit=reach[some].max())
        distance[some] = table[row, end[some]]
    return distance


def _spread_pu(graph: csr_array, joining_pu: Floats) -> float:
    """A path need cross each island only once, with one new circuit between each and the next.

    Islands that a plan leaves apart can be turned so that their angles overlap.
    """
    count, island = connected_components(graph, directed=False)
    roots = np.unique(island, return_index=True)[1]
    radius = np.zeros(count)
    np.maximum.at(radius, island, dijkstra(graph, directed=False, indices=roots, min_only=True))
    return float(2 * radius.sum() + np.sort(joining_pu)[::-1][: count - 1].sum())
