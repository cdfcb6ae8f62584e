"""In one year: what each asset saves, taken out one at a time, and what others would, put in."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from gridhorizon.explain.savings import Savings
from gridhorizon.model.branch_names import branch_names
from gridhorizon.model.plan import Plan, changed
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.opf.marginal_value import values_at_lmps
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.relief import Overload, congested, relieved_by
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.study import StudyYears

_BRANCHES_NAMED = 3
_MISSES_TRIED = 6
_DEFERRALS_TRIED = 2


@dataclass(frozen=True)
class Reason:
    position: int  # of the asset in a plan
    number: int
    year: int
    saved_cost: float
    saved_shed_mwh: float
    annual_cost: float
    relieves: str = ""
    outage: str = ""
    defers: int | None = None  # a circuit's position
    parts: dict[str, float] = field(default_factory=dict)

    @property
    def benefit_cost_ratio(self) -> float:
        if self.annual_cost:
            return self.saved_cost / self.annual_cost
        return self.saved_cost * math.inf if self.saved_cost else math.nan


class Reasons:
    def __init__(self, study: StudyYears, evaluator: Evaluator, plan: Plan) -> None:
        self._evaluator, self._problem, self._plan = evaluator, evaluator.problem, plan
        self._study, self._names = study, branch_names(study.case)
        self.operation = evaluator.dispatch(plan)

    @cached_property
    def _savings(self) -> Savings:
        return Savings(self._study, self.operation)

    def benefits(self) -> Iterator[Reason]:
        """An asset's circuits are alike, so whichever is taken out the saving is the same.

        A project stands under its lead's first circuit, and is taken out whole.
        """
        plan, choices = self._plan, self._problem.choices
        for position in np.flatnonzero(plan).tolist():
            numbers = list(range(1, plan[position] + 1))
            if len(choices.parts(position)) > 1:
                del numbers[0]
                if choices.lead[position] == position:
                    yield self._benefit(position, plan * (choices.lead != position))
            if numbers:
                reason = self._benefit(position, changed(plan, position, -1))
                yield from (replace(reason, number=number) for number in numbers)

    def _benefit(self, position: int, plan: Plan) -> Reason:
        without = self._evaluator.dispatch(plan)
        figures, relief = self._figures(without, self.operation), self._relief(position, without)
        # A store that a target needs does not merely stand in for a circuit.
        may_defer = position in self._problem.dispatch.stores.asset and not without.missed_targets
        return Reason(
            position,
            1,
            *figures,
            *relief,
            self._deferred(position) if may_defer else None,
            self._savings.parts(without),
        )

    def near_misses(self, final_plan: Plan) -> Iterator[Reason]:
        """The best-ranked assets of which the schedule never builds another, nor a rival."""
        if not self.operation.feasible:
            return
        plan, problem = self._plan, self._problem
        ranked = Ranking(problem).adds(plan, self._evaluator.marginal_values(plan), 1e-6)
        trials = (
            (at, problem.moves(plan, at, 1)[0]) for at in ranked[(plan == final_plan)[ranked]]
        )
        fitting = (own for own in trials if problem.choices.allow(np.maximum(own[1], final_plan)))
        for position, more in islice(fitting, _MISSES_TRIED):
            figures = self._figures(self.operation, self._evaluator.dispatch(more))
            yield Reason(position, more[position], *figures)

    def _deferred(self, store: int) -> int | None:
        """A circuit that does not pay in this year, but would without any of the store's units."""
        evaluator, without = self._evaluator, changed(self._plan, store, -self._plan[store])
        operation = evaluator.dispatch(without)
        if operation.missed_targets:
            return None
        ranked = Ranking(self._problem).adds(without, values_at_lmps(operation))

        def pays(circuit: int, plan: Plan) -> bool:
            return evaluator.beats(self._problem.moves(plan, circuit, 1)[0], evaluator.score(plan))

        circuits = ranked[ranked < len(self._problem.branches.candidates)][:_DEFERRALS_TRIED]
        paying = (own for own in circuits.tolist() if pays(own, without))
        return next((own for own in paying if not pays(own, self._plan)), None)

    def _figures(self, without: Operation, with_it: Operation) -> tuple[int, float, float, float]:
        problem = self._problem
        saved_cost = without.cost_or_infinity - with_it.cost_or_infinity
        if abs(saved_cost) < 1e-10 * abs(with_it.operating_cost):
            saved_cost = 0.0
        saved_mwh = problem.hours @ (without.unserved_mw - with_it.unserved_mw)
        return (
            problem.year,
            saved_cost,
            round(float(saved_mwh), 6) + 0.0,
            float(problem.annual_cost @ (with_it.plan - without.plan)),
        )

    def _relief(self, position: int, without: Operation) -> tuple[str, str]:
        """What overloads if nothing is redispatched; failing that, what newly binds once it is."""
        problem, names = self._problem, self._names
        overloads: list[Overload] = []
        worst = None
        if position < len(problem.branches.candidates) and self.operation.feasible:
            overloads, worst = relieved_by(self.operation, without.plan)
        relieved = [f"{names[over.branch]} at {over.loading:.0%}" for over in overloads]
        if worst and not relieved:
            relieved = [f"{names[worst.branch]} after the outage"]
        if not relieved:
            anyway = {full.branch for full in congested(self.operation)}
            full = [over.branch for over in congested(without) if over.branch not in anyway]
            relieved = [f"{names[branch]} congested" for branch in full]
        more = len(relieved) - _BRANCHES_NAMED
        text = "; ".join(relieved[:_BRANCHES_NAMED]) + (f"; and {more} more" if more > 0 else "")
        return text, worst.contingency if worst else ""
