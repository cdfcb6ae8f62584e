"""Columns that the first release did not read, and which a study may hold as its own labels.

Such a study must still run. So a cell that does not fit the column's meaning is left empty with a
warning, unless the study asks for the column through `columns` or `amend`.
"""

from typing import Any

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.ingest.findings import Findings, Source
from gridhorizon.schema.case import CYCLES
from gridhorizon.schema.table import Column, Table

# A profile's note is written once the curve has shown whether it names a column.
_TAKEN_AS = {
    "name": "a name to show",
    "zone": "each bus's zone",
    "first_year": "the year in which a line enters service",
    "last_year": "the last year in which a line is in service",
    "efficiency": "the share of a link's flow that arrives",
    "shift_range_deg": "the range within which a phase shifter is set",
    "resistance_pu": "the resistance, for reported losses",
    "length_km": "the length of the route",
    "technology": "whether a candidate is AC or DC",
    "replaces": "the line that a candidate takes out of service",
    "project": "tying the candidates that share it, so that all or none are built",
    "exclusive": "marking exclusive options, of which at most one is built",
    "lifetime": "the years over which a candidate is paid off",
    "upkeep": "what a candidate costs for each year in service",
    "lead_time": "the years from deciding on a candidate to its service",
    "cycle": "the span within which stored or budgeted energy must balance",
    "standing_loss": "the share of a store's energy that is lost in an hour",
    "monitored": "whether a line's limits are enforced",
    "in_interfaces": "whether a candidate counts in the interfaces that it crosses",
    "participation": "a plant's weight in picking up lost output",
}
# Amendments were released before these, so they too may hold labels of these names.
NEWER_THAN_AMENDMENTS = (
    *("lead_time", "cycle", "standing_loss", "min_profile", "max_profile"),
    *("monitored", "in_interfaces", "participation"),
)
_ONLY_SHOWN = ("name", "zone")
TECHNOLOGIES = {"ac": "ac", "hvac": "ac", "dc": "dc", "hvdc": "dc"}


def check_fits(value: str | float | None, column: Column) -> None:
    if column.name == "technology" and value and str(value).lower() not in TECHNOLOGIES:
        raise ValueError(f"{value!r} is neither ac nor dc")
    if column.name == "cycle" and value and str(value).lower() not in CYCLES:
        raise ValueError(f"{value!r} is not day, week, month or year")
    if not isinstance(value, float):
        return
    if column.name == "standing_loss" and not 0 <= value < 1:
        raise ValueError(f"{value:g} is not a share, such as 0.001 or 0.1%")
    if column.name == "lead_time" and not 0 <= value <= limits.HORIZON_YEARS:
        raise ValueError(f"{value:g} is outside 0 to {limits.HORIZON_YEARS} years")
    if column.name == "length_km" and not 0 <= value <= limits.MAGNITUDE:
        raise ValueError(f"{value:g} is not a length")
    if column.name == "participation" and not 0 <= value <= limits.MAGNITUDE:
        raise ValueError(f"{value:g} is not a weight of 0 or more")
    if column.name.endswith("year") and not limits.EARLIEST_YEAR <= value <= limits.NEVER:
        raise ValueError(f"{value:g} is outside {limits.EARLIEST_YEAR} to {limits.NEVER}")
    if column.name == "efficiency" and not 0 < value <= 1:
        raise ValueError(f"{value:g} is not a share, such as 0.97 or 97%")


def say_how_taken(
    source: Source,
    table: Table,
    column: Column,
    values: Any,
    misfits: dict[int, str],
    findings: Findings,
) -> None:
    if misfits:
        row, cause = next(iter(misfits.items()))
        findings.warn(
            f"{source.name} row {row}: {cause}. In {counted(len(misfits), 'row', misfits)} it is "
            "taken as a label of your own, and not used."
        )
    if column.name in _TAKEN_AS and any(value is not None for value in values):
        is_label = column.name in _ONLY_SHOWN
        findings.info(
            f"{source.name}: the column {column.name} is taken as {_TAKEN_AS[column.name]}."
            + ("" if is_label else f" {way_out(table.name, column.name)}.")
        )


def way_out(table_name: str, column_name: str) -> str:
    setting = f"columns: {{{table_name}: {{{column_name}: null}}}}"
    return f"If it is a label of your own, set `{setting}`"
