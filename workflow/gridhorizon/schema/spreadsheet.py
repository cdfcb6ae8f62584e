"""CSV for people: names that a spreadsheet will not run as formulas, and readable numbers."""

import math
import re
from pathlib import Path

import pandas as pd

from gridhorizon.schema.files import write_text

# What a spreadsheet takes for a formula, unless an apostrophe stands before it. A name that has
# its own apostrophe there gets another, so that it reads back as it was.
_FORMULA = r"(?=['\s]*[=+@-])"
_NEGATIVE_NUMBER = r"-\d+\.?\d*$"


def write_csv(frame: pd.DataFrame, path: Path, rounded: bool = True) -> None:
    guarded = {
        name: column.str.replace(f"^(?!{_NEGATIVE_NUMBER}){_FORMULA}", "'", regex=True)
        for name, column in frame.select_dtypes("string").astype("string[python]").items()
    }
    text = frame.assign(**guarded).to_csv(
        index=False, float_format=_rounded if rounded else None, lineterminator="\n"
    )
    # Excel reads UTF-8 only after a byte-order mark.
    write_text(text if text.isascii() else f"\ufeff{text}", path)


def unguarded(name: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(f"^'{_FORMULA}", "", name)


def _rounded(value: float) -> str:
    """A number as text: six figures, no exponent, and from two to six decimals."""
    if math.isinf(value):
        return str(value)
    decimals = min(max(6 - len(str(int(abs(value))).lstrip("0")), 2), 6)
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")
