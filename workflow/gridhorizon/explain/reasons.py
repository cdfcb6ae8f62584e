"""In one year: what an asset saves, taken out of a plan, or what another would, put in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import islice

import numpy as np

from gridhorizon.explain.outcome import Outcome
from gridhorizon.explain.savings import Savings
from gridhorizon.lp.effort import Effort
from gridhorizon.model.branch_names import branch_names
from gridhorizon.model.plan import Plan, changed
from gridhorizon.model.problem import Problem
from gridhorizon.opf.congestion import congestion
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.opf.marginal_value import marginal_values, values_at_lmps
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.relief import Overload, congested, relieved_by
from gridhorizon.opf.unserved import Unserved, intact_opf
from gridhorizon.schema.schedule_tables import SKIPPED
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.study import StudyYears

_BRANCHES_NAMED = 3
_MISSES_TRIED = 6
_DEFERRALS_TRIED = 2
_NOTICEABLE = 1e-3  # of the cost of all congestion
_PASSES_OVER_FLOWS = 8  # for one benefit, beyond its dispatch


@dataclass(frozen=True, eq=False)
class Change:
    """A plan with an asset, and without it. It gives a row for each of the asset's `numbers`."""

    position: int  # of the asset in a plan
    numbers: tuple[int, ...]
    without: Plan
    with_it: Plan
    is_built: bool = True

    def annual_cost(self, problem: Problem) -> float:
        return float(problem.annual_cost @ (self.with_it - self.without))


@dataclass(frozen=True)
class Reason:
    """Fields are named after the columns of BENEFITS. The default is one that was not computed."""

    accuracy: str = SKIPPED
    saved_cost: float = math.nan
    saved_shed_mwh: float = math.nan
    saved_security_shed_mwh: float = math.nan
    saved_security_cost: float = math.nan
    relieves: str = ""
    outage: str = ""
    defers: int | None = None  # a circuit's position
    parts: dict[str, float] = field(default_factory=dict)


def removals(problem: Problem, plan: Plan) -> Iterator[Change]:
    """The plan less each asset in turn. An asset's circuits are alike, so one stands for all.

    A project stands under its lead's first circuit, and is taken out whole.
    """
    choices = problem.choices
    for position in np.flatnonzero(plan).tolist():
        numbers = tuple(range(1, plan[position] + 1))
        if len(choices.parts(position)) > 1:
            numbers = numbers[1:]
            if choices.lead[position] == position:
                yield Change(position, (1,), plan * (choices.lead != position), plan)
        if numbers:
            yield Change(position, numbers, changed(plan, position, -1), plan)


