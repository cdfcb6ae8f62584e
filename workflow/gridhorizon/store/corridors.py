"""Tells a further circuit on a used route from a new route, and a transformer from a line."""

import numpy as np
import pandas as pd

from gridhorizon.store.case import Case
from gridhorizon.store.schema import optional

EQUIPMENT = optional("equipment", "string", "`line`, or `transformer` if it is or includes one")

# Nominal voltages this close, such as 380 and 400 kV, are one level.
_SAME_LEVEL = 1.1


def corridor_kinds(case: Case) -> pd.Series:
    """For each candidate: `new line` or `new transformer` beside a branch, or `new corridor`."""
    beside = _runs_beside(case.candidates, case.lines[case.lines["circuits"] > 0])
    kinds = np.where(beside, "new " + equipment(case), "new corridor")
    return pd.Series(kinds, index=case.candidates.index, dtype="string")


def equipment(case: Case) -> pd.Series:
    """A transformer joins two voltage levels, shifts the phase, or runs beside only its like."""
    offered, lines = case.candidates, case.lines
    voltage_kv = case.buses.set_index("bus")["voltage_kv"]
    start_kv, end_kv = (
        offered[end].map(voltage_kv).astype(float) for end in ("from_bus", "to_bus")
    )
    transforms = (start_kv > _SAME_LEVEL * end_kv) | (end_kv > _SAME_LEVEL * start_kv)
    transforms |= offered["shift_deg"] != 0
    # Power-flow cases mark a branch with a tap or a shift.
    if pd.api.types.is_bool_dtype(marks := lines.get("transformer")):
        marks = marks.fillna(False)
        transforms |= _runs_beside(offered, lines[marks]) & ~_runs_beside(offered, lines[~marks])
    kinds = np.where(transforms, "transformer", "line")
    return pd.Series(kinds, index=offered.index, dtype="string")


def _runs_beside(candidates: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
    used = set(map(frozenset, zip(lines["from_bus"], lines["to_bus"], strict=True)))
    routes = zip(candidates["from_bus"], candidates["to_bus"], strict=True)
    return np.array([frozenset(route) in used for route in routes], dtype=bool)
