"""Chooses representative days for a measured year.

The extreme days stand for themselves. The others are clustered by Ward's method, and one real day
stands for each cluster. Those are chosen together, to keep the duration curves of the profiles, and
of the net load under several build-outs. The same case always gives the same days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import cut_tree, ward
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

from gridhorizon.ingest.curves.reduction import case_capacities
from gridhorizon.schema.case import Case
from gridhorizon.schema.demand import total_mw
from gridhorizon.schema.generators import capacity_mw

_EXTREME_SHARE = 0.25  # of the days, at most
_NEW_ENERGY_SHARES = 0.15, 0.3, 0.6  # of demand, that candidates give in a build-out
_MIXES = 8  # of candidates, for each of those shares
_QUANTILES = 0.1, 0.25, 0.4, 0.6, 0.8, 0.95  # of a duration curve, which are matched
_LIKENESS = 0.04  # the weight of a day's likeness to its stand-in, against that match
# Peaks and surpluses are aimed this much too high. A plan that is a little too large costs little,
# and one that is too small sheds load or misses a target.
_CAUTION = 0.03
_RATED_SHARE = 0.3
_MOST_SERIES = 100
_LEAST_GAIN = 1e-12
_MOST_STEPS = 1000


@dataclass(frozen=True)
class _Year:
    """Arrays are [day, step, series], in MW."""

    load: np.ndarray  # one series: the system's
    net_load: np.ndarray  # for each build-out; the first has nothing new
    profiles: np.ndarray  # each column of the curve, times the power that follows it


def representative_days(case: Case, steps_a_day: int, count: int) -> tuple[pd.DataFrame, pd.Series]:
    """A curve of `count` days; and for each row of the case's curve, the block that stands for it.

    A last day that is cut short is kept besides.
    """
    curve = case.load_curve
    year = _year(case, steps_a_day)
    extreme = _extreme_days(year)[: max(int(_EXTREME_SHARE * count), 1)]
    stand_in = _stand_ins(year, extreme, count)
    row = np.arange(len(curve))
    row[: stand_in.size * steps_a_day] = np.add.outer(
        stand_in * steps_a_day, np.arange(steps_a_day)
    ).ravel()
    return _rescaled(curve, row, _scaled_columns(case)), curve["block"].iloc[row]


def _year(case: Case, steps_a_day: int) -> _Year:
    curve, plants = case.load_curve, case.generators
    plants = plants[plants["profile"].notna() & (plants["max_mw"] > 0)]
    is_new = plants["build_cost"].notna()
    load_mw = total_mw(case.buses, curve, case.buses["demand_mw"])
    existing_mw = plants["max_mw"][~is_new].groupby(plants["profile"]).sum()
    new_mw = _build_outs(plants[is_new], curve, np.abs(load_mw).mean())
    size_mw = new_mw.reindex(existing_mw.index.union(new_mw.index), fill_value=0)
    size_mw = size_mw.add(existing_mw.reindex(size_mw.index, fill_value=0), axis=0)
    net_mw = load_mw[:, None] - curve[list(size_mw.index)].to_numpy(float) @ size_mw.to_numpy(float)

    follows_mw = _following_mw(case, size_mw.mean(axis=1))
    profiles_mw = curve[list(follows_mw.index)].to_numpy(float) * follows_mw.to_numpy(float)
    largest = np.argsort(-profiles_mw.std(axis=0), kind="stable")[:_MOST_SERIES]
    days = len(curve) // steps_a_day
    series = load_mw[:, None], net_mw, profiles_mw[:, largest]
    return _Year(*(mw[: days * steps_a_day].reshape(days, steps_a_day, -1) for mw in series))


def _following_mw(case: Case, plants_mw: pd.Series) -> pd.Series:
    """By column of the curve: the power that it scales. The ratings share a part of the load."""
    load_mw, stores = case.buses["demand_mw"].abs(), case.storage
    ratings = case_capacities(case).rating_profiles
    parts = (
        plants_mw,
        load_mw.groupby(case.buses["load_profile"].fillna("load")).sum(),
        stores["max_mw"].groupby(stores["inflow_profile"]).sum(),
        pd.Series(_RATED_SHARE * load_mw.sum() / max(len(ratings), 1), ratings),
    )
    return pd.concat([mw for mw in parts if len(mw)]).groupby(level=0).sum()


def _build_outs(candidates: pd.DataFrame, curve: pd.DataFrame, mean_load_mw: float) -> pd.DataFrame:
    """New MW [profile, build-out]: nothing, and then mixes that lean to the cheapest energy."""
    factor = candidates["profile"].map(curve.mean(numeric_only=True)).to_numpy(float)
    candidates, factor = candidates[factor > 0], factor[factor > 0]
    built_mw = [np.zeros(len(candidates))]
    if len(candidates):
        cost_per_mw = (candidates["build_cost"] / candidates["max_mw"]).to_numpy(float)
        price = np.maximum(cost_per_mw / factor, 1e-9)
        random = np.random.default_rng(0)
        for share in np.repeat(_NEW_ENERGY_SHARES, _MIXES):
            mix = random.exponential(size=len(price)) * (price.min() / price) ** 2
            wanted_mw = share * mean_load_mw * mix / mix.sum() / factor
            built_mw.append(np.minimum(wanted_mw, capacity_mw(candidates)))
    return pd.DataFrame(np.transpose(built_mw), candidates["profile"]).groupby(level=0).sum()


def _extreme_days(year: _Year) -> list[int]:
    """The hardest first."""
    today, built = year.net_load[..., 0], year.net_load[..., -_MIXES:].mean(axis=2)
    hardness = (
        built.max(axis=1),
        year.load.max(axis=(1, 2)),
        today.max(axis=1),
        built.mean(axis=1),  # which stores must last through
        (built - year.load[..., 0]).mean(axis=1),  # the least wind and sun
        -built.min(axis=1),
    )
    return list(dict.fromkeys(int(by_day.argmax()) for by_day in hardness if np.ptp(by_day)))


def _stand_ins(year: _Year, extreme: list[int], count: int) -> np.ndarray:
    """By day: the day that stands for it."""
    stand_in = np.arange(len(year.load))
    rest = np.setdiff1d(stand_in, extreme)
    net_mw = year.net_load.mean(axis=2, keepdims=True)
    high_mw = 2 * np.maximum(net_mw - np.quantile(net_mw, 0.9), 0)  # where load is shed
    shapes = np.dstack([net_mw, high_mw, year.profiles])[rest].reshape(len(rest), -1)
    cluster = cut_tree(ward(shapes), count - len(extreme)).ravel()
    parts = [_duration_sums(mw) for mw in (year.net_load, year.profiles)]
    sums, wanted = (np.hstack(part)[rest] for part in zip(*parts, strict=True))
    unlike = cdist(shapes, shapes, "sqeuclidean")
    unlike *= _LIKENESS / (len(rest) * unlike.mean() or 1)
    stand_in[rest] = rest[_matched(cluster, unlike, sums / len(rest), wanted.mean(axis=0))]
    return stand_in


def _duration_sums(series_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[day, sum]: each series' energy, and that beyond each quantile; as it is, and as aimed at."""
    share = series_mw.std(axis=(0, 1)) / (np.linalg.norm(series_mw.std(axis=(0, 1))) or 1)
    sums = [series_mw.sum(axis=1)]
    for quantile in _QUANTILES:
        above_mw = series_mw - np.quantile(series_mw, quantile, axis=(0, 1))
        sums.append(np.maximum(above_mw if quantile >= 0.5 else -above_mw, 0).sum(axis=1))
    spread = np.std(sums, axis=1, keepdims=True)
    energy, *tails = sums * share / np.where(spread > 1e-9 * np.abs(sums).max(), spread, np.inf)
    return np.hstack([energy, *tails]), np.hstack([energy, (1 + _CAUTION) * np.hstack(tails)])


