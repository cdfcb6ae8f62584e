"""The columns that a study's curve files offer, and the series that are read from them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar, get_args

from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.reading.columns import AVAILABILITY, LOAD_SHAPE, OUTPUT
from gridhorizon.ingest.reading.sheets import Sheet
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.case import LOAD_CURVE
from gridhorizon.schema.table import Column

Kind = Literal["load", "availability", "rating", "inflow"]
T = TypeVar("T")

_WITH_UNIT = re.compile(r"(.+?) ?(?:[(\[](%|p\.?u\.?|[kmg]wh?)[)\]]|(%))", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Heading:
    sheet: Sheet
    position: int

    @property
    def title(self) -> str:
        return plain_id(self.sheet.header[self.position])

    @property
    def bare(self) -> str:
        return split_unit(self.title)[0]

    @property
    def unit(self) -> str:
        return split_unit(self.title)[1].lower()


@dataclass(frozen=True)
class Series:
    name: str
    """Its column in the case's curve."""
    heading: Heading
    kind: Kind
    size_mw: float | None = None
    """The capacity or the peak demand of what the column is named after, if anything."""
    is_implied: bool = False
    """No profile names it: it is taken for its header alone."""

    @property
    def column(self) -> Column:
        shares = AVAILABILITY if self.size_mw is None else OUTPUT
        return Column(self.name, "float64", LOAD_SHAPE if self.kind == "load" else shares)


@dataclass
class Uses:
    """The series wanted so far. A column that serves in two ways is read as two series."""

    series: dict[tuple[Heading, Kind], Series] = field(default_factory=dict)
    _names: set[str] = field(default_factory=lambda: {c.name for c in LOAD_CURVE.columns})

    def add(self, name: str, heading: Heading, kind: Kind, is_implied: bool = False) -> Series:
        if (heading, kind) not in self.series:
            while name in self._names:
                name = f"{name} ({kind})"
            self._names.add(name)
            self.series[heading, kind] = Series(name, heading, kind, is_implied=is_implied)
        return self.series[heading, kind]

    def kinds(self, heading: Heading) -> set[Kind]:
        return {kind for kind in get_args(Kind) if (heading, kind) in self.series}

    def of(self, sheet: Sheet) -> list[Series]:
        return [series for series in self.series.values() if series.heading.sheet is sheet]


class Lookup(Generic[T]):
    """Finds things by name: as written or, failing that, whatever the case and punctuation."""

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._exact: dict[str, list[T]] = defaultdict(list)
        self._spelt: dict[str, list[T]] = defaultdict(list)
        for name, thing in named:
            self._exact[name].append(thing)
            self._spelt[_loosely(name)].append(thing)

    def __getitem__(self, name: str) -> list[T]:
        return self._exact.get(name) or self._spelt.get(_loosely(name), [])


def split_unit(title: str) -> tuple[str, str]:
    parts = _WITH_UNIT.fullmatch(title)
    return (parts[1], parts[2] or parts[3]) if parts else (title, "")


def _loosely(name: str) -> str:
    # Unit 1_1 is not unit 11.
    return " ".join(map(spelling, re.split(r"(?<=\d)[\W_]+(?=\d)", name)))
