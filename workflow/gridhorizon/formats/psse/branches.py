"""Lines and switching devices."""

from gridhorizon.formats.psse.buses import Buses, Row, add_shunt, are_live
from gridhorizon.formats.psse.fields import Line, is_whole
from gridhorizon.formats.psse.remarks import note_lines, note_repeats
from gridhorizon.formats.psse.sections import RawFile

# PSS/E's usual THRSHZ: up to this reactance it holds both ends at one voltage.
ZERO_IMPEDANCE_PU = 1e-4


def ratings(line: Line) -> Row:
    return {f"rate_{ours}": line.amount(f"RATE{at}", 0) for at, ours in enumerate("abc", 1)}


def circuit_id(line: Line) -> Row:
    return {"circuit_id": line.text("CKT", "1")}


def read_lines(raw: RawFile, buses: Buses) -> list[Row]:
    rows, live = [], []
    for line in raw.lines("branch"):
        ends = {"from_bus": line.bus("I", buses), "to_bus": line.bus("J", buses)}
        impedance = {"r": line.real("R", 0), "x": line.real("X"), "b": line.real("B", 0)}
        rows.append(ends | impedance | ratings(line) | circuit_id(line) | {"status": line.is_on()})
        if line.is_on() and are_live(buses, *ends.values()):
            live.append(line)
            for end, bus in zip("IJ", ends.values(), strict=True):
                shunt_pu = complex(line.real(f"G{end}", 0), line.real(f"B{end}", 0))
                add_shunt(buses[bus], shunt_pu * raw.base_mva)
    note_repeats(raw.notes, "Branches", live)
    note_lines(
        raw.notes.warn,
        "Branches marked as bypassed, which keep their reactance here",
        [line for line in live if line.written("BP") == "1" and is_whole(line.written("MET"))],
    )
    if raw.revision >= 34:
        note_lines(
            raw.notes.warn,
            "Branches with a number in place of NAME, read with the fields of revision 33",
            [line for line in live if "NAME" not in line.places],
        )
    return rows


def read_switches(raw: RawFile, buses: Buses) -> list[Row]:
    rating_sets = {line.text("NAME").upper(): line for line in raw.lines("rating set")}
    rows = []
    for line in raw.lines("switching device"):
        name = line.text("RSETNAM").upper()
        if name and name not in rating_sets:
            raise line.error(f"has the rating set {name[:40]}, which the case does not have")
        reactance = line.real("X", ZERO_IMPEDANCE_PU)
        rows.append(
            {
                "from_bus": line.bus("I", buses),
                "to_bus": line.bus("J", buses),
                "x": reactance if abs(reactance) > ZERO_IMPEDANCE_PU else 0.0,
                # 2 is stuck closed.
                "status": line.code("STAT", range(3), 1) > 0,
                **ratings(rating_sets[name] if name else line),
                **circuit_id(line),
            }
        )
    raw.notes.info("Switching devices, each taken as a branch", len(rows))
    other_units = [
        line
        for line in raw.lines("system-wide")
        if line.at(0).upper() == "SWDRATNAM"
        and line.at(1) in ("1", "3")
        and line.at(4).strip("'\" ").upper() not in ("MVA", "")
    ]
    if rows:
        note_lines(raw.notes.warn, "Switch ratings in another unit, taken as MVA", other_units)
    return rows
