"""Joins the hours of several files by time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.timestamps import Basis
from gridhorizon.ingest.findings import Findings, Source

# A leap day, and the ends of a year that is cut in another time zone.
_MOST_MISSING_HOURS = 48


@dataclass(frozen=True)
class Year:
    source: Source
    hours: pd.DataFrame
    """By each hour's start, in order. The hour that clocks repeat comes twice."""
    basis: Basis


def joined(years: list[Year], findings: Findings) -> pd.DataFrame:
    """Every series on the hours of the first dated file, with a `block` that tells the time."""
    leader = next((year for year in years if year.basis != "undated"), years[0])
    parts = [year.hours if year is leader else _aligned(year, leader, findings) for year in years]
    frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return pd.concat([pd.DataFrame({"block": _block_ids(leader), "hours": 1.0}), frame], axis=1)


def _block_ids(year: Year) -> list[str]:
    times = year.hours.index
    if year.basis == "undated":
        return [str(hour) for hour in range(1, len(times) + 1)]
    zone = "" if year.basis == "clock" else " UTC"
    return list(
        times.strftime(f"%Y-%m-%d %H:%M{zone}") + np.where(times.duplicated(), " again", "")
    )


def _aligned(year: Year, leader: Year, findings: Findings) -> pd.DataFrame:
    if year.basis == "undated":
        if len(year.hours) != len(leader.hours):
            raise InputError(
                f"{year.source}: has {len(year.hours):,} hours where {leader.source.name} has "
                f"{len(leader.hours):,}, and no dates to join them by"
            )
        findings.warn(
            f"{year.source.name} has no full dates, so it is joined to {leader.source.name} hour "
            "by hour from the start."
        )
        return year.hours
    _check_clocks(year, leader, findings)
    own, wanted = _keys(year), _keys(leader)
    at = own.get_indexer(wanted)
    # Where only the leader repeats an hour, both passes take the one value.
    first_pass = pd.MultiIndex.from_arrays([wanted.get_level_values(0), [False] * len(wanted)])
    at = np.where(at < 0, own.get_indexer(first_pass), at)
    missing = leader.hours.index[at < 0]
    if len(missing) > _MOST_MISSING_HOURS:
        raise InputError(
            f"{year.source}: runs {_span(year)}, but {leader.source.name} {_span(leader)}; files "
            "are joined by time, so give the same year in each"
        )
    if len(missing):
        findings.warn(
            f"{year.source.name} lacks {counted(len(missing), 'hour')} of {leader.source.name}, "
            f"from {missing[0]:%Y-%m-%d %H:%M}, filled from the same time of the nearest day. "
            "Check that both name an hour by its start, on the same clock."
        )
    rows = pd.Series(at).where(at >= 0)
    for days in (1, -1, 2, -2):
        rows = rows.fillna(rows.shift(24 * days))
    return year.hours.iloc[rows.astype(int)]


def _keys(year: Year) -> pd.MultiIndex:
    hours = year.hours.index.floor("h").as_unit("ns")
    return pd.MultiIndex.from_arrays([hours, hours.duplicated()])


def _span(year: Year) -> str:
    return f"from {year.hours.index[0]:%Y-%m-%d} to {year.hours.index[-1]:%Y-%m-%d}"


def _check_clocks(year: Year, leader: Year, findings: Findings) -> None:
    plain, other = sorted((year, leader), key=lambda one: one.basis != "clock")
    if plain.basis == "clock" and other.basis == "offsets":
        raise InputError(
            f"{plain.source}: its times have no offsets from UTC and those of "
            f"{other.source.name} have, so they cannot be joined; give offsets in both or neither"
        )
    if plain.basis == "clock" and other.basis == "utc":
        findings.warn(
            f"{other.source.name} is in UTC, so the times of {plain.source.name} are taken to be "
            "too. If they are local, the series are out of step."
        )
    elif year.hours.index.has_duplicates != leader.hours.index.has_duplicates:
        findings.warn(
            f"Only one of {leader.source.name} and {year.source.name} repeats an hour for daylight "
            "saving. They are joined by the times as written, which may be an hour out in summer."
        )
