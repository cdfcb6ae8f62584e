"""Finds the columns in which a measured year tells the time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling

TIME_NAMES = ("timestamp", "datetime", "date", "time", "snapshot")
PART_NAMES = (("year", "yr"), ("month", "mo"), ("day", "dy", "dayofmonth"))
# 52 weeks, a common year, a mean year and a leap year.
YEAR_HOURS = (8736, 8760, 8766, 8784)
ROWS_AN_HOUR = (1, 2, 4, 6, 12)

_HOUR_NAME = re.compile(r"time|(.*hour|hr|he)(s|ending|beginning|ofday|ofyear)?")
_PERIOD_NAME = re.compile(r".*(period|interval|quarter|slot)")
_MINUTE_NAME = re.compile(r"min|minutes?")
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{2,4}|\d{1,2}[ -][a-z]{3}|[a-z]{3,9} \d{1,2}\b", re.I)
_CLOCK = re.compile(r"\d{1,2}:\d\d")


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
    # A middle row, since the first may hold units.
    sample = sheet.rows[len(sheet.rows) // 2][1][: len(sheet.header)] if sheet.rows else []
    names = [spelling(title) for title in sheet.header[: len(sample)]]
    day = _date(sample, names) or _parts(sheet, names)
    if not day:
        hours = (at for at, name in enumerate(names) if _HOUR_NAME.fullmatch(name))
        return TimeColumns(clock=next((at for at in hours if _counts_up(sheet, at)), None))
    rows = [
        cells
        for _, cells in sheet.rows
        if len(cells) > max(day) and all(cells[at] == sample[at] for at in day)
    ]
    # The different values that each column takes in one day, in order.
    values = {
        at: list(dict.fromkeys(cells[at] for cells in rows if at < len(cells)))
        for at in range(len(sample))
        if at not in day
    }
    clocks = [at for at in values if _is_clock(names[at], values[at])]
    if not clocks:
        return TimeColumns(day)
    clock = max(clocks, key=lambda at: len(values[at]))
    finer = (at for at in values if at != clock and _divides_hour(names[at], values[at]))
    is_coarse = len(values[clock]) <= 25 and len(rows) > 1.5 * len(values[clock])
    return TimeColumns(day, clock, next(finer, None) if is_coarse else None)


def stacking_column(sheet: Sheet) -> str | None:
    """A column, such as a zone or a year, with a whole year of rows for each of its values."""
    years = {hours * parts for hours in YEAR_HOURS for parts in ROWS_AN_HOUR}
    for at, title in enumerate(sheet.header):
        counts = Counter(sheet.cells(at))
        # A row of units or a total is a value of its own.
        values = [value for value, count in counts.items() if count > 1]
        is_whole = len(values) > 1 and all(counts[value] in years for value in values)
        fills = sum(counts[value] for value in values) > 0.99 * len(sheet.rows)
        is_a_label = at not in sheet.read_apart
        if is_whole and fills and is_a_label and not _divides_hour(spelling(title), values):
            return title
    return None


def hourly_column(sheet: Sheet) -> str | None:
    """A column by which each row is a whole hour."""
    for at, title in enumerate(sheet.header):
        cells = sheet.cells(at)
        if at not in sheet.read_apart and (_counts_hours(title, cells) or _tells_hours(cells)):
            return title
    return None


def _counts_hours(title: str, cells: Sequence[Cell]) -> bool:
    numbers, name = numbers_in(cells).dropna(), spelling(title)
    if not (numbers.diff() == 1).mean() > 0.9:
        return False
    span = numbers.max() - numbers.min() + 1
    is_named = bool(_HOUR_NAME.fullmatch(name)) and name != "time"
    is_half_hours = "half" in name or span in (48, 96, 144, 288)
    return span in (24, 25, *YEAR_HOURS) or (is_named and not is_half_hours)


def _tells_hours(cells: Sequence[Cell]) -> bool:
    """Times in a form that is not read can still be seen to be on the hour, or in two years."""
    text = pd.Series(map(str, cells), dtype=object)
    if (text == text.shift()).mean() > 0.25 or numbers_in(cells).notna().mean() > 0.5:
        return False
    on_the_hour = text.str.extract(r"(?<!\d)\d\d?:(\d\d)")[0] == "00"
    years = text.str.extract(r"(?<!\d)((?:19|20)\d\d)(?!\d)")[0].value_counts()
    return bool(on_the_hour.mean() > 0.99 or years.isin(YEAR_HOURS).sum() > 1)


def _date(sample: list[Cell], names: list[str]) -> tuple[int, ...]:
    dated = [
        at
        for at, cell in enumerate(sample)
        if isinstance(cell, date)
        or _DATE.match(str(cell))
        or (names[at] in TIME_NAMES and re.fullmatch(r"\d{5,}([.,]\d+)?", str(cell)))
    ]
    starts = [at for at in dated if re.search("start|begin", names[at])]
    return tuple((starts or dated)[:1])


def _parts(sheet: Sheet, names: list[str]) -> tuple[int, ...]:
    year, month, day = (
        next((at for at, name in enumerate(names) if name in called), None) for called in PART_NAMES
    )
    if month is None or day is None:
        return ()
    # A `day` may also be that of the week or of the year.
    months, days = (numbers_in(sheet.cells(at)).quantile(0.99) for at in (month, day))
    if not (months <= 12 and 28 <= days <= 31):
        return ()
    return (month, day) if year is None else (year, month, day)


def numbers_in(cells: Sequence[Cell]) -> pd.Series:
    return pd.to_numeric(pd.Series(map(str, cells), dtype=object), errors="coerce")


def _counts_up(sheet: Sheet, at: int) -> bool:
    cells = sheet.cells(at)
    if len(cells) < min(YEAR_HOURS):
        return False
    steps = numbers_in(cells).diff()
    is_clock = _CLOCK.match(str(cells[len(cells) // 2]))
    return bool(is_clock or ((steps >= 0).mean() > 0.9 and (steps > 0).mean() > 0.05))


def _is_clock(name: str, values: list[Cell]) -> bool:
    if len(values) < 2:
        return False
    if _HOUR_NAME.fullmatch(name) or _CLOCK.match(str(values[0])):
        return True
    if len(values) < 20 or not all(re.fullmatch(r"\d{1,3}(\.0)?", str(cell)) for cell in values):
        return False
    # Under any header, numbers that count through the day are its periods.
    numbers = numbers_in(values)
    counts = _PERIOD_NAME.fullmatch(name) or (numbers.diff().abs() == 1).mean() > 0.85
    return bool(counts and numbers.min() <= 2 and numbers.max() <= 1.1 * len(values) + 1)


def _divides_hour(name: str, values: list[Cell]) -> bool:
    if len(values) not in ROWS_AN_HOUR[1:]:
        return False
    numbers = sorted(numbers_in(values))
    are_minutes = numbers == list(range(0, 60, 60 // len(values)))
    is_named = _MINUTE_NAME.fullmatch(name) or _PERIOD_NAME.fullmatch(name)
    return are_minutes or bool(is_named and all(number <= 60 for number in numbers))
