"""One scenario of the two-stage problem: its stored results, and its second stage (recourse)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.futures.matching import in_order_of
from gridhorizon.lp.arrays import Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import asset_table
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.job import planned_years
from gridhorizon.schedule.optimise import Scheduled, optimise
from gridhorizon.schedule.plans import plan_in, timing_of
from gridhorizon.schedule.timeline import can_be_built
from gridhorizon.schedule.year import Year
from gridhorizon.schema.case import Case
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import SCHEDULE_SUMMARY
from gridhorizon.solve.gap import contradicts
from gridhorizon.solve.study import StudyYears


@dataclass(frozen=True)
class Future:
    name: str
    study: Study
    base: Folder

    @property
    def folder(self) -> Folder:
        return self.base.sibling(self.name)

    @cached_property
    def case(self) -> Case:
        return in_order_of(Case.read(self.base.case), Case.read(self.folder.case))

    @cached_property
    def outcome(self) -> pd.Series:
        """The summary of the schedule that was planned for this future alone."""
        return SCHEDULE_SUMMARY.read(self.folder.root).iloc[0]

    @cached_property
    def years(self) -> list[Year]:
        study = self.study
        years = StudyYears.of(self.case, study)
        return planned_years(self.folder, years, study.horizon, study.schedule)[0]

    @property
    def early_count(self) -> int:
        """How many calendar years the first stage has."""
        until = self.study.futures.common_until or 0
        return sum(year <= until for year in self.study.horizon.calendar_years)

    @cached_property
    def budget(self) -> Budget:
        horizon, investment = self.study.horizon, asset_table(self.case)["cost"].to_numpy(float)
        return Budget.of(
            self.study.schedule.budget, horizon.base_year, horizon.calendar_years, investment
        )

    def plans(self, additions: pd.DataFrame) -> Integers:
        """What is in service, as [year, asset]."""
        years = self.study.horizon.calendar_years
        return np.array([plan_in(self.case, additions, year) for year in years])

    def additions(self, plans: Integers) -> pd.DataFrame:
        """A row for each circuit and unit, at this future's costs and lead times."""
        study = self.study
        timing = timing_of(self.case, study.horizon.calendar_years, plans, study.schedule)
        assets = asset_table(self.case).loc[timing.index, ["asset", "id", "cost"]]
        return assets.assign(scenario=self.name, **{k: timing[k].to_numpy() for k in timing})

    def recourse(self, early: Integers, start: Integers) -> Scheduled:
        """The best schedule found that begins with `early`, searching from `start`."""
        count, failed = len(early), Scheduled(start, math.inf, math.inf)
        if len(self.years) < len(start):  # some year has no plan at all
            is_proven = self.outcome["status"] == "infeasible"
            return failed if is_proven else Scheduled(start, math.inf, -math.inf)
        first, later = self.years[:count], self.years[count:]
        most = np.array([year.problem.most for year in first])
        if not can_be_built(early, most, self.budget, first[0].problem.choices):
            return failed
        costs = (
            year.cost
            if (plan == year.plan).all()
            else Evaluator(year.problem, Effort()).score(plan).cost
            for year, plan in zip(first, early, strict=True)
        )
        cost = float(np.dot([year.weight for year in first], list(costs)))
        if math.isinf(cost) or not later:
            return Scheduled(np.vstack([early, np.maximum(start[count:], early[-1])]), cost, cost)
        solver = self.study.solver
        effort = Effort(*self.study.schedule.limits(solver))
        rest = optimise(later, self.budget.after(early), solver.gap, effort, start[count:])
        bound = cost + rest.lower_bound
        if not contradicts(cost + rest.present_cost, self.outcome["lower_bound"]):
            bound = np.fmax(bound, self.outcome["lower_bound"])
        return Scheduled(np.vstack([early, rest.plans]), cost + rest.present_cost, bound)
