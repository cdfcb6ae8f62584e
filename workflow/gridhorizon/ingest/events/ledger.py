"""Collects the rows of events and interfaces from every file, and what cannot be used of them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.formats.psse.lists.statements import Unusable
from gridhorizon.ingest.findings import Findings, Source

_SHOWN = 20


@dataclass
class Groups:
    """The events, or the interfaces. Each row has its table's columns, and its `place`."""

    noun: str
    frames: list[pd.DataFrame] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    renamed: list[str] = field(default_factory=list)
    left_out: set[str] = field(default_factory=set)
    _repeats: dict[str, Any] = field(default_factory=lambda: defaultdict(lambda: count(2)))

    def enter(self, name: str) -> str:
        """The name of a further one, changed if it is taken, so that the two do not merge."""
        free = name
        while free in self.names:
            free = f"{name} ({next(self._repeats[name])})"
        self.names.add(free)
        self.renamed += [free] * (free != name)
        return free


@dataclass
class Ledger:
    findings: Findings
    skips: bool
    """Whether what is unusable is left out, and not refused."""
    events: Groups = field(default_factory=lambda: Groups("event"))
    interfaces: Groups = field(default_factory=lambda: Groups("interface"))
    has_refused: bool = False

    def report(
        self, source: Source, unusable: Iterable[Unusable], outcome: str, unit: str = "line"
    ) -> None:
        """Refuses a file's unusable lines, or warns of them and of the `outcome`."""
        if not (causes := dict(sorted(unusable))):
            return
        first, *_ = lines = list(causes)
        if self.skips:
            self.findings.warn(
                f"{source.name}: {outcome}, because of {_all_of(lines, unit)}. "
                f"In {unit} {first}: {causes[first]}" + "." * (not causes[first].endswith("?"))
            )
            return
        self.has_refused = True
        self.findings.faults += [
            f"{source} {unit} {line}: {causes[line]}" for line in lines[:_SHOWN]
        ]
        if rest := lines[_SHOWN:]:
            self.findings.faults.append(f"{source}: nor can these be used: {_all_of(rest, unit)}")


def left_out(names: list[str], noun: str) -> str:
    return f"{counted(len(names), noun, names)} left out whole"


def _all_of(lines: list[int], unit: str) -> str:
    shown = ", ".join(map(str, lines[: 5 * _SHOWN]))
    more = f" and {len(lines) - 5 * _SHOWN:,} more" * (len(lines) > 5 * _SHOWN)
    return f"{unit}{'s' * (len(lines) > 1)} {shown}{more}"