class Reasons:
    """Finds reasons by dispatching one problem. `buildable` caps what could be added in time."""

    def __init__(
        self, study: StudyYears, problem: Problem, buildable: Plan, effort: Effort
    ) -> None:
        self.problem, self.effort, self._study = problem, effort, study
        self._evaluator, self._in_time = (
            Evaluator(problem, effort),
            replace(problem, most=buildable),
        )
        self.intact_opf = cache(partial(intact_opf, problem, effort))
        self._outcomes: dict[bytes, Outcome] = {}
        self._savings: dict[Outcome, Savings] = {}

    def on(self, problem: Problem) -> "Reasons":
        return Reasons(self._study, problem, self._in_time.most, self.effort)

    def outcome(self, plan: Plan) -> Outcome:
        """Of a plan that others are compared with, so it is kept."""
        if (key := plan.tobytes()) not in self._outcomes:
            self._outcomes[key] = self._dispatched(plan)
        return self._outcomes[key]

    def additions(self, plan: Plan, final_plan: Plan) -> list[Change]:
        """The best-ranked assets that the schedule never adds, and does not exclude."""
        problem = self._in_time
        if not (self.outcome(plan).operation.feasible and (plan < problem.most).any()):
            return []
        values = marginal_values(self.outcome(plan).operation, self.effort)
        ranked = Ranking(problem).adds(plan, values, 1e-6)
        ranked = ranked[(plan == final_plan)[ranked]]
        trials = ((at, problem.moves(plan, at, 1)[0]) for at in ranked)
        fitting = (
            Change(at, (more[at],), plan, more, is_built=False)
            for at, more in trials
            if problem.choices.allow(np.maximum(more, final_plan))
        )
        return list(islice(fitting, _MISSES_TRIED))

    def of(self, change: Change, accuracy: str) -> Reason:
        if not change.is_built:
            with_it = self._dispatched(change.with_it)
            return Reason(accuracy, *_saved(self.outcome(change.without), with_it))
        problem, with_it = self.problem, self.outcome(change.with_it)
        without = self._dispatched(change.without)
        if with_it not in self._savings:
            self._savings[with_it] = Savings(self._study, with_it)
        self.effort.count_figures(_PASSES_OVER_FLOWS * problem.block_count * len(problem.branches))
        # A store that a target needs does not merely stand in for a circuit.
        may_defer = change.position in problem.dispatch.stores.asset
        may_defer &= not without.operation.missed_targets
        return Reason(
            accuracy,
            *_saved(without, with_it),
            *self._relief(change.position, with_it.operation, without.operation),
            self._deferred(change.position, change.with_it) if may_defer else None,
            self._savings[with_it].parts(without),
        )

    @cached_property
    def _names(self) -> list[str]:
        return branch_names(self._study.case)

    def _dispatched(self, plan: Plan) -> Outcome:
        if known := self._outcomes.get(plan.tobytes()):
            return known
        operation = self._evaluator.dispatch(plan)
        unserved = Unserved(operation, self.effort, self.intact_opf)
        return Outcome(operation, self._study.economics.value_of_lost_load, unserved)

    def _deferred(self, store: int, plan: Plan) -> int | None:
        """A circuit that does not pay in this year, but would without any of the store's units."""
        evaluator, problem = self._evaluator, self._in_time
        without = changed(plan, store, -plan[store])
        # Only circuits are ranked, so the stores' own marginal values are not needed.
        ranked = Ranking(problem).adds(without, values_at_lmps(evaluator.dispatch(without)))

        def pays(circuit: int, given: Plan) -> bool:
            return evaluator.beats(problem.moves(given, circuit, 1)[0], evaluator.score(given))

        circuits = ranked[ranked < len(problem.branches.candidates)][:_DEFERRALS_TRIED]
        paying = (circuit for circuit in circuits.tolist() if pays(circuit, without))
        return next((circuit for circuit in paying if not pays(circuit, plan)), None)

    def _relief(self, position: int, with_it: Operation, without: Operation) -> tuple[str, str]:
        """What overloads if nothing is redispatched; failing that, what newly binds once it is."""
        problem, names = self.problem, self._names
        overloads: list[Overload] = []
        worst = None
        if position < len(problem.branches.candidates) and with_it.feasible:
            overloads, worst = relieved_by(with_it, without.plan)
        relieved = [f"{names[over.branch]} at {over.loading:.0%}" for over in overloads]
        if worst and not relieved:
            relieved = [f"{names[worst.branch]} after the outage"]
        if not relieved:
            anyway = {full.branch for full in congested(with_it)}
            full = [over.branch for over in congested(without) if over.branch not in anyway]
            relieved = [f"{names[branch]} congested" for branch in full]
        if not relieved and (problem.contingencies or problem.dispatch.flow_limits):
            return self._congestion_relieved(with_it, without)
        more = len(relieved) - _BRANCHES_NAMED
        text = "; ".join(relieved[:_BRANCHES_NAMED]) + (f"; and {more} more" if more > 0 else "")
        return text, worst.contingency if worst else ""

    def _congestion_relieved(self, with_it: Operation, without: Operation) -> tuple[str, str]:
        """The limit whose congestion cost the asset lowers most, and its event."""
        before, after = (
            congestion(self._study.case, operation)
            .groupby(["monitored", "contingency"])["cost"]
            .sum()
            for operation in (without, with_it)
        )
        fall = before.sub(after, fill_value=0)
        if not (fall > _NOTICEABLE * before.sum()).any() or before.empty:
            return "", ""
        monitored, event = fall.idxmax()
        return f"{monitored} congested{' after the outage' * bool(event)}", event


def _saved(without: Outcome, with_it: Outcome) -> tuple[float, float, float, float]:
    """The four `saved_` fields of a `Reason`."""
    saved_cost = without.cost - with_it.cost
    if abs(saved_cost) < 1e-10 * abs(with_it.operation.operating_cost):
        saved_cost = 0.0
    return (
        saved_cost,
        round(without.lost_load_mwh - with_it.lost_load_mwh, 6) + 0.0,
        round(without.security_mwh - with_it.security_mwh, 6) + 0.0,
        round(without.security_cost - with_it.security_cost, 2) + 0.0,
    )
