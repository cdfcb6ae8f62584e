"""The order in time that stores need: which blocks follow each other, and for how long."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Cycle
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.validation import check_range
from gridhorizon.schema.case import CHRONOLOGY, Case
from gridhorizon.schema.chronology import is_ordered, span_numbers
from gridhorizon.schema.storage import inflow_mw

_LONGEST_STEP_HOURS = 8784
_UNLIKELY_INFLOW = 2  # times `max_mw`, as a mean


def in_cycles(blocks: pd.Series, step_hours: np.ndarray, cycle: Cycle) -> pd.DataFrame:
    """Counted from the first block. Each cycle is named after its own first."""
    names = blocks.groupby(span_numbers(step_hours, cycle)).transform("first")
    return CHRONOLOGY.frame({"cycle": names.to_numpy(), "step_hours": step_hours})


def own_cycles(curve: Rows) -> pd.DataFrame:
    """Those of a table of blocks that has the column `cycle`."""
    frame = curve.frame
    check_range(curve, "step_hours", 0, _LONGEST_STEP_HOURS)
    curve.refuse(frame["step_hours"] == 0, "step_hours should be above 0")
    repeats = (frame["hours"] / frame["step_hours"]).groupby(frame["cycle"]).agg(["min", "max"])
    if len(uneven := repeats.index[repeats["max"] > repeats["min"] * (1 + 1e-3)]):
        curve.findings.warn(
            f"{curve.source.name}: {counted(len(uneven), 'cycle', uneven)} whose hours are not in "
            "proportion to step_hours, so that over the year a store may give more than it takes."
        )
    return CHRONOLOGY.frame(frame[["cycle", "step_hours"]])


def note_storage(case: Case, findings: Findings) -> None:
    stores, order = case.storage, case.chronology

    def named(chosen: pd.Series | slice) -> str:
        ids = stores["storage"][chosen]
        return counted(len(ids), "store", ids)

    if stores.empty:
        return
    if not is_ordered(case):
        advice = "give a measured year, or a table of blocks with a column cycle"
        if len(order):
            advice = "remove demand.blocks to plan with storage"
        findings.warn(
            f"{named(slice(None))} left out of the plan, since the blocks have no order in time; "
            f"{advice}."
        )
        return
    cycle_hours = order.groupby("cycle")["step_hours"].sum()
    findings.info(
        f"Stores run in {counted(len(cycle_hours), 'cycle')} of up to {cycle_hours.max():,g} "
        "hours, and end each as they began it."
    )
    is_long = stores["energy_mwh"] > stores["max_mw"] * cycle_hours.max() / 2
    if len(cycle_hours) > 1 and (is_long := is_long & (stores["max_mw"] > 0)).any():
        findings.warn(
            f"{named(is_long)} too large to fill and empty in a cycle of {cycle_hours.max():,g} "
            "hours, and so undervalued: no energy passes from cycle to cycle. See demand.cycle."
        )
    mean_mw = inflow_mw(stores, case.load_curve).mean(axis=0)
    if (floods := mean_mw > _UNLIKELY_INFLOW * stores["max_mw"]).any():
        findings.warn(
            f"{named(floods)} with a mean inflow of over twice max_mw. An inflow_profile is a "
            "multiple of max_mw, not MW."
        )
