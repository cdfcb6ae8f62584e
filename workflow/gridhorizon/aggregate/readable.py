"""CSV for people: rounded numbers, and names that a spreadsheet will not run as formulas."""

import math
from pathlib import Path

import pandas as pd

from gridhorizon.store.files import write_text

# What a spreadsheet takes for a formula. A plain signed number is not one.
_FORMULA = r"^(?![+-]\d+\.?\d*$)(?=\s*[=+@-])"


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    guarded = {
        name: column.str.replace(_FORMULA, "'", regex=True)
        for name, column in frame.select_dtypes("string").astype("string[python]").items()
    }
    text = frame.assign(**guarded).to_csv(index=False, float_format=_rounded, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark.
    write_text(text if text.isascii() else f"\ufeff{text}", path)


def _rounded(value: float) -> str:
    """Six figures and no exponent, but never fewer than two decimals or more than six."""
    if math.isinf(value):
        return str(value)
    decimals = min(max(6 - len(str(int(abs(value))).lstrip("0")), 2), 6)
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")
