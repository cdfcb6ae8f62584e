"""The best plan found for a year. It is always priced over every block, and polished."""

import math

from gridhorizon.model.arrays import Plan
from gridhorizon.solve.gap import EXACT
from gridhorizon.solve.relaxation import Relaxation, relax
from gridhorizon.solve.search import Search
from gridhorizon.solve.year_model import YearModel

_MERGING_SHARE = 0.04  # of the gap asked for, that merging blocks may use up
_MISLEADING = 10  # times what merging may use up
_FIRST_GROUPS = 4
_USUAL_GROUPS = 10


class Incumbent:
    """Also the goal of a year's tree."""

    def __init__(self, model: YearModel, gap: float) -> None:
        self.model, self.search, self._gap = model, Search(model), gap
        with model.effort.until(math.inf):  # even a year with no time must report something
            self._keep(model.problem.nothing_built)
        self.pricing_s = model.effort.seconds
        self._polished = False
        model.regroup(self.plan, 0, _FIRST_GROUPS)

    @property
    def cost(self) -> float:
        return self.score.cost

    @property
    def version(self) -> int:
        return self.model.version

    @property
    def _tolerance(self) -> float:
        size = self.model.problem.money_unit * 1000 if self.score.infeasible else abs(self.cost)
        return max(_MERGING_SHARE * self._gap, EXACT / 10) * size

    def _keep(self, plan: Plan) -> None:
        exact = self.model.exact
        self.plan, self.operation, self.score = plan, exact.operate(plan), exact.score(plan)

    def consider(self, plan: Plan) -> bool:
        if better := all(level.score(plan).beats(self.score) for level in self.model.levels):
            self._keep(plan)
            self._polished = False
        return better

    def polish(self) -> None:
        if not self._polished:
            for plan in self.search.polish(self.plan):
                self._keep(plan)
            self._polished = True

    def regroup(self) -> None:
        self.model.regroup(self.plan, self._tolerance, _USUAL_GROUPS)

    def offer(self, plan: Plan) -> None:
        if self.consider(plan):
            self.consider(self.search.descend(plan))
            self.polish()
        elif self.model.merged.score(plan).beats(self.score):
            # It only seemed better, so the groups mislead the search and weaken the bound.
            self.model.split_groups(plan, _MISLEADING * self._tolerance)

    def relax(self, most: Plan) -> Relaxation:
        return relax([self.model.period()], most)

    def refine(self, plan: Plan) -> bool:
        return self.model.refine(plan, self._tolerance)

    def true_cost(self, plan: Plan) -> float:
        return self.model.exact.score(plan).cost
