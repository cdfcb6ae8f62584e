"""Reads when each row of a measured year starts: a day, a time of day, and perhaps an offset."""

import re
from typing import Literal

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.curves import clock, dates
from gridhorizon.ingest.curves.daylight_saving import DAY, HOUR
from gridhorizon.ingest.curves.time_columns import TimeColumns, in_order
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.sheets import Sheet

# A file's times are in no stated year, on an unnamed clock, in a stated zone, in UTC or offset.
Basis = Literal["undated", "clock", "zone", "utc", "offsets"]


def timestamps(
    sheet: Sheet, columns: TimeColumns, is_blank: pd.Series, findings: Findings
) -> tuple[pd.DataFrame, Basis]:
    """Each row's start on the file's `clock`, and its `offset` from UTC if the file gives one."""
    rows = is_blank.index
    if not columns.day:
        per_hour = max(round(len(rows) / 8760), 1)
        year = "2024" if len(rows) > 8760 * per_hour else "2023"
        starts = pd.date_range(year, periods=len(rows), freq=HOUR / per_hour)
        return pd.DataFrame({"clock": starts}, in_order(sheet, rows, per_hour, findings)), "undated"
    times = _as_written(sheet, columns, rows)
    if times["hour"][times["day"].notna()].max() == 0:
        if (times["day"].diff() < 0 * DAY).sum() > 1:
            raise InputError(f"{sheet.source}: its days are out of order; give each row's time")
        rows_a_day = times["day"].value_counts().mode().max()
        times = times.loc[in_order(sheet, rows, round(rows_a_day / 24), findings)]
        times = times.assign(hour=times.groupby("day").cumcount() * 24 / rows_a_day, is_start=True)
    if np.sign(times["hour"].diff()).mean() < -0.5:
        times = times[::-1].copy()
    times["day"], is_dated = dates.in_one_year(times["day"])
    hours = clock.by_the_clock(_starts(sheet, columns, times, findings), times["day"], is_blank)
    times = times.assign(clock=_on(times["day"], hours), offset=times["offset"] * HOUR)
    if len(unread := rows[times["clock"][rows].isna() & ~is_blank]) or times["clock"].isna().all():
        row, codes = (*unread, *rows)[0], sheet.notation.time_format
        raise InputError(
            f"{sheet.source} row {row}: {sheet.text(*columns.positions)[row]!r} is not a date and "
            + (f"time in import.time_format, {codes}" if codes else "time")
            + f", nor are {len(unread) - 1:,} more; set import.time_format" * (len(unread) > 20)
        )
    times = times.dropna(subset="clock")
    if times["offset"].notna().mean() > 0.9 and is_dated:
        return times.ffill().bfill(), "offsets" if times["offset"].any() else "utc"
    if is_dated and re.search(r"(?i)(utc|gmt)(?! ?[+-])", sheet.header[columns.day[0]]):
        return times.assign(offset=0 * HOUR), "utc"
    return times, "clock" if is_dated else "undated"


def _on(days: pd.Series, hours: pd.Series) -> pd.Series:
    return (days + pd.to_timedelta(hours, unit="h")).dt.round("min")


def _as_written(sheet: Sheet, columns: TimeColumns, rows: pd.Index) -> pd.DataFrame:
    """Each row's `day`, and the columns of `read_clock`."""
    text, beside = sheet.text(*columns.day)[rows], columns.positions[len(columns.day) :]
    if (codes := sheet.notation.time_format) and len(columns.day) == 1:
        is_whole = bool(re.search("%[HI]", codes))
        read = dates.by_format(sheet.text(*columns.day, *beside[:is_whole])[rows], codes)
        # A study's format need not fit its files in ISO 8601, nor a workbook's dates.
        if (read != "").mean() > 0.5 or not text.str.match(r"\d{4}-\d\d-\d\d").any():
            text, beside = read, beside[is_whole:]
    days, rest = dates.read_days(text, sheet)
    times = clock.read_clock(rest.where(rest.str.contains(r"\d"), "0 " + rest))
    if beside:
        # A day may start at another hour than midnight, if it is given in UTC.
        start = times["hour"] if len(columns.day) == 1 else 0
        times = clock.read_clock_columns([sheet.text(at)[rows] for at in beside], days)
        times["hour"] += start
    return times.assign(day=days)


def _starts(
    sheet: Sheet, columns: TimeColumns, times: pd.DataFrame, findings: Findings
) -> pd.Series:
    """The hour of its day at which each row starts."""
    days, hours, stated = times["day"], times["hour"], sheet.notation.stamps
    if times["is_start"].mean() > 0.5 or _on(days, hours).nunique() < 2:
        return hours
    # A spreadsheet shows 24:00 as 00:00, which is then the last row of its date.
    closes_day = (hours == 0) & (days != days.shift(-1)) & (hours.shift() >= 23)
    if closes_day.sum() > days.nunique() / 2 and stated != "start":
        hours = hours.mask(hours == 0, 24)
    step = clock.spacings(_on(days, hours)).clip(upper=60) / 60
    if clock.usual_ends(hours, days)[1] == 24:
        return hours - step
    if stated:
        return hours - step * (stated == "end")
    title = sheet.header[columns.day[0] if columns.clock is None else columns.clock]
    when = _on(days, hours).drop_duplicates()
    first, second, last = when.min(), when.nsmallest(2).max(), when.max()
    unit = "h" if second - first < HOUR else "D"
    # The year lacks its first instant and has its last. From 01:00+01:00, it is a year in UTC.
    is_closed = all(edge == edge.floor(unit) for edge in (first - (second - first), last))
    is_closed &= times["offset"].iloc[0] != 1 or unit == "h"
    if re.search(r"(?i)(?<![a-z])end|ending|^he$|(?-i:[a-z]End)", title):
        if sheet.is_joined and columns.clock is not None and not is_closed:
            cause = f"its column {title} names ends, but its days run from 0"
            raise InputError(f"{sheet.source}: {cause}; set import.stamps to start or end")
    elif is_closed and not re.search("(?i)start|begin", title):
        (findings.warn if sheet.is_joined else findings.info)(
            f"{sheet.source.name} runs from {first:%H:%M} to {last:%H:%M}, so each time is taken "
            "as the end of its interval. If not, set import.stamps: start."
        )
    else:
        return hours
    return hours - step
