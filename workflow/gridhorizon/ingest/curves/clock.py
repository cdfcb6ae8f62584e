"""Reads the time of day, as a clock or as numbered periods, through the days that clocks change."""

import re
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd

from gridhorizon.ingest.curves.time_columns import ROWS_AN_HOUR
from gridhorizon.ingest.reading.cells import Cell

CHANGE_MONTHS = (3, 4, 9, 10, 11)

# Operators tell the two passes of the repeated hour apart: 02X, 2*, 2A:00, 02:00 b, 02:00 DST.
_MARK = re.compile(
    r"(?<=\d)(?:[abx*](?=:\d\d)"
    r"| ?(?:[abxd*'#]|\*\*|bis|\(?(?:dst|\w{1,2}[sd]?t)\)?|\(\w\))(?=$| ?- ?\d))",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d{1,2})(?::(\d\d)(?::\d\d)?)?(?: ?([ap])m)?(?:$| ?-)")
_HOUR = timedelta(hours=1)


def unmarked(text: pd.Series) -> pd.Series:
    """Without the marks of a repeated hour, which is then known by coming twice."""
    return text.str.replace(_MARK, "", regex=True)


def hours_into_day(cells: pd.Series, days: pd.Series) -> pd.Series:
    """When each row's period starts, by the clock. What cannot be read is empty."""
    text = unmarked(cells.map(str)).str.lower().str.replace(r"^(he|h|hour) ?", "", regex=True)
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if numbers.notna().mean() > 0.5:
        hours = _from_numbers(numbers.where(numbers >= 0), days)
    else:
        hours = pd.Series(map(_from_clock, cells, text), index=cells.index, dtype=float)
    first, last = _usual_ends(hours, days)
    # A day that runs to 24:00 names each period by its end.
    return _through_changes(hours - first if last == 24 else hours, days)


def hours_by_order(days: pd.Series) -> pd.Series:
    """With dates alone, a day's rows follow each other evenly."""
    rows_a_day = days.value_counts().mode().max()
    return _through_changes(days.groupby(days).cumcount() * 24 / rows_a_day, days)


def hours_into_hour(cells: pd.Series) -> pd.Series:
    """From minutes, or from the numbers of the intervals."""
    numbers = pd.to_numeric(cells.map(str), errors="coerce")
    counts = numbers.value_counts()
    usual = sorted(counts.index[counts > counts.max() / 2])
    return numbers.map({number: at / len(usual) for at, number in enumerate(usual)})


def _usual_ends(values: pd.Series, days: pd.Series) -> tuple[float, float]:
    by_day = values.groupby(days)
    return by_day.min().mode().min(), by_day.max().mode().max()


def _from_numbers(numbers: pd.Series, days: pd.Series) -> pd.Series:
    first, last = _usual_ends(numbers, days)
    if 2300 <= last <= 2400:
        return numbers // 100 + numbers % 100 / 60
    if last <= 1:
        # A spreadsheet's time is a share of the day.
        return (numbers * 24 * 60).round() / 60
    rows_an_hour = (last - first + 1) / 24
    return (numbers - first) / rows_an_hour if rows_an_hour in ROWS_AN_HOUR[1:] else numbers


def _from_clock(cell: Cell, text: str) -> float | None:
    if isinstance(cell, datetime):
        # Excel holds 24:00 as the first day of its calendar.
        return (cell - datetime(1899, 12, 31)) / _HOUR
    if isinstance(cell, time):
        return pd.Timedelta(cell.isoformat()) / _HOUR
    if isinstance(cell, timedelta):
        return cell / _HOUR
    clock = _CLOCK.match(text)
    if clock is None:
        return None
    hour = int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])
    return hour + int(clock[2] or 0) / 60


def _through_changes(hours: pd.Series, days: pd.Series) -> pd.Series:
    """Brings a day of 25 hours, and its day of 23, back to the clock."""
    usual_last = _usual_ends(hours, days)[1]
    if not usual_last < 24:
        return hours.where(hours < 25)
    by_day = hours.groupby(days)
    last, may_change = by_day.transform("max"), days.dt.month.isin(CHANGE_MONTHS)
    is_long = may_change & np.isclose(last, usual_last + 1)
    if is_long.any():
        rows = by_day.transform("count")
        is_short = may_change & np.isclose(rows, by_day.count().mode().max() * 23 / 24)
        counts_on = is_short & np.isclose(last, usual_last - 1)
        if is_short.any() and not counts_on.any():
            # Spring skips a number, so numbers follow the clock, and the 25th is the repeat.
            hours = hours.mask(is_long & (hours >= 24), hours - 23)
        else:
            hours = hours - (is_long & (hours >= 3)) + (counts_on & (hours >= 2))
    return hours.where(hours < 24)
