"""Matches the names in a header to a table's columns, with the units that people add."""

import re
from functools import cache

from gridhorizon.config.phrases import counted, nearest
from gridhorizon.config.settings import Columns
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.hints import likely_titles, meant
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.table import Column, Table

_MONEY = r"(?:[$€£¥]|usd|eur|gbp)"
# Only units that need no conversion: `40 kW` in a column of MW is a fault.
_UNITS = {
    "_per_mwh": rf"(?:{_MONEY}|t|tco2) ?(?:/|per) ?mwh|{_MONEY}",
    "cost": _MONEY,
    "upkeep": rf"{_MONEY}(?: ?(?:/|per|a) ?(?:year|yr|a))?",
    "lifetime": "years?|yrs?|a",
    "_km": "km",
    "_mw": "mw|mva",
    "_mwh": "mwh",
    "_kv": "kv",
    "_pu": r"p\.?u\.?",
    "_deg": "deg|°",
    "itude": "deg|°",
    "hours": "h|hours",
    "year": "year",
    "load": r"%|p\.?u\.?|mw",
    "growth": "%",
    "efficiency": "%",
    "_share": "%",
    "redispatch": "%",
    "participation": "%|mw",
    "standing_loss": "%(?: ?(?:/|per) ?(?:hour|hr|h))?",
    "lead_time": "years?|yrs?|a",
}
# A profile is named by the user, so a column is known for one by its meaning.
AVAILABILITY = "Output available, as a share of `max_mw`"
OUTPUT = "Output available, in MW or as a share"
LOAD_SHAPE = "Demand, in any unit"
_PROFILE_UNITS = {AVAILABILITY: r"%|p\.?u\.?", OUTPUT: _UNITS["load"], LOAD_SHAPE: _UNITS["load"]}
_OTHER_NAMES = {
    "load": (
        "demand",
        *(f"{name}_{unit}" for name in ("load", "demand") for unit in ("mw", "kw", "gw", "mwh")),
    ),
    "peak_mw": ("demand_mw", "peak_demand_mw"),
}
_WITH_UNIT = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|(%))")
_STATUS = ("status", "inservice", "active", "enabled", "firstyear", "lastyear")
# Columns that would change the answer if they meant what their names suggest.
_NOT_MODELLED = {"storage": ("efficiency", "initial_mwh", "min_mw")}
_MOST_OFFERED = 5


def unit_pattern(column: Column) -> str:
    """A regular expression for the units that may stand beside the column's numbers."""
    if column.meaning in _PROFILE_UNITS:
        return _PROFILE_UNITS[column.meaning]
    return next((unit for end, unit in _UNITS.items() if column.name.endswith(end)), "(?!)")


def is_unit(cell: Cell, column: Column) -> bool:
    return bool(re.fullmatch(f"(?:{unit_pattern(column)})|-|", str(cell).strip("()[]"), re.I))


def position_of(column: Column, header: list[str]) -> list[int]:
    """Where the header names the column: by its own name or, failing that, by another."""
    for name in _all_names(column):
        found = [at for at, title in enumerate(header) if _names(title, name, column)]
        if found:
            return found
    return []


def header_score(table: Table, cells: list[Cell]) -> int:
    # Most rows hold data, and are ruled out here at little cost.
    names = _spelt_names(table)
    titles = [c for c in cells[:1000] if isinstance(c, str) and spelling(c).startswith(names)]
    return sum(bool(position_of(column, titles)) for column in table.columns) if titles else 0


def locate(sheet: Sheet, table: Table, findings: Findings) -> dict[Column, int]:
    """The position of each column that the sheet has."""
    header = ["" if at in sheet.chosen.values() else title for at, title in enumerate(sheet.header)]
    found = {column: _places(column, header, sheet.chosen) for column in table.columns}
    positions = {column: at[0] for column, at in found.items() if at}
    taken = {at for places in found.values() for at in places} | set(sheet.read_apart)
    unused = [title for at, title in enumerate(sheet.header) if title and at not in taken]
    absent = [column for column in table.columns if column not in positions]

    findings.faults += [
        f"{sheet.source}: has the column {column.name} twice"
        for column, at in found.items()
        if len(at) > 1
    ]
    optional = [c for c in absent if not c.required and c.name not in sheet.chosen]
    _check_near_misses(sheet, table, unused, optional, findings)
    if missing := [column.name for column in absent if column.required]:
        labels = [sheet.header[at] for column, at in positions.items() if column.name == "name"]
        raise InputError(*_missing(sheet, table, missing, unused + labels, bool(positions)))
    _note_unused(sheet, table, unused, findings)
    return positions


