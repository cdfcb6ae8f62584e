"""Binds `.mon` files: which lines are monitored, and the rows of their interfaces."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.formats.psse.lists.mon import Interface, MonFile, Part, Region
from gridhorizon.formats.psse.lists.statements import Element, Unusable
from gridhorizon.formats.psse.lists.sub import Selector
from gridhorizon.ingest.events.equipment import Equipment, Piece
from gridhorizon.ingest.events.ledger import Ledger, left_out
from gridhorizon.ingest.events.subsystems import Subsystems
from gridhorizon.ingest.findings import Rows, Source


class Monitored:
    def __init__(self, equipment: Equipment, subsystems: Subsystems, ledger: Ledger) -> None:
        self._equipment, self._subsystems, self._ledger = equipment, subsystems, ledger
        self._lines: set[str] = set()
        self._is_whole = True

    def add(self, path: Path, file: MonFile) -> None:
        source, absent, unread = Source(path), list[Unusable](), list[Unusable]()
        for part in file.monitored:
            found = self._find(part)
            if isinstance(found, Unusable):
                (absent if isinstance(part, Element) else unread).append(found)
            else:
                self._lines.update(id_ for piece in found[0] for id_ in piece.ids)
        # What was not read may have monitored any line.
        self._is_whole &= not unread
        self._ledger.report(source, unread, "the lines stay monitored as they were")
        self._ledger.report(source, absent, "monitored branches are left out")
        self._add_interfaces(source, file.interfaces)
        if lines := file.voltage_lines:
            self._ledger.findings.info(
                f"{path.name}: {counted(len(lines), 'line', lines)} on voltages, not used."
            )

    def mark(self, lines: Rows) -> None:
        """Stops monitoring the lines that no file names, unless an amendment speaks for them."""
        if not (self._lines and self._is_whole):
            return
        frame = lines.frame
        is_out = ~frame["line"].isin(self._lines | lines.amended.get("monitored", set()))
        if len(ids := frame["line"][is_out & frame["monitored"]]):
            frame["monitored"] &= ~is_out
            lines.findings.info(
                f"No .mon file monitors {counted(len(ids), 'line', ids)}, whose limits are "
                "reported and not enforced."
            )

    def _find(self, part: Part) -> tuple[list[Piece], set[str]] | Unusable:
        """The branches, and the buses away from which their flow counts."""
        if isinstance(part, Unusable):
            return part
        if isinstance(part, Element):
            piece = self._equipment.find(part)
            if isinstance(piece, Unusable):
                return piece
            return [piece], {self._equipment.by_number[part.buses[0]]}
        if part.subsystem is None:
            return self._equipment.branches, set()
        buses = self._subsystems.buses(part.subsystem, part.line)
        if isinstance(buses, Unusable):
            return buses
        pieces = self._subsystems.branches(buses, part.target, part.low_voltage_3w)
        if part.kv_range:
            other = buses - self._subsystems.selected([Selector("kv", *part.kv_range)])
            pieces = [piece for piece in pieces if other.isdisjoint(piece.buses)]
        return pieces, buses

    def _add_interfaces(self, source: Source, interfaces: list[Interface]) -> None:
        groups, rows, unusable, spoilt = self._ledger.interfaces, [], [], []
        for interface in interfaces:
            name, (weights, faults) = groups.enter(interface.name), self._weights(interface)
            unusable += faults
            spoilt += [name] * bool(faults)
            limits = {"place": f"{source} line {interface.line}"} | (
                {"min_mw": -interface.rating_mw, "max_mw": interface.rating_mw}
                if interface.rating_mw
                else {}
            )
            rows += [
                {"interface": name, "element": "line", "id": line, "weight": weight, **limits}
                for line, weight in weights.items()
            ]
        groups.left_out.update(spoilt)
        groups.frames.append(pd.DataFrame(rows))
        self._ledger.report(source, unusable, left_out(spoilt, "interface"))

    def _weights(self, interface: Interface) -> tuple[dict[str, float], list[Unusable]]:
        weights, unusable, seen = defaultdict[str, float](float), [], set()
        for part in interface.parts:
            found = self._find(part)
            if isinstance(part, Region) and part.target == "branch":
                found = Unusable(
                    part.line, "a subsystem's branches have no direction to be summed in"
                )
            if isinstance(found, Unusable):
                unusable.append(found)
                continue
            for piece in found[0]:
                if piece in seen:
                    unusable.append(Unusable(part.line, f"{piece.name} is in the interface twice"))
                seen.add(piece)
                # A winding runs from its bus to the star, so only those at the near side count.
                for line, start in zip(piece.ids, piece.buses, strict=False):
                    if start in found[1] or len(piece.ids) == 1:
                        share = 1 / self._equipment.circuits.get(("line", line), 1)
                        weights[line] += share if start in found[1] else -share
        if not weights and not unusable:
            unusable.append(Unusable(interface.line, f"interface {interface.name!r} has no branch"))
        return weights, unusable
