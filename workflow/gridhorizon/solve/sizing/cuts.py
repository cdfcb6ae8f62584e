"""Benders cuts: with the circuits fixed, a year's operating cost is convex in the units built."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.duality import least_sum, usable
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import EXISTING, counts
from gridhorizon.model.problem import Problem
from gridhorizon.opf.marginal_value import store_values
from gridhorizon.opf.operation import Operation


@dataclass(frozen=True)
class Cut:
    """Any plan with these circuits costs at least `constant` − `value` @ plan to run."""

    constant: float
    value: Floats  # by asset: the marginal value of a unit or store, and 0 for a circuit
    limit_price: Floats  # by yearly limit: what the cut rises by if that is 1 lower

    def at(self, plan: Floats) -> float:
        return float(self.constant - self.value @ plan)


def cut_from(operation: Operation, effort: Effort) -> Cut:
    """The Lagrangian at an operation's duals, which is a true bound whatever they are."""
    problem, dispatch, stores = (
        operation.problem,
        operation.problem.dispatch,
        operation.problem.dispatch.stores,
    )
    profit = np.zeros(len(dispatch))  # of each variable, for one unit of its asset
    constant = -float(operation.limit_price @ [limit.most for limit in dispatch.yearly])
    for part in operation.parts():
        scale, margin = part.hours[:, None] * problem.base_mva, part.margin_per_mwh
        least, most = dispatch.least_pu.at(part.blocks), dispatch.most_pu.at(part.blocks)
        profit += (scale * np.maximum(margin * least, margin * most)).sum(axis=0)
        sides = part.rows.bounds(part.blocks, problem.demand_pu.at(part.blocks))
        constant += least_sum(scale * usable(part.dual, *sides), *sides)
        effort.count_figures(margin.size)
    profit[stores.gain.indices] = 0
    offered = np.flatnonzero(counts(problem.most, stores.asset))
    asset = np.append(dispatch.asset, stores.asset[offered])
    profit = np.append(profit, store_values(operation, offered, effort))
    is_sized = (asset != EXISTING) & (asset >= len(problem.branches.candidates))
    units = np.append(dispatch.units(operation.plan), np.ones(len(offered)))
    constant -= float((profit * units)[~is_sized].sum())
    value = np.bincount(asset[is_sized], profit[is_sized], len(problem.most)).astype(float)
    return Cut(constant, value, operation.limit_price)


def first_cut(problem: Problem) -> Cut:
    """Needs no dispatch: every variable at the cheaper end of its range, with all units or none."""
    dispatch = problem.dispatch
    cost = dispatch.cost_per_mwh * dispatch.units(problem.most)
    ends = [0 * cost, dispatch.least_pu.extremes()[0] * cost, dispatch.most_pu.extremes()[1] * cost]
    least = float(np.min(ends, axis=0).sum() * problem.hours.sum() * problem.base_mva)
    return Cut(least, np.zeros(len(problem.most)), np.zeros(len(dispatch.yearly)))
