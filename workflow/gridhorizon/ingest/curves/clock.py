"""Reads the time of day, as a clock or as numbered periods."""

import re

import numpy as np
import pandas as pd

from gridhorizon.ingest.curves.daylight_saving import HOUR, clock_changes

ROWS_AN_HOUR = (1, 2, 3, 4, 6, 12)

# pandas reads neither 24:00, nor a span, nor the marks of a repeated hour (02X, 2A:00, 02:00 DST).
_CLOCK = re.compile(
    r"^\D*(?P<hour>\d\d?)[abx*]?(?:[:.h時时]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d)"
    r"(?:[.,]\d+)?)?)? ?(?:(?P<half>[ap])\.? ?m\b)?(?P<words>[^\d+-]*?)"
    r"(?:(?P<sign>[+-])(?P<ahead>\d\d?):?(?P<ahead_minute>\d\d)?(?![\d:.])\D*?)?"
    r"(?P<span>(?:[-–/~]|to) ?\d.*)?$"
)
_NUMBERED = re.compile(r"^[a-z _]*(\d+(?:\.\d+)?(?:e-\d+)?)(?! ?[ap]\.? ?m|z| ?utc)[^\d:]*$")


def read_clock(text: pd.Series) -> pd.DataFrame:
    """`hour` into the day, `offset` from UTC in hours, and `is_start` for a span or a period."""
    parts = pd.Series(text.unique(), text.unique(), dtype=object).str.lower().str.extract(_CLOCK)
    number = parts[["hour", "minute", "second", "ahead", "ahead_minute"]].astype(float)
    hour = number["hour"].where(parts["half"].isna(), number["hour"] % 12)
    minutes = number["minute"].fillna(0) + number["second"].fillna(0) / 60
    offset = number["ahead"] + number["ahead_minute"].fillna(0) / 60
    offset = offset.mask(
        offset.isna() & parts["words"].str.match(r" ?z\b|.*(utc|gmt)", na=False), 0
    )
    # In 00:00-01:00, what looks like an offset is the end of a span.
    are_spans = offset.nunique() > 4
    read = pd.DataFrame({"hour": hour + 12 * (parts["half"] == "p") + minutes / 60})
    read["offset"] = np.nan if are_spans else offset.mask(parts["sign"] == "-", -offset)
    return read.assign(is_start=parts["span"].notna() | are_spans).loc[text].set_axis(text.index)


def read_clock_columns(columns: list[pd.Series], days: pd.Series) -> pd.DataFrame:
    """As `read_clock`, for a clock or numbered periods, and perhaps the part of each hour."""
    read = read_clock(columns[0])
    numbers, *parts = (
        text.str.lower().str.replace(",", ".").str.extract(_NUMBERED)[0].astype(float)
        for text in columns
    )
    if numbers.notna().mean() > 0.5:
        first, last = usual_ends(numbers, days)
        if 2300 <= last <= 2400:
            numbers = numbers // 100 + numbers % 100 / 60
        elif last <= 1:  # a spreadsheet's share of the day
            numbers = (numbers * 24 * 60).round() / 60
        elif (rows_an_hour := (last - first + 1) // 24) > 1:
            numbers, read["is_start"] = (numbers - first) / rows_an_hour, True
        read["hour"] = numbers
    for part in parts:
        counts, first = part.value_counts(), usual_ends(read["hour"], days)[0]
        usual = sorted(counts.index[counts > counts.max() / 2])
        read["hour"] += part.map({n: at / len(usual) for at, n in enumerate(usual)}) - first
        # Hours and minutes from 0 are a clock. Anything else numbers the intervals.
        read["is_start"] = first > 0 or usual[0] > 0
    return read


def spacings(when: pd.Series) -> pd.Series:
    """The minutes between rows up to each time, gaps aside: meters change them within a year."""
    times = pd.DatetimeIndex(when.dropna().unique()).sort_values()
    gaps = (times.to_series().diff() / HOUR * 60).round()
    is_steady = (gaps.groupby((gaps != gaps.shift()).cumsum()).transform("size") > 2) & (gaps <= 60)
    steady = gaps.where(is_steady & (60 % gaps == 0)).bfill().ffill()
    return when.map(steady.fillna(gaps.quantile()))


def usual_ends(values: pd.Series, days: pd.Series) -> tuple[float, float]:
    """The least and the greatest value of a usual day."""
    by_day = values.groupby(days)
    return by_day.min().mode().min(), by_day.max().mode().max()


def by_the_clock(hours: pd.Series, days: pd.Series, is_blank: pd.Series) -> pd.Series:
    """Brings the starts in a day of 25 hours, and in its day of 23, back to the clock."""
    real = hours.mask(is_blank)
    last, rows = (real.groupby(days).transform(how) for how in ("max", "count"))
    usual_last, usual_rows = usual_ends(real, days)[1], rows.mode().max()
    is_long = np.isclose(last, usual_last + 1) & (usual_last < 24)
    if days[is_long].nunique() == 1:
        changes = clock_changes(days.min(), days.max())
        is_long &= (rows > usual_rows) | days.isin([back for back, _ in changes])
        is_short = (rows * 24 == usual_rows * 23) & is_long.any()
        is_known = is_short & days.isin([forward for _, forward in changes])
        is_short = is_known if is_known.any() else is_short
        counts_on = is_short & np.isclose(last, usual_last - 1)
        if is_short.any() and not counts_on.any():
            # Spring skips a number, so numbers follow the clock, and the 25th is the repeat.
            hours = hours.mask(is_long & (hours >= 24), hours - 23)
        else:
            hours = hours - (is_long & (hours >= 3)) + (counts_on & (hours >= 2))
    return hours.where(hours < 24 if usual_last < 24 else hours < 25)
