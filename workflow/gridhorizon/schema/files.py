"""Writes that leave a whole file or none, even when killed or out of space."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block ends without error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    with whole_file(path) as scratch:
        frame.to_parquet(scratch, index=False)


def write_text(text: str, path: Path) -> None:
    with whole_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
