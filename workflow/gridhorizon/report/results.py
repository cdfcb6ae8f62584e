"""One study's stored results, each table read once and only if asked for."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.report import wording
from gridhorizon.schema import security
from gridhorizon.schema.case import CANDIDATE_NOTES, Case
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import ALL_HOURS, SCHEDULE_SUMMARY
from gridhorizon.schema.table import Table
from gridhorizon.schema.year_tables import COSTS, SUMMARY


@dataclass(frozen=True, eq=False)
class Results:
    """`results[TABLE]` is that table of the study's folder.

    The plan that a report describes is the schedule or, where there is none, each year's own.
    A column that older results lack takes its default.
    """

    folder: Folder
    study: Study
    _read: dict[Table, pd.DataFrame] = field(default_factory=dict, repr=False)

    def __getitem__(self, table: Table) -> pd.DataFrame:
        if table not in self._read:
            self._read[table] = table.read(self.folder.root)
        return self._read[table]

    def futures(self, table: Table) -> pd.DataFrame:
        """One of the FUTURES_TABLES. It is empty unless this study is the base of a shared plan."""
        return table.read(self.folder.futures) if self.study.futures.common_until else table.frame()

    @property
    def name(self) -> str:
        return self.folder.root.name

    @property
    def years(self) -> list[int]:
        """Those that were solved."""
        return self.study.horizon.years

    @cached_property
    def case(self) -> Case:
        return Case.read(self.folder.case)

    @cached_property
    def notes(self) -> pd.DataFrame:
        proposed = pd.read_parquet(CANDIDATE_NOTES.file(self.folder.case))
        return pd.concat([self.case.notes, proposed], ignore_index=True)

    @property
    def has_events(self) -> bool:
        return security.has_events(self.case, self.study.security)

    @property
    def may_redispatch(self) -> bool:
        return bool(security.redispatch_shares(self.case, self.study.security))

    @cached_property
    def criterion(self) -> str:
        return security.criterion(self.case)

    @property
    def outcome(self) -> pd.Series:
        return self[SCHEDULE_SUMMARY].iloc[0]

    @cached_property
    def has_schedule(self) -> bool:
        """Whether it serves every year that has a plan. If some have none, it has no cost."""
        planned = _served(self[SUMMARY]).year
        return len(planned) > 0 and bool(planned.isin(_served(self.scheduled_costs).year).all())

    @property
    def serves_every_year(self) -> bool:
        return self.has_schedule and len(self.plan_costs) == len(self.plan_years)

    @property
    def plan_name(self) -> str:
        return "the schedule" if self.has_schedule else "each year's own plan"

    @cached_property
    def plan_costs(self) -> pd.DataFrame:
        """`COSTS` for the years that the plan can serve."""
        return _served(self.scheduled_costs if self.has_schedule else self[SUMMARY])

    @cached_property
    def plan_years(self) -> list[int]:
        """Every calendar year under a schedule, except in results of the first release."""
        return sorted({*self.years, *(self.scheduled_costs.year if self.has_schedule else ())})

    @property
    def plan_folders(self) -> list[Path]:
        return [self.folder.schedule] if self.has_schedule else [*map(self.folder.year, self.years)]

    def plan_files(self, table: Table) -> list[Path]:
        return [table.file(folder) for folder in self.plan_folders]

    def plan_rows(self, table: Table) -> pd.DataFrame:
        """Of the years that the plan can serve."""
        rows = pd.concat(map(table.read, self.plan_folders), ignore_index=True)
        return rows[rows.year.isin(self.plan_costs.year)]

    def when(self, years: Iterable[int]) -> str:
        """Some of the plan's years, in words."""
        return wording.spans(years, self.plan_years)

    @property
    def weights(self) -> dict[int, float]:
        """The present value of 1 a year, from each of the schedule's years until the next."""
        horizon, rate = self.study.horizon, self.study.economics.discount_rate
        between = set(self.scheduled_costs.year) - set(self.years)
        return horizon.discounts(rate) if between else horizon.weights(rate)

    @property
    def co2_cap(self) -> float | dict[int, float] | None:
        """The study's, or else the case's own."""
        of_case = self.case.limits.set_index("setting").value.get("co2_cap")
        return of_case if self.study.policy.co2_cap is None else self.study.policy.co2_cap

    @cached_property
    def scheduled_costs(self) -> pd.DataFrame:
        return COSTS.read(self.folder.schedule)

    @cached_property
    def all_hours(self) -> pd.DataFrame:
        return ALL_HOURS.read(self.folder.schedule)


def _served(costs: pd.DataFrame) -> pd.DataFrame:
    return costs[costs.total_cost.notna()]
