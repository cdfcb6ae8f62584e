"""Tables with a row for each block and element, written compactly and a few blocks at a time.

Dispatch, flows and prices of a very large hourly study hold only its hardest hours.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridhorizon.schema.files import whole_file
from gridhorizon.schema.table import Table

MANY_BLOCKS = 400  # past this a curve is treated as hours, not as a handful of blocks
_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class ByBlock:
    """Part of such a table. `things` labels the elements; `values` are [block, element]."""

    year: int
    blocks: pd.Series
    things: pd.DataFrame
    values: Mapping[str, np.ndarray]

    def frame(self, table: Table) -> pd.DataFrame:
        rows = [piece.to_pandas() for piece in self._pieces(table)]
        return table.frame(pd.concat(rows) if rows else None)

    def _pieces(self, table: Table) -> Iterator[pa.Table]:
        count = len(self.things)
        if not count:
            return
        labels = {name: _coded(column) for name, column in self.things.items()}
        step = max(_ROWS_AT_ONCE // count, 1)
        for first in range(0, len(self.blocks), step):
            ids = _coded(self.blocks.iloc[first : first + step])
            block, thing = np.indices((len(ids), count), np.int32).reshape(2, -1)
            columns = {"year": np.full(len(block), self.year), "block": ids.take(block)}
            columns |= {name: coded.take(thing) for name, coded in labels.items()}
            for name, values in self.values.items():
                part = values[first : first + step].ravel()
                if len(self.blocks) > MANY_BLOCKS:
                    part = part.astype(np.float32).astype(float)  # seven digits take half the room
                columns[name] = pa.array(part, from_pandas=True)
            yield pa.table({column.name: columns[column.name] for column in table.columns})


def write_by_block(table: Table, path: Path, parts: Iterable[ByBlock]) -> None:
    with _writer(table, path) as writer:
        for part in parts:
            for piece in part._pieces(table):
                writer.write_table(piece.cast(writer.schema))


def join_files(table: Table, path: Path, sources: Iterable[Path]) -> None:
    """Concatenates Parquet files, without holding them in memory."""
    text = [column.name for column in table.columns if column.dtype == "string"]
    with _writer(table, path) as writer:
        for source in sources:
            for batch in pq.ParquetFile(source, read_dictionary=text).iter_batches(_ROWS_AT_ONCE):
                writer.write_table(pa.table(batch).cast(writer.schema))


def _coded(column: pd.Series) -> pa.Array:
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column.to_numpy())
    return pa.array(column.astype(str).tolist(), pa.string()).dictionary_encode()


@contextmanager
def _writer(table: Table, path: Path) -> Iterator[pq.ParquetWriter]:
    """A Parquet writer. Text goes in dictionary-encoded, for speed, and reads back plain."""
    plain = pa.Schema.from_pandas(table.frame(), preserve_index=False)
    text = [column.name for column in table.columns if column.dtype == "string"]
    coded = pa.dictionary(pa.int32(), pa.string())
    schema = pa.schema([field.with_type(coded) if field.name in text else field for field in plain])
    options = {"compression": "zstd", "store_schema": False}
    with whole_file(path) as scratch, pq.ParquetWriter(scratch, schema, **options) as writer:
        writer.add_key_value_metadata(plain.metadata)
        yield writer
