"""Makes a measured year whole and evenly spaced: clock changes, repeats, gaps and the leap day."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted, first_few
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.clock import CHANGE_MONTHS
from gridhorizon.ingest.findings import Rows

_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
_NIGHT_HOURS = (23, 0, 1, 2, 3)
_MOST_MISSING = 0.1
# Over a longer gap a straight line would lose the shape of the day.
_LONGEST_STRAIGHT_FILL = 3 * _HOUR


def regular_year(samples: Rows, when: pd.Series) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Evenly spaced samples by their times, in order, and the time that each stands for."""
    values, repeated_hour = _unique(samples, when)
    step = _step(values.index, samples)
    grid = _year_grid(values.index, step, samples)
    if (outside := (values.index >= grid[-1] + step).sum()) > 0:
        samples.findings.info(
            f"{samples.source.name}: {counted(outside, 'row')} past one year left out."
        )
    slots = grid[0] + (values.index - grid[0]).round(step)
    values = values.groupby(slots).mean().reindex(grid)
    unused = _absent_leap_day(values)
    if len(repeated_hour):
        skipped = _skipped_hour(values, repeated_hour.index[0])
        unused |= skipped
        if not skipped.any() and repeated_hour.equals(values.reindex(repeated_hour.index)):
            rows = counted(len(repeated_hour), "repeated row")
            samples.findings.info(f"{samples.source.name}: {rows} left out.")
            repeated_hour = repeated_hour[:0]
    _report_gaps(values[~unused], step, samples)
    year = _filled(values, step)[~unused]
    if len(repeated_hour):
        samples.findings.info(
            f"{samples.source.name}: the hour that daylight saving repeats on "
            f"{repeated_hour.index[0]:%Y-%m-%d} counts twice, and the one it skips not at all."
        )
        year = _with_second_pass(year, repeated_hour)
    return year, step


