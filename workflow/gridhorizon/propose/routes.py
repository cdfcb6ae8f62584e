"""Finds new routes: between buses of one voltage, near or far, and to islands."""

import heapq
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from gridhorizon.propose.survey import SHORTEST_KM, Survey

_NEIGHBOURS, _BACKBONE_NEIGHBOURS = 6, 15
_HUBS = 60
_BUSES_SEARCHED = 60
_TIES_PER_ISLAND = 4
# Without coordinates, a direct route is taken to be this share of the way along today's lines.
SHORTCUT = 0.75
_UNKNOWN_TIE_KM = 50.0

Route = tuple[int, int, float]


def new_routes(grid: Survey, size_mw: np.ndarray) -> pd.DataFrame:
    """Routes as `start`, `end` and `length_km`. `size_mw` is all that each bus takes and gives."""
    lines = grid.corridors[~grid.corridors["transformer"]]
    # A voltage with transformers only is that of generators' terminals.
    on_lines = np.isin(grid.voltage_kv, lines["voltage_kv"]) | lines.empty
    placed = ~np.isnan(grid.position_km[:, 0])
    found = [
        *_near_on_the_map(grid, on_lines & placed),
        *_near_along_lines(grid, np.flatnonzero(on_lines & ~placed)),
        *_ties(grid, size_mw),
    ]
    taken = {frozenset(ends) for ends in grid.corridors[["start", "end"]].to_numpy().tolist()}
    lengths = {
        (min(start, end), max(start, end)): length_km
        for start, end, length_km in found
        if start != end and frozenset((start, end)) not in taken
    }
    rows = [(*ends, lengths[ends]) for ends in sorted(lengths)]
    frame = pd.DataFrame(rows, columns=["start", "end", "length_km"])
    return frame.astype({"start": int, "end": int, "length_km": float})


def long_routes(grid: Survey, size_mw: np.ndarray) -> pd.DataFrame:
    """Routes between each two of the backbone's hubs: its buses with most connected to them."""
    corridors, count = grid.corridors, len(size_mw)
    ends = corridors[["start", "end"]].to_numpy().T
    strength_mw = corridors["rating_mw"].fillna(corridors["rating_mw"].max()).fillna(1).to_numpy()
    weight_mw = size_mw + np.bincount(ends.ravel(), np.tile(strength_mw, 2), count)
    level = np.flatnonzero(abs(np.log(grid.voltage_kv / grid.backbone_kv)) < 0.1)
    hubs = np.sort(_largest(level, weight_mw, _HUBS))
    first, second = np.triu_indices(len(hubs), 1)
    is_line = ~corridors["transformer"].to_numpy()
    graph = csr_array(
        (corridors["length_km"][is_line], tuple(ends[:, is_line].astype(np.int32))), (count, count)
    )
    along_km = dijkstra(graph, directed=False, indices=hubs)[first, hubs[second]]
    routes = pd.DataFrame({"start": hubs[first], "end": hubs[second]})
    direct_km = grid.route_km(hubs[first], hubs[second])
    routes["length_km"] = np.where(np.isnan(direct_km), SHORTCUT * along_km, direct_km)
    return routes[np.isfinite(routes["length_km"])]


def _neighbours(grid: Survey, voltage_kv: float) -> int:
    return _BACKBONE_NEIGHBOURS if voltage_kv >= grid.backbone_kv else _NEIGHBOURS


def _near_on_the_map(grid: Survey, eligible: np.ndarray) -> list[Route]:
    routes: list[Route] = []
    for voltage_kv in np.unique(grid.voltage_kv[eligible]):
        buses = np.flatnonzero(eligible & (grid.voltage_kv == voltage_kv))
        # Each bus finds itself, and two or three that it is joined to already.
        count = min(_neighbours(grid, voltage_kv) + 3, len(buses))
        _, nearest = KDTree(grid.position_km[buses]).query(grid.position_km[buses], count)
        start, end = np.repeat(buses, count), buses[nearest.ravel()]
        routes += zip(start, end, grid.route_km(start, end), strict=True)
    return routes


