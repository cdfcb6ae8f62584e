"""Finds the columns in which a measured year tells the time."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.curves import dates
from gridhorizon.ingest.curves.clock import ROWS_AN_HOUR
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import as_text
from gridhorizon.ingest.reading.columns import position_of
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.case import LOAD_CURVE

TIME_NAMES = ("timestamp", "datetime", "date", "time", "snapshot")
PART_NAMES = (("year", "yr"), ("month", "mo"), ("day", "dy", "dayofmonth"))
# 52 weeks, a common year, a mean year and a leap year.
YEAR_HOURS = (8736, 8760, 8766, 8784)
YEAR_ROWS = {hours * parts for hours in YEAR_HOURS for parts in ROWS_AN_HOUR}

_HOUR_NAME = re.compile(r"time|(.*hour|hr|he)(s|ending|beginning|ofday|ofyear)?")
_PERIOD_NAME = re.compile(r".*(period|interval|quarter|slot|step)|min|minutes?")
_COUNTER = re.compile(rf"{_HOUR_NAME.pattern}|{_PERIOD_NAME.pattern}|t|snapshot|month|day.*|doy")
_TIME = re.compile(rf"(?i).*(\d:\d\d|\d/\d|\b(19|20)\d\d\D+\d|\d\W?{dates.MONTH})")
# Numbers too small to be dates, and the time since a start.
_NO_DATE = re.compile(r"-?\d{0,4}([.,]\d*)?|(\d+ days? )?\d+(:\d\d)+")


@dataclass(frozen=True)
class TimeColumns:
    """Positions in the header. With no `day`, the rows follow each other through the year."""

    day: tuple[int, ...] = ()
    """A date or timestamp; or month and day, with the year first if there is one."""
    clock: int | None = None
    """The time of day, or the number of the hour or period."""
    within_hour: int | None = None
    """The minute, or the number of the interval within the hour."""

    @property
    def positions(self) -> tuple[int, ...]:
        return tuple(at for at in (*self.day, self.clock, self.within_hour) if at is not None)


def time_columns(sheet: Sheet) -> TimeColumns:
    names = [spelling(title) for title in sheet.header] if sheet.rows else []
    ranks = {at: rank for at, name in enumerate(names) if (rank := _date_rank(sheet, at, name))}
    dated = sorted(ranks, key=lambda at: not re.search("start|begin", names[at]))
    days = [(at,) for at in dated if ranks[at] > 1] or _parts(sheet, names) or [*zip(dated)]
    if found := [_with_clock(sheet, names, day) for day in days]:
        timed = (t for t in found if t.clock is not None or len(set(sheet.cells(t.day[0]))) > 400)
        return next(timed, found[0])
    hours = (at for at, name in enumerate(names) if _HOUR_NAME.fullmatch(name))
    counters = (at for at in hours if len(sheet.rows) in YEAR_ROWS and len({*sheet.cells(at)}) > 23)
    return TimeColumns(clock=next(counters, None))


def _date_rank(sheet: Sheet, at: int, name: str) -> int:
    """2 if the column holds dates, 1 if it holds times in some other form, and else 0."""
    cells, codes = sheet.cells(at), sheet.notation.time_format
    sample = [as_text(cell) for cell in cells[len(cells) // 50 :: len(cells) // 25 + 1]]
    if name.startswith("itsown") or all(map(_NO_DATE.fullmatch, sample)):
        return 0
    text = pd.Series(sample)
    if codes and (dates.by_format(text, codes) != "").mean() > 0.5:
        return 2
    numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    if numbers.notna().mean() > 0.5:
        # Under any other header, numbers are times only if they are spread evenly over a year.
        steps = dates.from_numbers(numbers).sort_values().diff() / dates.DAY
        is_timed = steps.between(10, 20).mean() > 0.8 or name in TIME_NAMES
        is_timed |= text.str.match(dates.COMPACT).all()
        return 2 * bool((1e4 < numbers.min() < 8e4 or numbers.min() > 1e7) and is_timed)
    split = dates.split_dates(text)
    is_whole = split["has_year"] & ~text.str.fullmatch(r"[\d ]+[.,]\d*|\d\d?\.\d\d ?-.*")
    if is_whole.mean() > 0.5 and (split["date"].nunique() > 1 or name in TIME_NAMES):
        return 2
    return int(text.str.match(_TIME).mean() > 0.5 and len(set(cells)) > 300)


def _parts(sheet: Sheet, names: list[str]) -> list[tuple[int, ...]]:
    year, month, day = (
        next((at for at, name in enumerate(names) if name in called), None) for called in PART_NAMES
    )
    # A `day` may also be that of the week or of the year.
    if month is None or day is None or not 28 <= sheet.numbers(day).quantile(0.99) <= 31:
        return []
    return [(month, day) if year is None else (year, month, day)]


def _with_clock(sheet: Sheet, names: list[str], day: tuple[int, ...]) -> TimeColumns:
    days = sheet.text(*day).to_numpy()
    # The different values that each column takes in one day from the middle of the file.
    (rows,) = (days == days[len(days) // 2]).nonzero()
    values = [sorted({as_text(sheet.cells(at)[row]) for row in rows}) for at in range(len(names))]
    if not (clocks := [at for at, name in enumerate(names) if _is_clock(name, values[at])]):
        return TimeColumns(day)
    clock = max(clocks, key=lambda at: len(values[at]))
    finer = (at for at, name in enumerate(names) if _divides_hour(name, values[at]))
    is_coarse = len(values[clock]) <= 25 and len(rows) > 1.5 * len(values[clock])
    return TimeColumns(day, clock, next(finer, None) if is_coarse else None)


def _is_clock(name: str, values: list[str]) -> bool:
    if len(values) < 2 or re.search(r"\d{4}[-./]\d|\d[-./]\d+[-./]\d", values[1]):
        return False
    if _HOUR_NAME.fullmatch(name) or re.match(r"(?i)\d\d?([:h]\d\d| ?[ap]\.?m| ?- ?\d)", values[1]):
        return True
    # Under any header, numbers that count through the day are its periods.
    numbered = (re.fullmatch(r"(?i)[a-z _]*(\d{1,3})(\.0)?\D*", value) for value in values)
    numbers = sorted(int(match[1]) if match else 9999 for match in numbered)
    counts = _PERIOD_NAME.fullmatch(name) or numbers[-1] - numbers[0] <= len(numbers)
    return bool(counts and numbers[0] <= 2 and 20 <= numbers[-1] <= 1.1 * len(numbers) + 1)


def _divides_hour(name: str, values: list[str]) -> bool:
    numbers = sorted(pd.to_numeric(values, errors="coerce")) if 1 < len(values) <= 12 else [99]
    are_minutes = numbers == list(range(0, 60, 60 // len(numbers)))
    return are_minutes or bool(_PERIOD_NAME.fullmatch(name) and all(n <= 60 for n in numbers))


def with_row_per_time(sheet: Sheet) -> tuple[Sheet, TimeColumns]:
    """The sheet and its time columns. A row for each day becomes a row for each of its times."""
    times, titles = time_columns(sheet), pd.Series(sheet.header)
    timed = titles[titles.str.match(r"(?i)(h[a-z ]*|p|period|t|interval|stunde|ora)?[ _]?\d")]
    is_daily = times.day and times.clock is None and 300 < len(sheet.rows) < 4000
    if not is_daily or len(timed) < 24 or position_of(LOAD_CURVE.columns[1], sheet.header):
        return sheet, times
    # An empty cell is an hour that the day does not have, and so is a 25th of 0.
    spare = [title for title in timed if len(timed) == 25 and "25" in title]
    rows: list[Any] = [
        (f"{row} column {title}", [day, title, cell])
        for index, (row, day) in enumerate(sheet.text(*times.day).items())
        for at, title in timed.items()
        if (cell := sheet.cells(at)[index]) != "" and not (title in spare and cell in (0, "0"))
    ]
    series = sheet.source.path.stem if sheet.is_joined else "load"
    return replace(sheet, header=["date", "hour", series], rows=rows), TimeColumns((0,), 1)


def refuse_if_stacked(sheet: Sheet) -> None:
    """If a column, such as a zone or a year, has a whole year of rows for each of its values."""
    for at, title in enumerate(sheet.header):
        # A row of units or a total is a value of its own.
        counts = sheet.text(at).value_counts().loc[lambda count: count > 1]
        is_whole = len(counts) > 1 and counts.isin(YEAR_ROWS).all() and at not in sheet.read_apart
        if is_whole and not _divides_hour(spelling(title), list(counts.index)):
            raise InputError(
                f"{sheet.source}: the file holds a year for each {title}. Give one year, with a "
                "row for each time and a column for each series"
            )


def in_order(sheet: Sheet, rows: pd.Index, per_hour: int, findings: Findings) -> pd.Index:
    """Rows with no time of day: by a column that counts them or, if none objects, as they come."""
    if per_hour > 1:
        refuse_if_stacked(sheet)
        findings.warn(
            f"{sheet.source.name} gives no time for its rows, so from their number they are taken "
            f"to be {60 / per_hour:g} minutes apart."
        )
    for at, name in enumerate(map(spelling, sheet.header)):
        if at in sheet.read_apart or not _COUNTER.fullmatch(name):
            continue
        count = (
            sheet.text(at)[rows].str.replace(":", "").str.extract(r"(\d+\.?\d*)")[0].astype(float)
        )
        steps, span, cause = count.diff(), count.max() - count.min() + 1, ""
        is_hours = span in (24, 25, *YEAR_HOURS) or (name.startswith("hour") and span > 288)
        if per_hour > 1 and is_hours and (steps == 1).mean() > 0.9:
            cause = f"each of its {len(rows):,} rows is an hour; give one year, a row for each time"
        elif count.nunique() == len(rows):
            rows = count.sort_values().index
        elif count.nunique() >= 12 and (steps < 0).sum() > (steps > 0).sum() / 4:
            cause = "its rows are out of order; sort them, or give each its date and time"
        if cause:
            raise InputError(f"{sheet.source}: by its column {sheet.header[at]}, {cause}")
    return rows
