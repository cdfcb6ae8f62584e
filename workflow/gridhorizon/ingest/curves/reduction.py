"""Reduces load and availabilities together to a few blocks.

A block is the hour-weighted mean of hours that are alike in every series, so each series keeps
its energy exactly and the series still move together. The hardest hours stay blocks of their own.
Nothing is random.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.cluster.vq import vq

from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import capacity_mw

_REFINING_ROUNDS = 30
_MOST_TRAITS = 100


@dataclass(frozen=True)
class Capacities:
    """What a load or an availability of 1 amounts to."""

    peak_mw: float
    profile_mw: dict[str, float]
    load_profile_mw: dict[str, float] = field(default_factory=dict)
    """The part of `peak_mw` that follows each of these columns, and not `load`."""
    rating_profiles: tuple[str, ...] = ()


def capacities(generators: pd.DataFrame, peak_mw: float) -> Capacities:
    """Candidates count as if built, since the hours that they make hard must survive too."""
    size_mw = capacity_mw(generators).clip(lower=0)
    return Capacities(peak_mw, size_mw.groupby(generators["profile"]).sum().to_dict())


def case_capacities(case: Case) -> Capacities:
    demand_mw = case.buses["demand_mw"]
    ratings = pd.concat(
        [
            case.lines["rating_profile"],
            case.candidates["rating_profile"],
            case.links["min_profile"],
            case.links["max_profile"],
        ]
    )
    return replace(
        capacities(case.generators, demand_mw.sum()),
        load_profile_mw=demand_mw.groupby(case.buses["load_profile"]).sum().to_dict(),
        rating_profiles=tuple(ratings.dropna().unique()),
    )


def reduce_curve(curve: pd.DataFrame, blocks: int, sizes: Capacities) -> pd.DataFrame:
    """At most `blocks` rows of `hours`, `load` and the profiles, by falling load."""
    if len(curve) <= blocks:
        return curve
    # A block of no hours, kept as a stress test, still needs a weight to have a mean.
    hours, load = np.maximum(curve["hours"].to_numpy(), 1e-9), curve["load"].to_numpy()
    shapes = curve[list(sizes.load_profile_mw)].to_numpy()
    shaped_mw = np.array(list(sizes.load_profile_mw.values()))
    load_mw = (sizes.peak_mw - shaped_mw.sum()) * load + shapes @ shaped_mw
    if len(shaped_mw):
        load = load_mw
    available = curve[list(sizes.profile_mw)].to_numpy()
    size_mw = np.array(list(sizes.profile_mw.values()))
    net_mw = load_mw - available @ size_mw

    # The peak, the peak of what other generators must serve, and the greatest surplus.
    hardest = [load.argmax(), *([net_mw.argmax(), net_mw.argmin()] if len(size_mw) else [])]
    apart = list(dict.fromkeys(hardest))[: blocks - 1]
    rest = np.setdiff1d(np.arange(len(curve)), apart)

    traits = [_stretched(series, hours) for series in (load, net_mw)]
    ratings = curve[list(sizes.rating_profiles)].to_numpy()
    for profiles, weights, importance in (
        (available, size_mw, 3),
        (shapes, np.abs(shaped_mw), 1),
        (ratings, np.ones(ratings.shape[1]), 1),
    ):
        for series, share in zip(profiles.T, weights / (weights.sum() or 1), strict=True):
            traits.append(_standard(series, hours) * np.sqrt(importance * share))
    points = _main_axes(np.column_stack(traits)[rest])

    labels = np.empty(len(curve), dtype=int)
    labels[apart] = np.arange(len(apart))
    groups = _split(points, hours[rest], blocks - len(apart))
    labels[rest] = len(apart) + _refine(points, hours[rest], groups)

    series = curve.drop(columns="hours")
    means = pd.DataFrame(_means(series.to_numpy(), hours, labels), columns=series.columns)
    # Rounding can lift a mean past the values that it is made of.
    means = means.clip(series.min(), series.max(), axis=1).assign(
        hours=np.bincount(labels, curve["hours"])
    )
    return means.sort_values("load", ascending=False, kind="stable", ignore_index=True)


def _main_axes(points: np.ndarray) -> np.ndarray:
    """With a series for each bus, the directions in which the hours differ most stand for all."""
    if points.shape[1] <= _MOST_TRAITS:
        return points
    return points @ np.linalg.eigh(points.T @ points).eigenvectors[:, -_MOST_TRAITS:]


def _standard(series: np.ndarray, hours: np.ndarray) -> np.ndarray:
    deviation = series - np.average(series, weights=hours)
    spread = np.sqrt(np.average(deviation**2, weights=hours))
    return deviation / spread if np.ptp(series) else np.zeros(len(series))


def _stretched(series: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Gives finer blocks to the highest tenth of hours, where load is shed, and to the lowest,
    where output is curtailed."""
    return _standard(series, hours) + 1.5 * _tail(series, hours) - 0.7 * _tail(-series, hours)


def _tail(series: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """The excess over the 90th percentile, in units of its mean."""
    excess = np.maximum(series - np.quantile(series, 0.9, weights=hours, method="inverted_cdf"), 0)
    return excess / np.average(excess, weights=hours * (excess > 0)) if excess.any() else excess


def _means(points: np.ndarray, hours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    sums = [np.bincount(labels, hours * column) for column in points.T]
    return np.column_stack(sums) / np.bincount(labels, hours)[:, None]


def _split(points: np.ndarray, hours: np.ndarray, groups: int) -> np.ndarray:
    """Labels from cutting in two, again and again, the group that gains most by it."""
    labels = np.zeros(len(points), dtype=int)
    cuts = [_best_cut(points, hours, np.arange(len(points)))]
    for new in range(1, groups):
        old = max(range(new), key=lambda group: cuts[group][0])
        gain, moved = cuts[old]
        if gain == 0:
            break
        labels[moved] = new
        cuts[old] = _best_cut(points, hours, np.flatnonzero(labels == old))
        cuts.append(_best_cut(points, hours, moved))
    return labels


def _best_cut(
    points: np.ndarray, hours: np.ndarray, members: np.ndarray
) -> tuple[float, np.ndarray]:
    """The variance that the best cut across the group's main axis removes, and one side of it."""
    if not np.ptp(points[members], axis=0).any():
        return 0.0, members
    weights = hours[members]
    centred = points[members] - np.average(points[members], axis=0, weights=weights)
    axis = np.linalg.eigh(centred.T @ (centred * weights[:, None])).eigenvectors[:, -1]
    along = centred @ (axis * np.sign(axis[np.abs(axis).argmax()]))
    order = np.argsort(along, kind="stable")
    before = np.cumsum(weights[order])[:-1]
    after = np.cumsum(weights[order][::-1])[::-1][1:]
    gains = np.cumsum((weights * along)[order])[:-1] ** 2 * (1 / before + 1 / after)
    return gains.max(), members[order[gains.argmax() + 1 :]]


def _refine(points: np.ndarray, hours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Lloyd's rounds of k-means, which stop short of emptying a group."""
    for _ in range(_REFINING_ROUNDS):
        nearest, _ = vq(points, _means(points, hours, labels))
        if (nearest == labels).all() or len(np.unique(nearest)) <= labels.max():
            break
        labels = nearest
    return labels
