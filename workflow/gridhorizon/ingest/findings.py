"""Collects faults and notes while files are read, so that all are reported at once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.errors import InputError
from gridhorizon.schema.case import NOTES

_ALIKE_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Source:
    """A file, or a sheet of a workbook."""

    path: Path
    sheet: str | None = None

    def __str__(self) -> str:
        return f"{self.path} sheet {self.sheet}" if self.sheet else str(self.path)

    @property
    def name(self) -> str:
        """For notes, which travel with the results and so hold no folder."""
        return str(Source(Path(self.path.name), self.sheet))


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def info(self, message: str) -> None:
        self.notes.append(("info", message))

    def warn(self, message: str) -> None:
        self.notes.append(("warning", message))

    def doubt(self, message: str) -> None:
        """A warning that may be the cause of a fault, and so is shown with any faults too."""
        self.warn(message)
        self.doubts.append(message)

    def refuse_rows(
        self, source: Source, causes: dict[Any, str], place: Callable[[Any], str] | None = None
    ) -> None:
        """Record faults of one kind by row; past the first few, only their rows are named."""
        place = place or (lambda label: f"{source} row {label}")
        labels = list(causes)
        shown, rest = labels[:_ALIKE_FAULTS_SHOWN], labels[_ALIKE_FAULTS_SHOWN:]
        self.faults += [f"{place(label)}: {causes[label]}" for label in shown]
        if rest:
            self.faults.append(f"{source}: the same in {counted(len(rest), 'more row', rest)}")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults that end this block, and go on to look for more."""
        try:
            yield
        except InputError as error:
            self.faults += error.faults

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys([*self.faults, *self.doubts]))

    def notes_frame(self) -> pd.DataFrame:
        unique = list(dict.fromkeys(self.notes))
        return NOTES.frame(pd.DataFrame(unique, columns=["level", "message"]))


@dataclass(frozen=True)
class Rows:
    """A table with its origin. The index is what a message calls each row."""

    frame: pd.DataFrame
    source: Source
    findings: Findings
    row: str = "row"
    present: frozenset[str] = frozenset()
    """The columns that the file has."""
    labels: frozenset[str] = frozenset()
    """Those of them that may be the user's own labels, as `reading/labels.py` explains."""
    places: dict[Any, str] = field(default_factory=dict)
    """Where the rows come from that an amendment changed or added."""
    amended: dict[str, set[str]] = field(default_factory=dict)
    """By column, the ids of the rows for which an amendment gives a value."""

    def place(self, label: Any) -> str:
        return self.places.get(label) or f"{self.source} {self.row} {label}"

    def refuse(self, faulty: pd.Series, cause: str | Callable[[Any], str]) -> None:
        """`cause` is a function of the row, or a template over its columns."""
        chosen = faulty.to_numpy(dtype=bool, na_value=False)
        if not chosen.any():
            return
        rows = self.frame[chosen]
        causes = {
            label: cause(row) if callable(cause) else cause.format_map(row)
            for label, row in zip(rows.index, rows.to_dict("records"), strict=True)
        }
        self.findings.refuse_rows(self.source, causes, self.place)
