"""Reads when each row of a measured year starts: a day, a time of day, and perhaps an offset."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.curves import clock, dates
from gridhorizon.ingest.curves.daylight_saving import DAY, HOUR
from gridhorizon.ingest.curves.time_columns import (
    HOUR_NAME,
    PERIOD_NAME,
    YEAR_HOURS,
    TimeColumns,
    numbers_in,
    stacked_advice,
)
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling

# What a file's times are: in no stated year, on an unnamed clock, in the study's time zone, in
# UTC, or with their offsets.
Basis = Literal["undated", "clock", "zone", "utc", "offsets"]

_ENDING = re.compile(r"(?i)(?<![a-z])end|ending|^he$|(?-i:[a-z]End)")


@dataclass(frozen=True)
class Times:
    clock: pd.Series
    """The start of each row as the file's clock shows it, with each day's rows in order."""
    basis: Basis
    offset: pd.Series | None = None
    """From UTC, if the file gives it."""
    name_ends: bool = False


def timestamps(
    sheet: Sheet, columns: TimeColumns, is_blank: pd.Series, findings: Findings
) -> Times:
    """The times of the rows that `is_blank` lists. A blank row with no time is left out."""
    rows = is_blank.index
    if not columns.day:
        per_hour = max(round(len(rows) / 8760), 1)
        year = "2024" if len(rows) > 8760 * per_hour else "2023"
        when = pd.date_range(year, periods=len(rows), freq=HOUR / per_hour)
        return Times(pd.Series(when, _in_order(sheet, rows, per_hour, findings)), "undated")
    cells = {at: pd.Series(sheet.column(at), dtype=object).loc[rows] for at in columns.positions}
    days, read = _days_and_clocks(sheet, columns, cells)
    days, basis = _in_one_year(days)
    if read["hour"].max() == 0:
        if (days.diff() < 0 * DAY).sum() > 1:
            raise InputError(f"{sheet.source}: its days are out of order; give each row's time")
        rows_a_day = days.value_counts().mode().max()
        days = days[_in_order(sheet, rows, round(rows_a_day / 24), findings)]
        read = read.assign(hour=days.groupby(days).cumcount() * 24 / rows_a_day, is_start=True)
    if (np.sign(read["hour"].diff())).mean() < -0.5:
        read = read[::-1]
    days, is_blank = days[read.index], is_blank[read.index]
    hours, name_ends = _starts(sheet, columns, days, read, is_blank)
    hours = clock.by_the_clock(hours, days, is_blank)
    when = (days + pd.to_timedelta(hours, unit="h")).dt.round("min")
    codes = sheet.notation.time_format
    advice = f" in import.time_format, {codes}" if codes else "; or else set import.time_format"
    causes = {
        row: f"{' '.join(str(column[row]) for column in cells.values())!r} is not a date and time"
        + advice * bool(codes or when.isna().mean() > 0.01)
        for row in when.index[when.isna() & ~(is_blank & when.notna().any())]
    }
    findings.refuse_rows(sheet.source, causes)
    when, offset = when.dropna(), read["offset"].ffill().bfill()
    if not read["offset"].notna().mean() > 0.9:
        titles = " ".join(sheet.header[at] for at in columns.positions)
        offset = pd.Series(0 if re.search(r"(?i)(utc|gmt)(?! ?[+-])", titles) else np.nan, rows)
    if basis == "undated" or offset.isna().all():
        return Times(when, basis, None, name_ends)
    return Times(when, "offsets" if offset.any() else "utc", offset[when.index] * HOUR, name_ends)


def _days_and_clocks(
    sheet: Sheet, columns: TimeColumns, cells: dict[int, pd.Series]
) -> tuple[pd.Series, pd.DataFrame]:
    text, clock_at = cells[columns.day[0]].map(str), columns.clock
    if len(columns.day) > 1:
        *years, month, day = (
            cells[at].map({c: plain_id(str(c)) for c in set(cells[at])}) for at in columns.day
        )
        year = (
            years[0].str.replace(r"^(\d\d?)$", lambda m: f"{2000 + int(m[1])}", regex=True)
            if years
            else str(dates.NO_YEAR)
        )
        text = year + "-" + month + "-" + day
    elif codes := sheet.notation.time_format:
        if clock_at is not None and re.search("%[HI]", codes):
            joined = text + " " + cells[clock_at].map(clock.clock_text)
            if (dates.by_format(joined, codes) != "").any():
                text, clock_at = joined, None
        formatted = dates.by_format(text, codes)
        # A study's format need not fit its files in ISO 8601, nor a workbook's dates.
        is_iso = text.str.match(r"\d{4}-\d\d-\d\d") & ((formatted != "").mean() < 0.25)
        text = formatted.mask(is_iso, text)
    days, rest = dates.read_days(text, sheet)
    read = clock.read_clock(rest.where(rest.str.contains(r"\d"), "0 " + rest))
    if clock_at is not None:
        beside = clock.read_clock_column(cells[clock_at], days)
        read = beside.assign(
            hour=beside["hour"] + read["hour"] if read["hour"].nunique() > 3 else beside["hour"]
        )
    if columns.within_hour is not None:
        numbers = pd.Series(numbers_in(list(cells[columns.within_hour])).to_numpy(), days.index)
        counts = numbers.value_counts()
        usual = sorted(counts.index[counts > counts.max() / 2])
        parts = numbers.map({number: at / len(usual) for at, number in enumerate(usual)})
        first, last = clock.usual_ends(read["hour"], days)
        # Minutes from 0 after hours from 0 are a clock. Anything else numbers the intervals.
        is_start = first > 0 or usual[0] > 0
        read = read.assign(hour=read["hour"] - (last == 24 and first) + parts, is_start=is_start)
    return days, read


def _in_one_year(days: pd.Series) -> tuple[pd.Series, Basis]:
    """Dates with no year, and a typical year's months from many, are put in a year of our own."""
    distinct = pd.DatetimeIndex(days.dropna().unique())
    is_typical = distinct.year.nunique() > 2 and distinct.strftime("%m%d").is_unique
    if not (is_typical or dates.NO_YEAR in distinct.year):
        return days, "clock"
    year = 2024 if "0229" in distinct.strftime("%m%d") else 2023
    return days.map({day: day.replace(year=year) for day in distinct}), "undated"