def _matched(
    cluster: np.ndarray, unlike: np.ndarray, sums: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """By day, its stand-in: one that is like it, and such that all their `sums` come to `wanted`.

    From the medoids, each step changes a cluster's stand-in or moves a day to another cluster.
    """
    every = np.arange(len(cluster))
    within = (unlike * (cluster[:, None] == cluster)).sum(axis=1)
    stand_in = pd.Series(within).groupby(cluster).idxmin().to_numpy()[cluster]
    products = sums @ sums.T
    apart = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    for _ in range(_MOST_STEPS):
        slope = 2 * sums @ (sums[stand_in].sum(axis=0) - wanted)
        size, chosen = np.bincount(stand_in)[stand_in], np.unique(stand_in)
        within = (unlike * (stand_in[:, None] == stand_in)).sum(axis=1)
        promote = size * (slope - slope[stand_in]) + size**2 * apart[every, stand_in]
        promote += within - within[stand_in]
        move = slope[chosen] - slope[stand_in, None] + apart[np.ix_(stand_in, chosen)]
        move += unlike[:, chosen] - unlike[every, stand_in, None]
        move[chosen] = 0
        if min(promote.min(), move.min()) >= -_LEAST_GAIN:
            break
        if promote.min() < -_LEAST_GAIN:
            stand_in[stand_in == stand_in[promote.argmin()]] = promote.argmin()
        else:
            day, to = np.unravel_index(move.argmin(), move.shape)
            stand_in[day] = chosen[to]
    return stand_in


def _scaled_columns(case: Case) -> list[str]:
    """Ratings have no energy to keep."""
    named = case.buses["load_profile"], case.generators["profile"], case.storage["inflow_profile"]
    return list(dict.fromkeys(["load", *pd.concat(named).dropna()]))


def _rescaled(curve: pd.DataFrame, row: np.ndarray, columns: list[str]) -> pd.DataFrame:
    """The rows that stand for others, with each series at its yearly energy and in its range."""
    kept, block, members = np.unique(row, return_inverse=True, return_counts=True)
    weight = curve["hours"].to_numpy(float)
    hours, shared = np.bincount(block, weight), members > 1
    scaled = {}
    for name in columns:
        year = curve[name].to_numpy(float)
        values, means = year[kept], np.bincount(block, weight * year) / hours
        values[shared] = _with_energy(
            values[shared], means[shared], hours[shared], year.min(), year.max()
        )
        scaled[name] = values
    return curve.iloc[kept].assign(hours=hours, **scaled).reset_index(drop=True)


def _with_energy(
    values: np.ndarray, means: np.ndarray, hours: np.ndarray, least: float, most: float
) -> np.ndarray:
    """`values`, stretched from `least` to the energy of `means`; or those, if that cannot be."""

    def stretched(factor: float) -> np.ndarray:
        return np.minimum(least + factor * (values - least), most)

    def excess(factor: float) -> float:
        return float(hours @ (stretched(factor) - means))

    if not excess(0) < 0 < excess(2):
        return np.clip(means, least, most)
    return stretched(brentq(excess, 0, 2, xtol=1e-14))
