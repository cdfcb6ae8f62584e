"""Reads one table."""

from pathlib import Path

import pandas as pd

from gridhorizon.store.schema import Table


def read_table(path: Path, table: Table) -> pd.DataFrame:
    """`table` as the file holds it, indexed by the file's own row numbers."""
    text = {column.name: str for column in table.columns if column.dtype == "string"}
    frame = table.frame(pd.read_csv(path, dtype=text, float_precision="round_trip"))
    return frame.set_axis(frame.index + 2)
