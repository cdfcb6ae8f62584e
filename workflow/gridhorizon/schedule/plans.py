"""Plans as counts by asset, and as the tables that name them."""

import numpy as np
import pandas as pd

from gridhorizon.model.arrays import Integers, Plan
from gridhorizon.model.offers import new_generators
from gridhorizon.store.case import Case
from gridhorizon.store.corridors import corridor_kinds
from gridhorizon.store.schedule_tables import SCHEDULE, SCHEDULE_UNITS


def asset_table(case: Case) -> pd.DataFrame:
    """`asset` (`circuit` or `unit`) and `id` of each entry of a plan."""
    units = case.generators["generator"].iloc[new_generators(case)]
    kinds = np.repeat(["circuit", "unit"], [len(case.candidates), len(units)])
    return pd.DataFrame({"asset": kinds, "id": [*case.candidates["candidate"], *units]})


def plan_of(case: Case, circuits: pd.Series, units: pd.Series) -> Plan:
    """From counts indexed by candidate and by generator."""
    generators = case.generators["generator"].iloc[new_generators(case)]
    parts = (
        circuits.reindex(case.candidates["candidate"], fill_value=0),
        units.reindex(generators, fill_value=0),
    )
    return np.concatenate(parts).astype(int)


def plan_in(case: Case, circuits: pd.DataFrame, units: pd.DataFrame, year: int) -> Plan:
    """What is in service in `year`, from tables with a row for each circuit and each unit."""
    return plan_of(
        case,
        circuits["candidate"][circuits["year"] <= year].value_counts(),
        units["generator"][units["year"] <= year].value_counts(),
    )


def schedule_tables(
    case: Case, years: list[int], plans: Integers, lead_time: int
) -> dict[str, pd.DataFrame]:
    """SCHEDULE and SCHEDULE_UNITS from plans [year, asset], in order of year."""
    added = np.diff(plans, axis=0, prepend=0)
    period, asset = np.repeat(np.argwhere(added), added[added > 0], axis=0).T
    year = np.array(years, dtype=int)[period]
    timing = pd.DataFrame({"year": year, "decide_by": year - lead_time}, index=asset)
    timing["number"] = timing.groupby(level=0).cumcount() + 1

    candidates = case.candidates.assign(kind=corridor_kinds(case)).reset_index(drop=True)
    units = case.generators.iloc[new_generators(case)].rename(columns={"build_cost": "cost"})
    units.index = len(candidates) + pd.RangeIndex(len(units))
    tables = {}
    for table, assets, number in (SCHEDULE, candidates, "circuit"), (SCHEDULE_UNITS, units, "unit"):
        own = timing[timing.index.isin(assets.index)].rename(columns={"number": number})
        rows = assets.loc[own.index].assign(**{name: own[name].to_numpy() for name in own})
        tables[table.name] = table.frame(rows[[column.name for column in table.columns]])
    return tables
