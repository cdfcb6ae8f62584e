"""Each circuit's and unit's year, compared across a study and its scenarios."""

from collections.abc import Sequence

import pandas as pd

from gridhorizon.report.assets import assets
from gridhorizon.report.results import Results
from gridhorizon.store.schedule_tables import BENEFITS
from gridhorizon.store.schema import Column, Table

SCENARIOS = Table(
    "scenarios",
    "circuit or unit in any scenario's schedule, with a further column `year_<study>` for each",
    (
        *BENEFITS.columns[:3],
        Column("name", "string", "Its buses, as in the report"),
        Column("kind", "string", "`new line`, `new corridor` or `new unit`"),
        Column("in_all", "bool", "Whether the study and every one of its scenarios build it"),
        Column("earliest", "int64", "Its earliest year in service among them"),
        Column("latest", "int64", "Its latest year in service among those that build it"),
    ),
)


def year_column(results: Results) -> str:
    return f"year_{results.name}"


def compare(family: Sequence[Results]) -> pd.DataFrame:
    """Those needed in all come first. Ids are those of the first study that builds each.

    Circuits are matched by design, since scenarios may list or propose their candidates apart.
    """
    schedules = {year_column(results): _scheduled(results) for results in family}
    stacked = pd.concat(schedules.values())
    rows = stacked[~stacked.index.duplicated()]
    years = pd.DataFrame(
        {name: built.year.reindex(rows.index) for name, built in schedules.items()}
    )
    rows = rows[["asset", "id", "number", "name", "kind"]].assign(
        in_all=years.notna().all(axis=1), earliest=years.min(axis=1), latest=years.max(axis=1)
    )
    rows = pd.concat([rows, years], axis=1)
    order = rows.sort_values(["in_all", "earliest", "latest"], ascending=[False, True, True])
    return SCENARIOS.frame(order)


def _scheduled(results: Results) -> pd.DataFrame:
    rows = assets(results).dropna(subset="year")
    design = ["asset", "design"]
    return rows.set_index([*design, rows.groupby(design).cumcount()], drop=False)
