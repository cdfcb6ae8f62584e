"""Reads a column of dates or timestamps as days, and the text of each one's time of day."""

import re
from itertools import product

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.daylight_saving import DAY
from gridhorizon.ingest.reading.sheets import Sheet

MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_PART = (
    rf"(\d{{4}}(?!\d)|\d\d?(?!\d|:\d\d(?!:\d\d:)| ?[ap]\.?m)|{MONTH})(?:(?<!\d)[a-z]*|st|nd|rd|th)?"
)
_GAP = "[-./,_ 年月]{0,3}"
# What comes before a date, its two or three parts, and what follows.
_DATE = re.compile(rf"^(.*?)(?<![\d:]){_PART}{_GAP}{_PART}(?:{_GAP}{_PART})?(.*)")
COMPACT = re.compile(r"^((?:19|20)\d\d)(0\d|1[0-2])([0-3]\d)")
# Dates with no year are read in a leap year.
_NO_YEAR = 1904


def split_dates(text: pd.Series) -> pd.DataFrame:
    """`date`, as its parts with spaces between; `has_year`; and the `rest` of the text."""
    text = text.str.lower().str.replace(r"\.0(?= |$)", "", regex=True)
    # The year comes last in `Sun Jan 1 00:00:00 2023`.
    text = text.str.replace(r"^(\D+\d\d?)( \d\d:.*)( \d{4})$", r"\1\3\2", regex=True)
    parts = text.str.replace(COMPACT, r"\1-\2-\3 ", regex=True).str.extract(_DATE).fillna("")
    date = (parts[1] + " " + parts[2] + " " + parts[3]).str.strip()
    return pd.DataFrame({"date": date, "has_year": parts[3] != "", "rest": parts[0] + parts[4]})


def from_numbers(numbers: pd.Series) -> pd.Series:
    """Excel's days since 1900, or Unix's seconds or milliseconds since 1970."""
    typical = numbers.median()
    seconds = (numbers - 25569) * 86400 if typical < 1e5 else numbers / (1, 1e3)[int(typical > 9e9)]
    return pd.to_datetime(seconds.where(seconds.abs() < 7e9).round(), unit="s")


def by_format(text: pd.Series, codes: str) -> pd.Series:
    """The times that fit `import.time_format`, in ISO 8601; the rest are empty."""
    # pandas does not know the hour 24.
    midnight = r"(?<![\d:])24(?=:00)"
    dated = codes if re.search("%[YyGcx]", codes) else f"{codes} %Y"
    written = text.str.replace(midnight, "00", regex=True) + f" {_NO_YEAR}" * (dated != codes)
    when = pd.to_datetime(written, format=dated, errors="coerce", utc="%z" in codes.lower())
    return (when + text.str.contains(midnight) * DAY).astype(str).where(when.notna(), "")


def read_days(text: pd.Series, sheet: Sheet) -> tuple[pd.Series, pd.Series]:
    """Each row's day, empty if it has none, and the rest of its text."""
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if (numbers > 1e4).mean() > 0.5 and not text.str.match(COMPACT).mean() > 0.9:
        text = from_numbers(numbers).astype(str) + " utc" * bool(numbers.median() > 1e5)
    split = split_dates(text)
    has_year = split["has_year"][split["date"] != ""].mean() > 0.5
    dates = split["date"] + ("" if has_year else f" {_NO_YEAR}")
    forms = pd.Series(dates.unique(), dates.unique())
    readings = [dates.map(_in_order(forms, order)) for order in ("dmy", "mdy", "ymd")]
    # The wrong order loses the days past the twelfth, or scatters them over many years.
    fits = [((days - days.dropna().quantile()).abs() < 367 * DAY).sum() for days in readings]
    best, *others = (days for days, fit in zip(readings, fits, strict=True) if fit == max(fits))
    for differs in ((best != other) & best.notna() for other in others):
        if differs.any():
            raise InputError(
                f"{sheet.source} row {differs.idxmax()}: {text[differs].iloc[0]!r} can be day "
                "first or month first; give a whole year, or set import.time_format"
            )
    return best, split["rest"]


def _in_order(dates: pd.Series, order: str) -> pd.Series:
    """The dates as read in this order. One that starts with a whole year is read in any."""
    days = pd.Series(pd.NaT, dates.index, "datetime64[ns]")
    for month, year in product(("%m", "%b"), ("%Y", "%y")):
        codes = " ".join({"d": "%d", "m": month, "y": year}[part] for part in order)
        for form in (f"%Y {month} %d", codes):
            days = days.fillna(pd.to_datetime(dates, format=form, errors="coerce"))
    return days


def in_one_year(days: pd.Series) -> tuple[pd.Series, bool]:
    """The days, and whether they have a year. A typical year takes each month from another."""
    distinct = pd.DatetimeIndex(days.dropna().unique())
    if _NO_YEAR in distinct.year or (distinct.year.nunique() > 3 and len(distinct) <= 366):
        year = 2024 if "0229" in distinct.strftime("%m%d") else 2023
        days = days.map({day: day.replace(year=year) for day in distinct})
        # Times that name ends close with the next year's first.
        closes = (days.diff() < -300 * DAY) & (days.index == days.index[-1])
        return days.mask(closes, days + pd.DateOffset(years=1)), False
    return days, True
