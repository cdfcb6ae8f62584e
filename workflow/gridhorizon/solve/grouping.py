"""Which blocks to merge: those that share a pattern of prices, since merging them loses nothing."""

from collections.abc import Iterator

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.pricing import Operation
from gridhorizon.model.problem import Problem
from gridhorizon.model.worth import margin_per_mwh
from gridhorizon.store.case import BASE_MVA

_MOST_CENTRES = 96
_LOAD_BANDS = 64


def regrets(problem: Problem, plan: Plan, operation: Operation) -> Floats:
    """[block, centre]: how far the centre's prices understate the block's cost.

    A block's prices give a tangent to the convex cost of the plan. Blocks merged around a centre
    lose at most the sum of their regrets.
    """
    offers, price = problem.offers, operation.price_per_mwh
    margin, units = margin_per_mwh(problem, operation), offers.units(plan)
    lost_load = problem.value_of_lost_load or 0.0
    givens = [
        problem.demand_pu,
        problem.sheddable_pu(),
        offers.max_pu * units,
        offers.min_pu * units,
    ]
    slopes = [
        price,
        np.minimum(lost_load - price, 0),
        -np.maximum(margin, 0),
        -np.minimum(margin, 0),
    ]
    given, slope = np.hstack(givens) * BASE_MVA, np.hstack(slopes)

    net_mw = operation.shed_mw + operation.shortfall_mw - problem.demand_pu * BASE_MVA
    congestion = (price * net_mw).sum(axis=1) + (price[:, offers.bus] * operation.output_mw).sum(1)
    own = (given * slope).sum(axis=1) + congestion
    by_load = np.argsort(problem.demand_pu.sum(axis=1), kind="stable")
    centres = by_load[np.unique(np.linspace(0, len(by_load) - 1, _MOST_CENTRES).astype(int))]
    tangents = given @ slope[centres].T + congestion[centres]
    return np.maximum(own[:, None] - tangents, 0) * np.maximum(problem.hours, 1e-3)[:, None]


def groupings(problem: Problem, regret: Floats) -> Iterator[tuple[Integers, float]]:
    """Ever finer groups, each with the most that it loses. The peak always stands alone."""
    peak = int(problem.demand_pu.sum(axis=1).argmax())
    rest = np.delete(regret, peak, axis=0)
    centres: list[int] = []
    while len(centres) < min(rest.shape):
        centres.append(_best_centre(rest, centres))
        for _ in range(2):
            for position in range(len(centres)):
                centres[position] = _best_centre(rest, centres[:position] + centres[position + 1 :])
        nearest = np.insert(rest[:, centres].argmin(axis=1), peak, -1)
        yield np.unique(nearest, return_inverse=True)[1], float(rest[:, centres].min(axis=1).sum())
    yield np.arange(problem.block_count), 0.0


def fine_groups(problem: Problem, regret: Floats) -> Integers:
    """By nearest centre and by band of load, so that they also suit plans not yet seen."""
    rank = np.argsort(np.argsort(problem.demand_pu.sum(axis=1), kind="stable"))
    band = rank * _LOAD_BANDS // problem.block_count
    return np.unique(regret.argmin(axis=1) * _LOAD_BANDS + band, return_inverse=True)[1]


def _best_centre(regret: Floats, others: list[int]) -> int:
    so_far = regret[:, others].min(axis=1, initial=np.inf, keepdims=True)
    return int(np.minimum(regret, so_far).sum(axis=0).argmin())
