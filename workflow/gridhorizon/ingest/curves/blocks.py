"""Reads a load curve that is a table of blocks."""

from dataclasses import replace

import numpy as np

from gridhorizon.ingest.curves.headings import Series
from gridhorizon.ingest.curves.shares import check_profiles
from gridhorizon.ingest.curves.time_columns import YEAR_HOURS, TimeColumns
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.reading.columns import locate, position_of
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.tables import number_unnamed, rows_at
from gridhorizon.ingest.validation import check_ids, check_range
from gridhorizon.schema.case import CHRONOLOGY, LOAD_CURVE

_BLOCK, _HOURS, _LOAD = LOAD_CURVE.columns
_HIGHEST_LOAD = 1.5


def holds_blocks(sheet: Sheet, times: TimeColumns) -> bool:
    """Whether a column `hours` weights the rows, and does not tell the time."""
    found = position_of(_HOURS, sheet.header)
    if not found:
        return False
    hours = sheet.numbers(found[0])
    if found[0] in times.positions:
        return _is_a_year(hours.sum())
    # Dated rows of equal length, with a load that is no share, are a measured year.
    loads = [sheet.numbers(at).max() for at in position_of(_LOAD, sheet.header)]
    is_share = any("%" in title for title in sheet.header) or not any(
        load >= _HIGHEST_LOAD for load in loads
    )
    return is_share or not (times.day and hours.nunique() == 1 and hours.max() <= 1)


def read_blocks(sheet: Sheet, wanted: list[Series], findings: Findings, in_order: bool) -> Rows:
    """If `in_order`, with the columns of the CHRONOLOGY."""
    table = replace(LOAD_CURVE, columns=(replace(_BLOCK, required=False), _HOURS, _LOAD))
    table = replace(table, columns=table.columns + CHRONOLOGY.columns * in_order)
    extras = {series.column: series.heading.position for series in wanted}
    positions = locate(replace(sheet, read_apart=tuple(extras.values())), table, findings) | extras
    curve = rows_at(sheet, replace(table, columns=(*table.columns, *extras)), positions, findings)
    frame = curve.frame
    number_unnamed(curve, "block")
    check_ids(curve, "block")
    check_range(curve, "hours", 0, np.inf)
    check_range(curve, "load", 0, np.inf)
    for name in ("load", *(series.name for series in wanted if series.kind == "load")):
        _check_share(curve, name)
    check_profiles(curve, wanted)
    total_hours = frame["hours"].sum(skipna=False)
    if not (np.isnan(total_hours) or _is_a_year(total_hours)):
        findings.faults.append(
            f"{curve.source}: the hours sum to {total_hours:g}, which is not a year "
            "(8760, or 8784 in a leap year)"
        )
    if abs(frame["load"].max() - 1) > 1e-6:
        findings.warn(
            f"{curve.source.name}: the greatest load is {frame['load'].max():g}, not 1, so the "
            "peak is that share of each bus's demand_mw."
        )
    return curve


def _is_a_year(total_hours: float) -> bool:
    return any(abs(total_hours - hours) <= 1 for hours in YEAR_HOURS)


def _check_share(curve: Rows, name: str) -> None:
    curve.refuse(
        curve.frame[name] >= _HIGHEST_LOAD,
        lambda row: f"{name} {row[name]:g} should be a share of the peak, as 0.96 or 96%",
    )
