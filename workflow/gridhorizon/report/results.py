"""One study's stored results, each table read once and only if asked for."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.store.case import CANDIDATE_NOTES, Case
from gridhorizon.store.folder import Folder
from gridhorizon.store.schedule_tables import SCHEDULE_SUMMARY
from gridhorizon.store.schema import Table
from gridhorizon.store.year_tables import COSTS, SUMMARY


@dataclass(frozen=True, eq=False)
class Results:
    """`results[TABLE]` is that table of the study's folder.

    The plan that a report describes is the schedule or, where there is none, each year's own.
    """

    folder: Folder
    study: Study
    _read: dict[Table, pd.DataFrame] = field(default_factory=dict, repr=False)

    def __getitem__(self, table: Table) -> pd.DataFrame:
        if table not in self._read:
            self._read[table] = pd.read_parquet(table.file(self.folder.root))
        return self._read[table]

    @property
    def name(self) -> str:
        return self.folder.root.name

    @property
    def years(self) -> list[int]:
        return self.study.horizon.years

    @cached_property
    def case(self) -> Case:
        return Case.read(self.folder.case)

    @cached_property
    def notes(self) -> pd.DataFrame:
        proposed = pd.read_parquet(CANDIDATE_NOTES.file(self.folder.case))
        return pd.concat([self.case.notes, proposed], ignore_index=True)

    @property
    def outcome(self) -> pd.Series:
        return self[SCHEDULE_SUMMARY].iloc[0]

    @cached_property
    def has_schedule(self) -> bool:
        """Whether it serves every year that has a plan. If some have none, it has no cost."""
        planned = _served(self[SUMMARY]).year
        return len(planned) > 0 and bool(planned.isin(self._scheduled_costs.year).all())

    @property
    def plan_name(self) -> str:
        return "the schedule" if self.has_schedule else "each year's own plan"

    @cached_property
    def plan_costs(self) -> pd.DataFrame:
        """`COSTS` for the years that the plan can serve."""
        return self._scheduled_costs if self.has_schedule else _served(self[SUMMARY])

    def plan_files(self, table: Table) -> list[Path]:
        folders = [self.folder.schedule] if self.has_schedule else map(self.folder.year, self.years)
        return [table.file(folder) for folder in folders]

    @cached_property
    def _scheduled_costs(self) -> pd.DataFrame:
        return _served(pd.read_parquet(COSTS.file(self.folder.schedule)))


def _served(costs: pd.DataFrame) -> pd.DataFrame:
    return costs[costs.total_cost.notna()]
