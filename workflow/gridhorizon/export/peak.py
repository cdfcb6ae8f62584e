"""Reads what the schedule has in service in one year, and how it runs at that year's peak."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gridhorizon.store.folder import Folder
from gridhorizon.store.schedule_tables import SCHEDULE, SCHEDULE_UNITS
from gridhorizon.store.schema import Table
from gridhorizon.store.year_tables import COSTS, DEMAND, DISPATCH, FLOWS, SHEDDING


@dataclass(frozen=True)
class Peak:
    """Each series is by id, and leaves out the ids for which it would be zero.

    An infeasible year has demand, but no operation: no output, flow or shedding.
    """

    year: int
    block: str
    is_feasible: bool
    circuits: pd.Series
    units: pd.Series
    demand_mw: pd.Series
    shed_mw: pd.Series
    output_mw: pd.Series
    link_flow_mw: pd.Series


def read_peak(folder: Folder, year: int) -> Peak:
    demand = pd.read_parquet(DEMAND.file(folder.year(year)))
    block = str(demand.groupby("block", sort=False)["demand_mw"].sum().idxmax())

    def at_peak(table: Table) -> pd.DataFrame:
        wanted = [("year", "==", year), ("block", "==", block)]
        return pd.read_parquet(table.file(folder.schedule), filters=wanted)

    costs = pd.read_parquet(COSTS.file(folder.schedule))
    is_feasible = bool(costs["operating_cost"][costs["year"] == year].notna().any())
    shedding, flows = at_peak(SHEDDING).set_index("bus"), at_peak(FLOWS).set_index("id")
    return Peak(
        year=year,
        block=block,
        is_feasible=is_feasible,
        circuits=_built(SCHEDULE.file(folder.root), "candidate", year),
        units=_built(SCHEDULE_UNITS.file(folder.root), "generator", year),
        demand_mw=demand[demand["block"] == block].set_index("bus")["demand_mw"],
        shed_mw=shedding["shed_mw"] * is_feasible,
        output_mw=at_peak(DISPATCH).set_index("generator")["output_mw"],
        link_flow_mw=flows["flow_mw"][flows["element"] == "link"],
    )


def look_up(values: pd.Series, ids: pd.Series) -> pd.Series:
    return ids.map(values).astype(float).fillna(0)


def _built(schedule: Path, key: str, year: int) -> pd.Series:
    rows = pd.read_parquet(schedule)
    return rows[key][rows["year"] <= year].value_counts()
