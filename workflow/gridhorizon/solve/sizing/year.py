"""One year of many hours: a rough plan first, then better ones, then its dispatch and its bound."""

import contextlib
import math
from dataclasses import replace

from gridhorizon.lp.effort import OutOfTimeError
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.gap import Aim, cutoff_for
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.sizing.alternation import Alternation
from gridhorizon.solve.sizing.network_bound import raise_network_bound
from gridhorizon.solve.year_model import YearModel


class SizedYear:
    """Once made, its `best` plan has been dispatched over all hours, whatever the limit."""

    def __init__(self, model: YearModel, aim: Aim, start: Plan | None) -> None:
        self._model, effort = model, model.effort
        self._turns = turns = Alternation(model, aim.gap, start)
        share, least = tuning.PLANNING_SHARE, tuning.LEAST_PLANNING_WORK
        limits = max(share * effort.time_limit_s, least), max(share * effort.work_limit, least)
        self.was_hurried = True
        with contextlib.suppress(OutOfTimeError), effort.until(*limits):
            with effort.phase(tuning.ONE_BUS_SHARE, least):
                turns.size_on_copper_plate()
            with effort.phase(tuning.ROUGH_SHARE):
                turns.plan_on_merged_days()
            with effort.phase(tuning.TURNS_SHARE):
                turns.improve_while_it_pays()
            self.was_hurried = False
        with effort.until(math.inf):
            turns.secure_targets(self.was_hurried)
            self.best = Incumbent(model, replace(aim, copper_plate=turns.copper_plate), turns.plan)
        self.progress = Progress(self.best, turns.copper_plate)
        self.progress.note("sizing")

    def prove(self) -> bool:
        """Meets any target that the plan has missed, and then raises the bound.

        Returns whether the search for a handful of blocks should go on from here, which pays
        where the year is quick to dispatch or no feasible plan is known.
        """
        best, progress, turns = self.best, self.progress, self._turns
        for _ in range(tuning.CORRECTIONS):
            if best.operation.missed_targets and turns.repair(best.operation):
                best.consider(turns.plan)
                progress.note("repair")
        if not self._model.problem.most.any():
            progress.note("only plan", best.cost)
            return False
        if best.score.infeasible or self._model.effort.work < tuning.SMALL_WORK:
            best.merge_blocks()
            return True
        if turns.has_circuits:
            effort = self._model.effort
            limit_s = max(
                effort.time_limit_s, effort.seconds + tuning.BOUND_SHARE * effort.time_limit_s
            )
            with effort.until(limit_s, effort.work_limit):
                raise_network_bound(best, progress, turns.dispatch_like(best.operation))
        else:
            self._raise_bound_by_cuts()
        return False

    def _raise_bound_by_cuts(self) -> None:
        best, progress, turns = self.best, self.progress, self._turns
        can_go_on = True
        while can_go_on and not progress.is_proven:
            try:
                can_go_on = turns.raise_bound(cutoff_for(best.cost, best.gap))
            finally:
                progress.note("cuts", turns.bound)
