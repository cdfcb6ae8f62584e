"""Gives a measured year's columns to the generators, zones and buses that they are named after."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.ingest.curves.headings import Heading, Kind, Lookup, Uses
from gridhorizon.ingest.curves.profiles import twice
from gridhorizon.ingest.findings import Rows

_PREFIX = re.compile(r"(generator|gen|zone|area|bus)[ _:.-]*(.+)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+.,]?\d")
_NOUNS = {"gen": "generator", "area": "zone"}


@dataclass(frozen=True)
class Namesake:
    noun: str
    """`generator`, `zone` or `bus`."""
    name: str
    rows: tuple[int, ...]
    """Positions among the generators or the buses. Units may share their plant's name."""


class Namesakes:
    def __init__(self, buses: Rows, generators: Rows, has_load: bool) -> None:
        self._buses, self._generators, self._has_load = buses, generators, has_load
        self._lookups = {
            "generator": _lookups("generator", generators.frame, "generator", "name"),
            "zone": _lookups("zone", buses.frame, "zone"),
            "bus": _lookups("bus", buses.frame, "bus", "name"),
        }

    def of(self, heading: Heading) -> dict[str, Namesake]:
        """What the column may be named after, by noun."""
        # Beside a system load, a column is a bus's only if it says so.
        nouns = [noun for noun in self._lookups if noun != "bus" or not self._has_load]
        for name in dict.fromkeys([heading.title, heading.bare]):
            if found := {noun: one for noun in nouns if (one := self._find(noun, name))}:
                return found
        if prefixed := _PREFIX.fullmatch(heading.bare):
            noun = _NOUNS.get(prefixed[1].lower(), prefixed[1].lower())
            if one := self._find(noun, prefixed[2]):
                return {noun: one}
        return {}

    def assign(self, headings: list[Heading], uses: Uses) -> None:
        """A profile that a table names holds; of the rest, a bus's column beats its zone's."""
        options = {
            heading: found for heading in headings if (found := self._open_to(heading, uses))
        }
        for heading in [heading for heading in options if not _has_numbers(heading)]:
            del options[heading]
            self._buses.findings.doubt(
                f"{heading.sheet.source.name}: the column {heading.title} holds no number, so it "
                "is not taken as a series."
            )
        chosen: dict[Namesake, list[Heading]] = {}
        for sheet in {id(heading.sheet): heading.sheet for heading in options}.values():
            in_file = {h: found for h, found in options.items() if h.sheet is sheet}
            for heading, namesake in self._settled(in_file).items():
                chosen.setdefault(namesake, []).append(heading)
        for noun in ("generator", "bus", "zone"):
            taken: dict[str, list[str]] = {}
            for namesake, (heading, *others) in chosen.items():
                if namesake.noun == noun and others:
                    fault = twice(f"{noun} {namesake.name}", [heading, *others])
                    self._buses.findings.faults.append(fault)
                elif namesake.noun == noun and self._give(namesake, heading, uses):
                    taken.setdefault(heading.sheet.source.name, []).append(heading.title)
            what = "availability" if noun == "generator" else "load"
            for source, titles in taken.items():
                self._buses.findings.info(
                    f"{source}: {counted(len(titles), 'column', titles)} taken as the {what} of "
                    f"the {noun} so named."
                )

    def _find(self, noun: str, name: str) -> Namesake | None:
        # A number is an id: as a name, it would as likely be another row's.
        lookups = self._lookups[noun][: 1 if name.isdigit() else None]
        found = next((found for lookup in lookups if (found := lookup[name])), [])
        return found[0] if len(found) == 1 else None

    def _open_to(self, heading: Heading, uses: Uses) -> dict[str, Namesake]:
        """A column that is named as one kind of profile does not become another."""
        kinds = uses.kinds(heading)
        return {
            noun: namesake
            for noun, namesake in self.of(heading).items()
            if not kinds or _kind(noun) in kinds
        }

    def _settled(self, options: dict[Heading, dict[str, Namesake]]) -> dict[Heading, Namesake]:
        """One file's columns. Numbers often name a generator, a zone and a bus alike."""
        numbered = [found for heading, found in options.items() if heading.bare.isdigit()]
        plain = {noun for found in numbered if len(found) == 1 for noun in found}
        likely = plain or {noun for noun in ("zone", "bus") if self._covers(noun, options)}
        settled, unclear = {}, []
        for heading, found in options.items():
            nouns = list(found) if len(found) == 1 else [noun for noun in found if noun in likely]
            if len(nouns) == 1 or (nouns and len({found[noun].rows for noun in nouns}) == 1):
                settled[heading] = found[nouns[0]]
            else:
                unclear.append(heading)
        if unclear:
            heading, (first, second, *_) = unclear[0], options[unclear[0]]
            # Beside a system load the study is whole without them, as it was in older releases.
            findings = self._buses.findings
            titles = counted(len(unclear), "column", [heading.title for heading in unclear])
            advice = (
                f"{titles} may be named after a {first} or a {second}; write the header as "
                f"'{first} {heading.bare}' or '{second} {heading.bare}'"
            )
            if self._has_load and len(options) == len(unclear) and not heading.sheet.is_joined:
                findings.warn(f"{heading.sheet.source.name}: not used, since {advice}.")
            else:
                findings.faults.append(f"{heading.sheet.source}: {advice}")
        return settled

    def _covers(self, noun: str, options: dict[Heading, dict[str, Namesake]]) -> bool:
        """Whether, read as zones or as buses, the columns give all of the demand and no more."""
        named = [found[noun] for found in options.values() if noun in found]
        is_all = all(noun in found for found in options.values() if len(found) > 1)
        loaded = set(np.flatnonzero(self._buses.frame["demand_mw"] > 0))
        covered = loaded <= {row for namesake in named for row in namesake.rows}
        return is_all and covered and len(named) > self._has_load

    def _give(self, namesake: Namesake, heading: Heading, uses: Uses) -> bool:
        """Whether any row now follows the column that named no profile before."""
        kind = _kind(namesake.noun)
        if kind == "load":
            frame, column, size = self._buses.frame, "load_profile", "demand_mw"
            name = f"{namesake.noun} {namesake.name}"
        else:
            frame, column, size = self._generators.frame, "profile", "max_mw"
            name = namesake.name
        rows = np.array(namesake.rows)
        profiles = frame[column].iloc[rows]
        free = rows[profiles.isna().to_numpy()]
        named = uses.series.get((heading, kind))
        if not len(free) and not (named and (profiles == named.name).any()):
            return False
        size_mw = frame[size].to_numpy()[rows].sum()
        if np.isinf(size_mw):
            return False
        series = uses.add(name, heading, kind, is_implied=True)
        uses.series[heading, kind] = replace(series, size_mw=size_mw)
        frame.iloc[free, frame.columns.get_loc(column)] = series.name
        return bool(len(free))


def _lookups(noun: str, frame: pd.DataFrame, *columns: str) -> list[Lookup[Namesake]]:
    groups = (frame.reset_index(drop=True).groupby(column).indices for column in columns)
    return [
        Lookup((name, Namesake(noun, name, tuple(rows))) for name, rows in group.items())
        for group in groups
    ]


def _kind(noun: str) -> Kind:
    return "availability" if noun == "generator" else "load"


def _has_numbers(heading: Heading) -> bool:
    cells = heading.sheet.cells(heading.position)
    return any(_NUMBER.match(str(cell)) for cell in cells)
