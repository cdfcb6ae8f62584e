"""The buses of each subsystem, and the branches and ties that these give it."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from gridhorizon.config.phrases import did_you_mean
from gridhorizon.formats.psse.lists.statements import Unusable
from gridhorizon.formats.psse.lists.sub import Selector, Subsystem, named_by_itself
from gridhorizon.ingest.events.equipment import Equipment, Piece
from gridhorizon.ingest.events.ledger import Ledger
from gridhorizon.ingest.findings import Source

_KV_TOLERANCE = 1e-6


class Subsystems:
    """A subsystem is checked when a list first uses it, since a `.sub` file serves many studies."""

    def __init__(self, equipment: Equipment, ledger: Ledger) -> None:
        self._equipment, self._ledger = equipment, ledger
        self._defined: dict[str, list[tuple[Path, Subsystem]]] = defaultdict(list)
        self._used: dict[str, set[str] | str] = {}

    def add(self, path: Path, subsystems: list[Subsystem], unusable: list[Unusable]) -> None:
        self._ledger.report(Source(path), unusable, "text outside any subsystem is left out")
        for subsystem in subsystems:
            self._defined[subsystem.name.upper()].append((path, subsystem))

    def buses(self, name: str, line: int) -> set[str] | Unusable:
        """The buses of the subsystem that this line of a list names."""
        if (key := name.strip().upper()) not in self._used:
            self._used[key] = self._checked(name.strip(), line)
        found = self._used[key]
        return Unusable(line, f"subsystem {name!r} {found}") if isinstance(found, str) else found

    def note_unused(self) -> None:
        for key, ((path, subsystem), *_) in self._defined.items():
            if key not in self._used and subsystem.unusable:
                line, cause = subsystem.unusable[0]
                self._ledger.findings.info(
                    f"{path.name} line {line}: {cause}, but no list uses {subsystem.name!r}."
                )

    def branches(self, buses: set[str], target: str, low_voltage_3w: bool = False) -> list[Piece]:
        """Each `branch` with all its ends among these buses, or each `tie` with only some."""

        def is_chosen(piece: Piece) -> bool:
            inside = [bus in buses for bus in piece.buses]
            if target == "tie":
                return any(inside) and not all(inside)
            if low_voltage_3w and len(inside) == 3:
                kv = self._equipment.buses["kv"].reindex(piece.buses).fillna(0)
                return inside.pop(int(kv.argmin())) or all(inside)
            return all(inside)

        return list(filter(is_chosen, self._equipment.branches))

    def selected(self, selectors: list[Selector]) -> set[str]:
        """The buses that meet one selector of each kind."""
        buses, by_kind = self._equipment.buses, dict[str, pd.Series]()
        for kind in {selector.kind for selector in selectors}:
            ranges = [(least, most) for other, least, most in selectors if other == kind]
            slack = _KV_TOLERANCE * (kind == "kv")
            by_kind[kind] = buses[kind].isin([least for least, most in ranges if least == most])
            for least, most in ranges:
                if least < most or slack:
                    by_kind[kind] |= buses[kind].between(least - slack, most + slack)
        return set(buses.index[pd.DataFrame(by_kind).all(axis=1)]) if by_kind else set()

    def _checked(self, name: str, line: int) -> set[str] | str:
        """Its buses, or why it cannot be used."""
        defined = self._defined.get(name.upper(), [])
        found = [self._buses(path, subsystem) for path, subsystem in defined]
        if not defined and (spelt := named_by_itself(name, line)):
            found = [self.selected(spelt.bare)]
        if not found:
            names = (alike[0][1].name for alike in self._defined.values())
            return f"is in no .sub file of security.events{did_you_mean(name, names)}"
        places = " and ".join(f"{path.name} line {subsystem.line}" for path, subsystem in defined)
        if None in found:
            return f"has lines that cannot be used; it is in {places}"
        if any(buses != found[0] for buses in found):
            return f"is defined in different ways, in {places}"
        return found[0] or "has no bus of the case"

    def _buses(self, path: Path, subsystem: Subsystem) -> set[str] | None:
        known, source = self._equipment.by_number, Source(path)
        unknown = [
            Unusable(line, f"bus {bus} is not in the case")
            for bus, line in subsystem.bus_lines.items()
            if bus not in known
        ]
        self._ledger.report(source, unknown, f"buses of {subsystem.name!r} are left out")
        self._ledger.report(source, subsystem.unusable, f"{subsystem.name!r} is left out whole")
        kinds = sorted({selector.kind for selector in subsystem.bare})
        if len(kinds) > 1:
            self._ledger.findings.warn(
                f"{path.name} line {subsystem.line}: {subsystem.name!r} selects by "
                f"{' and '.join(kinds)} outside a JOIN, and is taken as the buses that meet all of "
                "these. For those that meet any, give each a JOIN of its own."
            )
        buses = set[str]().union(*map(self.selected, [subsystem.bare, *subsystem.joins]))
        return None if subsystem.unusable else buses - {known.get(bus) for bus in subsystem.skipped}
