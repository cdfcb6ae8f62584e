"""Makes a measured year whole and hourly: repeats, spacing, gaps and the leap day."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted, first_few
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.clock import spacings
from gridhorizon.ingest.curves.daylight_saving import DAY, HOUR
from gridhorizon.ingest.curves.time_columns import refuse_if_stacked
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.sheets import Sheet

_MOST_MISSING = 0.1
# Over a longer gap a straight line would lose the shape of the day.
_LONGEST_STRAIGHT_FILL = 3 * HOUR


def hourly_year(
    sheet: Sheet, samples: Rows, times: pd.DataFrame, loads: list[str]
) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """A row for each hour, by its start less its offset; and those starts on the file's clock."""
    when = _without_copies(sheet, samples, times).sort_values()
    step = pd.Timedelta(minutes=np.gcd.reduce(spacings(when).fillna(0).to_numpy(int)))
    if not step or HOUR % step:
        apart = f", but its rows are {step / HOUR:.3g} hours apart" if step else ""
        raise InputError(
            f"{samples.source}: a measured year needs a row every hour or part of one{apart}"
        )
    start, end = _year_ends(times["clock"], step, samples)
    offsets = times["offset"][when.index].set_axis(when)
    grid = pd.date_range(start - offsets.iloc[0], end - offsets.iloc[-1], freq=step)[:-1]
    if outside := (when >= grid[-1] + step).sum():
        samples.findings.info(
            f"{samples.source.name}: {counted(outside, 'row')} past one year left out."
        )
    slots = grid[0] + (when - grid[0]).dt.round(step)
    values = samples.frame.groupby(slots).mean().reindex(grid)
    values = _held(values, HOUR // step) if step < HOUR else values
    values.index = grid + offsets.reindex(grid, method="bfill").ffill()
    # Many data sets drop 29 February on purpose.
    leap_day = (values.index.month == 2) & (values.index.day == 29)
    used = ~(leap_day & values[leap_day].isna().all(axis=None))
    _report_gaps(values[used], step, samples)
    hours = _hourly(_filled(values, step)[used], HOUR // step, loads)
    return hours.set_axis(grid[used][:: HOUR // step]), values.index[used][:: HOUR // step]


def _without_copies(sheet: Sheet, samples: Rows, times: pd.DataFrame) -> pd.Series:
    """Each row's time less its offset, once. A time with two values is refused."""
    when = times["clock"] - times["offset"]
    shared = when[when.duplicated(keep=False)]
    is_copy = samples.frame.loc[shared.index].assign(block=shared).duplicated()
    if len(twice := times["clock"][shared.index[shared.duplicated() & ~is_copy]]):
        refuse_if_stacked(sheet)
        raise InputError(
            f"{samples.place(twice.index[0])}: {twice.iloc[0]:%Y-%m-%d %H:%M} comes twice, with "
            "different values" + f", as do {len(twice) - 1:,} more times" * (len(twice) > 1) + "; "
            "give one row for each time or, if clocks change then, set import.time_zone"
        )
    if len(copies := shared.index[is_copy]):
        rows = counted(len(copies), "repeated row", copies)
        samples.findings.info(f"{samples.source.name}: {rows} left out.")
    return when.drop_duplicates()


def _year_ends(clock: pd.Series, step: pd.Timedelta, samples: Rows) -> tuple[pd.Timestamp, ...]:
    start, end = clock.min(), clock.max() + step
    # A year that ends on the hour starts on one, though its first rows may be missing.
    start = start.floor("h") if end.minute == 0 else start
    anniversary, days = start + pd.DateOffset(years=1), (end - start) / DAY
    if end > anniversary + DAY or days < 365 * (1 - _MOST_MISSING):
        raise InputError(
            f"{samples.source}: covers {days:.4g} days, from {start:%Y-%m-%d} to "
            f"{clock.max():%Y-%m-%d}; give one whole year"
        )
    return start, end if days == 365 else anniversary


def _held(values: pd.DataFrame, per_hour: int) -> pd.DataFrame:
    """Where a series is coarser than its file for hours on end, each hour keeps its own mean."""
    by_hour = values.groupby(np.arange(len(values)) // per_hour)
    count = by_hour.transform("count")
    is_steady = (count == count.shift(per_hour)) | (count == count.shift(-per_hour))
    return values.fillna(by_hour.transform("mean").where(is_steady & (2 * count <= per_hour)))


def _hourly(year: pd.DataFrame, per_hour: int, loads: list[str]) -> pd.DataFrame:
    """Hourly means. A load's highest hour is raised to its peak, and the rest keep its energy."""
    hours = year.groupby(np.arange(len(year)) // per_hour).mean()
    for name in loads if per_hour > 1 else ():
        top, peak = year[name].argmax() // per_hour, year[name].max()
        energy = hours[name].sum()
        if energy > peak > 0:
            hours[name] *= (energy - peak) / (energy - hours[name][top])
            hours.loc[top, name] = peak
    return hours


def _gap_lengths(missing: pd.Series) -> pd.Series:
    """For each sample, how many are missing in the gap that it is part of."""
    return missing.groupby((~missing).cumsum()).transform("sum") * missing


def _report_gaps(values: pd.DataFrame, step: pd.Timedelta, samples: Rows) -> None:
    # Series of one file mostly share their gaps.
    alike: dict[bytes, list[str]] = {}
    for name in values.columns[values.isna().any()]:
        alike.setdefault(values[name].isna().to_numpy().tobytes(), []).append(name)
    for names in alike.values():
        missing = values[names[0]].isna()
        gaps = _gap_lengths(missing) * (step / HOUR)
        if (gaps >= 1).mean() > _MOST_MISSING:
            raise InputError(
                f"{samples.source}: {names[0]} is missing for {(gaps >= 1).mean():.0%} of the "
                f"year, first at {(gaps >= 1).idxmax():%Y-%m-%d %H:%M}; "
                f"at most {_MOST_MISSING:.0%} is filled"
            )
        note = samples.findings.warn if gaps.max() > 24 else samples.findings.info
        note(
            f"{samples.source.name}: gaps in {first_few(names)} were filled from the readings "
            f"around them: {missing.sum() * step / HOUR:g} h in all, the longest "
            f"{gaps.max():g} h from {gaps.idxmax():%Y-%m-%d %H:%M}."
        )


def _filled(values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Short gaps by a straight line; long ones from the same time of the days around them."""
    values = values.reset_index(drop=True)
    straight = values.interpolate(limit_direction="both")
    longest = _LONGEST_STRAIGHT_FILL / step
    gapped = values.columns[values.isna().sum() > longest]
    if len(gapped):
        short = values[gapped].isna().apply(_gap_lengths) <= longest
        times_of_day = straight[gapped].where(short).groupby(np.arange(len(values)) % (DAY // step))
        daily = times_of_day.transform(lambda series: series.interpolate(limit_direction="both"))
        straight[gapped] = daily.fillna(straight[gapped])
    return straight
