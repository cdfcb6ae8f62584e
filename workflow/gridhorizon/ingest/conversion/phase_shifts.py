"""Fits phase shifts to the DC model: candidates' vector groups, and whole turns round a loop.

A Dy5 transformer turns angles by 150°. A circuit beside it with no shift would be a short circuit,
and so would never be built. And shifts that add up to 360° round a loop are in phase, though a DC
power flow would take them for a vast angle.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.schema.case import Case
from gridhorizon.schema.islands import islands

_TURN_DEG, _CLOCK_HOUR_DEG = 360, 30
# What a tap changer may add to a vector group's shift.
_TAP_DEG = 5
_ENDS = ["from_bus", "to_bus"]


def inherit_shifts(candidates: Rows, lines: pd.DataFrame) -> None:
    """Fills each empty `shift_deg`, in place, and says which are not 0."""
    frame, lines = candidates.frame, lines[lines["circuits"] > 0].dropna(subset=_ENDS)
    is_open = frame["shift_deg"].isna()
    if is_open.any() and lines["shift_deg"].any():
        lines = lines.assign(group_deg=_vector_group_deg(lines["shift_deg"]))
        beside = _beside(frame, lines)
        inherited = _wrapped(beside["group_deg"].fillna(_across(frame, lines)).fillna(0))
        frame["shift_deg"] = frame["shift_deg"].fillna(inherited)
        told = {
            "given the vector-group shift between its ends": inherited != 0,
            "beside a phase shifter, whose shift it does not take": beside["is_shifted"].eq(True)
            & (inherited == 0),
        }
        for what, found in told.items():
            if len(ids := frame["candidate"][is_open & found]):
                candidates.findings.warn(
                    f"{candidates.source.name}: {counted(len(ids), 'candidate', ids)} with no "
                    f"shift_deg, each {what}."
                )
    frame["shift_deg"] = frame["shift_deg"].fillna(0)


def without_full_turns(case: Case, findings: Findings) -> Case:
    """The case with each shift moved by whole turns, so that no loop's shifts add up to one."""
    tables = {"line": case.lines, "candidate": case.candidates}
    columns = [*_ENDS, "shift_deg", "reactance_pu"]
    branches = pd.concat({noun: table[columns] for noun, table in tables.items()})
    if not branches["shift_deg"].any():
        return case
    shift_deg = _wrapped(branches["shift_deg"])
    conducts = np.isfinite(branches["reactance_pu"])
    conducts &= np.append(case.lines["circuits"], case.candidates["max_circuits"]) > 0
    # Lines come first, so that no candidate changes the grid that stands.
    is_line = np.arange(len(branches)) < len(case.lines)
    tree = [branches.assign(lag_deg=shift_deg)[conducts & part] for part in (is_line, ~is_line)]
    excess_deg = (shift_deg - _lag_deg(branches, *tree)).where(conducts, 0)
    shift_deg -= _TURN_DEG * (excess_deg / _TURN_DEG).round()
    for noun, new_deg in zip(tables, (shift_deg[is_line], shift_deg[~is_line]), strict=True):
        table = tables[noun]
        tables[noun] = _turned(table, new_deg.to_numpy())
        if len(ids := table[noun][table["shift_deg"] != new_deg.to_numpy()]):
            findings.info(
                f"{counted(len(ids), noun, ids)} with a shift_deg moved by whole turns of 360°, "
                "which a DC power flow would take for an angle."
            )
    return replace(case, lines=tables["line"], candidates=tables["candidate"])


def _wrapped(angle_deg: pd.Series) -> pd.Series:
    """The same angles, from −180° to 180°."""
    return angle_deg - _TURN_DEG * (angle_deg / _TURN_DEG).round()


def _turned(branches: pd.DataFrame, shift_deg: np.ndarray) -> pd.DataFrame:
    """The branches with these shifts. Where one changes, its angle limits take the nearest turn."""
    limits = branches[["angle_min_deg", "angle_max_deg"]]
    turns = ((shift_deg - limits.mean(axis=1)) / _TURN_DEG).round()
    moved = limits.add(_TURN_DEG * turns.where(branches["shift_deg"] != shift_deg, 0), axis=0)
    return branches.assign(shift_deg=shift_deg, **moved)


def _vector_group_deg(shift_deg: pd.Series) -> pd.Series:
    nearest = (shift_deg / _CLOCK_HOUR_DEG).round() * _CLOCK_HOUR_DEG
    return nearest.where((shift_deg - nearest).abs() <= _TAP_DEG, 0)


def _both_ways(lines: pd.DataFrame) -> pd.DataFrame:
    turned = lines.assign(
        from_bus=lines["to_bus"], to_bus=lines["from_bus"], group_deg=-lines["group_deg"]
    )
    return pd.concat([lines, turned], ignore_index=True)


def _beside(candidates: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """Of the lines with a candidate's ends: the vector group that all share, and if any shifts."""
    corridors = _both_ways(lines.assign(is_shifted=lines["shift_deg"] != 0)).groupby(_ENDS)
    found = corridors.agg({"group_deg": "first", "is_shifted": "any"})
    found["group_deg"] = found["group_deg"].where(corridors["group_deg"].nunique() == 1)
    return candidates[_ENDS].join(found, on=_ENDS)


def _across(candidates: pd.DataFrame, lines: pd.DataFrame) -> pd.Series:
    """The vector groups' sum along a path between each candidate's ends; empty with no path."""
    return _lag_deg(candidates, lines.assign(lag_deg=lines["group_deg"]))


def _lag_deg(routes: pd.DataFrame, first: pd.DataFrame, *later: pd.DataFrame) -> pd.Series:
    """The sum of `lag_deg` from each route's `from_bus` to its `to_bus`; empty with no path.

    Paths follow a spanning tree, which takes the `first` branches with no lag before any others.
    """
    branches = pd.concat([first[first["lag_deg"] != 0], *later])
    buses = pd.Series(pd.concat([first, *later])[_ENDS].to_numpy().ravel()).drop_duplicates()
    level = pd.Series(islands(buses, first[first["lag_deg"] == 0]), buses)
    part, lag_deg = np.arange(level.nunique()), np.zeros(level.nunique())
    ends = (level[branches[side]] for side in _ENDS)
    for start, end, step_deg in zip(*ends, branches["lag_deg"], strict=True):
        if part[start] != part[end]:
            joined = part == part[end]
            lag_deg[joined] += lag_deg[start] + step_deg - lag_deg[end]
            part[joined] = part[start]
    places = pd.DataFrame({"part": part[level], "lag_deg": lag_deg[level]}, level.index)
    start, end = (places.reindex(routes[side]).to_numpy(float).T for side in _ENDS)
    return pd.Series(np.where(start[0] == end[0], end[1] - start[1], np.nan), routes.index)
