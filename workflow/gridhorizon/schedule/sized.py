"""The schedule for years of many hours: circuits are timed, then units sized by cutting planes.

Both use fast models. Each year is then dispatched over all hours, and mended if those misled.
"""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.model.plan import Plan
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.circuit_timing import CircuitTiming
from gridhorizon.schedule.sampled_years import SampledYears
from gridhorizon.schedule.timeline import can_be_built, following, running_most
from gridhorizon.schedule.year import Year
from gridhorizon.solve import tuning
from gridhorizon.solve.progress import log_progress
from gridhorizon.solve.sizing.level import LevelMethod
from gridhorizon.solve.sizing.master import Master
from gridhorizon.solve.sizing.merged_days import merged_days
from gridhorizon.solve.sizing.surrogate import Surrogate

_CIRCUITS_SHARE, _UNITS_SHARE = 0.15, 0.4  # of the work left
_PASSES_IN_A_DISPATCH = 1.5


class SizedSchedule:
    """Once made, it has `plans` [year, asset], and their `costs` over all hours."""

    def __init__(
        self,
        years: Sequence[Year],
        budget: Budget,
        gap: float,
        effort: Effort,
        start: Integers | None,
    ) -> None:
        self._years, self._budget, self._gap, self._effort = years, budget, gap, effort
        self._limit_s = effort.time_limit_s
        self._tolerance = 2 * max(gap, 1e-6) * tuning.SIZING_TOLERANCE
        self._weights: Floats = np.array([year.weight for year in years])
        self._yearly = np.array([year.plan for year in years])
        self._most = np.array([year.problem.most for year in years])
        self._choices = years[0].problem.choices
        self._surrogates: list[Surrogate] = []
        wanted = running_most(self._choices, self._yearly) if start is None else start
        wanted = following(self._choices, budget.built, wanted)
        self.plans = budget.afford(wanted, self._most, self._choices)
        self._first, self._is_from_scratch = self.plans, start is None
        self.costs: Floats = np.array([year.cost for year in years])
        self.first_needed_costs = np.full(len(years), 0.0 if start is None else math.inf)
        self.cut_short = False
        self._note("start")
        if (self.plans != self._yearly).any():  # else nothing ties the years together
            self._search()
        with effort.until(math.inf):  # there must be a schedule to report
            for at in range(len(years)):
                self._dispatch(at)
        if self._weights @ self.first_needed_costs < self._weights @ self.costs:
            needed = np.array([year.needed for year in years])
            if self._take(needed):
                self.costs = self.first_needed_costs

    def _search(self) -> None:
        effort, problems = self._effort, [year.problem for year in self._years]
        with effort.until(math.inf):
            sampled = SampledYears(problems, self._yearly, self._gap, effort)
        limit_s, self.cut_short = effort.time_limit_s, True
        closing_s = min(_PASSES_IN_A_DISPATCH * sampled.pass_s * len(problems), 0.6 * limit_s)
        with (
            contextlib.suppress(OutOfTimeError),
            effort.until(limit_s - closing_s, effort.work_limit),
        ):
            if (self._most * problems[0].is_circuit).any():
                with effort.phase(_CIRCUITS_SHARE):
                    self._time_circuits(sampled)
            self._surrogates = [sampled.surrogate(at) for at in range(len(problems))]
            with effort.phase(_UNITS_SHARE):
                self._size_units()
            self.cut_short = False

    def _time_circuits(self, sampled: SampledYears) -> None:
        timing = CircuitTiming(
            sampled.on_like_hours(), self._weights, self._budget, self.plans, self._effort
        )
        try:
            timing.run()
        finally:
            self._take(timing.plans)
            self._note("circuits")

    def _size_units(self) -> None:
        is_circuit, count = self._years[0].problem.is_circuit, len(self.plans)
        side = self._budget.side_rows(self.plans, range(count))
        least, most = (self._budget.built, self._most) if side else self._near_yearly_plans()
        master = Master(
            self._surrogates,
            self._weights,
            np.where(is_circuit, self.plans, least),
            np.where(is_circuit, self.plans, most),
            side,
        )
        # Each year's own units are near its best, so their cuts lead the way.
        master.cost(np.where(is_circuit, self.plans, self._yearly).astype(float))
        method = LevelMethod(master, self.plans)
        try:
            method.size(self._tolerance, 0.01)
        finally:
            self._take(method.plans)
            self._note("sizing", method.cost)

    def _near_yearly_plans(self) -> tuple[Integers, Integers]:
        """The least and most units. Far from plans that all hours have checked, the models mislead.

        No year gets what no year so far has wanted, or lacks what all since the year before have.
        """
        most = np.minimum(np.maximum(self.plans, np.maximum.accumulate(self._yearly)), self._most)
        kept = np.minimum.accumulate(self._yearly[::-1])[::-1]
        least = np.minimum(np.vstack([0 * kept[0], kept[:-1]]), self.plans) * self._is_from_scratch
        return np.maximum(least, self._budget.built), most

    def _dispatch(self, at: int) -> None:
        """Finds the year's costs. Adds to its plan, and the later ones, where that is needed."""
        year, exact = self._years[at], Evaluator(self._years[at].problem, self._effort)

        def cost_of(plan: Plan) -> float:
            return year.cost if (plan == year.plan).all() else exact.score(plan).cost

        if self._surrogates and year.problem.dispatch.yearly:
            exact.opf.start_near(self._surrogates[at].opf.dispatch(self.plans[at]).limit_price)
        cost = cost_of(self.plans[at])
        if self._has_misled(at, cost):
            # What the next year adds can come sooner at no cost to later years.
            most = np.maximum(self.plans[min(at + 1, len(self.plans) - 1)], self._first[at])
            most = self._most[at] if math.isinf(cost) else most
            mended = self._resized(at, exact, np.minimum(most, self._most[at]))
            if self._can_be_built(mended) and cost_of(mended[at]) <= cost:
                self.plans, cost = mended, cost_of(mended[at])
        # The year's own plan is feasible and cheap to run, and later years must keep what it adds.
        fuller = self._with(at, year.plan)
        later = slice(at + 1, None)
        burden = self._weights[later] @ (fuller - self.plans)[later] @ year.problem.annual_cost
        to_beat = cost - burden / year.weight
        if year.cost < to_beat and self._can_be_built(fuller) and cost_of(fuller[at]) < to_beat:
            self.plans, cost = fuller, cost_of(fuller[at])
        self.costs[at] = cost
        if np.isfinite(self.first_needed_costs).all():
            self.first_needed_costs[at] = cost_of(year.needed)
        self._note(str(year.problem.year))

    def _has_misled(self, at: int, cost: float) -> bool:
        """Whether the year costs much more than its fast model said, with time to mend it."""
        if not self._surrogates or math.isinf(cost):
            return bool(self._surrogates)
        said = max(self._surrogates[at].least_cost(1.0 * self.plans[at]), self._years[at].cost)
        has_misled, is_late = (
            cost - said > self._gap * abs(cost),
            self._effort.seconds >= self._limit_s,
        )
        self.cut_short |= has_misled and is_late
        return has_misled and not is_late

    def _resized(self, at: int, exact: Evaluator, most: Plan) -> Integers:
        """The plans, with the units added up to `most` that the year lacks on all hours."""
        plan, surrogate = self.plans[at], self._surrogates[at]
        problem, seen = surrogate.problem, exact.dispatch(plan)
        most = np.where(problem.is_circuit, plan, most)
        if (most == plan).all() or not (seen.feasible or seen.missed_targets):
            return self.plans
        if seen.missed_targets:
            seen = exact.opf.at_prices(plan, surrogate.correction.shift.limit_price)
        # The old cuts are of other circuits, if an earlier year has been given more.
        fresh = Surrogate(
            problem, merged_days(problem, plan, tuning.SURROGATE_BLOCKS // 2, seen), self._effort
        )
        fresh.correct(seen, tuning.WIDE_SAFETY)
        fresh.press_targets()
        method = LevelMethod(Master([fresh], np.ones(1), plan[None], most[None]), plan[None])
        method.size(self._tolerance, 0.005)
        return self._with(at, method.plans[0])

    def _with(self, at: int, plan: Plan) -> Integers:
        plans = self.plans.copy()
        plans[at:] = np.maximum(plans[at:], plan)
        return plans

    def _can_be_built(self, plans: Integers) -> bool:
        return can_be_built(plans, self._most, self._budget, self._choices)

    def _take(self, plans: Integers) -> bool:
        if is_taken := self._can_be_built(plans):
            self.plans = plans
        return is_taken

    @property
    def _bound(self) -> float:
        return float(self._weights @ [year.lower_bound for year in self._years])

    def _note(self, stage: str, cost: float | None = None) -> None:
        """Until a year has been dispatched, its own plan's cost stands for it."""
        cost = float(self._weights @ self.costs) if cost is None else cost
        log_progress(self._effort, stage, cost, self._bound, "estimated present")
