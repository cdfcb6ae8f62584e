"""A cell as a file holds it, and the same cell as an id."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from gridhorizon.schema.spreadsheet import unguarded

# An empty cell is "". Workbooks and Parquet also hold numbers and times as such.
Cell = str | int | float | date | time | timedelta
Row = tuple[int, list[Cell]]

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b\u2060\ufeff]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "t", "on", "1", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "f", "off", "0", "falsch", "faux", "falso"), False),
    **dict.fromkeys(("", "-", "nan", "na", "n/a", "null", "<na>")),
}


class Uncomputed(str):
    """A formula that was saved without its value."""


def clean(value: Any) -> Cell:
    if isinstance(value, str):
        if value.isascii() and value.isprintable():
            return value.strip()
        visible = unicodedata.normalize("NFC", _INVISIBLE.sub("", value))
        return re.sub(r"\s+", " ", visible).strip()
    if value is None or value != value:
        return ""
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Cell) and not isinstance(value, bool):
        return value
    return clean(value.decode(errors="replace") if isinstance(value, bytes) else str(value))


def as_text(cell: Cell) -> str:
    """The cell as a CSV file would hold it."""
    if isinstance(cell, datetime) and cell.year <= 1900:
        # Excel holds 24:00 as the first day of its calendar.
        cell = cell - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)


def check_computed(cell: Cell) -> None:
    if isinstance(cell, Uncomputed):
        raise ValueError(f"is the formula {cell} with no saved value; open and save the workbook")
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise ValueError(f"is the spreadsheet error {cell}")


def as_id(cell: Cell) -> str | None:
    check_computed(cell)
    if isinstance(cell, date | time | timedelta):
        raise ValueError(f"was turned into the date or time {cell}; format the column as text")
    return unguarded(plain_id(str(cell))) or None


def as_truth(cell: Cell) -> bool | None:
    check_computed(cell)
    if (word := plain_id(str(cell)).lower()) not in _TRUTHS:
        raise ValueError(f"{str(cell)[:60]!r} is neither true nor false")
    return _TRUTHS[word]


def plain_id(text: str) -> str:
    # A tool that stores ids as numbers writes 12 as 12.0.
    return re.sub(r"^(\d+)[.,]0$", r"\1", str(clean(text)))
