"""Opens a study's table files in its encoding, and finds in them the headers that it names."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from gridhorizon.config.phrases import did_you_mean
from gridhorizon.config.settings import Columns, Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import Cell, plain_id
from gridhorizon.ingest.reading.sheets import HeaderScore, Sheet, open_sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.case import LOAD_CURVE
from gridhorizon.schema.table import Table

# By the end of a column's name, the units that its numbers would have to be converted from.
_OTHER_UNITS = {
    "_mw": r"[kg]w|kva|gva|mvar|k?a|amps?|%",
    "_per_mwh": r"[kg]wh|mmbtu|gj|kg|lbs?",
    "_mwh": r"[kg]wh|h|hours?",
    "_pu": r"ohms?|ω",
    "_kv": r"v",
    "_deg": r"rad",
    "cost": r"[km] ?(?:[$€£]|usd|eur|gbp)|[$€£] ?[km]|millions?|thousands?|[km]w|km|mile",
}


@dataclass
class Opener:
    findings: Findings
    import_: Import = field(default_factory=Import)
    columns: Columns = field(default_factory=Columns)
    _opened: dict[str, list[Sheet]] = field(default_factory=dict)

    def open(self, path: Path, table: Table, score: HeaderScore) -> Sheet:
        headers = self._headers(table)
        theirs = {spelling(title) for title in headers.values() if title}

        def with_theirs(cells: list[Cell]) -> int:
            named = theirs & {spelling(str(cell)) for cell in cells} if theirs else ()
            return score(cells) + len(named)

        sheet = open_sheet(path, table.name, with_theirs, self.import_.encoding)
        chosen: dict[str, int | None] = {}
        for ours, title in headers.items():
            if title is None:
                chosen[ours] = None
            elif (at := _position(sheet, title)) is not None:
                chosen[ours] = at
                if table.name != LOAD_CURVE.name:
                    _check_unit(sheet, ours, sheet.header[at])
        self._opened.setdefault(table.name, []).append(replace(sheet, rows=[], chosen=chosen))
        return replace(sheet, chosen=chosen, notation=self.import_.notation(path))

    def check_files(self) -> None:
        """Once all tables have been opened: warn of settings for a file that is none of them."""
        opened = {sheet.source.path for sheets in self._opened.values() for sheet in sheets}
        for path in sorted(set(self.import_.files or ()) - opened):
            self.findings.warn(f"import.files names {path.name}, which is no table of this study.")

    def check_headers(self, table: Table) -> None:
        """Once a table's files have been opened: each header named must be in one of them."""
        sheets = self._opened.get(table.name, [])
        known = [column.name for column in table.columns]
        for ours, title in self._headers(table).items():
            setting = f"columns.{table.name}.{ours}"
            # A curve's profiles are named by the user.
            if ours not in known and table.name != LOAD_CURVE.name:
                self.findings.faults.append(
                    f"{setting}: is no column of {table.name}"
                    + (did_you_mean(ours, known) or "; write {our column: your header}")
                )
            elif not sheets:
                self.findings.warn(f"{setting} is not used: no table file holds {table.name}.")
            elif title and not any(ours in sheet.chosen for sheet in sheets):
                self.findings.faults.append(f"{setting}: {_absent(title, sheets)}")

    def _headers(self, table: Table) -> dict[str, str | None]:
        return getattr(self.columns, table.name, None) or {}


def _position(sheet: Sheet, title: str) -> int | None:
    for form in (plain_id, spelling):
        found = [at for at, name in enumerate(sheet.header) if name and form(name) == form(title)]
        if len(found) > 1:
            raise InputError(f"{sheet.source}: has the column {title} twice")
        if found:
            return found[0]
    return None


def _check_unit(sheet: Sheet, ours: str, title: str) -> None:
    units = next((units for end, units in _OTHER_UNITS.items() if ours.endswith(end)), "(?!)")
    unit = re.search(rf"[(\[/ _]({units})[)\]]?$", title, re.IGNORECASE)
    # `Rate A` is a rating's name, not amperes.
    if unit and (unit[1].lower() not in ("a", "v") or title[-1] in ")]"):
        raise InputError(
            f"{sheet.source}: the column {title} is in {unit[1]}, which is not the unit of "
            f"{ours}; convert it"
        )


def _absent(title: str, sheets: list[Sheet]) -> str:
    files = " or ".join(str(sheet.source) for sheet in sheets)
    advice = did_you_mean(title, [name for sheet in sheets for name in sheet.header])
    if not title.isascii() and any(sheet.guessed_encoding for sheet in sheets):
        advice = "; the file is not UTF-8, so set import.encoding"
    return f"there is no column {title!r} in {files}{advice}"
