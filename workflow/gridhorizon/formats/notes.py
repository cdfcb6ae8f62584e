"""Collects what was assumed, changed or left out in reading a case."""

import pandas as pd

from gridhorizon.config.phrases import first_few
from gridhorizon.schema.case import NOTES


class Notes:
    def __init__(self) -> None:
        self._rows: list[dict[str, str]] = []

    def info(self, what: str, which: pd.Series | int | None = None) -> None:
        self._add("info", what, which)

    def warn(self, what: str, which: pd.Series | int | None = None) -> None:
        """For what may change the answer."""
        self._add("warning", what, which)

    def extend(self, other: "Notes") -> None:
        self._rows += other._rows

    def frame(self) -> pd.DataFrame:
        return NOTES.frame(self._rows)

    def _add(self, level: str, what: str, which: pd.Series | int | None) -> None:
        """`which` is the ids concerned, or their number; if there are none, nothing is noted."""
        if isinstance(which, pd.Series):
            if len(which):
                ids = f"{'id' if len(which) == 1 else 'ids'} {first_few(which)}"
                self._rows.append({"level": level, "message": f"{what}: {len(which):,} ({ids})."})
        elif which is None:
            self._rows.append({"level": level, "message": f"{what}."})
        elif which:
            self._rows.append({"level": level, "message": f"{what}: {which:,}."})
