"""Reads one table from a CSV, Parquet or Excel file into its columns and types."""

import logging
import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.reading import labels
from gridhorizon.ingest.reading.cells import Cell, as_id, as_truth
from gridhorizon.ingest.reading.columns import header_score, is_unit, locate
from gridhorizon.ingest.reading.numbers import NumberReader
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.table import Column, Table

log = logging.getLogger(__name__)

# Required columns whose cells may be empty.
MAY_BE_EMPTY = ("rating_mw",)
ENCODING_ADVICE = (
    "save it as CSV UTF-8, or set import.encoding to its code page, such as cp1251 (Cyrillic), "
    "gbk or big5 (Chinese), cp932 (Japanese) or cp949 (Korean)"
)
_TRUE_OR_FALSE = ("bool", "boolean")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe):?", re.IGNORECASE)
# Western European words hardly ever have three accented letters in a row.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|\ufffd")


def read_table(path: Path, table: Table, encoding: str | None = None) -> pd.DataFrame:
    """`table` as the file holds it, indexed by the file's own row numbers."""
    findings = Findings()
    with findings.collecting():
        frame = load_rows(path, table, findings, encoding).frame
    findings.raise_faults()
    for _, message in findings.notes:
        log.info(message)
    return frame


def load_rows(path: Path, table: Table, findings: Findings, encoding: str | None = None) -> Rows:
    """Faulty cells go to `findings` and are left empty, so that the rest can still be checked."""
    return open_rows(path, table, Opener(findings, Import(encoding=encoding)))


def open_rows(path: Path, table: Table, opener: Opener) -> Rows:
    sheet = opener.open(path, table, partial(header_score, table))
    if "technology" in {*sheet.chosen, *map(spelling, sheet.header)} and table.name == "candidates":
        table = _with_optional(table, "reactance_pu")  # which a DC link has none of
    return rows_at(sheet, table, locate(sheet, table, opener.findings), opener.findings)


def _with_optional(table: Table, name: str) -> Table:
    columns = (
        replace(column, required=column.required and column.name != name)
        for column in table.columns
    )
    return replace(table, columns=tuple(columns))


def rows_at(
    sheet: Sheet, table: Table, positions: dict[Column, int], findings: Findings, gaps: bool = False
) -> Rows:
    """The table whose columns are at these positions. With `gaps`, any cell may be empty."""
    loose = [column for column in positions if column.newer and column.name not in sheet.chosen]
    firm = {column: at for column, at in positions.items() if column not in loose}
    sheet, in_percent = _data_only(sheet, firm, findings)
    in_percent |= {column for column in loose if "%" in sheet.header[positions[column]]}
    _check_encoding(sheet, positions, loose, findings)
    numbers = NumberReader(
        ((column, sheet.cells(at)) for column, at in firm.items() if _numeric(column)),
        sheet.separator,
        sheet.notation.thousands,
    )

    def read(column: Column, cell: Cell) -> str | float | None:
        if column.dtype in _TRUE_OR_FALSE:
            return as_truth(cell)
        value = (
            numbers.read(cell, column, column in in_percent) if _numeric(column) else as_id(cell)
        )
        _check_value(value, cell, column, may_be_empty=gaps or column.name in MAY_BE_EMPTY)
        if column in loose:
            labels.check_fits(value, column)
        return value

    index = pd.Index([row for row, _ in sheet.rows])
    values = {}
    for column, at in positions.items():
        # Series run to millions of cells, nearly all of them plain.
        plain = numbers.plain(sheet.cells(at)) if gaps and column not in in_percent else None
        if plain is not None:
            values[column.name] = pd.Series(plain, index)
            continue
        read_cells, causes = _column(sheet.column(at), column, read)
        values[column.name] = pd.Series(read_cells, index, dtype=object)
        if column in loose:
            labels.say_how_taken(sheet.source, table, column, read_cells, causes, findings)
        else:
            findings.refuse_rows(sheet.source, causes)
    whole = [column.name for column in positions if column.required and column.dtype == "int64"]
    frame = pd.DataFrame(values, index).dropna(subset=whole)
    return Rows(
        table.frame(frame).set_axis(frame.index),
        sheet.source,
        findings,
        present=frozenset(values),
        labels=frozenset(column.name for column in loose),
    )


def number_unnamed(rows: Rows, column: str) -> None:
    """A row with no id is known by its number, from 1."""
    numbers = pd.Series(range(1, len(rows.frame) + 1), index=rows.frame.index, dtype="string")
    rows.frame[column] = rows.frame[column].fillna(numbers)


def _numeric(column: Column) -> bool:
    return column.dtype not in ("string", *_TRUE_OR_FALSE)


def _column(
    cells: dict[int, Cell], column: Column, read: Callable[[Column, Cell], str | float | None]
) -> tuple[list[str | float | None], dict[int, str]]:
    """The values, and by row why any could not be read."""
    values, causes = [], {}
    for row, cell in cells.items():
        try:
            values.append(read(column, cell))
        except ValueError as error:
            values.append(None)
            causes[row] = f"{column.name} {error}"
    return values, causes


