"""Reads the times of a measured year, however its dates are written."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.curves import clock
from gridhorizon.ingest.curves.time_columns import TimeColumns, hourly_column, stacking_column
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.sheets import Sheet

_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)

# What a file's times are: in no stated year, on an unnamed clock, in UTC, or with their offsets.
Basis = Literal["undated", "clock", "utc", "offsets"]


@dataclass(frozen=True)
class Times:
    when: pd.Series
    """The start of each sample, in UTC if the file gives offsets."""
    basis: Basis


def timestamps(sheet: Sheet, times: TimeColumns, samples: Rows) -> Times:
    rows = samples.frame.index
    if not times.day:
        per_hour = max(round(len(rows) / 8760), 1)
        _check_inferred(sheet, per_hour, samples, times)
        year = "2024" if len(rows) > 8760 * per_hour else "2023"
        when = pd.date_range(year, periods=len(rows), freq=_HOUR / per_hour)
        return Times(pd.Series(when, index=rows), "undated")
    cells = {at: pd.Series(sheet.column(at), dtype=object).loc[rows] for at in times.positions}
    if len(times.day) > 1:
        when, basis = _from_parts([cells[at] for at in times.day])
    else:
        text = cells[times.day[0]].map(lambda c: c.isoformat() if isinstance(c, date) else str(c))
        title = sheet.header[times.day[0]]
        when, basis = _dates(text, sheet), _basis(text, title)
        when -= _period_named_by_its_end(when, text, title)
    if times.clock is not None:
        hours = clock.hours_into_day(cells[times.clock], when)
        if times.within_hour is not None:
            hours += clock.hours_into_hour(cells[times.within_hour])
        when += pd.to_timedelta(hours, unit="h")
    elif (when.dropna().dt.normalize() == when.dropna()).all() and when.notna().any():
        _check_inferred(sheet, round(when.value_counts().mode().max() / 24), samples, times)
        when += pd.to_timedelta(clock.hours_by_order(when), unit="h")
    causes = {
        row: f"{' '.join(str(column[row]) for column in cells.values())!r} is not a date and time"
        for row in rows[when.isna()]
    }
    samples.findings.refuse_rows(sheet.source, causes)
    return Times(when.dt.round("min"), basis)


def stacked_advice(title: str) -> str:
    return (
        f"the file holds a year for each {title}. Give one year, with a row for each time and a "
        "column for each series"
    )


def _check_inferred(sheet: Sheet, per_hour: int, samples: Rows, times: TimeColumns) -> None:
    """Parts of an hour are told from the count of rows only if no column says otherwise."""
    if per_hour < 2:
        return
    if title := stacking_column(sheet):
        raise InputError(f"{sheet.source}: {stacked_advice(title)}")
    if title := hourly_column(sheet):
        raise InputError(
            f"{sheet.source}: by its column {title}, each of its {len(samples.frame):,} rows is "
            "an hour; give one year, with one row for each time"
        )
    samples.findings.warn(
        f"{sheet.source.name} gives no {'time of day' if times.day else 'dates'}, so from their "
        f"number its rows are taken to be {60 / per_hour:g} minutes apart."
    )


def _from_parts(parts: list[pd.Series]) -> tuple[pd.Series, Basis]:
    *years, month, day = (pd.to_numeric(part.map(str), errors="coerce") for part in parts)
    dates = pd.DataFrame({"month": month, "day": day})
    if years:
        stated = dates.assign(year=years[0].mask(years[0] < 100, years[0] + 2000))
        when = pd.to_datetime(stated, errors="coerce")
        # A typical year takes each month from another year.
        is_typical = len(stated.drop_duplicates()) == len(dates.drop_duplicates())
        if when.notna().any() and not (is_typical and when.max() - when.min() > 366 * _DAY):
            return when, "clock"
    year = 2024 if ((month == 2) & (day == 29)).any() else 2023
    return pd.to_datetime(dates.assign(year=year), errors="coerce"), "undated"


def _basis(text: pd.Series, title: str) -> Basis:
    offsets = text.str.extract(r":\d\d(?:\.\d+)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$")[0].dropna()
    if len(offsets) > len(text) / 2:
        return "offsets" if offsets.str.contains("[1-9]").any() else "utc"
    is_unix = text.str.fullmatch(r"1[0-8]\d{8}(\d{3})?").mean() > 0.5
    return "utc" if is_unix or re.search(r"(?i)(utc|gmt)(?! ?[+-])", title) else "clock"


def _period_named_by_its_end(when: pd.Series, text: pd.Series, title: str) -> pd.Timedelta:
    """Its length, if the header or a day that runs to 24:00 says that it is so named."""
    to_midnight = text.str.contains(r"(?<!-)[ T]24:00") & ~text.str.contains(" - ")
    if not (to_midnight.sum() > 300 or re.search(r"(?i)(?<![a-z])end|ending", title)):
        return pd.Timedelta(0)
    step = when.drop_duplicates().sort_values().diff().median()
    return step if step <= _HOUR else pd.Timedelta(0)


def _dates(text: pd.Series, sheet: Sheet) -> pd.Series:
    digits = text.str.fullmatch(r"(19|20)\d{6}(\d\d){0,3}")
    if digits.mean() > 0.5:
        text = text.str[:8] + "T" + text.str[8:].str.pad(6, "right", "0")
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if numbers.notna().mean() > 0.5:
        return _from_numbers(numbers)
    # A period such as `01.01.2024 00:00 - 01.01.2024 01:00` is known by its start.
    text = clock.unmarked(text).str.replace(r"(?<=:\d\d) - .{4,}", "", regex=True)
    # pandas knows neither local zone names nor the hour 24.
    text = text.str.replace(r" \(?[A-Z]{3,4}\)?$", "", regex=True)
    midnight = r"(?<=[ T])24(?=:00)"
    next_day = text.str.contains(midnight).astype(int) * _DAY
    return _from_text(text.str.replace(midnight, "00", regex=True), sheet) + next_day


def _from_numbers(numbers: pd.Series) -> pd.Series:
    """Excel's days since 1900, or Unix's seconds or milliseconds since 1970."""
    typical = numbers.median()
    sane = numbers.where(numbers.between(typical / 2, min(typical * 2, 9e12)))
    if typical < 1e5:
        return _EXCEL_EPOCH + pd.to_timedelta(sane.where(sane < 1e5), unit="D")
    return pd.to_datetime(sane if typical > 9e9 else sane * 1000, unit="ms", errors="coerce")


def _from_text(text: pd.Series, sheet: Sheet) -> pd.Series:
    """Day first or month first, whichever reads more rows: a whole year settles it."""
    parts = text.str.extract(r"^(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d\d)\b,?(.*)")
    first, second, year, rest = (parts[at] for at in range(4))
    if year.isna().all():
        return _parsed(text)
    year = year.str.pad(3, fillchar="0").str.pad(4, fillchar="2")
    orders = [
        _parsed((year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + rest).fillna(text))
        for day, month in ((first, second), (second, first))
    ]
    best, other = sorted(orders, key=lambda when: when.isna().sum())
    differ = best.notna() & (best != other)
    if best.isna().sum() == other.isna().sum() and differ.any():
        row = differ.idxmax()
        raise InputError(
            f"{sheet.source} row {row}: {text[row]!r} can be day first or month first; "
            "give a whole year, or write dates as 2024-01-31"
        )
    return best


def _parsed(text: pd.Series) -> pd.Series:
    when = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    # The general parser is slow, and would swap the day and month of an impossible date.
    impossible = text.str.extract(r"^\d{4}-(\d\d)")[0].astype(float) > 12
    worded = when.isna() & text.str.contains("(?i)[a-z]{3}|[ap]m") & ~impossible
    if worded.any():
        when[worded] = pd.to_datetime(text[worded], format="mixed", errors="coerce", utc=True)
    return when.dt.tz_localize(None)
