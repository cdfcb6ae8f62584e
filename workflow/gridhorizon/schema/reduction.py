"""Aggregates a table by block in batches, since it may have hundreds of millions of rows."""

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridhorizon.schema.year_tables import FLOWS, LOADING

_BATCH_ROWS = 500_000
_BRANCH = ["element", "id", "from_bus", "to_bus"]


def by_year(
    files: Iterable[Path],
    keys: list[str],
    values: Callable[[pa.Table], dict[str, pa.ChunkedArray]],
    how: str,
) -> pd.DataFrame:
    """The `sum` or `max` of each of `values`, by year and `keys`."""
    keys = ["year", *keys]

    def grouped(rows: pa.Table) -> pa.Table:
        names = [name for name in rows.column_names if name not in keys]
        reduced = rows.group_by(keys, use_threads=False).aggregate([(n, how) for n in names])
        return reduced.rename_columns({f"{name}_{how}": name for name in names})

    parts = []
    for path in files:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            batches = (pa.table(batch) for batch in file.iter_batches(_BATCH_ROWS))
            for rows in batches if file.metadata.num_rows else [file.read()]:
                parts.append(grouped(pa.table({key: rows[key] for key in keys} | values(rows))))
    return grouped(pa.concat_tables(parts, promote_options="permissive")).to_pandas()


def peak_flows(folders: Iterable[Path]) -> pd.DataFrame:
    """By year and branch: `circuits`, and the greatest `flow_mw` either way and `loading`."""
    return pd.concat(map(_peak_flows, folders), ignore_index=True)


def _peak_flows(folder: Path) -> pd.DataFrame:
    # Results of the first release have no `loading`, but have flows for all their blocks.
    table, prefix = (LOADING, "peak_") if LOADING.file(folder).exists() else (FLOWS, "")

    def values(rows: pa.Table) -> dict[str, pa.ChunkedArray]:
        size_mw, loading = pc.abs(rows[f"{prefix}flow_mw"]), rows[f"{prefix}loading"]
        return {"circuits": rows["circuits"], "flow_mw": size_mw, "loading": loading}

    peaks = by_year([table.file(folder)], _BRANCH, values, "max")
    return peaks.astype(dict.fromkeys(_BRANCH, "string"))