def hourly(year: pd.DataFrame, step: pd.Timedelta, loads: list[str]) -> pd.DataFrame:
    """Hourly means. A load's highest hour is raised to its peak, and the rest keep its energy."""
    per_hour = _HOUR // step
    if per_hour == 1:
        return year
    hours = year.groupby(np.arange(len(year)) // per_hour).mean()
    for name in loads:
        top, peak = year[name].argmax() // per_hour, year[name].max()
        energy = hours[name].sum()
        if energy > peak > 0:
            hours[name] *= (energy - peak) / (energy - hours[name][top])
            hours.loc[top, name] = peak
    starts = year.index[::per_hour]
    # A year that starts at 00:15 names each quarter by its end.
    return hours.set_axis(starts - step if (starts[0] - step).minute == 0 else starts)


def _with_second_pass(year: pd.DataFrame, repeated_hour: pd.DataFrame) -> pd.DataFrame:
    start = repeated_hour.index.min()
    before = year.index < start + _HOUR
    first = year[before & (year.index >= start)]
    return pd.concat(
        [year[before], repeated_hour.reindex(first.index).fillna(first), year[~before]]
    )


def _unique(samples: Rows, when: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples by time, and apart from them the second pass of the hour that clocks repeat."""
    frame = samples.frame.set_axis(pd.DatetimeIndex(when))
    if (when.diff() < pd.Timedelta(0)).mean() > 0.5:
        frame, when = frame[::-1], when[::-1]
    again = when.duplicated().to_numpy()
    copies = np.zeros(len(frame), dtype=bool)
    if (shared := when.duplicated(keep=False).to_numpy()).any():
        copies[shared] = frame[shared].reset_index(allow_duplicates=True).duplicated()
    at_night = again & when.dt.hour.isin(_NIGHT_HOURS) & when.dt.month.isin(CHANGE_MONTHS)
    at_night &= when.map(when.value_counts()) == 2
    changed = when[at_night & ~copies]
    start = (changed if len(changed) else when[at_night]).min()
    clock_change = (at_night & ((when - start).abs() < _HOUR)).to_numpy()
    if (conflicts := again & ~copies & ~clock_change).any():
        causes = {
            row: f"{moment:%Y-%m-%d %H:%M} comes twice, with different values"
            for row, moment in when[conflicts].items()
        }
        samples.findings.refuse_rows(samples.source, causes)
    if (dropped := when.index[copies & ~clock_change]).size:
        samples.findings.info(
            f"{samples.source.name}: {counted(len(dropped), 'repeated row', dropped)} left out."
        )
    return frame[~again].sort_index(), frame[clock_change]


def _step(times: pd.DatetimeIndex, samples: Rows) -> pd.Timedelta:
    """The shortest spacing that is common, since meters change their resolution within a year."""
    shares = pd.Series(times).diff().value_counts(normalize=True)
    step = shares.index[shares >= min(0.05, shares.max())].min()
    if pd.isna(step) or step > _HOUR or _HOUR % step:
        spacing = "" if pd.isna(step) else f", but its rows are {step / _HOUR:.3g} hours apart"
        raise InputError(
            f"{samples.source}: a measured year needs a row every hour or part of one{spacing}"
        )
    return step


def _year_grid(times: pd.DatetimeIndex, step: pd.Timedelta, samples: Rows) -> pd.DatetimeIndex:
    start, end = times[0], times[-1] + step
    anniversary = start + pd.DateOffset(years=1)
    days = (end - start) / _DAY
    if end > anniversary + _DAY or days < 365 * (1 - _MOST_MISSING):
        raise InputError(
            f"{samples.source}: covers {days:.4g} days, from {start:%Y-%m-%d} to "
            f"{times[-1]:%Y-%m-%d}; give one whole year"
        )
    return pd.date_range(start, end if days == 365 else anniversary, freq=step, inclusive="left")


def _absent_leap_day(values: pd.DataFrame) -> np.ndarray:
    """Many data sets drop 29 February on purpose."""
    leap_day = (values.index.month == 2) & (values.index.day == 29)
    return leap_day & values[leap_day].isna().all(axis=None)


def _skipped_hour(values: pd.DataFrame, repeated: pd.Timestamp) -> np.ndarray:
    """The missing hour most like the one that clocks skip: on a weekend night, seasons away."""
    times = values.index
    empty = values.isna().all(axis=1).to_numpy()
    likely = empty & times.hour.isin(_NIGHT_HOURS) & times.month.isin([3, 4, 9, 10])
    likely &= abs(times - repeated) > 90 * _DAY
    if (likely & (times.day_of_week == 6)).any():
        likely &= times.day_of_week == 6
    return likely & (times < times[likely].min() + _HOUR)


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
        # Between hourly readings in a finer series, nothing is really missing.
        gaps = _gap_lengths(missing) * (step / _HOUR)
        if (gaps >= 1).mean() > _MOST_MISSING:
            raise InputError(
                f"{samples.source}: {names[0]} is missing for {(gaps >= 1).mean():.0%} of the "
                f"year, first at {(gaps >= 1).idxmax():%Y-%m-%d %H:%M}; "
                f"at most {_MOST_MISSING:.0%} is filled"
            )
        note = samples.findings.warn if gaps.max() > 24 else samples.findings.info
        note(
            f"{samples.source.name}: gaps in {first_few(names)} were filled from the readings "
            f"around them: {missing.sum() * step / _HOUR:g} h in all, the longest "
            f"{gaps.max():g} h from {gaps.idxmax():%Y-%m-%d %H:%M}."
        )


def _filled(values: pd.DataFrame, step: pd.Timedelta) -> pd.DataFrame:
    """Short gaps by a straight line; long ones from the same time of the days around them."""
    straight = values.interpolate(limit_direction="both")
    longest = _LONGEST_STRAIGHT_FILL / step
    gapped = values.columns[values.isna().sum() > longest]
    if len(gapped):
        short = values[gapped].isna().apply(_gap_lengths) <= longest
        times_of_day = (
            straight[gapped].where(short).groupby(np.arange(len(values)) % (_DAY // step))
        )
        daily = times_of_day.transform(lambda series: series.interpolate(limit_direction="both"))
        straight[gapped] = daily.fillna(straight[gapped])
    return straight
