"""How a stored table's columns are declared, and how a frame is made to fit them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

# `Int64` is a whole number that may be empty.
DataType = Literal["string", "float64", "int64", "Int64", "bool"]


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
        """What an older release did not store takes its default, or is empty."""
        is_absent = self.newer and not self.file(folder).exists()
        return self.frame(None if is_absent else pd.read_parquet(self.file(folder)))

    def frame(self, data: Any = None) -> pd.DataFrame:
        """`data` in this table's types and order, with defaults filled in and extras kept last."""
        given = pd.DataFrame(data).reset_index(drop=True)
        fitted = {}
        for column in self.columns:
            if column.name in given:
                values = given[column.name]
            elif column.required and len(given):
                raise KeyError(f"{self.name} lacks {column.name}")
            else:
                values = pd.Series(column.default, index=given.index, dtype=object)
            if column.default is not None and values.hasnans:
                values = values.where(values.notna(), column.default)
            fitted[column.name] = values.astype(column.dtype)
        return pd.DataFrame(fitted | {name: given[name] for name in given if name not in fitted})
