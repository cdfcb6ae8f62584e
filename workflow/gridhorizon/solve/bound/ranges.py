"""Finite ranges for flows and angles that hold under every plan. Each big-M comes from here."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branches import drives_loops
from gridhorizon.model.contingency import INTACT, Contingency
from gridhorizon.model.every_plan import strongest_form
from gridhorizon.model.problem import Problem

_SOURCES_AT_ONCE = 256
_FEW_ROUTES = 500


@dataclass(frozen=True)
class Ranges:
    """For the grid intact, or after one contingency."""

    contingency: Contingency
    existing: Integers  # circuits of each line that are left, if none is replaced
    least_pu: Floats  # [block, branch]: the flow on one circuit, when in service
    most_pu: Floats
    open_angle_pu: Floats  # |θf − θt| across each branch that is a choice, in service or not
    angle_spread_pu: float  # between any two buses


def ranges(problem: Problem, number: int = INTACT) -> Ranges:
    branches = problem.branches
    contingency = strongest_form(problem, number)
    least, most = branches.min_flow_pu.at(), branches.max_flow_pu.at()
    if number != INTACT:
        most = branches.emergency_pu.at()
        least = -most
    possible = _possible_flow_pu(problem, np.maximum(abs(least), abs(most)).max(axis=0))
    least, most = np.maximum(least, -possible), np.minimum(most, possible)
    span_pu = abs(branches.reactance_pu * [least, most] + branches.shift_pu).max(axis=(0, 1))
    span_pu += branches.shift_range_pu

    # A route that is only ever rebuilt in place stays, with the widest angle of all its states.
    offered = np.append(0 * branches.lines, problem.most[: len(branches.replaces)]) > 0
    widest_pu, every = span_pu.copy(), np.arange(len(branches))
    np.maximum.at(widest_pu, branches.route[offered], span_pu[offered])
    graph = _span_graph(problem, every[contingency.spared(branches)], widest_pu)

    is_choice = (offered | np.isin(every, branches.replaces)) & branches.conducts
    ends = np.sort([branches.from_bus[is_choice], branches.to_bus[is_choice]], axis=0)
    open_angle_pu = np.zeros(len(branches))
    open_angle_pu[is_choice] = _distances(graph, *ends)
    spread_pu = _spread_pu(graph, span_pu[np.isinf(open_angle_pu)])
    existing = contingency.circuits_left(branches.circuits(problem.nothing_built))[branches.lines]
    open_angle_pu = np.minimum(open_angle_pu, spread_pu)
    return Ranges(contingency, existing, least, most, open_angle_pu, spread_pu)


def _possible_flow_pu(problem: Problem, limit_pu: Floats) -> Floats:
    """By branch: the most that one circuit could carry, whatever its rating.

    Over positive reactances power runs downhill, so no branch carries more than is taken out. A
    phase shift, and the flow on a branch that drives loops, each act as a further injection.
    """
    branches = problem.branches
    looping = drives_loops(branches.reactance_pu, branches.shift_pu)
    positive = np.where(branches.reactance_pu > 0, branches.reactance_pu, np.inf)
    shift_pu = abs(branches.shift_pu) + branches.shift_range_pu
    own_pu = np.where(looping, limit_pu, shift_pu / positive)
    circuits = np.maximum(branches.circuits(problem.most), branches.circuits(problem.nothing_built))
    return problem.throughput_pu + circuits @ own_pu + own_pu


def _span_graph(problem: Problem, lines: Integers, span_pu: Floats) -> csr_array:
    branches = problem.branches
    lines = lines[np.argsort(span_pu[lines], kind="stable")]
    routes = np.sort([branches.from_bus[lines], branches.to_bus[lines]], axis=0)
    routes, tightest = np.unique(routes, axis=1, return_index=True)
    weight = span_pu[lines[tightest]] + 1e-12  # a weight of zero would mean no edge
    return csr_array((weight, tuple(routes.astype(np.int32))), shape=(problem.bus_count,) * 2)


def _distances(graph: csr_array, start: Integers, end: Integers) -> Floats:
    """Shortest paths by Dijkstra. Most are short, so the search widens by steps."""
    island, distance = connected_components(graph, directed=False)[1], np.full(len(start), np.inf)
    left = np.flatnonzero(island[start] == island[end])
    limit = np.median(graph.data) if graph.nnz > _FEW_ROUTES else np.inf
    while left.size:
        search = partial(dijkstra, directed=False, limit=(limit := 2 * limit))
        for some in np.array_split(left, 1 + len(left) // _SOURCES_AT_ONCE):
            sources, row = np.unique(start[some], return_inverse=True)
            is_near = np.isfinite(search(graph, indices=sources, min_only=True))
            is_near[end[some]] = True
            place = np.cumsum(is_near) - 1
            table = search(graph[is_near][:, is_near], indices=place[sources])
            distance[some] = table[row, place[end[some]]]
        left = left[np.isinf(distance[left])]
    return distance


def _spread_pu(graph: csr_array, joining_pu: Floats) -> float:
    """The widest angle between any two buses.

    A path need cross each island only once, with one chosen circuit between each and the next.
    Islands that a plan leaves apart can be turned so that their angles overlap.
    """
    count, island = connected_components(graph, directed=False)
    roots = np.unique(island, return_index=True)[1]
    radius = np.zeros(count)
    np.maximum.at(radius, island, dijkstra(graph, directed=False, indices=roots, min_only=True))
    return float(2 * radius.sum() + np.sort(joining_pu)[::-1][: count - 1].sum())
