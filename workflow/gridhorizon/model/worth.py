"""What one more of each asset would save in a year, judged from a plan's prices."""

import numpy as np

from gridhorizon.model.arrays import Floats
from gridhorizon.model.offers import EXISTING
from gridhorizon.model.pricing import Operation
from gridhorizon.model.problem import Problem
from gridhorizon.store.case import BASE_MVA


def margin_per_mwh(problem: Problem, operation: Operation) -> Floats:
    """[block, offer]: the price at its bus, less its cost and what the yearly limits charge it."""
    cost_per_mwh = problem.offers.cost_per_mwh
    for limit, price in zip(problem.energy_limits, operation.limit_price, strict=True):
        cost_per_mwh = cost_per_mwh + price * limit.per_mwh
    return operation.price_per_mwh[:, problem.offers.bus] - cost_per_mwh


def asset_worth(problem: Problem, operation: Operation) -> tuple[Floats, Floats]:
    """The likely saving and the most that can be hoped for, by asset.

    A circuit is likely to carry what today's angles drive through it. At best it runs full
    towards the dearer end; without N-1, no circuit can save more than that.
    """
    branches, new = problem.branches, problem.branches.candidates
    start, end, reactance = branches.from_bus[new], branches.to_bus[new], branches.reactance_pu[new]
    spread = operation.price_per_mwh[:, end] - operation.price_per_mwh[:, start]
    full_pu = np.minimum(branches.rating_pu[new], problem.throughput_pu) * branches.conducts[new]
    angle_rad = (
        operation.angle_rad[:, start] - operation.angle_rad[:, end] - branches.shift_rad[new]
    )
    driven_pu = np.clip(angle_rad / np.where(reactance == 0, 1e-9, reactance), -full_pu, full_pu)

    offers, margin = problem.offers, margin_per_mwh(problem, operation)
    profit = problem.hours @ np.maximum(margin * offers.min_pu, margin * offers.max_pu)
    units = _by_new_generator(problem, profit)
    likely = np.append(problem.hours @ (spread * driven_pu), units)
    at_best = np.append(problem.hours @ abs(spread) * full_pu, units)
    return likely * BASE_MVA, at_best * BASE_MVA


def asset_use_mw(problem: Problem, operation: Operation) -> Floats:
    carried_mw = abs(operation.flow_mw[:, problem.branches.candidates]).sum(axis=0)
    return np.append(carried_mw, _by_new_generator(problem, abs(operation.output_mw).sum(axis=0)))


def _by_new_generator(problem: Problem, by_offer: Floats) -> Floats:
    asset = problem.offers.asset
    owned = asset != EXISTING
    by_asset = np.bincount(asset[owned], by_offer[owned], len(problem.most))
    return by_asset[len(problem.branches.candidates) :].astype(float)
