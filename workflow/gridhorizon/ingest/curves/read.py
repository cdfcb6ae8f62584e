"""Reads a study's load curve, in either of its forms, and brings it to the blocks asked for."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.measured import hourly, regular_year
from gridhorizon.ingest.curves.reduction import Capacities, reduce_curve
from gridhorizon.ingest.curves.timestamps import TIME_NAMES, time_columns, timestamps
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.columns import AVAILABILITY, header_score, position_of
from gridhorizon.ingest.reading.sheets import Sheet, open_sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.ingest.tables import number_unnamed, typed_rows
from gridhorizon.ingest.validation import check_ids, check_range
from gridhorizon.store.case import LOAD_CURVE
from gridhorizon.store.schema import Column, Table

DEFAULT_CURVE = Path(__file__).with_name("default_load_curve.csv")
MEASURED_BLOCKS = 20

_BLOCK, _HOURS, _LOAD = LOAD_CURVE.columns
# 52 weeks, a common year, a mean year and a leap year.
_YEAR_HOURS = (8736, 8760, 8766, 8784)
_HIGHEST_LOAD = 1.5


def open_curve(path: Path) -> Sheet:
    return open_sheet(path, LOAD_CURVE.name, _score)


def profile_names(sheet: Sheet) -> list[str]:
    """The columns that a generator's `profile` may name."""
    taken = {at for column in LOAD_CURVE.columns for at in position_of(column, sheet.header)}
    return [title for at, title in enumerate(sheet.header) if title and at not in taken]


def availability(profile: str) -> Column:
    return Column(profile, "float64", AVAILABILITY)


def read_curve(sheet: Sheet, profiles: list[str], findings: Findings) -> Rows:
    """`hours`, `load` and each profile: a row for each block or, with no `block`, each sample."""
    extras = tuple(availability(profile) for profile in profiles)
    times = time_columns(sheet)
    has_hours = bool(position_of(_HOURS, sheet.header))
    if not (has_hours or times or _is_a_row_an_hour(sheet)):
        raise InputError(
            f"{sheet.source}: needs the columns hours and load, or timestamp and load, or else a "
            f"row for each hour of a year; it has {counted(len(sheet.rows), 'row')} under "
            f"{', '.join(sheet.header)[:80]!r}"
        )
    if has_hours:
        table = replace(
            LOAD_CURVE, columns=(replace(_BLOCK, required=False), _HOURS, _LOAD, *extras)
        )
        return _checked_blocks(typed_rows(sheet, table, findings), profiles)
    return _measured(sheet, times, Table(LOAD_CURVE.name, "sample", (_LOAD, *extras)), findings)


def in_blocks(curve: Rows, blocks: int | Literal["all"] | None, sizes: Capacities) -> pd.DataFrame:
    frame = curve.frame
    is_measured = "block" not in frame
    if is_measured and blocks == "all":
        frame = hourly(frame)
    wanted = blocks or (MEASURED_BLOCKS if is_measured else "all")
    if wanted != "all" and wanted < len(frame):
        frame = reduce_curve(frame.drop(columns="block", errors="ignore"), wanted, sizes)
        curve.findings.info(
            f"{curve.source.name}: reduced to {counted(len(frame), 'block')}, which keep the "
            "peak and the energy"
            + (" of the load and of each profile." if sizes.profile_mw else ".")
        )
    if len(frame) > limits.BLOCKS:
        raise InputError(
            f"{curve.source}: {len(frame):,} blocks are past the limit of {limits.BLOCKS:,}; "
            "set demand.blocks to reduce them"
        )
    if "block" not in frame:
        frame = frame.assign(block=np.arange(1, len(frame) + 1))
    return LOAD_CURVE.frame(frame)


def _score(cells: list[Cell]) -> int:
    is_timed = any(spelling(str(cell)) in TIME_NAMES for cell in cells[:10])
    return header_score(LOAD_CURVE, cells) + is_timed


def _is_a_row_an_hour(sheet: Sheet) -> bool:
    return any(len(sheet.rows) == hours * parts for hours in _YEAR_HOURS for parts in (1, 2, 4, 12))


def _checked_blocks(curve: Rows, profiles: list[str]) -> Rows:
    frame = curve.frame
    number_unnamed(curve, "block")
    check_ids(curve, "block")
    check_range(curve, "hours", 0, np.inf)
    check_range(curve, "load", 0, np.inf)
    curve.refuse(
        frame["load"] >= _HIGHEST_LOAD,
        "load {load:g} should be a share of the peak, as 0.96 or 96%",
    )
    _check_availabilities(curve, profiles)
    total_hours = frame["hours"].sum(skipna=False)
    if min(abs(total_hours - hours) for hours in _YEAR_HOURS) > 1:
        curve.findings.faults.append(
            f"{curve.source}: the hours sum to {total_hours:g}, which is not a year "
            "(8760, or 8784 in a leap year)"
        )
    if abs(frame["load"].max() - 1) > 1e-6:
        curve.findings.warn(
            f"{curve.source.name}: the greatest load is {frame['load'].max():g}, not 1, so the "
            "peak is that share of each bus's demand_mw."
        )
    return curve


def _check_availabilities(curve: Rows, profiles: list[str]) -> None:
    for profile in profiles:
        check_range(curve, profile, 0, 1, "; an availability is a share of max_mw")


def _measured(sheet: Sheet, times: list[int], table: Table, findings: Findings) -> Rows:
    faults_before = len(findings.faults)
    profiles = [column.name for column in table.columns[1:]]
    samples = typed_rows(_load_named(sheet, times, table, findings), table, findings, gaps=True)
    check_range(samples, "load", 0, limits.MAGNITUDE)
    _check_availabilities(samples, profiles)
    when = timestamps(sheet, times, samples)
    if len(findings.faults) > faults_before:
        return samples
    year = regular_year(samples, when)
    peak = year["load"].max()
    if peak == 0:
        raise InputError(f"{sheet.source}: the load is 0 all year")
    findings.info(
        f"{sheet.source.name}: a measured year of {year['hours'].sum():,.0f} hours, with a peak "
        f"of {peak:,.6g} and a load factor of {year['load'].mean() / peak:.1%}. Only its shape "
        "is used: the peak in MW is the case's, or demand.total_mw."
    )
    _warn_of_meter_faults(samples)
    return replace(samples, frame=year.assign(load=year["load"] / peak))


def _load_named(sheet: Sheet, times: list[int], table: Table, findings: Findings) -> Sheet:
    """The sheet with its times set apart, and with a sole remaining column taken for the load."""
    header = list(sheet.header)
    taken = {at for column in table.columns for at in position_of(column, header)}
    others = [at for at, title in enumerate(header) if title and at not in {*taken, *times}]
    if not position_of(_LOAD, header) and len(others) == 1 and times:
        findings.info(f"{sheet.source.name}: the column {header[others[0]]} is taken as the load.")
        header[others[0]] = _LOAD.name
    return replace(sheet, header=header, read_apart=tuple(times))


def _warn_of_meter_faults(samples: Rows) -> None:
    load = samples.frame["load"]
    suspects = {
        "a load of 0": load == 0,
        "a load half as high again as the rest of the year": load > 1.5 * load.quantile(0.998),
    }
    for what, found in suspects.items():
        if found.any():
            samples.findings.warn(
                f"{samples.source.name}: {counted(found.sum(), 'row', load.index[found])} with "
                f"{what}. If a meter failed, empty those cells and they are filled as gaps."
            )
