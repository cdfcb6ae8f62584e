"""Reads an Excel workbook's cells as the person who saved it saw them."""

import re
import warnings
import zipfile
from collections import defaultdict
from decimal import Decimal
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from gridhorizon.config import limits
from gridhorizon.errors import InputError
from gridhorizon.ingest.reading.cells import Cell, Row, Uncomputed, clean


def read_workbook(path: Path) -> dict[str, list[Row]]:
    """The rows that hold anything, by sheet."""
    return _sheets(path.read_bytes(), path)


# Each table of a case asks for the same workbook.
@lru_cache(maxsize=1)
def _sheets(content: bytes, path: Path) -> dict[str, list[Row]]:
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            megabytes = sum(part.file_size for part in archive.infolist()) / 1e6
            # Libraries that cannot compute formulas save 0, and ask Excel to compute on opening.
            computed = b'fullCalcOnLoad="1"' not in archive.read("xl/workbook.xml")
        if megabytes <= limits.FILE_MEGABYTES:
            with warnings.catch_warnings(action="ignore"):
                values = load_workbook(BytesIO(content), data_only=True)
                formulas = load_workbook(BytesIO(content))
    except Exception as error:  # openpyxl lets its parsers' errors through, of many kinds.
        raise InputError(f"{path}: is not a whole Excel workbook; save it as .xlsx") from error
    if megabytes > limits.FILE_MEGABYTES:
        raise InputError(f"{path}: unpacks past the limit of {limits.FILE_MEGABYTES} MB")
    return {
        sheet.title: _rows(sheet, formulas[sheet.title], computed) for sheet in values.worksheets
    }


def _rows(sheet: Any, formulas: Any, computed: bool) -> list[Row]:
    by_row: dict[int, dict[int, Cell]] = defaultdict(dict)
    # `iter_rows` would make every cell up to one that was formatted far away.
    for (row, column), cell in sheet._cells.items():
        shown = _shown(cell, formulas.cell(row, column), computed)
        if shown != "":
            by_row[row][column] = shown
    for merged in sheet.merged_cells.ranges:
        top = by_row.get(merged.min_row, {})
        for row in range(merged.min_row + 1, merged.max_row + 1):
            if row in by_row and merged.min_col in top:
                by_row[row][merged.min_col] = top[merged.min_col]
    return [
        (row, [cells.get(column, "") for column in range(1, max(cells) + 1)])
        for row, cells in sorted(by_row.items())
    ]


def _shown(cell: Any, formula: Any, computed: bool) -> Cell:
    value = cell.value
    if formula.data_type == "f":
        unsaved = value is None and cell.data_type == "n"
        if unsaved or (value == 0 and not computed):
            return Uncomputed(getattr(formula.value, "text", formula.value))
    if type(value) in (int, float):
        if cell.number_format.endswith("%") and not cell.number_format.endswith("\\%"):
            return f"{Decimal(str(value)).scaleb(2):e}%"
        if re.fullmatch("00+", cell.number_format) and value == int(value):
            return str(int(value)).zfill(len(cell.number_format))
    return clean(value)
