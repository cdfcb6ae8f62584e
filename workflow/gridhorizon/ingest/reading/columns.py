"""Matches the names in a header to a table's columns, with the units that people add."""

import re
from functools import cache

from gridhorizon.config.phrases import counted, nearest
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import Cell
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.store.schema import Column, Table

_MONEY = r"(?:[$€£¥]|usd|eur|gbp)"
# Only units that need no conversion: `40 kW` in a column of MW is a fault.
_UNITS = {
    "_per_mwh": rf"(?:{_MONEY}|t|tco2) ?(?:/|per) ?mwh|{_MONEY}",
    "cost": _MONEY,
    "_mw": "mw|mva",
    "_kv": "kv",
    "_pu": r"p\.?u\.?",
    "_deg": "deg|°",
    "itude": "deg|°",
    "hours": "h|hours",
    "year": "year",
    "load": r"%|p\.?u\.?|mw",
    "growth": "%",
}
# A profile is named by the user, so a column is known for one by its meaning.
AVAILABILITY = "Output available, as a share of `max_mw`"
_OTHER_NAMES = {
    "load": (
        "demand",
        *(f"{name}_{unit}" for name in ("load", "demand") for unit in ("mw", "kw", "gw", "mwh")),
    ),
    "peak_mw": ("demand_mw", "peak_demand_mw"),
}
_WITH_UNIT = re.compile(r"(.+?) ?(?:[(\[](.*)[)\]]|(%))")
_STATUS = ("status", "inservice", "active", "enabled", "firstyear", "lastyear")


def unit_pattern(column: Column) -> str:
    """A regular expression for the units that may stand beside the column's numbers."""
    if column.meaning == AVAILABILITY:
        return r"%|p\.?u\.?"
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
    found = {column: position_of(column, sheet.header) for column in table.columns}
    positions = {column: at[0] for column, at in found.items() if at}
    taken = {at for places in found.values() for at in places} | set(sheet.read_apart)
    unused = [title for at, title in enumerate(sheet.header) if title and at not in taken]
    absent = [column for column in table.columns if column not in positions]

    findings.faults += [
        f"{sheet.source}: has the column {column.name} twice"
        for column, at in found.items()
        if len(at) > 1
    ]
    for title in unused:
        meant = _meant(title, [column.name for column in absent if not column.required])
        if meant:
            findings.faults.append(
                f"{sheet.source}: unknown column {title!r}; did you mean {meant!r}? "
                "If not, remove or rename it"
            )
    missing = [column.name for column in absent if column.required]
    if missing:
        raise InputError(*_missing(sheet, missing, unused, header_found=bool(positions)))
    _note_unused(sheet, unused, findings)
    return positions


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
    return column.dtype == "string" or is_unit(parts[2] or parts[3] or "", column)


def _meant(title: str, names: list[str]) -> str | None:
    """The optional column that `title` misspells or shortens, and which would be lost silently."""
    by_spelling = {spelling(name): name for name in names}
    typed = spelling(title)
    bare = spelling(re.sub(r"[(\[].*", "", title))
    shortened = (name for name in by_spelling if len(bare) >= 3 and name.startswith(bare))
    # `growth_pct` is growth in another unit, but `line_length` is not a line's id.
    lengthened = (name for name in by_spelling if name == "growth" and name in typed)
    return by_spelling.get(
        nearest(typed, by_spelling, 0.75) or next(shortened, None) or next(lengthened, "")
    )


def _missing(sheet: Sheet, missing: list[str], unused: list[str], header_found: bool) -> list[str]:
    if not header_found:
        start = ", ".join(sheet.header)[:80]
        return [f"{sheet.source}: needs a header with {', '.join(missing)}, but starts {start!r}"]
    likely = {name: nearest(name, unused, 0.5) for name in missing}
    return [
        f"{sheet.source}: lacks the column {name}" + (f"; is it {title!r}?" if title else "")
        for name, title in likely.items()
    ]


def _note_unused(sheet: Sheet, unused: list[str], findings: Findings) -> None:
    if unused:
        findings.info(f"{sheet.source.name}: {counted(len(unused), 'column', unused)} not used.")
    for title in unused:
        if spelling(title) in _STATUS:
            findings.warn(
                f"{sheet.source.name}: the column {title} is not used, so every row is in "
                "service. Delete the rows that are not."
            )
