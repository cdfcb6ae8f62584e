"""The order in which assets are worth trying."""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.graph import islands
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.price.worth import Worth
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
        self._most = problem.most

    def merit(self, worth: Worth) -> Floats:
        """Roughly, each asset's worth over its cost."""
        # Angles in different islands say nothing about the flow between them.
        likely = np.where(self._joins_islands, worth.at_best, worth.likely)
        return (likely + tuning.HOPE_WEIGHT * worth.at_best) / self._cost

    def adds(self, plan: Plan, worth: Worth, least_hope: float = 1.0) -> Integers:
        """Assets with room whose best worth is over `least_hope` times their cost, best first."""
        hopeful = worth.at_best > least_hope * self._cost
        assets = np.flatnonzero(hopeful & (plan < self._most))
        return assets[np.argsort(-self.merit(worth)[assets], kind="stable")]
