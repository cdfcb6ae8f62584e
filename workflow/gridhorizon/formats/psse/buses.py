"""The buses, and all that takes power at one: loads, shunts and induction machines."""

from dataclasses import replace
from typing import Any

from gridhorizon.formats.network import ISOLATED, PQ
from gridhorizon.formats.psse.fields import Line, is_whole
from gridhorizon.formats.psse.remarks import note_lines, note_repeats
from gridhorizon.formats.psse.sections import RawFile

Row = dict[str, Any]
Buses = dict[str, Row]


def read_buses(raw: RawFile) -> Buses:
    buses: Buses = {}
    for line in raw.lines("bus"):
        if (number := line.whole("I")) <= 0:
            raise line.error(f"has the number {number}, which must be positive")
        if str(number) in buses:
            raise line.error(f"{number} appears twice")
        buses[str(number)] = {
            "id": str(number),
            "name": line.text("NAME"),
            "type": line.code("IDE", range(PQ, ISOLATED + 1), PQ),
            "base_kv": line.real("BASKV", 0),
            "area": line.whole("AREA", 1),
            "zone": line.whole("ZONE", 1),
            # Only lists of events use it, so a faulty one refuses no case.
            "owner": int(owner) if is_whole(owner := line.written("OWNER") or "1") else None,
            "vm": line.real("VM", 1),
            "va": line.real("VA", 0),
            "vmax": line.real("NVHI", 1.1),
            "vmin": line.real("NVLO", 0.9),
            "pd": 0.0,
            "qd": 0.0,
            "gs": line.real("GL", 0),
            "bs": line.real("BL", 0),
        }
    _add_loads(raw, buses)
    _add_shunts(raw, buses)
    _add_induction_machines(raw, buses)
    return buses


def add_shunt(bus: Row, mva: complex) -> None:
    bus["gs"] += mva.real
    bus["bs"] += mva.imag


def are_live(buses: Buses, *ids: str) -> bool:
    return all(buses[bus]["type"] != ISOLATED for bus in ids)


def _in_service(raw: RawFile, name: str, lines: list[Line], buses: Buses) -> list[tuple[Line, Row]]:
    placed = [(line, buses[line.bus("I", buses)]) for line in lines]
    live = [(line, bus) for line, bus in placed if line.is_on()]
    raw.notes.info(f"{name} out of service, left out", len(placed) - len(live))
    return live


def _add_loads(raw: RawFile, buses: Buses) -> None:
    loads = _in_service(raw, "Loads", raw.lines("load"), buses)
    netted = []
    for line, bus in loads:
        bus["pd"] += line.real("PL", 0) + line.real("IP", 0) + line.real("YP", 0)
        # YQ is a susceptance, so it is negative for an inductive load.
        bus["qd"] += line.real("QL", 0) + line.real("IQ", 0) - line.real("YQ", 0)
        if (line.real("DGENP", 0) or line.real("DGENQ", 0)) and line.code("DGENF", range(2), 0):
            bus["pd"] -= line.real("DGENP", 0)
            bus["qd"] -= line.real("DGENQ", 0)
            netted.append(line)
    note_lines(raw.notes.info, "Loads taken net of their distributed generation", netted)
    note_repeats(raw.notes, "Loads", [line for line, _ in loads])


def _add_shunts(raw: RawFile, buses: Buses) -> None:
    fixed = _in_service(raw, "Shunts", raw.lines("fixed shunt"), buses)
    for line, bus in fixed:
        add_shunt(bus, complex(line.real("GL", 0), line.real("BL", 0)))
    note_repeats(raw.notes, "Shunts", [line for line, _ in fixed])
    for line, bus in _in_service(raw, "Switched shunts", raw.lines("switched shunt"), buses):
        add_shunt(bus, 1j * line.real("BINIT", 0))


def _add_induction_machines(raw: RawFile, buses: Buses) -> None:
    joined = [
        replace(record[0], fields=[written for line in record for written in line.fields])
        for record in raw.sections["induction machine"]
    ]
    machines = _in_service(raw, "Induction machines", joined, buses)
    for line, bus in machines:
        bus["pd"] += line.real("PSET")
    note_lines(
        raw.notes.warn,
        "Induction machines, each taken as a load of its PSET with no losses or reactive power",
        [line for line, _ in machines],
    )