def _check_value(value: str | float | None, cell: Cell, column: Column, may_be_empty: bool) -> None:
    if value is None and column.required and not may_be_empty:
        raise ValueError(f"{cell!r} is not a number" if cell else "is empty")
    if isinstance(value, float) and column.dtype.lower() == "int64":
        if not value.is_integer():
            raise ValueError(f"{value:g} is not a whole number")
        if abs(value) > limits.MAGNITUDE:
            raise ValueError(f"{value:g} is past the limit of {limits.MAGNITUDE:g}")


def _data_only(
    sheet: Sheet, positions: dict[Column, int], findings: Findings
) -> tuple[Sheet, set[Column]]:
    """The sheet without comments, units and totals; and the columns that are in percent."""
    sheet = replace(sheet, rows=[row for row in sheet.rows if not _is_comment(row[1], sheet)])
    titles = {column: sheet.header[at] for column, at in positions.items()}
    padded = (sheet.rows[0][1] if sheet.rows else []) + [""] * len(sheet.header)
    first = {column: padded[at] for column, at in positions.items()}
    if _are_units(first):
        titles = {column: f"{titles[column]}{unit}" for column, unit in first.items()}
        sheet = replace(sheet, rows=sheet.rows[1:])
    if _ends_in_total(sheet, positions):
        findings.info(f"{sheet.source.name}: row {sheet.rows[-1][0]} is a total, and was left out.")
        sheet = replace(sheet, rows=sheet.rows[:-1])
    if sheet.separator:
        sheet = _evenly_split(sheet, positions, findings)
    return sheet, {column for column, title in titles.items() if "%" in title}


def _is_comment(cells: list[Cell], sheet: Sheet) -> bool:
    first = str(cells[0])
    if sheet.separator and first.startswith("# ") and len(cells) != len(sheet.header):
        return True
    return first.startswith(("#", "```")) and all(cell == "" for cell in cells[1:])


def _are_units(cells: dict[Column, Cell]) -> bool:
    numeric = {column: cell for column, cell in cells.items() if _numeric(column)}
    named = any(cell not in ("", "-") for cell in numeric.values())
    dashes = "-" in numeric.values() and all(cell in ("", "-") for cell in cells.values())
    return (named or dashes) and all(is_unit(cell, column) for column, cell in numeric.items())


def _ends_in_total(sheet: Sheet, positions: dict[Column, int]) -> bool:
    if len(sheet.rows) < 2 or not any(_TOTAL.fullmatch(str(cell)) for cell in sheet.rows[-1][1]):
        return False
    cells = {column: pd.Series(sheet.column(at)).astype(str) for column, at in positions.items()}
    ids = [cells[column].iloc[-1] for column in cells if not _numeric(column)]
    if all(name == "" or _TOTAL.fullmatch(name) for name in ids):
        return True
    # Either a generator named Total at its bus, or a total that sums the bus numbers too.
    numbers = [pd.to_numeric(cells[column], "coerce") for column in cells if _numeric(column)]
    are_sums = [
        math.isclose(values.iloc[-1], values.iloc[:-1].sum(), rel_tol=1e-4)
        for values in numbers
        if pd.notna(values.iloc[-1])
    ]
    return len(sheet.rows) > 2 and bool(are_sums) and all(are_sums)


def _evenly_split(sheet: Sheet, positions: dict[Column, int], findings: Findings) -> Sheet:
    """Refuse rows with too many or too few cells, whose values would land in the wrong column."""
    widest = max(at for at, title in enumerate(sheet.header) if title) + 1
    narrowest = max((at for column, at in positions.items() if column.required), default=0) + 1
    advice = "put quotes round a cell that holds " + repr(sheet.separator)
    causes = {
        row: f"has {len(cells)} cells where the header has {widest}; "
        + (advice if len(cells) > widest else "is the row cut short?")
        for row, cells in sheet.rows
        if len(cells) < narrowest or any(cells[widest:])
    }
    findings.refuse_rows(sheet.source, causes)
    return replace(sheet, rows=[row for row in sheet.rows if row[0] not in causes])


def _check_encoding(
    sheet: Sheet, positions: dict[Column, int], loose: list[Column], findings: Findings
) -> None:
    if not sheet.guessed_encoding:
        return
    foreign = [
        (column, row, cell)
        for column, at in positions.items()
        if not _numeric(column)
        for row, cell in sheet.column(at).items()
        if not str(cell).isascii()
    ]
    for column, row, cell in foreign:
        if _NOT_WESTERN.search(str(cell)) and column not in loose:
            raise InputError(
                f"{sheet.source} row {row}: the file's encoding cannot be told, so a name reads "
                f"{cell!r}; {ENCODING_ADVICE}"
            )
    if foreign:
        findings.doubt(
            f"{sheet.source.name} is not UTF-8, and was read in the encoding Windows-1252. "
            f"If {foreign[0][2]!r} looks wrong, {ENCODING_ADVICE}."
        )
