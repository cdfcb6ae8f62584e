"""Reads what the schedule has in service in one year, and how it runs at that year's peak."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.schema.case import Case
from gridhorizon.schema.demand import by_bus_mw, total_mw
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import SCHEDULE, SCHEDULE_UNITS
from gridhorizon.schema.table import Table
from gridhorizon.schema.year_tables import COSTS, DISPATCH, FLOWS, SHEDDING, STORAGE_DISPATCH


@dataclass(frozen=True)
class Peak:
    """Each series is by id, and leaves out the ids for which it would be zero.

    An infeasible year has demand, but no operation: no output, flow or shedding.
    """

    year: int
    curve: pd.DataFrame
    """The load curve's one row for the peak block."""
    is_feasible: bool
    generation_scale: float
    built: pd.Series
    """The candidate of each new circuit, in the order of building."""
    units: pd.Series
    demand_mw: pd.Series
    shed_mw: pd.Series
    output_mw: pd.Series
    flows: pd.DataFrame
    """By element and id."""
    discharge_mw: pd.Series
    """By store in service, less its charge."""

    @property
    def circuits(self) -> pd.Series:
        return self.built.value_counts()


def read_peak(folder: Folder, case: Case, year: int, base_year: int, demand: Demand) -> Peak:
    """Reads only that block's rows, since a year's hourly tables may not fit in memory."""
    peaks_mw = bus_peaks_mw(case, year, base_year, demand)
    curve = case.load_curve.iloc[[total_mw(case.buses, case.load_curve, peaks_mw).argmax()]]
    block = curve["block"].item()

    def at_peak(table: Table) -> pd.DataFrame:
        wanted = [("year", "==", year), ("block", "==", block)]
        return pd.read_parquet(table.file(folder.schedule), filters=wanted)

    costs = COSTS.frame(pd.read_parquet(COSTS.file(folder.schedule))).set_index("year")
    costs = costs.reindex([year]).iloc[0]
    is_feasible = bool(pd.notna(costs["operating_cost"]))
    output_mw = at_peak(DISPATCH).set_index("generator")["output_mw"]
    if is_feasible and output_mw.empty and len(case.generators):
        raise RuntimeError(f"the schedule holds no dispatch for {year}'s peak, block {block}")
    shedding, flows = at_peak(SHEDDING).set_index("bus"), FLOWS.frame(at_peak(FLOWS))
    stores = at_peak(STORAGE_DISPATCH) if len(case.storage) else STORAGE_DISPATCH.frame()
    stores = stores.set_index("storage")
    return Peak(
        year=year,
        curve=curve,
        is_feasible=is_feasible,
        generation_scale=float(np.nan_to_num(costs["generation_scale"], nan=1)),
        built=_built(SCHEDULE.file(folder.root), "candidate", year),
        units=_built(SCHEDULE_UNITS.file(folder.root), "generator", year).value_counts(),
        demand_mw=pd.Series(by_bus_mw(case.buses, curve, peaks_mw)[0], case.buses["bus"]),
        shed_mw=shedding["shed_mw"] * is_feasible,
        output_mw=output_mw,
        flows=flows.set_index(["element", "id"]),
        discharge_mw=stores["discharge_mw"] - stores["charge_mw"],
    )


def look_up(values: pd.Series, ids: pd.Series) -> pd.Series:
    return ids.map(values).astype(float).fillna(0)


def _built(schedule: Path, key: str, year: int) -> pd.Series:
    rows = pd.read_parquet(schedule).sort_values("year", kind="stable")
    return rows[key][rows["year"] <= year]
