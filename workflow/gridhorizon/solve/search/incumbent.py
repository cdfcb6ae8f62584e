"""The incumbent: the best plan found for a year, always dispatched over every block."""

from gridhorizon.lp.scaling import UNITS_IN_AN_ANSWER, MoneyUnit
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.relaxation import Relaxation, relax
from gridhorizon.solve.gap import EXACT, Aim
from gridhorizon.solve.search.local import LocalSearch
from gridhorizon.solve.year_model import YearModel


class Incumbent:
    """It is also the `Goal` of the year's branch and bound."""

    def __init__(self, model: YearModel, aim: Aim, start: Plan | None = None) -> None:
        self.model, self.search, self._aim = model, LocalSearch(model), aim
        self._money, self._polished = MoneyUnit(), False
        problem = model.problem
        started_s = model.effort.seconds
        self._keep(problem.nothing_built if start is None else problem.choices.allowed(start))
        self.dispatch_s = model.effort.seconds - started_s

    def merge_blocks(self) -> None:
        """Makes the first groups, which the local search and the relaxation need."""
        model = self.model
        model.regroup(self.plan, 0, model.usual_groups if model.is_hourly else tuning.FIRST_GROUPS)

    @property
    def cost(self) -> float:
        return self.score.cost

    @property
    def gap(self) -> float:
        """The gap that is to be proven."""
        return self._aim.gap_at(self.cost)

    @property
    def version(self) -> int:
        return self.model.version + self._money.changes

    @property
    def money_unit(self) -> float:
        return self._money.size

    @property
    def tolerance(self) -> float:
        """How much of the cost merged blocks may hide."""
        size = self.money_unit * UNITS_IN_AN_ANSWER if self.score.infeasible else abs(self.cost)
        share = tuning.HOURLY_MERGING_SHARE if self.model.is_hourly else tuning.MERGING_SHARE
        return max(share * self.gap, EXACT / 10) * size

    def _keep(self, plan: Plan) -> None:
        exact = self.model.exact
        self.plan, self.operation, self.score = plan, exact.dispatch(plan), exact.score(plan)
        self._money.follow(self.model.money_unit(plan))

    def consider(self, plan: Plan) -> bool:
        """Keeps the plan if it is better, and says whether it was."""
        if better := self.model.beats(plan, self.score):
            self._keep(plan)
            self._polished = False
        return better

    def polish(self) -> None:
        """Adds and drops single assets while that lowers the cost over all blocks."""
        if self._polished:
            return
        if self.model.is_hourly:
            # The finer groups may have been too hopeful about the last few steps.
            for plan in reversed(list(self.search.polish(self.plan))[-tuning.STEPS_CHECKED :]):
                if self.consider(plan):
                    break
        else:
            for plan in self.search.polish(self.plan):
                self._keep(plan)
        self._polished = True

    def regroup(self) -> None:
        if self.model.is_hourly:  # the first groups know where a plan that builds less would shed
            self.model.split_groups(self.plan, self.tolerance)
        else:
            self.model.regroup(self.plan, self.tolerance, self.model.usual_groups)

    def offer(self, plan: Plan) -> None:
        if self.settle(plan):
            self.settle(self.search.descend(plan))
            self.polish()

    def settle(self, plan: Plan) -> bool:
        """`consider` a plan that merged blocks favour. If they misled, split them and go on."""
        model, before = self.model, self.plan
        tolerance = self.tolerance * (1 if model.is_hourly else tuning.MISLEADING)
        for _ in range(tuning.SETTLING_ROUNDS if model.is_hourly or self.score.infeasible else 1):
            if not model.merged.beats(plan, self.score):
                break
            if self.consider(plan) and not self.score.infeasible:
                break
            model.split_groups(plan, tolerance)
            tried, plan = plan, self.search.descend(plan, False) if model.is_hourly else plan
            if plan is tried:
                break
        return self.plan is not before

    def relax(self, most: Plan) -> Relaxation:
        return relax([self.model.period()], most, self.money_unit)

    def refine(self, plan: Plan) -> bool:
        return self.model.refine(plan, self.tolerance)

    def true_cost(self, plan: Plan) -> float:
        return self.model.exact.score(plan).cost
