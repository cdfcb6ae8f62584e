"""How a stored table's columns are declared, and how a frame is made to fit them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow.parquet as pq

# `Int64` and `boolean` may be empty.
DataType = Literal["string", "float64", "int64", "Int64", "bool", "boolean"]


@dataclass(frozen=True)
class Column:
    name: str
    dtype: DataType
    meaning: str
    required: bool = True
    default: str | float | None = None
    newer: bool = False
    """The first release did not read it, so a user's table may hold a label of that name."""


def optional(
    name: str, dtype: DataType, meaning: str, default: str | float | None = None
) -> Column:
    return Column(name, dtype, meaning, required=False, default=default)


def newer(name: str, dtype: DataType, meaning: str, default: str | float | None = None) -> Column:
    return Column(name, dtype, meaning, required=False, default=default, newer=True)


@dataclass(frozen=True)
class Table:
    name: str
    row: str
    columns: tuple[Column, ...]
    newer: bool = False
    """Results of the first release lack it."""

    def file(self, folder: Path) -> Path:
        return folder / f"{self.name}.parquet"

    def read(self, folder: Path) -> pd.DataFrame:
        """The stored table. A column that an older release lacked gets its default, if any."""
        is_absent = self.newer and not self.file(folder).exists()
        return self.frame(None if is_absent else _read(self.file(folder)))

    def frame(self, data: Any = None) -> pd.DataFrame:
        """`data` in this table's types and order, with defaults filled in and extras kept last."""
        given, fitted = pd.DataFrame(data), {}
        for column in self.columns:
            if column.name in given:
                fitted[column.name] = _fitted(given[column.name], column)
            elif column.required and len(given):
                raise KeyError(f"{self.name} lacks {column.name}")
            else:
                fitted[column.name] = _default(column, min(len(given), 1)).repeat(len(given))
        extras = {name: given[name].array for name in given if name not in fitted}
        return pd.DataFrame(fitted | extras)


def _read(path: Path) -> pd.DataFrame:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False).to_pandas(use_threads=False)


# Arrays, not series: every job makes dozens of frames, and would spend longer on their indexes.
def _fitted(values: pd.Series, column: Column) -> Any:
    if column.default is not None and values.hasnans:
        values = values.astype("boolean") if column.dtype == "bool" else values
        values = values.where(values.notna(), column.default)
    return (values if values.dtype == _dtype(column.dtype) else values.astype(column.dtype)).values


@cache
def _default(column: Column, rows: int) -> Any:
    return pd.Series([column.default] * rows, dtype=object).astype(column.dtype).values


_dtype = cache(pd.api.types.pandas_dtype)
