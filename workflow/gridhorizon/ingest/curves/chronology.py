"""The order in time that stores need: which blocks follow each other, and for how long."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Cycle
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.validation import check_range
from gridhorizon.schema.case import CHRONOLOGY, Case
from gridhorizon.schema.chronology import (
    cycle_numbers,
    has_days,
    is_ordered,
    is_unbroken,
    span_numbers,
)
from gridhorizon.schema.demand import finest_curve
from gridhorizon.schema.generators import has_budget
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
    """Says how stores and energy budgets are run, or why they cannot be."""
    if not is_ordered(case):
        _note_no_order(case, findings)
    elif len(case.storage):
        _note_cycles(case, findings)
        mean_mw = inflow_mw(case.storage, finest_curve(case)).mean(axis=0)
        if (floods := mean_mw > _UNLIKELY_INFLOW * case.storage["max_mw"]).any():
            findings.warn(
                f"{_named(case.storage[floods])} with a mean inflow of over twice max_mw. An "
                "inflow_profile is a multiple of max_mw, not MW."
            )


def _named(stores: pd.DataFrame) -> str:
    return counted(len(stores), "store", stores["storage"])


def _note_no_order(case: Case, findings: Findings) -> None:
    advice = "give a measured year, or a table of blocks with a column cycle"
    if len(case.hours):
        advice = "set demand.days in place of demand.blocks to plan with storage"
    elif len(case.chronology):
        advice = "remove demand.blocks to plan with storage"
    cause = f"since the blocks have no order in time; {advice}."
    if len(case.storage):
        findings.warn(f"{_named(case.storage)} left out of the plan, {cause}")
    plants = case.generators
    asks = plants["cycle"].notna() & plants["profile"].notna()
    if len(ids := plants["generator"][asks & ~has_budget(case)]):
        findings.warn(
            f"{counted(len(ids), 'generator', ids)} held to the profile in each block, and not to "
            f"an energy budget for each day, week or month, {cause}"
        )


def _note_cycles(case: Case, findings: Findings) -> None:
    step_hours = case.chronology["step_hours"].to_numpy(float)
    kinds = case.storage.groupby(case.storage["cycle"].fillna(""))
    for span, stores in kinds:
        cycle_hours = np.bincount(cycle_numbers(case, str(span)), step_hours)
        subject = "Other stores" if len(kinds) > 1 else "Stores"
        findings.info(
            f"{f'Stores whose cycle is a {span}' if span else subject} run in "
            f"{counted(len(cycle_hours), 'cycle')} of up to {cycle_hours.max():,g} hours, "
            "and end each as they began it."
        )
        if has_days(case) and len(cycle_hours) > 1 and round(cycle_hours.max() / 24) == 7:
            findings.warn(
                f"{_named(stores)} with a weekly cycle, and so undervalued on representative "
                "days: to close every week they must close nearly every day. Use month or year."
            )
        power_mw = stores["max_mw"]
        is_long = (stores["energy_mwh"] > power_mw * cycle_hours.max() / 2) & (power_mw > 0)
        if len(cycle_hours) > 1 and is_long.any():
            remedy = "Give them a longer cycle of their own, or see demand.cycle."
            if not is_unbroken(case):
                remedy = "The load curve's cycles cannot be joined."
            findings.warn(
                f"{_named(stores[is_long])} too large to fill and empty in a cycle of "
                f"{cycle_hours.max():,g} hours, and so undervalued: no energy passes from cycle to "
                f"cycle. {remedy}"
            )
