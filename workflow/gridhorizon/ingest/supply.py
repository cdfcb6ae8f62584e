"""Finds the buses that have demand in some year, and those of them that no plant can reach."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.ingest.findings import Findings
from gridhorizon.schema.case import Case
from gridhorizon.schema.islands import islands


def stated_demand_mw(case: Case) -> pd.DataFrame:
    """`bus` and `peak_mw`: every figure that the case gives, for the base year or in a forecast."""
    base = case.buses[["bus"]].assign(peak_mw=case.buses["demand_mw"])
    return pd.concat([base, case.forecast[["bus", "peak_mw"]].dropna()], ignore_index=True)


def note_unreachable(case: Case, findings: Findings) -> None:
    """Warns of demand that is cut off from all supply, even with every candidate built."""
    buses, demand, lines = case.buses["bus"], stated_demand_mw(case), case.lines
    offered = case.candidates[case.candidates["max_circuits"] > 0]
    island = islands(buses, lines[lines["circuits"] > 0], case.links, offered)
    sources = [
        *case.generators["bus"][case.generators["max_mw"] > 0],
        *case.storage["bus"][case.storage["inflow_profile"].notna()],
        *demand["bus"][demand["peak_mw"] < 0],
    ]
    is_fed = np.isin(island, island[buses.isin(sources)])
    if len(cut_off := buses[buses.isin(demand["bus"][demand["peak_mw"] > 0]) & ~is_fed]):
        findings.warn(
            f"{counted(len(cut_off), 'bus', cut_off)} with demand that cannot be reached: no line, "
            "link or candidate leads to a generator, so none of it can be served."
        )
