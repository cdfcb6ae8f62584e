"""Ranks the assets to try, by marginal value over annual cost."""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.graph import islands
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.marginal_value import MarginalValues
from gridhorizon.solve import tuning


class Ranking:
    def __init__(self, problem: Problem) -> None:
        branches, new = problem.branches, problem.branches.candidates
        island = islands(branches, branches.circuits(problem.nothing_built), problem.bus_count)
        self._joins_islands = np.zeros(len(problem.most), dtype=bool)
        self._joins_islands[: len(new)] = (
            island[branches.from_bus[new]] != island[branches.to_bus[new]]
        )
        cost = problem.annual_cost
        self._cost = np.maximum(cost, 1e-6 * cost[cost > 0].min(initial=1.0))
        self._most, self._lead = problem.most, problem.choices.lead

    def merit(self, plan: Plan, values: MarginalValues) -> Floats:
        """Roughly, each asset's marginal value over its cost."""
        # Angles in different islands say nothing about the flow between them.
        likely = np.where(self._joins_islands, values.at_best, values.likely)
        return self._per_cost(plan, likely + tuning.HOPE_WEIGHT * values.at_best)

    def _per_cost(self, plan: Plan, figure: Floats) -> Floats:
        """A figure over annual cost. An unbuilt project's is summed under its first part."""
        lead = np.where(plan == 0, self._lead, np.arange(len(plan)))
        total, cost = (np.bincount(lead, by_asset, len(plan)) for by_asset in (figure, self._cost))
        return total / np.where(cost > 0, cost, np.nan)

    def adds(self, plan: Plan, values: MarginalValues, least_hope: float = 1.0) -> Integers:
        """Assets with room that could earn `least_hope` times their cost, the best first."""
        hopeful = self._per_cost(plan, values.at_best) > least_hope
        assets = np.flatnonzero(hopeful & (plan < self._most))
        merit = self.merit(plan, values)
        assets = assets[np.argsort(-merit[assets], kind="stable")]
        # A price does not tell how soon a limit stops binding, so assets for one limit take turns.
        merit = merit[assets] / (1 + _earlier_alike(values.row[assets])) ** 2
        return assets[np.argsort(-merit, kind="stable")]

    def apart(self, plan: Plan, values: MarginalValues) -> Integers:
        """The best asset for each limit, where that is likely to pay."""
        assets = self.adds(plan, values)
        assets = assets[
            (self._per_cost(plan, values.likely) > 1)[assets] & (values.row[assets] >= 0)
        ]
        return assets[_earlier_alike(values.row[assets]) == 0]


def _earlier_alike(labels: Integers) -> Integers:
    order = np.argsort(labels, kind="stable")
    counts = np.empty(len(labels), dtype=int)
    counts[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return counts
