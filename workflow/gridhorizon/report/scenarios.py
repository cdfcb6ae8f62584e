"""Each circuit's and unit's year, compared across a study and its scenarios."""

from collections.abc import Sequence

import pandas as pd

from gridhorizon.report.assets import assets
from gridhorizon.report.results import Results
from gridhorizon.schema.schedule_tables import SCENARIOS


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
    equipment = rows.equipment
    rows = rows[["asset", "id", "number", "name", "kind"]].assign(
        in_all=years.notna().all(axis=1), earliest=years.min(axis=1), latest=years.max(axis=1)
    )
    rows = pd.concat([rows, years, equipment], axis=1)
    order = rows.sort_values(["in_all", "earliest", "latest"], ascending=[False, True, True])
    return SCENARIOS.frame(order)


def _scheduled(results: Results) -> pd.DataFrame:
    rows = assets(results).dropna(subset="year")
    design = ["asset", "design"]
    return rows.set_index([*design, rows.groupby(design).cumcount()], drop=False)
