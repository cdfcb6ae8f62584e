"""Gives a candidate the phase shift of the windings that it bypasses.

A Dy5 transformer turns angles by 150°. A circuit beside it with no shift would be a short circuit,
and so would never be built.
"""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.ingest.findings import Rows
from gridhorizon.schema.islands import islands

_CLOCK_HOUR_DEG = 30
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
        inherited = beside["group_deg"].fillna(_across(frame, lines)).fillna(0)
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
    buses = pd.Series(pd.unique(lines[_ENDS].to_numpy().ravel()), dtype="string")
    level = dict(zip(buses, islands(buses, lines[lines["group_deg"] == 0]), strict=True))
    steps: dict[int, list[tuple[int, float]]] = {own: [] for own in level.values()}
    windings = _both_ways(lines[lines["group_deg"] != 0])
    for start, end, degrees in windings[[*_ENDS, "group_deg"]].itertuples(index=False):
        steps[level[start]].append((level[end], degrees))
    reached: dict[int, tuple[int, float]] = {}
    for root in steps:
        waiting = [(root, 0.0)]
        while waiting:
            own, lag_deg = waiting.pop()
            if own not in reached:
                reached[own] = root, lag_deg
                waiting += [(other, lag_deg + degrees) for other, degrees in steps[own]]
    places = pd.DataFrame([reached[own] for own in level.values()], list(level), ["root", "lag"])
    start, end = (places.reindex(candidates[side]).to_numpy(float).T for side in _ENDS)
    return pd.Series(np.where(start[0] == end[0], end[1] - start[1], np.nan), candidates.index)
