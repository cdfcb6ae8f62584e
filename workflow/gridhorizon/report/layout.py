"""Where to draw each bus: by its coordinates, or else by a layout that depends only on the grid.

A position is a complex number, with north as the imaginary part.
"""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from gridhorizon.schema.case import Case
from gridhorizon.schema.islands import islands

_MOST_PAIRS = 150_000
_FEWEST_PIVOTS = 20
_MOST_PAIRED_NEIGHBOURS = 50
_STEPS = 120
_MOST_TIDIED = 300
_CLEARANCE_HOPS = 0.3
_PAGE_WIDTH_OVER_HEIGHT = 1.25
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def is_geographic(case: Case) -> bool:
    """Whether at least half the buses have coordinates, and not all the same ones."""
    known = case.buses[["latitude", "longitude"]].dropna()
    return 2 * len(known) >= len(case.buses) and len(known.drop_duplicates()) > 1


def positions(case: Case) -> np.ndarray:
    graph = _graph(case)
    return _apart(_geographic(case.buses, graph) if is_geographic(case) else _by_stress(graph))


def _graph(case: Case) -> sparse.csr_array:
    """Today's branches, and the candidates that join their islands."""
    buses = pd.Index(case.buses.bus)

    def ends(*tables: pd.DataFrame) -> np.ndarray:
        pairs = [[buses.get_indexer(t.from_bus), buses.get_indexer(t.to_bus)] for t in tables]
        return np.concatenate(pairs, axis=1)

    island, offered = islands(case.buses.bus, case.lines, case.links), ends(case.candidates)
    ties = offered[:, island[offered[0]] != island[offered[1]]]
    pairs = np.hstack([ends(case.lines, case.links), ties])
    one_way = sparse.csr_array((np.ones(pairs.shape[1]), pairs), shape=(len(buses),) * 2)
    return (one_way + one_way.T).sign()


def _geographic(buses: pd.DataFrame, graph: sparse.csr_array) -> np.ndarray:
    """A bus without coordinates goes among its neighbours."""
    # Measured from one of the buses, a grid that crosses 180° stays in one piece.
    east = (buses.longitude - buses.longitude.dropna().iloc[0] + 180) % 360 - 180
    at = (east * np.cos(np.radians(buses.latitude.mean())) + 1j * buses.latitude).to_numpy()
    unknown = np.isnan(at)
    at = np.where(unknown, at[~unknown].mean(), at)
    for _ in range(_STEPS):
        at = np.where(unknown, (at + graph @ at) / (1 + graph.sum(axis=1)), at)
    return at


def _by_stress(graph: sparse.csr_array) -> np.ndarray:
    """Make distances on the page match hops on the grid, by stress majorisation.

    On a large grid, only near neighbours and a few far-flung pivots pull on each bus.
    """
    size = graph.shape[0]
    pivots, hops = _pivots(graph, min(size, max(_FEWEST_PIVOTS, _MOST_PAIRS // size)))
    # Pairing all the neighbours of a hub would take the square of their number.
    modest = graph.sum(axis=1) <= _MOST_PAIRED_NEIGHBOURS
    near = ((graph[:, modest] @ graph[modest]).sign().maximum(2 * graph)).tocoo()
    bus = np.concatenate([np.tile(np.arange(size), len(pivots)), near.row])
    other = np.concatenate([np.repeat(pivots, size), near.col])
    wanted = np.concatenate([hops.ravel(), 3 - near.data])
    # A pivot pulls for all the buses that it stands for, except those that are near.
    stands_for = np.minimum(size / len(pivots), np.maximum(hops.ravel() - 1, 1))
    weight = np.concatenate([stands_for, np.ones(near.nnz)]) / np.maximum(wanted, 1) ** 2
    weight[bus == other] = 0
    pull = sparse.csr_array((weight, (bus, np.arange(len(bus)))), shape=(size, len(bus)))
    total = np.maximum(pull.sum(axis=1), 1e-9)

    at = _principal_plane(hops) + 0.3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(size))
    for _ in range(_STEPS):
        offset = at[bus] - at[other]
        offset *= wanted / np.maximum(np.abs(offset), 1e-9) - 1
        # A full step would overshoot, since both buses of a pair move.
        at = at + 0.8 * (pull @ offset) / total
    at = _off_lines(at, graph) if size <= _MOST_TIDIED else at
    at = at - at.mean()
    # The long axis lies across the page, and is stretched to fill it.
    at = at * np.exp(-0.5j * np.angle((at**2).sum()))
    widening = _PAGE_WIDTH_OVER_HEIGHT * np.ptp(at.imag) / max(np.ptp(at.real), 1e-9)
    return at.real * max(widening, 1) + 1j * at.imag


def _off_lines(at: np.ndarray, graph: sparse.csr_array) -> np.ndarray:
    """Nudge buses off the lines that pass them by, which would look like connections."""
    lines = sparse.triu(graph, k=1).tocoo()
    bus = np.arange(len(at))[:, None]
    passes = (bus != lines.row) & (bus != lines.col)
    for _ in range(_STEPS // 4):
        start, run = at[lines.row], at[lines.col] - at[lines.row] + 1e-9
        away = at[bus] - start
        away -= run * np.clip((away / run).real, 0, 1)
        distance = np.maximum(np.abs(away), 1e-9)
        push = 0.3 * passes * away * np.maximum(_CLEARANCE_HOPS / distance - 1, 0)
        at = at + push.sum(axis=1)
        np.subtract.at(at, np.append(lines.row, lines.col), np.tile(push.sum(axis=0) / 2, 2))
    return at


def _pivots(graph: sparse.csr_array, count: int) -> tuple[list[int], np.ndarray]:
    """Buses far from each other, and the hops from each to every bus."""
    pivots, rows = [], []
    nearest = np.full(graph.shape[0], np.inf)
    degree = graph.sum(axis=1)
    for _ in range(count):
        # Stray buses would otherwise use up the pivots, since nothing is farther than they are.
        pivots.append(int(np.argmax(np.where(degree > 0, nearest, np.minimum(nearest, 0.5)))))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    hops = np.array(rows)
    apart = np.isinf(hops)
    return pivots, np.where(apart, 0.6 * hops[~apart].max() + 1, hops)


def _principal_plane(hops: np.ndarray) -> np.ndarray:
    """Classical scaling from the pivots, as a start."""
    centred = hops**2 - (hops**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    strength, axes = np.linalg.eigh(centred @ centred.T)
    plane = (centred.T @ axes / np.maximum(strength, 1e-9) ** 0.25).T[::-1][:2]
    # An eigenvector's sign is arbitrary, and must not mirror the map from one machine to the next.
    plane *= np.where(plane[:, :1] > 0, -1, 1)
    at = plane[0] + 1j * plane[-1]
    return at * hops.max() / max(2 * np.abs(at).max(), 1e-9)


def _apart(at: np.ndarray) -> np.ndarray:
    """Fan out buses that share a spot, such as the voltage levels of one substation."""
    spacing = max(np.ptp(at.real), np.ptp(at.imag), 1e-9) / max(8 * np.sqrt(len(at)), 30)
    spot = np.round(at / spacing * 4)
    rank = pd.Series(0, index=[spot.real, spot.imag]).groupby(level=[0, 1]).cumcount().to_numpy()
    return at + spacing * np.sqrt(rank) * np.exp(1j * _GOLDEN_ANGLE * rank)
