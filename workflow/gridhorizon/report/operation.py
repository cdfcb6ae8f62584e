"""The plan's operation, reduced from blocks to years."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from gridhorizon.report.results import Results
from gridhorizon.store.schema import Table
from gridhorizon.store.year_tables import FLOWS, GENERATION, PRICES, SHEDDING

# Hourly results run to hundreds of millions of rows, so they are reduced a batch at a time.
_BATCH_ROWS = 500_000


def peak_flows(results: Results) -> pd.DataFrame:
    """By year and branch: `circuits`, and the greatest `flow_mw` either way and `loading`."""

    def values(rows: pa.Table) -> dict[str, pa.ChunkedArray]:
        size_mw = pc.abs(rows["flow_mw"])
        return {"circuits": rows["circuits"], "flow_mw": size_mw, "loading": rows["loading"]}

    return _reduce(results, FLOWS, ["element", "id", "from_bus", "to_bus"], values, "max")


@lru_cache(maxsize=1)
def mean_prices(results: Results) -> pd.DataFrame:
    """By year and bus: `price_per_mwh`, as a mean over the year's hours."""
    curve = results.case.load_curve
    blocks = pa.array(curve.block.tolist(), pa.string())
    shares = pa.array(curve.hours / curve.hours.sum())

    def values(rows: pa.Table) -> dict[str, pa.ChunkedArray]:
        share = shares.take(pc.index_in(rows["block"], blocks))
        return {"price_per_mwh": pc.multiply(rows["price_per_mwh"], share)}

    prices = _reduce(results, PRICES, ["bus"], values, "sum")
    return prices[np.isfinite(prices.price_per_mwh)]


def peak_shedding(results: Results) -> pd.DataFrame:
    """By year and bus that sheds: the greatest `shed_mw`."""
    shed = _reduce(results, SHEDDING, ["bus"], lambda rows: {"shed_mw": rows["shed_mw"]}, "max")
    return shed[shed.shed_mw > 0]


def generation(results: Results) -> pd.DataFrame:
    rows = pq.read_table(list(map(str, results.plan_files(GENERATION))), partitioning=None)
    frame = rows.to_pandas()
    return frame[frame.year.isin(results.plan_costs.year)]


def _reduce(
    results: Results,
    table: Table,
    keys: list[str],
    values: Callable[[pa.Table], dict[str, pa.ChunkedArray]],
    how: str,
) -> pd.DataFrame:
    keys = ["year", *keys]

    def grouped(rows: pa.Table) -> pa.Table:
        names = [name for name in rows.column_names if name not in keys]
        reduced = rows.group_by(keys, use_threads=False).aggregate([(n, how) for n in names])
        return reduced.rename_columns({f"{name}_{how}": name for name in names})

    parts = []
    for path in results.plan_files(table):
        with pq.ParquetFile(path) as file:
            batches = (pa.table(batch) for batch in file.iter_batches(_BATCH_ROWS))
            for rows in batches if file.metadata.num_rows else [file.read()]:
                parts.append(grouped(pa.table({key: rows[key] for key in keys} | values(rows))))
    return grouped(pa.concat_tables(parts)).to_pandas()
