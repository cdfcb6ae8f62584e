"""Joins the hours of several files by time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.daylight_saving import DAY
from gridhorizon.ingest.curves.timestamps import Basis
from gridhorizon.ingest.findings import Findings, Source

# A leap day, and the ends of a year that is cut in another time zone.
_MOST_MISSING_HOURS = 48


@dataclass(frozen=True)
class Year:
    source: Source
    hours: pd.DataFrame
    """By each hour's start, in order: in UTC if its offset is known, and else in standard time."""
    clock: pd.DatetimeIndex
    """The same starts on the file's own clock, on which an hour may come twice."""
    basis: Basis

    @property
    def block_ids(self) -> list[str]:
        if self.basis == "undated":
            return [str(hour) for hour in range(1, len(self.hours) + 1)]
        if self.basis in ("utc", "offsets"):
            return list(self.hours.index.strftime("%Y-%m-%d %H:%M UTC"))
        again = np.where(self.clock.duplicated(), " again", "")
        return list(self.clock.strftime("%Y-%m-%d %H:%M") + again)


def joined(years: list[Year], findings: Findings) -> pd.DataFrame:
    """Every series on the hours of the first dated file, with a `block` that tells the time."""
    leader = next((year for year in years if year.basis != "undated"), years[0])
    parts = [year.hours if year is leader else _aligned(year, leader, findings) for year in years]
    frame = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
    return pd.concat([pd.DataFrame({"block": leader.block_ids, "hours": 1.0}), frame], axis=1)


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
    times, wanted = _common_times(year, leader, findings)
    # Where only the leader repeats an hour, both passes take the one value.
    rows = pd.Series(range(len(times)), times.floor("h"))
    rows = rows[~rows.index.duplicated()].reindex(wanted.floor("h"))
    missing = leader.clock[rows.isna()]
    if len(missing) > _MOST_MISSING_HOURS:
        raise InputError(
            f"{year.source}: runs {_span(year)}, but {leader.source.name} {_span(leader)}; files "
            "are joined by time, so give the same year in each"
        )
    if len(missing):
        findings.warn(
            f"{year.source.name} lacks {counted(len(missing), 'hour')} of {leader.source.name}, "
            f"from {missing[0]:%Y-%m-%d %H:%M}, filled from the same time of the nearest day. "
            "Check import.stamps and import.time_zone."
        )
    rows = rows.reset_index(drop=True)
    for days in (1, -1, 2, -2):
        rows = rows.fillna(rows.shift(24 * days))
    return year.hours.iloc[rows.astype(int)]


def _span(year: Year) -> str:
    return f"from {year.clock[0]:%Y-%m-%d} to {year.clock[-1]:%Y-%m-%d}"


def _common_times(year: Year, leader: Year, findings: Findings) -> tuple[pd.DatetimeIndex, ...]:
    """The hours of both files on one clock."""
    plain, other = sorted((year, leader), key=lambda one: one.basis != "clock")
    shifts = [pd.Series(one.clock - one.hours.index, one.hours.index) for one in (plain, other)]
    if plain.basis == "clock" != other.basis:
        if other.basis != "utc" or shifts[0].nunique() > 1:
            raise InputError(
                f"{plain.source}: its times have no offsets from UTC and those of "
                f"{other.source.name} have, so they cannot be joined; set import.time_zone, or "
                "give offsets in both or neither"
            )
        findings.warn(
            f"{other.source.name} is in UTC, so the times of {plain.source.name} are taken to be "
            "too. If they are local, the series are out of step; set import.time_zone."
        )
    elif plain.basis == "clock" and abs(shifts[0].sum() - shifts[1].sum()) > DAY:
        findings.warn(
            f"{leader.source.name} and {year.source.name} do not change their clocks alike. They "
            "are joined by the times as written, which may be an hour out in summer; set "
            "import.time_zone for each."
        )
        return year.clock, leader.clock
    return year.hours.index, leader.hours.index