def _near_along_lines(grid: Survey, buses: np.ndarray) -> list[Route]:
    """Routes to near buses, never through a transformer, which may stand for any distance."""
    lines = grid.corridors[~grid.corridors["transformer"]]
    adjacent: dict[int, dict[int, float]] = defaultdict(dict)
    for start, end, length_km in lines[["start", "end", "length_km"]].itertuples(False):
        adjacent[start][end] = adjacent[end][start] = max(length_km, SHORTEST_KM)
    routes = []
    for bus in buses.tolist():
        alike = [
            (bus, other, max(SHORTCUT * length_km, SHORTEST_KM))
            for other, length_km in _nearest(adjacent, bus).items()
            if other != bus
            and other not in adjacent[bus]
            and grid.voltage_kv[other] == grid.voltage_kv[bus]
        ]
        routes += alike[: _neighbours(grid, grid.voltage_kv[bus])]
    return routes


def _nearest(adjacent: dict[int, dict[int, float]], origin: int) -> dict[int, float]:
    """Dijkstra's search, stopped after a few buses. SciPy's stops only at a distance."""
    reached: dict[int, float] = {}
    frontier = [(0.0, origin)]
    while frontier and len(reached) < _BUSES_SEARCHED:
        length_km, bus = heapq.heappop(frontier)
        if bus not in reached:
            reached[bus] = length_km
            for other, step_km in adjacent[bus].items():
                heapq.heappush(frontier, (length_km + step_km, other))
    return reached


def _largest(buses: np.ndarray, size_mw: np.ndarray, count: int) -> np.ndarray:
    return buses[np.argsort(-size_mw[buses], kind="stable")][:count]


class _Landings:
    """The few buses of the main grid at which a tie could end, so that not all are tried."""

    def __init__(self, grid: Survey, main: np.ndarray, size_mw: np.ndarray) -> None:
        self._position_km = grid.position_km
        self._is_placed = ~np.isnan(grid.position_km[:, 0])
        self._largest: list[np.ndarray] = []
        self._maps: list[tuple[np.ndarray, KDTree]] = []
        for voltage_kv in np.unique(grid.voltage_kv[main]):
            buses = main[grid.voltage_kv[main] == voltage_kv]
            placed, unplaced = buses[self._is_placed[buses]], buses[~self._is_placed[buses]]
            self._largest += [
                _largest(group, size_mw, _TIES_PER_ISLAND) for group in (placed, unplaced)
            ]
            if len(placed):
                self._maps.append((placed, KDTree(grid.position_km[placed])))

    def near(self, buses: np.ndarray) -> np.ndarray:
        """At each voltage, the nearest to these buses and the largest."""
        points = self._position_km[buses[self._is_placed[buses]]]
        # More than are needed, since a substation's buses are all equally near.
        nearest = [
            placed[tree.query(points, min(4 * _TIES_PER_ISLAND, len(placed)))[1].ravel()]
            for placed, tree in self._maps
        ]
        return np.unique(np.concatenate([*self._largest, *nearest]))


def _on_lines(grid: Survey, buses: np.ndarray) -> np.ndarray:
    """Those that a line reaches, or all if none is. One behind links may not be an AC bus."""
    wired = buses[grid.is_wired[buses]]
    return wired if len(wired) else buses


def _ties(grid: Survey, size_mw: np.ndarray) -> list[Route]:
    """Routes from each island that holds anything to the main one, at one voltage if possible."""
    island_mw = np.bincount(grid.island, size_mw)
    main = np.flatnonzero(grid.island == np.lexsort((island_mw, np.bincount(grid.island)))[-1])
    lines_km = grid.corridors["length_km"][~grid.corridors["transformer"]]
    unknown_km = lines_km.median() if len(lines_km) else _UNKNOWN_TIE_KM
    routes: list[Route] = []
    landings = _Landings(grid, _on_lines(grid, main), size_mw)
    members = pd.Series(grid.island).groupby(grid.island).indices
    for island in np.setdiff1d(np.flatnonzero(island_mw), grid.island[main[0]]):
        largest = _largest(_on_lines(grid, members[island]), size_mw, _BUSES_SEARCHED)
        near = landings.near(largest)
        start, end = np.repeat(largest, len(near)), np.tile(near, len(largest))
        length_km = grid.route_km(start, end)
        step = np.abs(np.log(grid.voltage_kv[start] / grid.voltage_kv[end]))
        # The same voltage, then the nearest; where that is unknown, the largest buses.
        best = np.lexsort((-size_mw[start] - size_mw[end], length_km, step))[:_TIES_PER_ISLAND]
        best = best[step[best] == step[best[0]]]
        routes += zip(
            start[best], end[best], np.nan_to_num(length_km[best], nan=unknown_km), strict=True
        )
    return routes
