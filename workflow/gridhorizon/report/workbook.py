"""One Excel workbook with a sheet for each table, after a sheet that lists them."""

import math
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gridhorizon.schema.files import whole_file
from gridhorizon.schema.table import Table

# Excel's limit, less the header.
MOST_ROWS = 1_048_575


def write_workbook(tables: dict[Table, pd.DataFrame], path: Path) -> None:
    book = Workbook(write_only=True)
    contents = pd.DataFrame(
        {
            "sheet": table.name,
            "a row for each": table.row.replace("`", ""),
            "rows": len(frame),
            "note": "Cut short: see the Parquet file" if len(frame) > MOST_ROWS else None,
        }
        for table, frame in tables.items()
    )
    _fill(book.create_sheet("contents"), contents)
    for table, frame in tables.items():
        _fill(book.create_sheet(table.name), frame.head(MOST_ROWS))
    with whole_file(path) as scratch:
        book.save(scratch)


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    header = [WriteOnlyCell(sheet, name) for name in frame.columns]
    for position, (cell, (_, column)) in enumerate(zip(header, frame.items(), strict=True), 1):
        cell.font = Font(name="Calibri", size=11, bold=True)
        texts = [value for value in column.head(100).tolist() if isinstance(value, str)]
        width = max(map(len, [cell.value, *texts, " " * 12]))
        sheet.column_dimensions[get_column_letter(position)].width = min(width, 60) + 2
    sheet.append(header)
    for row in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if not isinstance(value, str):
        return value
    text = ILLEGAL_CHARACTERS_RE.sub(" ", value)
    if not text.startswith(("=", "#")):
        return text
    # openpyxl would store it as a formula or an error code.
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True
    return cell
