"""Reads a PyPSA network's CO2 limit, and warns of its other global constraints."""

import numpy as np
import pandas as pd

from gridhorizon.formats.pypsa.source import Source
from gridhorizon.schema.case import LIMITS


def read_limits(source: Source) -> pd.DataFrame:
    rows, time, notes = source.table("global_constraints"), source.time, source.notes
    weights = source.grid.snapshot_weightings.iloc[time.rows]
    period = pd.to_numeric(rows["investment_period"])
    # A limit on several periods together is a budget, and says nothing of any one year.
    is_yearly = period.isin(time.periods[:1]) | (period.isna() & (len(time.periods) < 2))
    is_cap = (
        (rows["type"] == "primary_energy")
        & (rows["carrier_attribute"] == "co2_emissions")
        & (rows["sense"] == "<=")
        & (rows["constant"] >= 0)
        & is_yearly
        & (weights["generators"].sum() > 0)
    )
    notes.warn("Rows of `global_constraints` that are not modelled", rows["id"][~is_cap])
    caps = rows[is_cap & np.isfinite(rows["constant"])]
    if caps.empty:
        return LIMITS.frame()
    years = source.grid.investment_period_weightings["years"].iloc[0] if time.periods else 1
    tonnes = caps["constant"].min() / years * time.hours.sum() / weights["generators"].sum()
    limit = f"Rows of `global_constraints` that limit CO2 to {tonnes:,.9g} t a year"
    if source.has_study_curve:
        advice = "ignored since the study names a load curve (see `policy.co2_cap`)"
        notes.warn(f"{limit}, {advice}", caps["id"])
        return LIMITS.frame()
    notes.warn(f"{limit}, applied in every year unless `policy.co2_cap` is set", caps["id"])
    if not time.weights_agree:
        notes.warn(
            "Limits on CO2 that count the snapshots by their `objective` weights here, and by "
            "their `generators` weights in PyPSA",
            caps["id"],
        )
    return LIMITS.frame({"setting": ["co2_cap"], "value": [tonnes]})
