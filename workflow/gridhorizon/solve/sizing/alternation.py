"""Plans a year of hours by turns: circuits by local search, then units by cutting planes."""

import math

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.solve import tuning
from gridhorizon.solve.progress import log_progress
from gridhorizon.solve.sizing.circuits import CircuitSearch
from gridhorizon.solve.sizing.cuts import first_cut
from gridhorizon.solve.sizing.level import LevelMethod
from gridhorizon.solve.sizing.master import Master
from gridhorizon.solve.sizing.merged_days import merged_days
from gridhorizon.solve.sizing.surrogate import Surrogate, target_safety
from gridhorizon.solve.year_model import YearModel


def surrogate_for(
    model: YearModel, problem: Problem, plan: Plan, blocks: int, seen: Operation | None = None
) -> Surrogate:
    """On about so many merged blocks, or on the problem's own if it has not many more."""
    group: Integers = np.arange(problem.block_count)
    if problem.block_count > 1.5 * blocks:
        group = merged_days(problem, plan, blocks, seen)
        model.effort.count_figures(500 * problem.block_count)
    return Surrogate(problem, group, model.effort)


class Alternation:
    """`plan` is the best so far, which is in whole units and may be taken at any time."""

    def __init__(self, model: YearModel, gap: float, start: Plan | None) -> None:
        problem = model.problem
        self._model, self._gap, self._problem, self._has_start = (
            model,
            gap,
            problem,
            start is not None,
        )
        self._tolerance = max(gap, 1e-6) * tuning.SIZING_TOLERANCE
        self.plan = problem.nothing_built if start is None else np.minimum(start, problem.most)
        self.price: Floats = np.zeros(len(problem.dispatch.yearly))
        self.copper_plate = self.bound = first_cut(problem).constant
        self.has_circuits = bool((problem.most * problem.is_circuit).any())
        self._blocks, self._margin = tuning.SURROGATE_BLOCKS, target_safety(problem)
        self._surrogate: Surrogate | None = None
        self._last_pass: Operation | None = None
        self._first_pass_work = 0.0

    def size_on_copper_plate(self) -> None:
        """Gives a first bound and the targets' prices; and the units to start from, if none are."""
        plate = self._problem.copper_plate()
        surrogate = surrogate_for(self._model, plate, self.plan, self._blocks)
        method = self._method(surrogate, self.plan * ~plate.is_circuit)
        try:
            method.descend(5 * self._tolerance, 0.3)
        finally:
            self.copper_plate = self.bound = max(method.bound, self.bound)
            self.price = method.limit_prices[0]
            if not self._has_start:
                self.plan = method.plans[0]
        log_progress(self._model.effort, "one bus", method.cost, -math.inf, "estimated")

    def plan_on_merged_days(self) -> None:
        """A sound plan, with no dispatch of all hours. It aims past the targets, to be safe."""
        days = surrogate_for(self._model, self._problem, self.plan, tuning.SURROGATE_BLOCKS // 2)
        if self._has_start or not self.has_circuits:
            self._note("merged", self._size_roughly(days))
            return
        self._note("merged", cost := self._rough_turn(days))
        # Those circuits serve units that were sited on a copper plate. Try from the other end too.
        best = self.plan, self.price
        try:
            self.plan = self.plan * ~self._problem.is_circuit
            hopeful = cost + tuning.OTHER_START * abs(cost)
            if (
                (self.plan != best[0]).any()
                and self._size_roughly(days, hopeful) < hopeful
                and (other := self._rough_turn(days)) < cost
            ):
                best = self.plan, self.price
                self._note("merged", other)
        finally:
            self.plan, self.price = best

    def _rough_turn(self, days: Surrogate) -> float:
        with self._model.effort.within_phase(0.5):
            self._search_circuits(days.opf.at_prices(self.plan, self.price))
        return self._size_roughly(days)

    def _size_roughly(self, days: Surrogate, enough: float = math.inf) -> float:
        """Infinite if the cuts show that these circuits cannot cost less than `enough`."""
        days.forget_cuts()
        days.uncorrect(tuning.TARGET_MARGIN)
        if enough < math.inf:
            method = self._method(days, self.plan)
            method.descend(10 * self._tolerance, 0.1, enough)
            if method.bound >= enough:
                return math.inf
            self.plan = method.plans[0]
        return self._size(days, 10 * self._tolerance, 0.02)

    def improve_while_it_pays(self) -> None:
        before = math.inf
        while self._problem.most.any():
            circuits = self.plan * self._problem.is_circuit
            cost = self._improve()
            is_settled = (circuits == self.plan * self._problem.is_circuit).all()
            if is_settled or before - cost <= 4 * self._tolerance * abs(cost):
                return
            before = cost

    def _improve(self) -> float:
        """One turn, guided by passes over all hours. Returns about what the new `plan` costs."""
        if self.has_circuits:
            self._search_circuits(self._pass())
        surrogate = self._corrected()
        best, best_cost = self.plan, surrogate.cost(1.0 * self.plan)
        best_misses = surrogate.misses_a_target(1.0 * best)
        self._note("circuits", best_cost)
        try:
            for _ in range(tuning.CORRECTIONS):
                promised = self._size(surrogate, 2 * self._tolerance, 0.005)
                if not best_misses and best_cost - promised <= self._tolerance * abs(best_cost):
                    break
                cost = self._corrected().cost(1.0 * self.plan)
                misses = surrogate.misses_a_target(1.0 * self.plan)
                if (misses, cost) < (best_misses, best_cost):
                    best, best_cost, best_misses = self.plan, cost, misses
                self._note("sizing", best_cost)
                if not best_misses and best_cost - promised <= 2 * self._tolerance * abs(best_cost):
                    break
        finally:
            if not best_misses:
                self.plan = best  # and not one that all hours have yet to check
        return best_cost

    def secure_targets(self, is_hurried: bool) -> None:
        """Checks on all hours a plan that may miss a target, since that is slow to dispatch.

        Then tells the exact OPF what the targets may cost with whole units, to save it passes.
        """
        if not self.price.size:
            return
        self._margin = tuning.WIDE_SAFETY if is_hurried else self._margin
        surrogate, seen = self._corrected(), self._pass()
        if is_hurried:
            self._size_once_more(surrogate)
        limits = [limit.most for limit in self._problem.dispatch.yearly]
        is_met = (seen.yearly_sums <= limits).all() and (seen.plan == self.plan).all()
        for _ in range(0 if is_met else tuning.CORRECTIONS):
            if surrogate.misses_a_target(1.0 * self.plan):
                with self._model.effort.phase(0, tuning.REPAIR_WORK):
                    self._size_for_targets(surrogate)
        surrogate.drop_margin()
        self._model.exact.opf.start_near(surrogate.opf.dispatch(self.plan).limit_price)

    def _size_once_more(self, surrogate: Surrogate) -> None:
        """A plan that time cut short may be far from the best, as its pass has just shown."""
        plan, cost = self.plan, surrogate.cost(1.0 * self.plan)
        self._note("all hours", cost)
        with self._model.effort.phase(0, tuning.LAST_SIZING_SHARE * self._first_pass_work):
            self._size(surrogate, 4 * self._tolerance, 0.02)
        if not surrogate.cost(1.0 * self.plan) < cost - tuning.LAST_SIZING_GAIN * abs(cost):
            self.plan = plan
        self._note("sizing", surrogate.cost(1.0 * self.plan))

    def repair(self, missed: Operation) -> bool:
        """Sizes the units again after a missed target. Returns whether it now seems to be met."""
        self.plan = missed.plan
        self._size_for_targets(surrogate := self._corrected())
        return not surrogate.misses_a_target(1.0 * self.plan)

    def _size_for_targets(self, surrogate: Surrogate) -> None:
        surrogate.press_targets()
        self._size(surrogate, 4 * self._tolerance, 0.02)

    def raise_bound(self, enough: float) -> bool:
        """With no circuit to choose, the cuts hold for every plan.

        Returns whether more can be done: the next call has twice the blocks.
        """
        surrogate = self._surrogate or self._corrected()
        surrogate.uncorrect()
        method = self._method(surrogate, self.plan)
        try:
            method.descend(self._tolerance, 0.005, enough=enough)
        finally:
            self.bound = max(self.bound, method.bound)
        self._surrogate, self._blocks = None, 2 * self._blocks
        return not surrogate.is_exact

    def dispatch_like(self, exact: Operation) -> Operation:
        """Of the same plan, and if possible at prices of the targets that suit other plans too."""
        known = self._last_pass
        return known if known and (known.plan == exact.plan).all() else exact

    def _corrected(self) -> Surrogate:
        """The surrogate for the plan's circuits, corrected at the plan."""
        seen, model = self._pass(), self._model
        if self._surrogate is None:
            self._surrogate = surrogate_for(model, self._problem, self.plan, self._blocks, seen)
        self._surrogate.correct(seen, self._margin)
        return self._surrogate

    def _pass(self) -> Operation:
        """The plan over all hours, with the targets charged for."""
        known, exact, effort = self._last_pass, self._model.exact, self._model.effort
        if known and (known.plan == self.plan).all():
            return known
        work = effort.work
        # The first is never given up, since the plan must be dispatched in any case.
        with effort.until(effort.time_limit_s if known else math.inf, effort.work_limit):
            self._last_pass = (
                exact.opf.at_prices(self.plan, self.price)
                if self.price.size
                else exact.dispatch(self.plan)
            )
        self._first_pass_work = self._first_pass_work or effort.work - work
        return self._last_pass

    def _search_circuits(self, operation: Operation) -> None:
        search = CircuitSearch(operation, self._gap, self._model.effort)
        try:
            search.run()
        finally:
            if (search.plan != self.plan).any():  # cuts hold only for the circuits that they saw
                self.plan, self._surrogate = search.plan, None

    def _method(self, surrogate: Surrogate, plan: Plan) -> LevelMethod:
        problem = surrogate.problem
        least, most = plan * problem.is_circuit, np.where(problem.is_circuit, plan, problem.most)
        return LevelMethod(Master([surrogate], np.ones(1), least[None], most[None]), plan[None])

    def _size(self, surrogate: Surrogate, tolerance: float, first_saving: float) -> float:
        surrogate.opf.start_near(self.price)
        while True:
            method = self._method(surrogate, self.plan)
            try:
                method.size(tolerance, first_saving)
            finally:
                self.plan = method.plans[0]
            self.price = method.limit_prices[0]
            if not (surrogate.misses_a_target(1.0 * self.plan) and surrogate.press_targets()):
                return surrogate.cost(1.0 * self.plan)

    def _note(self, stage: str, cost: float) -> None:
        log_progress(self._model.effort, stage, cost, self.bound, "estimated")
