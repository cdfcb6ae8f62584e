"""Plans as counts by asset, and as the tables that name them."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Schedule
from gridhorizon.lp.arrays import Integers
from gridhorizon.model.plan import Plan, offers, plan_of, positions
from gridhorizon.schedule.lead_times import decision_years
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import corridor_kinds, equipment
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import SCHEDULES


def read_additions(folder: Folder) -> pd.DataFrame:
    """`asset`, `id` and `year` of each circuit and unit in the schedule."""
    tables = {kind: pd.read_parquet(table.file(folder.root)) for kind, table in SCHEDULES.items()}
    parts = [rows[["year"]].assign(asset=kind, id=rows.iloc[:, 0]) for kind, rows in tables.items()]
    return pd.concat(parts, ignore_index=True)


def plan_in(case: Case, additions: pd.DataFrame, year: int) -> Plan:
    """What is in service in `year`."""
    return plan_of(case, additions[additions["year"] <= year].assign(count=1))


def timing_of(case: Case, years: list[int], plans: Integers, schedule: Schedule) -> pd.DataFrame:
    """`year`, `number` and `decide_by` of each circuit and unit, indexed by its place in a plan."""
    added = np.diff(plans, axis=0, prepend=0)
    period, asset = np.repeat(np.argwhere(added), added[added > 0], axis=0).T
    year = np.array(years, dtype=int)[period]
    number = pd.Series(asset).groupby(asset).cumcount().to_numpy() + 1
    decide_by = decision_years(case, schedule, asset, number, year)
    return pd.DataFrame({"year": year, "number": number, "decide_by": decide_by}, index=asset)


def schedule_tables(
    case: Case, years: list[int], plans: Integers, schedule: Schedule
) -> dict[str, pd.DataFrame]:
    """The SCHEDULES, from plans [year, asset], in order of year."""
    timing = timing_of(case, years, plans, schedule)
    offered, tables = offers(case), {}
    offered["circuit"] = offered["circuit"].assign(
        kind=corridor_kinds(case), equipment=equipment(case)
    )
    for kind, table in SCHEDULES.items():
        assets = offered[kind].set_axis(positions(case, kind))
        dates = timing[timing.index.isin(assets.index)]
        dates = dates.rename(columns={"number": "circuit" if kind == "circuit" else "unit"})
        rows = assets.loc[dates.index].assign(**{name: dates[name].to_numpy() for name in dates})
        tables[table.name] = table.frame(rows[[column.name for column in table.columns]])
    return tables
