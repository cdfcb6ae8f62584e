"""Gives local times their offsets, from a stated zone or the hours repeated and skipped."""

from dataclasses import replace
from functools import cache
from itertools import product
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from gridhorizon.config.values import time_zone
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Rows

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)

# What speaks for a pair of clock changes: any, the same weekday, or the time zone database.
_POSSIBLE, _LIKELY, _KNOWN = 1, 2, 3


@cache
def clock_changes(first: pd.Timestamp, last: pd.Timestamp) -> set[tuple[pd.Timestamp, ...]]:
    """The days, within a year of `first`, on which some zone's clocks go back and go forward."""
    days = pd.date_range(first.normalize() - DAY, min(last, first + 367 * DAY))
    noons = list((days + 12 * HOUR).to_pydatetime())
    offsets = {tuple(map(ZoneInfo(name).utcoffset, noons)) for name in available_timezones()}
    steps = (pd.Series(of_zone, days).diff() for of_zone in offsets)
    return {pair for step in steps for pair in product(days[step == -HOUR], days[step == HOUR])}


def blank_rows(samples: Rows, loads: list[str]) -> pd.Series:
    """The rows that may only hold the place of an hour that never was: empty, or a rare 0."""
    is_zero = (samples.frame[loads].fillna(0) == 0).all(axis=1)
    return samples.frame.isna().all(axis=1) | (is_zero & (is_zero.mean() < 0.01))


def with_offsets(
    samples: Rows, clock: pd.Series, loads: list[str], zone: str | None
) -> tuple[Rows, pd.DataFrame]:
    """The samples, with their `clock` and its `offset` from UTC or, with no zone, from winter's."""
    samples = replace(samples, frame=samples.frame.loc[clock.index])
    real = clock[~blank_rows(samples, loads)[clock.index]]
    change = _repeated_hour(samples, clock, real)
    if not change and (change := _summed_hour(samples, clock, real, loads)):
        samples, clock = _split(samples, clock, change[0], loads)
    repeated, skipped = change or (pd.NaT, pd.NaT)
    is_past = (clock >= repeated + HOUR) | ((clock >= repeated) & clock.duplicated())
    offset = ((clock >= skipped).astype(int) - is_past) * HOUR
    offset = (offset - offset.min()).mask(clock.between(skipped, skipped + HOUR, "left"))
    if zone:
        local = clock.dt.tz_localize(time_zone(zone), ~clock.duplicated().to_numpy(), "NaT")
        stated = clock - local.dt.tz_convert(None)
        # Files differ in which hour of the night they repeat, so their own changes go first.
        offset = offset + stated.min() if pd.notna(skipped) else stated
        wrong = real[(offset != stated)[real.index]]
        if offset[real.index].hasnans or wrong.dt.normalize().nunique() > 4:
            raise InputError(
                f"{samples.place(wrong.index[0])}: at {wrong.iloc[0]:%Y-%m-%d %H:%M} its clock is "
                f"not that of {zone}; correct import.time_zone, which for a file with no daylight "
                "saving is an offset such as UTC+01:00"
            )
    if change:
        samples.findings.info(
            f"{samples.source.name}: the hour that daylight saving repeats on {repeated:%Y-%m-%d} "
            "counts twice" + (", and the one it skips not at all." if pd.notna(skipped) else ".")
        )
    return samples, pd.DataFrame({"clock": clock, "offset": offset}).dropna()


def _repeated_hour(samples: Rows, clock: pd.Series, real: pd.Series) -> tuple[pd.Timestamp, ...]:
    """The starts of the repeated and the skipped hour, if just one pair fits best."""
    again = clock[clock.duplicated()].sort_values()
    runs = again.groupby((again.diff() > HOUR).cumsum()).agg(["min", "max"])
    found: dict[tuple[bool, int], list[tuple[pd.Timestamp, ...]]] = {}
    for start in runs["min"][runs["max"] - runs["min"] < HOUR][:100]:
        rows = samples.frame[clock.between(start, start + HOUR, "left")]
        differs = (rows.groupby(clock).nunique() > 1).any(axis=None)
        fit, skipped = _skipped_hour(start, real)
        # A row that was only copied is no change of the clocks.
        if fit >= (_POSSIBLE if differs else _LIKELY) or (differs and _partners(start, real)):
            found.setdefault((differs, fit), []).append((start, skipped))
    return best[0] if found and len(best := found[max(found)]) == 1 else ()


