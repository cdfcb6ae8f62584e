"""Collects what was assumed, changed or left out in reading a case."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from gridhorizon.config.phrases import first_few
from gridhorizon.schema.case import NOTES

Which: TypeAlias = pd.Series | int | None


@dataclass(frozen=True)
class Note:
    level: str
    what: str
    which: Which
    """The ids concerned, or their number. If there are none, nothing is noted."""
    about: str
    """The case's table or column that it describes, as `generators` or `generators.kind`."""

    @property
    def message(self) -> str | None:
        which = self.which
        if isinstance(which, pd.Series):
            ids = f"{'id' if len(which) == 1 else 'ids'} {first_few(which)}"
            return f"{self.what}: {len(which):,} ({ids})." if len(which) else None
        if which is None:
            return f"{self.what}."
        return f"{self.what}: {which:,}." if which else None


class Notes:
    def __init__(self) -> None:
        self._notes: list[Note] = []

    def info(self, what: str, which: Which = None, about: str = "") -> None:
        self._notes.append(Note("info", what, which, about))

    def warn(self, what: str, which: Which = None, about: str = "") -> None:
        """Notes something that may change the answer."""
        self._notes.append(Note("warning", what, which, about))

    def extend(self, other: "Notes") -> None:
        self._notes += other._notes

    def drop_table(self, table: str) -> None:
        """Forgets the notes on a table that the study replaces."""
        self._notes = [note for note in self._notes if note.about.partition(".")[0] != table]

    def drop_ids(self, column: str, given: Collection[str]) -> None:
        """Takes the ids whose value the study gives out of the notes on that column."""
        self._notes = [
            replace(note, which=note.which[~note.which.isin(given)])
            if note.about == column and isinstance(note.which, pd.Series)
            else note
            for note in self._notes
        ]

    def frame(self) -> pd.DataFrame:
        rows = [{"level": note.level, "message": note.message} for note in self._notes]
        return NOTES.frame([row for row in rows if row["message"]])
