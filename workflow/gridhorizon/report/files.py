"""What the report writes. The rules read this, so it imports nothing that draws."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import (
    ALL_HOURS,
    REASON_TABLES,
    SCENARIOS,
    SCHEDULE_TABLES,
)
from gridhorizon.schema.year_tables import COSTS

# Each figure is drawn by the function of its name, in this module of `report.figures`.
FIGURES = {
    "timeline": "timeline",
    "load_duration": "demand",
    "demand_by_bus": "demand",
    "generation_mix": "operation",
    "hardest_week": "week",
    "prices": "operation",
    "cost_by_year": "costs",
    "solve_time": "costs",
    "regret": "futures",
}
INDEX_FIGURES = {"cost_by_study": "across", "solve_time_by_study": "across"}
ROOT_TABLES = (*SCHEDULE_TABLES, *REASON_TABLES, AC_CHECK)
# Of the tables in `schedule/`, only those with a row a year go into spreadsheets.
SCHEDULE_COSTS = replace(COSTS, name="schedule_costs", row="year under the schedule")
CSV_TABLES = (*ROOT_TABLES, SCHEDULE_COSTS, ALL_HOURS)


def drawing(figure: str) -> Callable:
    return resolve_name(f"gridhorizon.report.figures.{(FIGURES | INDEX_FIGURES)[figure]}:{figure}")


def comparison_files(base: Folder) -> tuple[Path, Path, Path]:
    """The table, CSV and figure that compare a study with its scenarios."""
    return SCENARIOS.file(base.root), base.csv(SCENARIOS.name), base.figure(SCENARIOS.name)
