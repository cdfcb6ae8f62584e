"""Opens a CSV, Parquet or Excel file as rows of cells, and finds the table's header in them."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridhorizon.config import limits
from gridhorizon.config.settings import Notation
from gridhorizon.config.text import check_readable, read_text
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Source
from gridhorizon.ingest.reading.cells import Cell, Row, as_text, clean
from gridhorizon.ingest.sources import spelling

# On a tie the comma loses, since in a file of one column it is a decimal mark.
_SEPARATORS = ";\t|,"
_ROWS_ABOVE_HEADER = 100

HeaderScore = Callable[[list[Cell]], int]


@dataclass(frozen=True)
class Sheet:
    source: Source
    header: list[str]
    rows: list[Row]
    separator: str | None = None
    guessed_encoding: bool = False
    read_apart: tuple[int, ...] = ()
    """Columns that are in use, though not through a table."""
    chosen: dict[str, int | None] = field(default_factory=dict)
    """Where the study's `columns` puts each of ours that it names; None to leave it unread."""
    is_joined: bool = False
    """It is one of several files of a measured year."""
    notation: Notation = field(default_factory=Notation)

    def cells(self, position: int) -> tuple[Cell, ...]:
        columns = self._columns
        return columns[position] if position < len(columns) else ("",) * len(self.rows)

    @cached_property
    def _columns(self) -> list[tuple[Cell, ...]]:
        every = zip_longest(*(cells for _, cells in self.rows), fillvalue="")
        return list(islice(every, len(self.header)))

    def text(self, *positions: int) -> pd.Series:
        """These columns as text with spaces between, by row number."""
        columns = (map(as_text, self.cells(at)) for at in positions)
        joined = map(" ".join, zip(*columns, strict=True))
        return pd.Series(joined, [row for row, _ in self.rows], dtype=object)

    def numbers(self, position: int) -> pd.Series:
        """A column's plain numbers, by row number; any other cell is empty."""
        return pd.to_numeric(self.text(position), errors="coerce")

    def column(self, position: int) -> dict[int, Cell]:
        """A column's cells, by row number."""
        return dict(zip((row for row, _ in self.rows), self.cells(position), strict=True))


def open_sheet(
    path: Path, table_name: str, score: HeaderScore, encoding: str | None = None
) -> Sheet:
    """`score` counts the cells of a row that name a column; the best row is the header."""
    check_readable(path)
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: is an old or locked workbook; save it as a plain .xlsx")
    if signature == b"PK\x03\x04":
        sheet = _from_workbook(path, table_name, score)
    elif signature == b"PAR1" or path.suffix.lower() == ".parquet":
        sheet = _from_parquet(path)
    else:
        sheet = _from_text(path, score, encoding)
    _check_length(sheet.source, len(sheet.rows))
    if not sheet.header:
        raise InputError(f"{sheet.source}: is empty")
    return sheet


def _check_length(source: Source, rows: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(f"{source}: is past the limit of {limits.TABLE_ROWS:,} rows")


def _best_header(rows: list[Row], score: HeaderScore) -> tuple[int, int]:
    """The best score among the first rows, and the position of the row that has it."""
    scores = [score(cells) for _, cells in rows[:_ROWS_ABOVE_HEADER]] or [0]
    return max(scores), scores.index(max(scores))


def _split(rows: list[Row], score: HeaderScore) -> tuple[list[str], list[Row]]:
    if not rows:
        return [], []
    _, at = _best_header(rows, score)
    return [str(cell) for cell in rows[at][1]], rows[at + 1 :]


def _from_text(path: Path, score: HeaderScore, encoding: str | None) -> Sheet:
    text = read_text(path, encoding)
    _check_length(Source(path), text.content.count("\n") - _ROWS_ABOVE_HEADER)

    def fit(separator: str) -> int:
        start = _text_rows(path, text.content, separator, strict=False)
        return _best_header(list(islice(start, _ROWS_ABOVE_HEADER)), score)[0]

    fits = {separator: fit(separator) for separator in _SEPARATORS}
    separator = max(fits, key=fits.__getitem__)
    if not fits[separator]:
        separator = max(_SEPARATORS, key=text.content[:1000].count)
    rows = list(_text_rows(path, text.content, separator, strict=True))
    return Sheet(Source(path), *_split(rows, score), separator, text.guessed)


def _text_rows(path: Path, content: str, separator: str, strict: bool) -> Iterator[Row]:
    lines = (line.rstrip(" \n") + "\n" for line in io.StringIO(content.replace("\0", "")))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    row = 1
    try:
        for fields in reader:
            whole = "".join(fields)
            is_plain = whole.isascii() and whole.isprintable()
            cells: list[Cell] = list(map(str.strip if is_plain else clean, fields))
            if any(cells):
                yield row, cells
            row = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cause = "a quotation mark is not closed, or text follows it"
            raise InputError(f"{path} row {row}: {cause}") from error


def _from_workbook(path: Path, table_name: str, score: HeaderScore) -> Sheet:
    # Importing openpyxl takes a quarter of a second, which other formats need not pay.
    from gridhorizon.ingest.reading.workbook import read_workbook

    sheets = read_workbook(path)
    fitting = [title for title in sheets if spelling(title) == spelling(table_name)]
    if not fitting:
        scores = {title: _best_header(rows, score)[0] for title, rows in sheets.items()}
        best = max(scores.values())
        fitting = [title for title in sheets if scores[title] == best]
    if len(fitting) > 1:
        raise InputError(
            f"{path}: cannot tell which of the sheets {', '.join(fitting)} to read; "
            f"name just one of them {table_name}"
        )
    return Sheet(Source(path, fitting[0]), *_split(sheets[fitting[0]], score))


def _from_parquet(path: Path) -> Sheet:
    try:
        with pq.ParquetFile(path) as file:
            _check_length(Source(path), file.metadata.num_rows)
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: is not a whole Parquet file") from error
    columns = [[clean(value) for value in _values(column)] for column in table.columns]
    header = ["" if name.startswith("__index_level") else name for name in table.column_names]
    numbered = enumerate(map(list, zip(*columns, strict=True)), start=1)
    return Sheet(Source(path), header, [row for row in numbered if any(c != "" for c in row[1])])


def _values(column: pa.ChunkedArray) -> list[Any]:
    if pa.types.is_float32(column.type):
        # By way of text, so that 0.1 does not become 0.10000000149.
        column = column.cast(pa.string()).cast(pa.float64())
    return column.to_pylist()
