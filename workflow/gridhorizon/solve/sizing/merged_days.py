"""Groups a year's hours so that stores keep their daily rhythm: like days, hour by hour."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.equipment import shedding
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Series
from gridhorizon.opf.operation import Operation

_BLOCKS_A_DAY = 10  # that a cluster of days keeps, on average
_HARDEST_SHARE = 0.2  # of the clusters, which are single days
_MOST_SERIES = 24
_HARD_DAY_WEIGHT = 30.0


def merged_days(
    problem: Problem, plan: Plan, count: int, seen: Operation | None = None
) -> Integers:
    """Each block's group, of about `count`. Days are clustered by Ward's method, then their hours.

    An operation over all hours adds what the series cannot tell: where prices are high or differ.
    """
    net_pu, traits = _traits(problem, plan)
    hardness = [net_pu]
    if seen:
        price = _price_traits(seen)
        traits, hardness = np.hstack([traits, price]), [price[:, 0], net_pu]
    total = problem.block_count
    length = min(problem.blocks_a_day, max(total // 4, 1))
    whole = total // length * length
    days = traits[:whole].reshape(total // length, -1)
    cluster = _clusters(days, [by[:whole].reshape(len(days), -1) for by in hardness], count)
    cell = np.append(cluster[:, None] * length + np.arange(length), np.arange(total - whole))
    cell[whole:] += (cluster.max() + 1) * length
    members = np.bincount(cell).astype(float)
    means = np.array([np.bincount(cell, trait) for trait in traits.T]).T / members[:, None]
    weight = np.where(members == 1, _HARD_DAY_WEIGHT, members)
    return _runs(means, weight, np.arange(1, len(means)) % length > 0, count)[cell]


def _traits(problem: Problem, plan: Plan) -> tuple[Floats, Floats]:
    """The net load; and [block, trait], with each series weighted by the power that follows it."""
    dispatch = problem.dispatch
    units = dispatch.units(plan) + 0.5 * (dispatch.units(problem.most) > dispatch.units(plan))
    units[dispatch.kinds[shedding.KIND]] = 0
    net_pu = problem.net_load_pu(plan)
    series = Series.joined(
        [problem.demand_pu, dispatch.most_pu * units, problem.branches.rating_pu]
    )
    size = np.bincount(
        series.shape, np.nan_to_num(abs(series.size), posinf=0), series.shapes.shape[1]
    )
    varying = (series.shapes * size)[
        :, np.argsort(-size * series.shapes.std(axis=0))[:_MOST_SERIES]
    ]
    peak_pu = 4 * np.maximum(net_pu - np.quantile(net_pu, 0.95), 0)
    return net_pu, np.column_stack([net_pu, peak_pu, varying]) / (net_pu.std() or 1.0)


def _price_traits(operation: Operation) -> Floats:
    """The highest, lowest and mean LMP of each block, on a scale that tames a shortage's."""
    prices = (part.lmp_per_mwh for part in operation.parts())
    levels = np.vstack([np.array([by.max(1), by.min(1), by.mean(1)]).T for by in prices])
    return np.arcsinh(levels / (np.median(abs(levels)) or 1.0))


def _clusters(days: Floats, hardness: list[Floats], count: int) -> Integers:
    """The days with the highest hour or mean of each measure of `hardness` stand alone."""
    wanted = max(count // _BLOCKS_A_DAY, 2)
    if wanted >= len(days):
        return np.arange(len(days))
    ranks = [
        np.argsort(-of(by, axis=1), kind="stable") for of in (np.max, np.mean) for by in hardness
    ]
    by_turns = list(dict.fromkeys(np.transpose(ranks).ravel().tolist()))
    alone = by_turns[: int(_HARDEST_SHARE * wanted)]
    rest, cluster = np.setdiff1d(np.arange(len(days)), alone), np.zeros(len(days), dtype=int)
    cluster[alone] = -np.arange(len(alone))
    cluster[rest] = fcluster(ward(days[rest]), wanted - len(alone), "maxclust")
    return np.unique(cluster, return_inverse=True)[1]


def _runs(means: Floats, weight: Floats, may_join: np.ndarray, count: int) -> Integers:
    """Joins neighbours, those that differ least first, until `count` runs are left."""
    run = np.arange(len(means))
    while len(means) > count and may_join.any():
        pair = weight[:-1] * weight[1:] / (weight[:-1] + weight[1:])
        error = np.where(may_join, pair * (np.diff(means, axis=0) ** 2).sum(axis=1), np.inf)
        joined = np.zeros(len(error), dtype=bool)
        for at in np.argsort(error, kind="stable")[: 1 + (len(means) - count) // 8]:
            joined[at] = may_join[at] and not joined[max(at - 1, 0) : at + 2].any()
        starts = np.flatnonzero(np.append(True, ~joined))
        total = np.add.reduceat(weight, starts)
        means = np.add.reduceat(means * weight[:, None], starts) / total[:, None]
        run, weight, may_join = np.append(0, (~joined).cumsum())[run], total, may_join[~joined]
    return run
