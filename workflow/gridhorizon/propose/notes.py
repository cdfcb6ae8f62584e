"""Tells the reader what was proposed, and on what assumptions."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Proposals
from gridhorizon.ingest.findings import Findings
from gridhorizon.propose.equipment import figures_at
from gridhorizon.propose.survey import Survey
from gridhorizon.schema.case import Case

_NOUNS = {
    "parallel": "parallel circuit",
    "upgrade": "upgrade",
    "corridor": "new corridor",
    "overlay": "overlay",
    "dc": "DC link",
}
_STUB_SHARE = 0.1  # of a standard circuit's rating


def describe(
    chosen: pd.DataFrame,
    grid: Survey,
    case: Case,
    equipment: pd.DataFrame,
    proposals: Proposals,
    findings: Findings,
) -> None:
    counts = (counted((chosen["kind"] == kind).sum(), _NOUNS[kind]) for kind in proposals.kinds)
    findings.info(
        f"Candidates were proposed for {counted(len(grid.corridors), 'existing corridor')}, with "
        f"a backbone of {grid.backbone_kv:g} kV: {', '.join(counts)}."
    )
    figures = (
        proposals.equipment.name if proposals.equipment else "typical figures in 2024 US dollars"
    )
    findings.warn(
        f"The candidates were proposed, and their costs are assumed from {figures}. To use your "
        "own, edit a copy of tables/candidates.csv and name it as `candidates`."
    )
    lines = grid.lines[~grid.lines["transformer"]]
    usual_mw = figures_at(equipment, lines["voltage_kv"].to_numpy())["line_rating_mw"].to_numpy()
    is_full = lines["corridor"].isin(chosen["corridor"][chosen["loading"] > 0.99])
    if len(stubs := lines["line"][is_full & (lines["rating_mw"] < _STUB_SHARE * usual_mw)]):
        findings.warn(
            f"The limit binds on {counted(len(stubs), 'line', stubs)} rated under a tenth of what "
            "is usual at that voltage. If such a rating only stands for the load behind it, set "
            "rating_mw to inf in `amend.lines`, or the plan will pay to relieve it."
        )
    is_line = chosen["length_km"] > 0
    shares = (chosen["emergency_rating_mw"] / chosen["rating_mw"])[is_line].dropna()
    if len(shares) and equipment["line_emergency_share"].isna().any():
        findings.warn(
            f"Proposed lines have emergency ratings of up to {shares.max():.0%} of their normal "
            "ones, like the grid's own lines. To change that, give line_emergency_share in "
            "`proposals.equipment`."
        )
    if unplaced := np.isnan(grid.position_km[:, 0]).sum():
        findings.info(
            f"For want of coordinates at {counted(unplaced, 'bus')}, routes follow the lines, "
            "whose lengths come from their reactances unless they have a length_km."
        )
    if grid.voltage_is_assumed.any():
        buses, assumed_kv = (
            case.buses["bus"][grid.voltage_is_assumed],
            grid.voltage_kv[grid.voltage_is_assumed],
        )
        voltages = " or ".join(f"{kv:g}" for kv in np.unique(assumed_kv))
        findings.warn(
            f"To estimate candidates, {voltages} kV is assumed at "
            f"{counted(len(buses), 'bus', buses)} with no voltage."
        )
    if ties := chosen["is_tie"].sum():
        findings.info(f"The grid has islands, which {counted(ties, 'candidate')} would join.")
