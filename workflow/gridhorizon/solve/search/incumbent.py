"""The best plan found for a year. It is always priced over every block, and polished."""

import math

from gridhorizon.lp.scaling import UNITS_IN_AN_ANSWER, MoneyUnit
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.relaxation import Relaxation, relax
from gridhorizon.solve.gap import EXACT
from gridhorizon.solve.search.local import LocalSearch
from gridhorizon.solve.year_model import YearModel


class Incumbent:
    """Also the goal of a year's tree."""

    def __init__(self, model: YearModel, gap: float, start: Plan | None = None) -> None:
        self.model, self.search, self._gap = model, LocalSearch(model), gap
        self._money, self._polished = MoneyUnit(), False
        with model.effort.until(math.inf):  # even a year with no time must report something
            started_s = model.effort.seconds
            self._keep(model.problem.nothing_built if start is None else start)
            self.pricing_s = model.effort.seconds - started_s
            groups = model.usual_groups if model.is_hourly else tuning.FIRST_GROUPS
            model.regroup(self.plan, 0, groups)

    @property
    def cost(self) -> float:
        return self.score.cost

    @property
    def version(self) -> int:
        return self.model.version + self._money.changes

    @property
    def money_unit(self) -> float:
        return self._money.size

    @property
    def _tolerance(self) -> float:
        size = self.money_unit * UNITS_IN_AN_ANSWER if self.score.infeasible else abs(self.cost)
        share = tuning.HOURLY_MERGING_SHARE if self.model.is_hourly else tuning.MERGING_SHARE
        return max(share * self._gap, EXACT / 10) * size

    def _keep(self, plan: Plan) -> None:
        exact = self.model.exact
        self.plan, self.operation, self.score = plan, exact.operate(plan), exact.score(plan)
        self._money.follow(self.model.money_unit(plan))

    def consider(self, plan: Plan) -> bool:
        if better := self.model.beats(plan, self.score):
            self._keep(plan)
            self._polished = False
        return better

    def polish(self) -> None:
        if not self._polished:
            for plan in self.search.polish(self.plan):
                self._keep(plan)
            self._polished = True

    def regroup(self) -> None:
        self.model.regroup(self.plan, self._tolerance, self.model.usual_groups)

    def offer(self, plan: Plan) -> None:
        if self.consider(plan):
            self.consider(self.search.descend(plan))
            self.polish()
        elif self.model.merged.beats(plan, self.score):
            # It only seemed better, so the groups mislead the search and weaken the bound.
            misleading = 1 if self.model.is_hourly else tuning.MISLEADING
            self.model.split_groups(plan, misleading * self._tolerance)

    def relax(self, most: Plan) -> Relaxation:
        return relax([self.model.period()], most, self.money_unit)

    def refine(self, plan: Plan) -> bool:
        return self.model.refine(plan, self._tolerance)

    def true_cost(self, plan: Plan) -> float:
        return self.model.exact.score(plan).cost