def _partners(repeated: pd.Timestamp, real: pd.Series) -> list[pd.Timestamp]:
    """The days on which clocks go forward, in the zones where they go back on this night."""
    night = (repeated + 3 * HOUR).normalize() if (repeated + 3 * HOUR).hour < 9 else None
    return [forward for back, forward in clock_changes(real.min(), real.max()) if back == night]


def _skipped_hour(repeated: pd.Timestamp, real: pd.Series) -> tuple[int, pd.Timestamp]:
    """The best fit of an empty hour, weeks from the repeated one at a like time; and its start."""
    times = pd.DatetimeIndex(real.unique()).sort_values()
    starts = (times - HOUR).union(pd.date_range(times[0].ceil("h"), times[-1], freq="h"))
    apart = ((starts - repeated) / DAY).to_numpy()
    days = apart.round()
    edges = [times.searchsorted(starts + shift * HOUR) for shift in (-1, 0, 1, 2)]
    before, during, after = np.diff(edges, axis=0)
    fit = ((before > 0) & (after > 0)) * np.where(days % 7, _POSSIBLE, _LIKELY)
    fit += _KNOWN * (starts + 3 * HOUR).normalize().isin(_partners(repeated, real))
    fit *= (during == 0) & (starts > times[0]) & (abs(days) > 20) & (abs(apart - days) < 2.5 / 24)
    return fit.max(), starts[fit.argmax()] if fit.any() else pd.NaT


def _summed_hour(
    samples: Rows, clock: pd.Series, real: pd.Series, loads: list[str]
) -> tuple[pd.Timestamp, ...]:
    """As `_repeated_hour`, where one row holds the sum of both passes."""
    hours = clock.dt.floor("h")
    load = samples.frame[loads].sum(axis=1).groupby(hours).mean()
    beside = pd.concat([load.shift(1), load.shift(-1)], axis=1)
    is_doubled = (load / beside.mean(axis=1)).between(1.7, 2.3) & (load > 1.5 * beside.max(axis=1))
    doubled = load.index[is_doubled & ((load.index + 3 * HOUR).hour < 9)]
    for start in doubled if real.sort_values().diff().max() > HOUR else ():
        fit, skipped = _skipped_hour(start, real)
        if fit >= (_LIKELY if len(doubled) == 1 else _KNOWN):
            return start, skipped
    if len(doubled) == 1:
        samples.findings.warn(
            f"{samples.source.name} row {(hours == doubled[0]).idxmax()}: the load is twice that "
            "of the hours beside it. If it sums an hour that clocks repeat, halve it."
        )
    return ()


def _split(
    samples: Rows, clock: pd.Series, start: pd.Timestamp, loads: list[str]
) -> tuple[Rows, pd.Series]:
    """With the summed hour as two. A series other than a load is halved only if it stands out."""
    frame, hours_on = samples.frame.copy(), (clock - start) // HOUR
    is_summed = frame[hours_on == 0].mean() > 1.5 * frame[hours_on.abs() == 1].mean()
    frame.loc[hours_on == 0, is_summed | frame.columns.isin(loads)] /= 2
    samples.findings.warn(
        f"{samples.source.name} row {(hours_on == 0).idxmax()}: taken as the sum of both passes of "
        "the hour that clocks repeat, and split in two."
    )
    frame, clock = (
        pd.concat([rows, rows[hours_on == 0].rename("{} again".format, axis=0)])
        for rows in (frame, clock)
    )
    return replace(samples, frame=frame), clock
