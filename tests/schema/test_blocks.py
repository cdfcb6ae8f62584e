import numpy as np
import pandas as pd
import pytest

from gridhorizon.schema import blocks
from gridhorizon.schema.blocks import ByBlock, join_files, write_by_block
from gridhorizon.schema.year_tables import PRICES


def prices(year, block_count):
    values = np.arange(2.0 * block_count).reshape(-1, 2) / 3
    ids = pd.Series([f"h{at}" for at in range(block_count)], dtype="string")
    return ByBlock(year, ids, pd.DataFrame({"bus": ["a", "007"]}), {"price_per_mwh": values})


def test_rows_read_back_as_a_plain_table_does(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_ROWS_AT_ONCE", 2)
    write_by_block(PRICES, tmp_path / "p.parquet", [prices(2030, 2)])
    rows = {"year": 2030, "block": ["h0", "h0", "h1", "h1"], "bus": ["a", "007"] * 2}
    expected = PRICES.frame(rows | {"price_per_mwh": [0, 1 / 3, 2 / 3, 1]})
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "p.parquet"), expected)
    pd.testing.assert_frame_equal(prices(2030, 2).frame(PRICES), expected)


def test_hourly_files_join_and_keep_seven_digits(tmp_path):
    paths = [tmp_path / f"{year}.parquet" for year in (2030, 2031, 2032)]
    write_by_block(PRICES, paths[0], [prices(2030, 500)])
    write_by_block(PRICES, paths[1], [])
    write_by_block(PRICES, paths[2], [prices(2032, 500)])
    join_files(PRICES, tmp_path / "all.parquet", paths)
    joined = pd.read_parquet(tmp_path / "all.parquet")
    assert list(joined["year"]) == [2030] * 1000 + [2032] * 1000
    assert list(joined["price_per_mwh"]) == pytest.approx([*np.arange(1000) / 3] * 2, rel=1e-7)