def _starts(
    sheet: Sheet, columns: TimeColumns, days: pd.Series, read: pd.DataFrame, is_blank: pd.Series
) -> tuple[pd.Series, bool]:
    """The hour of the day at which each row starts, and whether the file names its end."""
    hours, stated = read["hour"], sheet.notation.stamps
    step = spacing(days + pd.to_timedelta(hours, unit="h")) / HOUR
    if read["is_start"].mean() > 0.5 or not step <= 1:
        return hours, False
    # A spreadsheet shows 24:00 as 00:00, which is then the last row of its date.
    closes_day = (hours == 0) & (days != days.shift(-1)) & (hours.shift() >= 23)
    if closes_day.sum() > days.nunique() / 2 and stated != "start":
        hours = hours.mask(hours == 0, 24)
    when = (days + pd.to_timedelta(hours, unit="h")).dt.round("min").drop_duplicates()
    first, second, last = *when.nsmallest(2), when.max()
    # A year that lacks its first instant and has its last, unless that is a year in UTC.
    unit = "D" if second - first >= HOUR else "h"
    start = first - (second - first)
    closes_year = start == start.floor(unit) and last == last.floor(unit)
    closes_year &= unit == "h" or read["offset"].iloc[0] != 1
    title = sheet.header[columns.day[0] if columns.clock is None else columns.clock]
    is_end = _ENDING.search(title) or (closes_year and not re.search("(?i)start|begin", title))
    runs_to_24 = clock.usual_ends(hours.mask(is_blank), days)[1] == 24
    if is_end and not (stated or runs_to_24 or closes_year) and columns.clock and sheet.is_joined:
        raise InputError(
            f"{sheet.source}: its column {title} names ends, but its days run from 0; set "
            "import.stamps to start or end, or write each day's last hour as 24"
        )
    name_ends = bool(runs_to_24 or (stated == "end" if stated else is_end))
    return hours - step * name_ends, name_ends


def spacing(when: pd.Series) -> pd.Timedelta:
    """The step that every common spacing is a multiple of: meters change theirs within a year."""
    gaps = (when.drop_duplicates().sort_values().diff() / HOUR * 60).round().dropna()
    is_run = (gaps == gaps.shift(1)) & (gaps == gaps.shift(2))
    common = gaps[(gaps > 0) & (is_run | (gaps.map(gaps.value_counts()) > len(gaps) / 20))]
    if not gaps.median() <= 60 or not (60 % common == 0).any():
        return pd.to_timedelta(gaps.median(), unit="min")
    return pd.Timedelta(minutes=np.gcd.reduce(common[60 % common == 0].astype(int)))


def _in_order(sheet: Sheet, rows: pd.Index, per_hour: int, findings: Findings) -> pd.Index:
    """Rows with no time of day, by a column that counts them or, if none objects, as they come."""
    if per_hour > 1 and (advice := stacked_advice(sheet)):
        raise InputError(f"{sheet.source}: {advice}")
    for at, title in enumerate(sheet.header):
        name = spelling(title)
        if at in sheet.read_apart or not (
            HOUR_NAME.fullmatch(name)
            or PERIOD_NAME.fullmatch(name)
            or name in ("t", "timestamp", "snapshot", "day", "dayofyear", "doy")
        ):
            continue
        text = pd.Series(sheet.column(at)).loc[rows].map(str)
        count = (
            text.str.replace(r"^\D*|(?<=\d):(?=\d\d)", "", regex=True)
            .str.extract(r"^(\d+\.?\d*)")[0]
            .astype(float)
        )
        steps, span = count.diff(), count.max() - count.min() + 1
        is_hours = span in (24, 25, *YEAR_HOURS) or (name.startswith("hour") and span > 288)
        if per_hour > 1 and is_hours and (steps == 1).mean() > 0.9:
            raise InputError(
                f"{sheet.source}: by its column {title}, each of its {len(rows):,} rows is an "
                "hour; give one year, with one row for each time"
            )
        if count.is_unique and count.notna().all():
            rows = count.sort_values().index
        elif count.nunique() >= 24 and (steps < 0).sum() > (steps > 0).sum() / 4:
            raise InputError(
                f"{sheet.source}: by its column {title} the rows are out of order, and they have "
                "no dates and times to sort by; add those, or set import.time_format"
            )
    if per_hour > 1:
        findings.warn(
            f"{sheet.source.name} gives no time for its rows, so from their number they are taken "
            f"to be {60 / per_hour:g} minutes apart."
        )
    return rows
