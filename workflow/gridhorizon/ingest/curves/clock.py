"""Reads the time of day, as a clock or as numbered periods."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from gridhorizon.ingest.curves.daylight_saving import HOUR, clock_changes
from gridhorizon.ingest.reading.cells import Cell

ROWS_AN_HOUR = (1, 2, 3, 4, 6, 12)

# pandas reads neither 24:00, nor a span, nor the marks of a repeated hour (02X, 2A:00, 02:00 DST).
_CLOCK = re.compile(
    r"^\D*(?P<hour>\d\d?)[abx*]?(?:[:.h時时]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)"
    r"(?:[.,]\d+)?)?)? ?(?:(?P<half>[ap])\.? ?m\b)?(?P<words>[^\d+-]*?)"
    r"(?:(?P<sign>[+-])(?P<ahead>\d\d?):?(?P<ahead_minute>\d\d)?(?![\d:.])\D*?)?"
    r"(?P<span>(?:[-–/~]|to) ?\d.*)?$"
)
_NUMBERED = re.compile(r"^[a-z _]*(\d+(?:\.\d+)?(?:e-\d+)?)(?! ?[ap]\.? ?m|z| ?utc)[^\d:]*$")


def clock_text(cell: Cell) -> str:
    if isinstance(cell, datetime) and cell.year <= 1900:
        # Excel holds 24:00 as the first day of its calendar.
        cell -= datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(60 * (cell / HOUR)), 60))
    return str(cell).lower()


def read_clock(text: pd.Series) -> pd.DataFrame:
    """`hour` into the day, `offset` from UTC in hours, and `is_start` for a span or a period."""
    forms = pd.Series(text.unique(), text.unique(), dtype=object)
    parts = forms.str.extract(_CLOCK)
    hour, minute, second, ahead, ahead_minute = (
        parts[name].astype(float) for name in ("hour", "minute", "second", "ahead", "ahead_minute")
    )
    hour = hour.where(parts["half"].isna(), hour % 12 + 12 * (parts["half"] == "p"))
    hour += (minute.fillna(0) + second.fillna(0) / 60).round() / 60
    offset = (ahead + ahead_minute.fillna(0) / 60) * np.where(parts["sign"] == "-", -1, 1)
    offset = offset.mask(
        offset.isna() & parts["words"].str.contains(r"^ ?z\b|utc|gmt", na=False), 0
    )
    # In 00:00-01:00, what looks like an offset is the end of a span.
    are_spans = offset.nunique() > 4
    is_start = parts["span"].notna() | are_spans
    read = pd.DataFrame({"hour": hour, "offset": np.nan if are_spans else offset})
    return read.assign(is_start=is_start).loc[text].set_axis(text.index)


def read_clock_column(cells: Iterable[Cell], days: pd.Series) -> pd.DataFrame:
    """As `read_clock`, for a column of its own, which may also number the hours or periods."""
    text = pd.Series(map(clock_text, cells), days.index, dtype=object)
    read = read_clock(text)
    numbers = text.str.replace(",", ".").str.extract(_NUMBERED)[0].astype(float)
    if not numbers.notna().mean() > 0.5:
        return read
    first, last = usual_ends(numbers, days)
    if 2300 <= last <= 2400:
        return read.assign(hour=numbers // 100 + numbers % 100 / 60)
    if last <= 1:
        # A spreadsheet's time is a share of the day.
        return read.assign(hour=(numbers * 24 * 60).round() / 60)
    if (rows_an_hour := (last - first + 1) // 24) > 1:
        return read.assign(hour=(numbers - first) / rows_an_hour, is_start=True)
    return read.assign(hour=numbers)


def usual_ends(values: pd.Series, days: pd.Series) -> tuple[float, float]:
    """The least and the greatest value of a usual day."""
    by_day = values.groupby(days)
    return by_day.min().mode().min(), by_day.max().mode().max()


def by_the_clock(hours: pd.Series, days: pd.Series, is_blank: pd.Series) -> pd.Series:
    """Brings the starts in a day of 25 hours, and in its day of 23, back to the clock."""
    real = hours.mask(is_blank)
    last, rows = (real.groupby(days).transform(how) for how in ("max", "count"))
    usual_last = usual_ends(real, days)[1]
    is_long = np.isclose(last, usual_last + 1) & (np.isclose(rows * 24, rows.median() * 25))
    if days[is_long].nunique() == 1:
        is_short = pd.Series(np.isclose(rows * 24, rows.median() * 23), days.index)
        known = days.isin([forward for _, forward in clock_changes(days.min(), days.max())])
        is_short &= known | ~(is_short & known).any()
        counts_on = is_short & np.isclose(last, usual_last - 1)
        if is_short.any() and not counts_on.any():
            # Spring skips a number, so numbers follow the clock, and the 25th is the repeat.
            hours = hours.mask(is_long & (hours >= 24), hours - 23)
        else:
            hours = hours - (is_long & (hours >= 3)) + (counts_on & (hours >= 2))
    return hours.where(hours < 24 if usual_last < 24 else hours < 25)
