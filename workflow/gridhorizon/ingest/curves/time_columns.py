"""Finds the columns in which a measured year tells the time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from gridhorizon.ingest.curves import dates
from gridhorizon.ingest.curves.clock import ROWS_AN_HOUR, clock_text, read_clock
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling

TIME_NAMES = ("timestamp", "datetime", "date", "time", "snapshot")
PART_NAMES = (("year", "yr"), ("month", "mo"), ("day", "dy", "dayofmonth", "dayofyear", "doy"))
# 52 weeks, a common year, a mean year and a leap year.
YEAR_HOURS = (8736, 8760, 8766, 8784)
YEAR_ROWS = {hours * parts for hours in YEAR_HOURS for parts in ROWS_AN_HOUR}

HOUR_NAME = re.compile(r"time|(.*hour|hr|he)(s|ending|beginning|ofday|ofyear)?")
PERIOD_NAME = re.compile(r".*(period|interval|quarter|slot|step)|min|minutes?")
_LIKE_A_TIME = re.compile(rf"\d:\d\d|\d/\d|(?<!\d)(19|20)\d\d\D+\d|(?<![a-z]){dates.MONTH}")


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


def as_text(cells: Sequence[Cell]) -> pd.Series:
    return pd.Series(map(str, cells), dtype=object)


def numbers_in(cells: Sequence[Cell]) -> pd.Series:
    return pd.to_numeric(as_text(cells), errors="coerce")


def time_columns(sheet: Sheet) -> TimeColumns:
    names = [spelling(title) for title in sheet.header] if sheet.rows else []
    ranks = {at: rank for at, name in enumerate(names) if (rank := _date_rank(sheet, at, name))}
    dated = sorted(ranks, key=lambda at: not re.search("start|begin", names[at]))
    days = [(at,) for at in dated if ranks[at] > 1] or _parts(sheet, names) or [*zip(dated)]
    found = [_with_clock(sheet, names, day) for day in days]
    if not found:
        hours = (at for at, name in enumerate(names) if HOUR_NAME.fullmatch(name))
        counters = (at for at in hours if len(set(sheet.cells(at))) >= 24)
        return TimeColumns(clock=next(counters, None) if len(sheet.rows) in YEAR_ROWS else None)
    timed = (t for t in found if t.clock is not None or len(set(sheet.cells(t.day[0]))) > 400)
    return next(timed, found[0])


def _date_rank(sheet: Sheet, at: int, name: str) -> int:
    """2 if the column holds dates, 1 if it holds times in some other form, and else 0."""
    cells = sheet.cells(at)
    sample = [str(cell).lower() for cell in cells[len(cells) // 50 :: len(cells) // 25 + 1]]
    codes = sheet.notation.time_format
    if all(re.fullmatch(r"-?\d{0,4}([.,]\d*)?", cell) for cell in sample):
        return 0
    text = as_text(sample)
    if codes and (dates.by_format(text, codes) != "").mean() > 0.5:
        return 2
    numbers = numbers_in([cell.replace(",", ".") for cell in sample])
    if numbers.notna().mean() > 0.5:
        # Under any other header, numbers are times only if they span a year, as days do.
        when = dates.from_numbers(numbers)
        is_year = 300 < (when.max() - when.min()) / dates.DAY < 367 and when.min().year > 1980
        is_compact = text.str.fullmatch(r"(19|20)\d\d(0\d|1[0-2])[0-3]\d(\d\d){0,3}").all()
        is_even = is_year and pd.Series(when.unique()).sort_values().diff().max() < 17 * dates.DAY
        return 2 * bool(is_even or is_compact or (name in TIME_NAMES and numbers.min() > 1e4))
    split = dates.split_dates(text)
    is_whole = split["has_year"] & ~text.str.fullmatch(r"[\d ]+[.,]\d*|\d\d?\.\d\d ?-.*")
    if is_whole.mean() > 0.5 and (split["date"].nunique() > 1 or name in TIME_NAMES):
        return 2
    return int(text.map(_LIKE_A_TIME.search).notna().mean() > 0.5 and len(set(cells)) > 300)


def _parts(sheet: Sheet, names: list[str]) -> list[tuple[int, ...]]:
    year, month, day = (
        next((at for at, name in enumerate(names) if name in called), None) for called in PART_NAMES
    )
    # A `day` may also be that of the week or of the year.
    if month is None or day is None or not 28 <= numbers_in(sheet.cells(day)).quantile(0.99) <= 31:
        return []
    return [(month, day) if year is None else (year, month, day)]


def _with_clock(sheet: Sheet, names: list[str], day: tuple[int, ...]) -> TimeColumns:
    keys = list(zip(*map(sheet.cells, day), strict=True))
    # A middle row, since the first may hold units.
    rows = [row for row, key in enumerate(keys) if key == keys[len(keys) // 2]]
    # The different values that each column takes in that day, in order.
    values = {
        at: list(dict.fromkeys(sheet.cells(at)[row] for row in rows)) for at in range(len(names))
    }
    clocks = [at for at in values if _is_clock(names[at], values[at])]
    if not clocks:
        return TimeColumns(day)
    clock = max(clocks, key=lambda at: len(values[at]))
    finer = (at for at in values if at != clock and _divides_hour(names[at], values[at]))
    is_coarse = len(values[clock]) <= 25 and len(rows) > 1.5 * len(values[clock])
    return TimeColumns(day, clock, next(finer, None) if is_coarse else None)


def _is_clock(name: str, values: Sequence[Cell]) -> bool:
    text = [clock_text(cell) for cell in values]
    if len(text) < 2 or re.search(r"\d{4}[-./]\d|\d[-./]\d{4}", text[1]):
        return False
    if HOUR_NAME.fullmatch(name) or re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]\.?m| ?- ?\d)", text[1]):
        return True
    # Under any header, numbers that count through the day are its periods.
    numbered = [re.fullmatch(r"[a-z _]*(\d{1,3})(\.0)?\D*", cell) for cell in text]
    numbers = sorted(int(match[1]) for match in numbered if match)
    if len(numbers) < max(20, len(text)):
        return False
    counts = PERIOD_NAME.fullmatch(name) or len(numbers) % 24 == 0 or len(numbers) == numbers[-1]
    return bool(counts and numbers[0] <= 2 and numbers[-1] <= 1.1 * len(numbers) + 1)


def _divides_hour(name: str, values: list[Cell]) -> bool:
    if len(values) not in ROWS_AN_HOUR[1:]:
        return False
    numbers = sorted(numbers_in(values))
    are_minutes = numbers == list(range(0, 60, 60 // len(values)))
    return are_minutes or bool(PERIOD_NAME.fullmatch(name) and all(n <= 60 for n in numbers))


def stacked_advice(sheet: Sheet) -> str | None:
    """What to do, if a column such as a zone has a whole year of rows for each of its values."""
    for at, title in enumerate(sheet.header):
        counts = Counter(sheet.cells(at))
        # A row of units or a total is a value of its own.
        values = [value for value, count in counts.items() if count > 1]
        is_whole = len(values) > 1 and all(counts[value] in YEAR_ROWS for value in values)
        if is_whole and at not in sheet.read_apart and not _divides_hour(spelling(title), values):
            return (
                f"the file holds a year for each {title}. Give one year, with a row for each time "
                "and a column for each series"
            )
    return None


def with_row_per_time(sheet: Sheet) -> tuple[Sheet, TimeColumns]:
    """The sheet and its time columns. A row for each day becomes a row for each of its times."""
    times = time_columns(sheet)
    if not times.day or times.clock is not None or not 300 < len(sheet.rows) < min(YEAR_HOURS) / 2:
        return sheet, times
    titles = as_text(sheet.header).str.lower()
    is_timed = titles.str.fullmatch(r"[a-z _]*\d+\D*") | read_clock(titles)["hour"].notna()
    if is_timed.sum() < 24:
        return sheet, times
    rows: list[Any] = [
        (f"{row} column {sheet.header[at]}", [*day, sheet.header[at], sheet.cells(at)[index]])
        for index, (row, _) in enumerate(sheet.rows)
        for day in [[sheet.cells(part)[index] for part in times.day]]
        for at in titles.index[is_timed]
    ]
    clock = "hour ending" if titles[is_timed].str.contains(r"end|^he").all() else "hour"
    series = sheet.source.path.stem if sheet.is_joined else "load"
    header = [*(sheet.header[at] for at in times.day), clock, series]
    parts = len(times.day)
    return replace(sheet, header=header, rows=rows), TimeColumns(tuple(range(parts)), parts)
