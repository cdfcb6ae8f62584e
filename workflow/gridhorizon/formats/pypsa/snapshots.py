"""A network's snapshots as the blocks of a year, and its series as their profiles."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.errors import InputError
from gridhorizon.formats.notes import Notes
from gridhorizon.schema.case import CHRONOLOGY, LOAD_CURVE

YEAR_HOURS = 8760
_LEAP_YEAR_HOURS = 8784
_ROUNDING_HOURS = 0.01  # weights such as 0.166667 do not sum to whole hours


class Snapshots:
    """The snapshots that are read: all of the first period or, unless `are_followed`, its peak.

    `load_mw` is the load of the whole grid in each snapshot.
    """

    def __init__(self, grid: Any, load_mw: pd.Series, has_study_curve: bool, notes: Notes) -> None:
        self.grid, self.notes = grid, notes
        self.periods = list(grid.investment_periods)
        weights = grid.snapshot_weightings["objective"].to_numpy(float)
        # A lone snapshot of no stated length is an operating point, like any power-flow case.
        self.are_followed = not has_study_curve and weights.tolist() != [1]
        self.rows = self._rows_of(self.periods[0] if self.periods else None)
        self.total_hours = weights[self.rows].sum()
        if self.are_followed:
            self._check(weights[self.rows])
            self.rows = self.rows[weights[self.rows] > 0]
        self.peak = int(np.argmax(load_mw.to_numpy()[self.rows]))
        self.peak_mw = float(load_mw.iloc[self.rows[self.peak]])
        is_year = np.isclose(self.total_hours, _LEAP_YEAR_HOURS) or not self.total_hours > 0
        # How many times the network's own span fits in a year.
        self.to_year = 1.0 if is_year else YEAR_HOURS / self.total_hours
        self.hours = weights[self.rows] * self.to_year
        self.step_hours = grid.snapshot_weightings["stores"].to_numpy(float)[self.rows]
        if not (self.are_followed and (self.step_hours > 0).all()):
            if self.are_followed and len(grid.stores) + len(grid.storage_units):
                raise InputError("the snapshots' `stores` weights should be hours, and above 0")
            self.step_hours = np.ones(len(self.rows))
        self.generator_hours = float(grid.snapshot_weightings["generators"].sum())
        by_generators = grid.snapshot_weightings["generators"].to_numpy(float)[self.rows]
        # Limits on energy count by these weights in PyPSA, and by the objective's here.
        self.weights_agree = np.allclose(
            by_generators * self.hours.sum(), self.hours * by_generators.sum()
        )
        self._blocks = self._merged()
        self._profiles: dict[bytes, tuple[str, np.ndarray]] = {}
        self._note()

    def _rows_of(self, period: int | None) -> np.ndarray:
        snapshots = self.grid.snapshots
        if period is None:
            return np.arange(len(snapshots))
        return np.flatnonzero(snapshots.get_level_values(0) == period)

    def _merged(self) -> np.ndarray:
        """The block of each snapshot. Too many are merged in order, so that stores still run."""
        if len(self.rows) <= limits.BLOCKS or not self.are_followed:
            return np.arange(len(self.rows))
        span_hours = np.ceil(self.step_hours.sum() / limits.BLOCKS)
        self.notes.warn(
            f"The {len(self.rows):,} snapshots are past the limit of {limits.BLOCKS:,}, and are "
            f"averaged to steps of {span_hours:g} h"
        )
        starts = self.step_hours.cumsum() - self.step_hours
        return np.unique((starts + _ROUNDING_HOURS) // span_hours, return_inverse=True)[1]

    def _check(self, weights: np.ndarray) -> None:
        if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
            raise InputError(
                "the snapshots' `objective` weights should be hours, not all of them 0"
            )
        self.notes.warn("Snapshots of no weight, left out", self._labels()[weights == 0])

    def _labels(self) -> pd.Series:
        times = self.grid.snapshots.get_level_values(-1)[self.rows]
        is_timed = isinstance(times, pd.DatetimeIndex)
        labels = pd.Series(times.strftime("%Y-%m-%d %H:%M") if is_timed else times.astype(str))
        return labels if labels.is_unique else pd.Series(self.rows + 1).astype(str)

    def _note(self) -> None:
        if self.periods:
            self.notes.warn(
                f"The snapshots of {self.periods[0]} serve for every year. The study's horizon, "
                "growth and discount rate take the place of the investment periods",
                pd.Series(self.periods),
            )
        if self.are_followed:
            scaled = (
                f"; their {self.total_hours:,.6g} hours are scaled by {self.to_year:,.6g} to a year"
            )
            self.notes.info(
                f"The network's snapshots are the load curve, {len(self.rows):,} in all"
                + ("" if np.isclose(self.to_year, 1) else scaled)
            )
        elif len(self.rows) > 1:
            self.notes.warn(
                f"Of {len(self.rows):,} snapshots only the peak, number {self.peak + 1}, is read, "
                "since `demand.load_curve` shapes the year; leave that out to use them all"
            )

    def series(self, name: str, attribute: str) -> pd.DataFrame:
        """An attribute by snapshot and asset. It is the peak's alone unless they are followed."""
        table, given = getattr(self.grid, name), self.given(name, attribute)
        rows = self.rows if self.are_followed else self.rows[[self.peak]]
        values = np.tile(table[attribute].to_numpy(float), (len(rows), 1)).copy()
        values[:, table.index.get_indexer(given.columns)] = given.to_numpy(float)[rows]
        return pd.DataFrame(values, columns=table.index)

    def given(self, name: str, attribute: str) -> pd.DataFrame:
        """The series that the file holds, in all its snapshots."""
        given = getattr(self.grid, f"{name}_t").get(attribute, pd.DataFrame())
        known = given.columns.intersection(getattr(self.grid, name).index, sort=False)
        return given.reindex(index=self.grid.snapshots, columns=known)

    def at_peak(self, name: str, attribute: str) -> pd.Series:
        return self.series(name, attribute).iloc[self.peak if self.are_followed else 0]

    def followed(self, name: str, attribute: str) -> pd.DataFrame:
        """An attribute by snapshot and asset, with a warning if only its peak value is used."""
        self._note_later_periods(name, attribute)
        if not self.are_followed and name != "loads":
            self._note_varying(name, attribute, "at the peak")
        values = self.series(name, attribute)
        if attribute != "p_set" or name == "loads":
            gaps = values.columns[values.isna().any() & getattr(self.grid, name)["active"]]
            if len(gaps):
                raise InputError(f"`{name}` {gaps[0]} lacks a value of `{attribute}`")
        return values

    def steady(self, name: str, attribute: str) -> pd.Series:
        """One value for each asset, of an attribute that the case cannot vary."""
        self._note_later_periods(name, attribute)
        self._note_varying(name, attribute, "at its mean" if self.are_followed else "at the peak")
        values = self.series(name, attribute)
        if not self.are_followed:
            return values.iloc[0]
        mean = values.mul(self.hours, axis=0).sum(skipna=False) / self.hours.sum()
        return values.iloc[0].mask(varies(values), mean)

    def _note_varying(self, name: str, attribute: str, how: str) -> None:
        varying = varies(self.given(name, attribute).iloc[self.rows])
        self._warn(name, f"`{attribute}` varies, taken {how}", varying)

    def _note_later_periods(self, name: str, attribute: str) -> None:
        given = self.given(name, attribute)
        if len(self.periods) < 2 or given.empty:
            return
        first, *later = (given.to_numpy(float)[self._rows_of(period)] for period in self.periods)
        differs = pd.Series(False, given.columns)
        for other in later:
            if other.shape == first.shape:
                differs |= ~np.isclose(first, other, equal_nan=True).all(axis=0)
            else:
                differs |= varies(given)
        self._warn(
            name, f"`{attribute}` is not the same in later periods, which are ignored", differs
        )

    def _warn(self, name: str, what: str, found: pd.Series) -> None:
        is_active = getattr(self.grid, name)["active"][found.index]
        self.notes.warn(f"`{name}` whose {what}", found.index[found & is_active].to_series())

    def profiles(self, noun: str, shapes: pd.DataFrame) -> pd.Series:
        """The curve's column for each of these assets. Those of one shape share it."""
        columns = {}
        for asset, values in zip(shapes.columns, shapes.to_numpy(float).T, strict=True):
            key = noun.encode() + (values.round(12) + 0.0).tobytes()
            columns[asset] = self._profiles.setdefault(key, (f"{noun} of {asset}", values))[0]
        return pd.Series(columns, dtype="string")

    def curve(self, load: pd.Series) -> pd.DataFrame:
        if not self.are_followed:
            return LOAD_CURVE.frame()
        labels, hours = self._labels().groupby(self._blocks).first(), self._summed(self.hours)
        shapes = {"load": load.to_numpy(), **dict(self._profiles.values())}
        if len(labels) < len(self.rows):
            shapes = {name: self._summed(self.hours * by) / hours for name, by in shapes.items()}
        return LOAD_CURVE.frame({"block": labels, "hours": hours} | shapes)

    def chronology(self) -> pd.DataFrame:
        """The blocks in order. As in PyPSA, they are all one cycle."""
        order = {"cycle": self._labels()[0], "step_hours": self._summed(self.step_hours)}
        return CHRONOLOGY.frame(order if self.are_followed else None)

    def _summed(self, by_snapshot: np.ndarray) -> np.ndarray:
        return np.bincount(self._blocks, by_snapshot)


def varies(series: pd.DataFrame) -> pd.Series:
    """Whether each column varies. An empty value differs from a number."""
    values = series.to_numpy(float)
    same = (values == values[:1]) | (np.isnan(values) & np.isnan(values[:1]))
    return pd.Series(~same.all(axis=0), series.columns)
