"""Tells what each candidate is: a further circuit, a new route or an upgrade; a line or not."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.schema.case import Case
from gridhorizon.schema.table import optional

EQUIPMENT = optional("equipment", "string", "`line`, or `transformer` if it is or includes one")

# Nominal voltages this close, such as 380 and 400 kV, are one level.
_SAME_LEVEL = 1.1


def dc_candidates(case: Case) -> np.ndarray:
    return (case.candidates["technology"] == "dc").to_numpy(bool)


def lacks_for(candidates: pd.DataFrame, case: Case) -> list[str]:
    """What another case's candidates refer to that this case does not have."""
    named = {
        "bus": (pd.concat([candidates["from_bus"], candidates["to_bus"]]), case.buses["bus"]),
        "line": (candidates["replaces"], case.lines["line"]),
        "profile": (candidates["rating_profile"], case.load_curve.columns),
    }
    absent = {noun: ids[~ids.isin(known)].dropna().unique() for noun, (ids, known) in named.items()}
    return [counted(len(ids), noun, ids) for noun, ids in absent.items() if len(ids)]


def unplanned(lines: pd.DataFrame) -> np.ndarray:
    """Whether each line is not `monitored`, or is below `proposals.min_voltage_kv`."""
    is_low = lines.get("unplanned", pd.Series(False, lines.index)).to_numpy(bool)
    return is_low | ~lines["monitored"].to_numpy(bool)


def corridor_kinds(case: Case) -> pd.Series:
    """For each candidate, one of the values that KIND lists."""
    new, line = case.candidates, replaced_lines(case)
    replaces = new["replaces"].notna()
    is_dynamic = new["rating_profile"].fillna("") != line["rating_profile"].fillna("")
    is_dynamic &= new["rating_profile"].notna() & ~(new["rating_mw"] > line["rating_mw"])
    beside = _runs_beside(new, case.lines[case.lines["circuits"] > 0])
    kinds = {
        "dc link": dc_candidates(case),
        "phase shifter": replaces & (new["shift_range_deg"] > line["shift_range_deg"]),
        "dynamic rating": replaces & is_dynamic,
        "upgrade": replaces,
        "new corridor": ~beside,
    }
    tests = [np.asarray(test, bool) for test in kinds.values()]
    names = np.select(tests, list(kinds), np.asarray("new " + equipment(case), str))
    return pd.Series(names, index=new.index, dtype="string")


def project_names(case: Case) -> pd.Series:
    """Each candidate's project; empty unless it is one of several parts."""
    names = case.candidates["project"]
    return names.where(names.duplicated(keep=False))


def replaced_lines(case: Case) -> pd.DataFrame:
    """By candidate, the row of the line that it replaces; else an empty one."""
    lines = case.lines.set_index("line").reindex(case.candidates["replaces"])
    return lines.set_axis(case.candidates.index)


def equipment(case: Case) -> pd.Series:
    """By candidate, `transformer` if it changes voltage or phase or doubles one; else `line`."""
    offered, lines = case.candidates, case.lines
    voltage_kv = case.buses.set_index("bus")["voltage_kv"]
    start_kv, end_kv = (
        offered[end].map(voltage_kv).astype(float) for end in ("from_bus", "to_bus")
    )
    transforms = (start_kv > _SAME_LEVEL * end_kv) | (end_kv > _SAME_LEVEL * start_kv)
    transforms |= (offered["shift_deg"] % 360 != 0) | (offered["shift_range_deg"] > 0)
    # Power-flow cases mark a branch with a tap or a shift.
    if pd.api.types.is_bool_dtype(marks := lines.get("transformer")):
        marks = marks.fillna(False)
        transforms |= _runs_beside(offered, lines[marks]) & ~_runs_beside(offered, lines[~marks])
    kinds = np.where(transforms & ~dc_candidates(case), "transformer", "line")
    return pd.Series(kinds, index=offered.index, dtype="string")


def _runs_beside(candidates: pd.DataFrame, lines: pd.DataFrame) -> np.ndarray:
    used = set(map(frozenset, zip(lines["from_bus"], lines["to_bus"], strict=True)))
    routes = zip(candidates["from_bus"], candidates["to_bus"], strict=True)
    return np.array([frozenset(route) in used for route in routes], dtype=bool)
