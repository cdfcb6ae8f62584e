"""Reads numbers with either decimal mark, thousands marks and units; never by a guess."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from gridhorizon.ingest.reading.cells import Cell, check_computed
from gridhorizon.ingest.reading.columns import unit_pattern
from gridhorizon.schema.table import Column

_NO_VALUE = ("", "nan", "na", "n/a", "n.a.", "null", "none", "<na>", "-", "–", "—")
_PLAIN = re.compile(r"[0-9.eE+\n-]*")
_INFINITY = re.compile(r"([+-]?)(inf|infinity|∞|unlimited)")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)(e[+-]?\d{{1,4}})?"
        rf"|[+-]?[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+([{mark}]\d*)?",
        re.ASCII,
    )
    for mark, thousands in (".,", ",.")
}


class NumberReader:
    """Reads one file's numbers. `1,250` is settled by `thousands`, or else by the other numbers."""

    def __init__(
        self,
        columns: Iterable[tuple[Column, Sequence[Cell]]],
        separator: str | None,
        thousands: str | None = None,
    ) -> None:
        self._separator, self._thousands = separator, thousands
        # The decimal marks that the file's unambiguous numbers show.
        self._marks: set[str] = set()
        for column, cells in columns:
            written = _joined(cells)
            if "," not in written and ("." in self._marks or "." not in written):
                continue
            for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
                if "," in text or ("." in text and "." not in self._marks):
                    readings = _readings(_bare(text, column))
                    if len(readings) == 1:
                        self._marks |= set(readings)

    def plain(self, cells: Sequence[Cell]) -> np.ndarray | None:
        """A whole column at once, if it holds nothing but bare numbers and empty cells."""
        written = _joined(cells)
        point_is_decimal = self._thousands != "." and (
            self._marks == {"."} or (self._separator in (",", None) and self._marks != {","})
        )
        comma_is_decimal = self._thousands != "," and self._marks == {","}
        if self._separator and comma_is_decimal and "." not in written:
            written, point_is_decimal = written.replace(",", "."), True
        if not _PLAIN.fullmatch(written) or ("." in written and not point_is_decimal):
            return None
        try:
            # Only a text file's cells are all text.
            values = written.split("\n") if self._separator and cells else cells
            return np.array([np.nan if value == "" else value for value in values], float)
        except (ValueError, TypeError, OverflowError):
            return None

    def read(self, cell: Cell, column: Column, percent: bool) -> float | None:
        """The number, or None if there is none. `percent` says that the header has a %."""
        check_computed(cell)
        if isinstance(cell, int | float):
            return cell / 100 if percent else float(cell)
        text = _bare(str(cell), column)
        if text in _NO_VALUE:
            return None
        if infinity := _INFINITY.fullmatch(text):
            return float(f"{infinity[1]}inf")
        number = self._settled(text, cell)
        if percent or re.search("[%％]", str(cell)):
            return float(Decimal(number).scaleb(-2))
        return float(number)

    def _settled(self, text: str, cell: Cell) -> str:
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{str(cell)[:60]!r} is not a number")
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        decimal, whole = sorted(readings.values(), key=len, reverse=True)
        if self._thousands in self._marks:
            raise ValueError(
                f"{text} can be read two ways: import.thousands is {self._thousands!r}, which "
                "other numbers here have as a decimal mark; set it in import.files"
            )
        if self._thousands:
            return whole if self._thousands in text else decimal
        marks = set(self._marks)
        if "," in text and self._separator == ";":
            marks.add(",")
        elif "." in text and self._separator in (",", None) and marks != {","}:
            marks = {"."}
        if len(marks) == 1 and (self._marks or "." in marks):
            return readings[marks.pop()]
        raise ValueError(
            f"{text} can be read two ways; write {whole}, or {decimal}0, or set import.thousands"
        )


def _joined(cells: Sequence[Any]) -> str:
    """The cells that are text, a line each."""
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join(cell for cell in cells if isinstance(cell, str))


def _readings(text: str) -> dict[str, str]:
    """The text in plain digits, for each decimal mark with which it is a number."""
    return {
        mark: re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", ".")
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def _bare(text: str, column: Column) -> str:
    """The text in lower case and ASCII digits, without the column's unit."""
    if not text.isascii():
        # Compatibility forms would turn 10³ into 103.
        wide = re.sub("[！-～]", lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = wide.replace("−", "-")
    return _unit(column).sub("", text.lower().removeprefix("'"))


@cache
def _unit(column: Column) -> re.Pattern[str]:
    unit = unit_pattern(column)
    return re.compile(rf"(?<=[\d.,]) ?(?:{unit})$|^(?:{unit}) ?(?=[\d.,-])")
