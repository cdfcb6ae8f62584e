"""Plans as counts by asset, and as the tables that name them."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Integers
from gridhorizon.model.plan import Plan, offers, plan_of, positions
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


def schedule_tables(
    case: Case, years: list[int], plans: Integers, lead_time: int
) -> dict[str, pd.DataFrame]:
    """The SCHEDULES, from plans [year, asset], in order of year."""
    added = np.diff(plans, axis=0, prepend=0)
    period, asset = np.repeat(np.argwhere(added), added[added > 0], axis=0).T
    year = np.array(years, dtype=int)[period]
    timing = pd.DataFrame({"year": year, "decide_by": year - lead_time}, index=asset)
    timing["number"] = timing.groupby(level=0).cumcount() + 1

    offered, tables = offers(case), {}
    offered["circuit"] = offered["circuit"].assign(
        kind=corridor_kinds(case), equipment=equipment(case)
    )
    for kind, table in SCHEDULES.items():
        assets = offered[kind].set_axis(positions(case, kind))
        own = timing[timing.index.isin(assets.index)]
        own = own.rename(columns={"number": "circuit" if kind == "circuit" else "unit"})
        rows = assets.loc[own.index].assign(**{name: own[name].to_numpy() for name in own})
        tables[table.name] = table.frame(rows[[column.name for column in table.columns]])
    return tables
