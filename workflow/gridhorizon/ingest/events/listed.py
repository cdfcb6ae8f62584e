"""Binds the events that `.con` files and change tables list, and expands the automatic ones."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from math import comb
from pathlib import Path

import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted
from gridhorizon.formats.matpower.changes import Change
from gridhorizon.formats.psse.lists.con import Automatic, ConFile
from gridhorizon.formats.psse.lists.statements import Element, Unusable
from gridhorizon.ingest.events.equipment import Equipment, Piece
from gridhorizon.ingest.events.ledger import Ledger, left_out
from gridhorizon.ingest.events.subsystems import Subsystems
from gridhorizon.ingest.findings import Source

_CHANGED = {"branch": "line", "gen": "generator", "bus": "bus"}
_ENDS_INSIDE = {"branch": 2, "tie": 1}
_NOT_AN_OUTAGE = (
    "this change cannot be modelled; an event here sets BR_STATUS or GEN_STATUS to 0, or "
    "BUS_TYPE to NONE"
)

# A piece, or why it cannot be had.
Part = Piece | Unusable


class Listed:
    def __init__(self, equipment: Equipment, subsystems: Subsystems, ledger: Ledger) -> None:
        self._equipment, self._subsystems, self._ledger = equipment, subsystems, ledger
        self._automatic: set[tuple[str, ...]] = set()
        self._doubles = 0
        self.subsystem_rows: list[dict[str, str | int]] = []

    def add_con(self, path: Path, file: ConFile) -> None:
        findings, source = self._ledger.findings, Source(path)
        events, shunt_lines = [], []
        for event in file.events:
            parts: dict[Part, None] = {}
            for part in event.parts:
                found = self._find(part)
                if isinstance(part, Element) and part.kind == "shunt" and isinstance(found, Piece):
                    shunt_lines.append(part.line)
                else:
                    parts[found] = None  # named twice, a circuit is still lost once
            events.append((event.name, list(parts)))
        if shunt_lines:
            findings.info(
                f"{path.name}: {counted(len(shunt_lines), 'line', shunt_lines)} that remove a "
                "shunt, which changes no DC flow."
            )
        skipped = list(map(self._find, file.skipped))
        unusable = [*file.unusable, *(part for part in skipped if isinstance(part, Unusable))]
        for rule in file.automatic:
            buses = self._subsystems.buses(rule.subsystem, rule.line)
            if isinstance(buses, Unusable):
                unusable.append(buses)
            else:
                events += self._expanded(path, rule, buses, set(skipped))
        self._add(source, events, "line", unusable)

    def add_changes(self, path: Path, changes: list[Change], unit: str) -> None:
        ids = {table: self._equipment.ids(kind) for table, kind in _CHANGED.items()}
        events: dict[str, dict[Part, None]] = {}
        for label, line, table, row in changes:
            parts = events.setdefault(label, {})
            if table is None:
                parts[Unusable(line, _NOT_AN_OUTAGE)] = None
            elif not (row.is_integer() and 1 <= row <= len(ids[table])):
                cause = f"`{table}` has no row {row:g}; the case's are 1 to {len(ids[table])}"
                parts[Unusable(line, cause)] = None
            else:
                kind, id_ = _CHANGED[table], ids[table][int(row) - 1]
                every_circuit = (id_,) * self._equipment.circuits.get((kind, id_), 1)
                parts[Piece(kind, every_circuit, ())] = None
        self._add(Source(path), [(name, list(parts)) for name, parts in events.items()], unit, [])

    def _find(self, part: Element | Unusable) -> Part:
        return self._equipment.find(part) if isinstance(part, Element) else part

    def _add(
        self,
        source: Source,
        events: list[tuple[str, list[Part]]],
        unit: str,
        outside: list[Unusable],
    ) -> None:
        """`outside` are the unusable lines that belong to no event."""
        groups, findings = self._ledger.events, self._ledger.findings
        rows, unusable, spoilt, empty = [], [], [], []
        for given, parts in events:
            name = groups.enter(given)
            pieces = [part for part in parts if isinstance(part, Piece)]
            if len(pieces) < len(parts):
                unusable += [part for part in parts if isinstance(part, Unusable)]
                spoilt.append(name)
            elif not parts:
                empty.append(name)
            lost = Counter((piece.element, id_) for piece in pieces for id_ in piece.ids)
            rows += [(name, *element, circuits) for element, circuits in lost.items()]
        groups.left_out.update(spoilt)
        frame = pd.DataFrame(rows, columns=["contingency", "element", "id", "circuits"])
        groups.frames.append(frame.assign(place=str(source)))
        self._ledger.report(source, unusable, left_out(spoilt, "event"), unit)
        self._ledger.report(source, outside, "statements and their events are left out", unit)
        (findings.info if events else findings.warn)(
            f"{source.name}: lists {counted(len(events), 'event')}."
        )
        if empty:
            findings.info(
                f"{source.name}: {counted(len(empty), 'event', empty)} with no branch, machine or "
                "bus, left out."
            )

    def _expanded(
        self, path: Path, rule: Automatic, buses: set[str], skipped: set[Part]
    ) -> Iterable[tuple[str, list[Part]]]:
        findings, place = self._ledger.findings, f"{path.name} line {rule.line}"
        chosen = self._chosen(rule, buses)
        pieces = [
            piece for piece in chosen if self._equipment.is_on(piece) and piece not in skipped
        ]
        if len(pieces) <= rule.is_double:
            findings.info(f"{place}: gives no event on today's grid.")
        if rule.is_double:
            self._doubles += comb(len(pieces), 2)
            if self._doubles > limits.DOUBLE_EVENTS:
                findings.faults.append(
                    f"{path} line {rule.line}: brings the double events to {self._doubles:,}, and "
                    f"the limit is {limits.DOUBLE_EVENTS:,}; name a smaller subsystem"
                )
                return
            if rule.target in _ENDS_INSIDE:
                findings.info(f"{place}: double events hold today's circuits only, and no new one.")
        elif rule.target in _ENDS_INSIDE:
            inside = self._subsystems.branches(buses, "branch", rule.low_voltage_3w)
            live = [bus for bus in self._equipment.buses.index if bus in buses]
            self.subsystem_rows += [
                {"subsystem": rule.subsystem, "ends": _ENDS_INSIDE[rule.target], "bus": bus}
                for bus in [*live, *self._equipment.stars(inside)]
                if ("bus", bus) in self._equipment.circuits
            ]
        for together in combinations(pieces, 1 + rule.is_double):
            # Subsystems overlap, and a line's circuits are alike: each outage is studied once.
            outage = (together[0].element, *sorted(id_ for piece in together for id_ in piece.ids))
            if outage not in self._automatic:
                self._automatic.add(outage)
                yield " + ".join(piece.name for piece in together), list(together)

    def _chosen(self, rule: Automatic, buses: set[str]) -> list[Piece]:
        if rule.target == "unit":
            return [piece for piece in self._equipment.machines if piece.buses[0] in buses]
        if rule.target == "bus":
            return [
                Piece("bus", (bus,), (bus,)) for bus in self._equipment.buses.index if bus in buses
            ]
        return self._subsystems.branches(buses, rule.target, rule.low_voltage_3w)
