"""Collects what was assumed, changed or left out in reading a case."""

import pandas as pd

from gridhorizon.store.case import NOTES

IDS_SHOWN = 5


class Notes:
    def __init__(self) -> None:
        self._rows: list[dict[str, str]] = []

    def info(self, what: str, which: pd.Series | int | None = None) -> None:
        self._add("info", what, which)

    def warn(self, what: str, which: pd.Series | int | None = None) -> None:
        """For what may change the answer."""
        self._add("warning", what, which)

    def frame(self) -> pd.DataFrame:
        return NOTES.frame(self._rows)

    def _add(self, level: str, what: str, which: pd.Series | int | None) -> None:
        """`which` is the ids concerned, or their number; if there are none, nothing is noted."""
        if isinstance(which, pd.Series):
            if len(which):
                self._rows.append({"level": level, "message": f"{what}: {counted(which)}."})
        elif which is None:
            self._rows.append({"level": level, "message": f"{what}."})
        elif which:
            self._rows.append({"level": level, "message": f"{what}: {which:,}."})


def counted(ids: pd.Series) -> str:
    """Such as `7 (ids 1, 2, 3, 5, 8, ...)`."""
    shown = ", ".join(map(str, ids.iloc[:IDS_SHOWN])) + (", ..." if len(ids) > IDS_SHOWN else "")
    return f"{len(ids):,} ({'id' if len(ids) == 1 else 'ids'} {shown})"
