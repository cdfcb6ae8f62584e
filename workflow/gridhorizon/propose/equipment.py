"""The table of line and transformer figures by voltage, from which proposals are estimated."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.tables import load_rows
from gridhorizon.ingest.validation import check_ids, check_range
from gridhorizon.schema.table import Column, Table, optional

DEFAULT_EQUIPMENT = Path(__file__).with_name("equipment.csv")

EQUIPMENT = Table(
    "equipment",
    "voltage; a transformer goes by its higher one",
    (
        Column("voltage_kv", "float64", "Figures are interpolated, and level past the ends"),
        Column(
            "line_rating_mw", "float64", "Of a standard circuit; a stronger one costs more in step"
        ),
        Column("line_ohm_per_km", "float64", "Reactance; also gives a line's length"),
        Column("line_fixed_cost", "float64", "For the bays at both ends"),
        Column("line_cost_per_km", "float64", "For one circuit"),
        optional("upgrade_cost_per_km", "float64", "To reconductor one; left out, a fifth of that"),
        Column("transformer_rating_mw", "float64", "Of a new one, or beside an unrated one"),
        Column("transformer_reactance_pu", "float64", "Of a new one, on its own rating"),
        Column("transformer_cost_per_mw", "float64", "By its rating"),
        Column("transformer_fixed_cost", "float64", "For its bays"),
        optional("converter_cost_per_mw", "float64", "At each end of a DC link; left out, no DC"),
        optional(
            "line_emergency_share", "float64", "Emergency over normal rating; left out, the grid's"
        ),
        optional("source", "string", "Where the figures come from"),
    ),
)


def read_equipment(path: Path | None, encoding: str | None = None) -> pd.DataFrame:
    """The figures by rising voltage: the user's, or with no path ours."""
    findings = Findings()
    with findings.collecting():
        rows = load_rows(path or DEFAULT_EQUIPMENT, EQUIPMENT, findings, encoding)
        figures = rows.frame.drop(columns="source")
        check_ids(rows, "voltage_kv")
        for name in figures:
            check_range(rows, name, 0, limits.MAGNITUDE)
            if "cost" not in name:
                rows.refuse(figures[name] == 0, f"{name} should be above 0")
        rows.refuse(
            figures["line_emergency_share"] < 1,
            "line_emergency_share should be at least 1, as 1.2 or 120%",
        )
        if figures.empty:
            findings.faults.append(f"{rows.source}: has no rows")
    findings.raise_faults()
    figures = figures.fillna({"upgrade_cost_per_km": figures["line_cost_per_km"] / 5})
    return figures.sort_values("voltage_kv", ignore_index=True)


def figures_at(equipment: pd.DataFrame, voltage_kv: np.ndarray) -> pd.DataFrame:
    """A row of figures for each of these voltages."""
    known_kv = equipment["voltage_kv"]
    figures = {name: np.interp(voltage_kv, known_kv, equipment[name]) for name in equipment}
    return pd.DataFrame(figures).assign(voltage_kv=voltage_kv)
