"""The order in which assets are worth trying."""

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.security import islands
from gridhorizon.solve.year_model import Appraisal

_HOPE_WEIGHT = 0.1  # a little credit for what redispatch could make of a circuit


class Ranking:
    def __init__(self, problem: Problem) -> None:
        branches, new = problem.branches, problem.branches.candidates
        today = np.flatnonzero(branches.circuits(problem.nothing_built))
        island = islands(branches, today, problem.bus_count)
        self._joins_islands = np.zeros(len(problem.most), dtype=bool)
        self._joins_islands[: len(new)] = (
            island[branches.from_bus[new]] != island[branches.to_bus[new]]
        )
        self._cost = np.maximum(problem.annual_cost, 1e-9 * problem.money_unit)
        self._most = problem.most

    def merit(self, appraisal: Appraisal) -> Floats:
        """Roughly, each asset's worth over its cost."""
        # Angles in different islands say nothing about the flow between them.
        likely = np.where(self._joins_islands, appraisal.best_worth, appraisal.likely_worth)
        return (likely + _HOPE_WEIGHT * appraisal.best_worth) / self._cost

    def adds(self, plan: Plan, appraisal: Appraisal, least_hope: float = 1.0) -> Integers:
        """Assets with room whose best worth is over `least_hope` times their cost, best first."""
        hopeful = appraisal.best_worth > least_hope * self._cost
        assets = np.flatnonzero(hopeful & (plan < self._most))
        return assets[np.argsort(-self.merit(appraisal)[assets], kind="stable")]
