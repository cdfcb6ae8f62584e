"""A study's case and settings, from which the problem of any year follows."""

from dataclasses import dataclass, replace

import pandas as pd

from gridhorizon.config.settings import Demand, Economics, Generation, Policy, Security, Study
from gridhorizon.demand.projection import project
from gridhorizon.demand.reserve import generation_scale, invented_mw
from gridhorizon.model.problem import Problem, year_problem
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.tables import MOST_ROWS, cost_table
from gridhorizon.opf.unserved import Unserved
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import with_blocks
from gridhorizon.schema.generators import scaled


@dataclass(frozen=True)
class StudyYears:
    case: Case
    base_year: int
    demand: Demand
    generation: Generation
    economics: Economics
    security: Security
    policy: Policy

    @classmethod
    def of(cls, case: Case, study: Study) -> "StudyYears":
        rules = study.economics, study.security, study.policy
        return cls(case, study.horizon.base_year, study.demand, study.generation, *rules)

    @property
    def most_rows(self) -> float:
        """In a table by block. A study that says which blocks it wants gets them all."""
        return MOST_ROWS if self.demand.blocks is None else float("inf")

    def on_all_hours(self) -> "StudyYears | None":
        """If `demand.days` or `demand.blocks` has reduced a measured year."""
        hours = self.case.hours
        return replace(self, case=with_blocks(self.case, hours)) if len(hours) else None

    def problem(self, year: int) -> Problem:
        demand_mw = project(self.case, year, self.base_year, self.demand)
        case = scaled(self.case, self._scale(year))
        return year_problem(case, demand_mw, year, self.economics, self.security, self.policy)

    def costs(self, operation: Operation, unserved: Unserved | None = None) -> pd.DataFrame:
        """A row of COSTS."""
        year = operation.problem.year
        scale = self._scale(year)
        return cost_table(self.case, operation, unserved).assign(
            generation_scale=scale * self.generation.scale,
            invented_mw=invented_mw(self.case, year, scale, self.generation),
        )

    def _scale(self, year: int) -> float:
        return generation_scale(self.case, year, self.base_year, self.demand, self.generation)