def _places(column: Column, header: list[str], chosen: dict[str, int | None]) -> list[int]:
    if column.name in chosen:
        return [at for at in [chosen[column.name]] if at is not None]
    found = position_of(column, header)
    # Labels such as `Name` and `Name (old)` may stand side by side.
    return sorted(found, key=lambda at: len(header[at]))[:1] if column.newer else found


def _all_names(column: Column) -> tuple[str, ...]:
    return column.name, *_OTHER_NAMES.get(column.name, ())


@cache
def _spelt_names(table: Table) -> tuple[str, ...]:
    return tuple(spelling(name) for column in table.columns for name in _all_names(column))


def _names(title: str, name: str, column: Column) -> bool:
    if spelling(title) == spelling(name):
        return True
    parts = _WITH_UNIT.fullmatch(title)
    if parts is None or spelling(parts[1]) != spelling(name):
        return False
    return column.dtype in ("string", "bool", "boolean") or is_unit(
        parts[2] or parts[3] or "", column
    )


def _check_near_misses(
    sheet: Sheet, table: Table, unused: list[str], absent: list[Column], findings: Findings
) -> None:
    older = [column.name for column in absent if not column.newer]
    newer = [column.name for column in absent if column.newer and column.name != "name"]
    for title in unused:
        if name := meant(title, older):
            findings.faults.append(
                f"{sheet.source}: unknown column {title!r}; did you mean {name!r}? "
                "If not, remove or rename it"
                + _setting(table, name, title, ". Or set `{}`, with null in its place if not")
            )
        elif name := nearest(title, newer, 0.8):
            findings.warn(f"{sheet.source.name}: {title} is not used; did you mean {name!r}?")


def _setting(table: Table, name: str, title: str, wording: str) -> str:
    """Advice on `columns`, for the tables that it serves."""
    setting = f"columns: {{{table.name}: {{{name}: {title}}}}}"
    return wording.format(setting) if table.name in Columns.model_fields else ""


def _missing(
    sheet: Sheet, table: Table, missing: list[str], unused: list[str], header_found: bool
) -> list[str]:
    if not header_found:
        start = ", ".join(sheet.header)[:80]
        return [
            f"{sheet.source}: needs a header with {', '.join(missing)}, but starts {start!r}"
            + _setting(table, missing[0], "...", ". Name your own headers as in `{}`")
        ]
    faults = []
    for name in missing:
        fault = f"{sheet.source}: lacks the column {name}"
        if likely := likely_titles(name, unused)[:_MOST_OFFERED]:
            title = likely[0] if len(likely) == 1 else "..."
            fault += f"; is it {' or '.join(map(repr, likely))}?"
            fault += _setting(table, name, title, " If so, set `{}`")
        faults.append(fault)
    return faults


def _note_unused(sheet: Sheet, table: Table, unused: list[str], findings: Findings) -> None:
    if unused:
        findings.info(f"{sheet.source.name}: {counted(len(unused), 'column', unused)} not used.")
    declined = set(map(spelling, sheet.chosen))
    for title in (title for title in unused if spelling(title) not in declined):
        if spelling(title) in _STATUS:
            findings.warn(
                f"{sheet.source.name}: the column {title} is not used, so every row is in "
                "service. Delete the rows that are not."
            )
        elif spelling(title) in map(spelling, _NOT_MODELLED.get(table.name, ())):
            findings.warn(
                f"{sheet.source.name}: the column {title} is not modelled. It is taken as a label "
                "of your own, and changes nothing."
            )
