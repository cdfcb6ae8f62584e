"""Finds and reads the times of a measured year, however its dates are written."""

import re
from datetime import date, datetime, time, timedelta

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling

TIME_NAMES = ("timestamp", "datetime", "date", "time", "snapshot")
_HOUR_NAMES = ("time", "hour", "hourending", "he", "hr")
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{2,4}|\d{1,2}[ -][a-z]{3}|[a-z]{3,9} \d{1,2}\b", re.I)
_CLOCK = re.compile(r"\d{1,2}:\d\d")
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_DAY = pd.Timedelta(days=1)


def time_columns(sheet: Sheet) -> list[int]:
    """The position of the timestamps, or of a date and a time of day; or nothing."""
    # A middle row, since the first may hold units.
    sample = sheet.rows[len(sheet.rows) // 2][1][: len(sheet.header)] if sheet.rows else []
    names = [spelling(title) for title in sheet.header]
    dated = [
        at
        for at, cell in enumerate(sample)
        if isinstance(cell, date)
        or _DATE.match(str(cell))
        or (names[at] in TIME_NAMES and re.fullmatch(r"\d{5,}([.,]\d+)?", str(cell)))
    ]
    if not dated:
        return []
    days = [cells[dated[0] : dated[0] + 1] for _, cells in sheet.rows[:48]]
    if len(set(map(tuple, days))) > len(days) / 4:
        return dated[:1]
    clocks = [
        at
        for at, cell in enumerate(sample)
        if at != dated[0] and (names[at] in _HOUR_NAMES or _CLOCK.match(str(cell)))
    ]
    return dated[:1] + clocks[:1]


def timestamps(sheet: Sheet, times: list[int], samples: Rows) -> pd.Series:
    """Each sample's time, in UTC if the file gives offsets. Rows with none are evenly spaced."""
    rows = samples.frame.index
    if not times:
        per_hour = max(round(len(rows) / 8760), 1)
        year = "2024" if len(rows) > 8760 * per_hour else "2023"
        step = pd.Timedelta(hours=1) / per_hour
        return pd.Series(pd.date_range(year, periods=len(rows), freq=step), index=rows)
    columns = [pd.Series(sheet.column(at), dtype=object).loc[rows] for at in times]
    when = _dates(columns[0], sheet)
    if len(columns) > 1:
        when += columns[1].map(_time_of_day).astype("timedelta64[ns]")
    elif (when.dropna().dt.normalize() == when.dropna()).all() and when.notna().any():
        # With dates alone, as beside settlement periods, a day's rows follow each other evenly.
        when += when.groupby(when).cumcount() * (_DAY / when.value_counts().mode().max())
    causes = {
        row: f"{' '.join(str(column[row]) for column in columns)!r} is not a date and time"
        for row in rows[when.isna()]
    }
    samples.findings.refuse_rows(sheet.source, causes)
    return when.dt.round("min")


def _dates(cells: pd.Series, sheet: Sheet) -> pd.Series:
    text = cells.map(lambda cell: cell.isoformat() if isinstance(cell, date) else str(cell))
    digits = text.str.fullmatch(r"(19|20)\d{6}(\d\d){0,3}")
    if digits.mean() > 0.5:
        text = text.str[:8] + "T" + text.str[8:].str.pad(6, "right", "0")
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if numbers.notna().mean() > 0.5:
        return _from_numbers(numbers)
    # A period such as `01.01.2024 00:00 - 01.01.2024 01:00` is known by its start.
    text = text.str.replace(r"(?<=:\d\d) - .{8,}", "", regex=True)
    # pandas knows neither local zone names nor the hour 24.
    text = text.str.replace(r" \(?[A-Z]{3,4}\)?$", "", regex=True)
    midnight = r"(?<=[ T])24(?=:00)"
    next_day = text.str.contains(midnight) * _DAY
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


def _time_of_day(cell: Cell) -> timedelta | None:
    if isinstance(cell, datetime):
        # Excel holds 24:00 as the first day of its calendar.
        return cell - datetime(1899, 12, 31)
    if isinstance(cell, time | timedelta):
        return cell if isinstance(cell, timedelta) else pd.Timedelta(cell.isoformat())
    clock = re.match(
        r"(\d{1,2})(?:\.0|:(\d\d)(?::\d\d)?)?(?: ?([ap])m)?(?:$| ?-)", str(cell).lower()
    )
    if clock is None:
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])
    return timedelta(hours=hour, minutes=int(clock[2] or 0))
