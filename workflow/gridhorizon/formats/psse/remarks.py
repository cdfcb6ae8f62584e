"""Notes and warnings that name lines of the file, such as those on records not modelled."""

from collections.abc import Callable

from gridhorizon.config.phrases import first_few
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.psse.fields import Line
from gridhorizon.formats.psse.sections import RawFile


def note_lines(note: Callable[[str], None], what: str, lines: list[Line]) -> None:
    if lines:
        places = first_few(
            f"{line.number} {line.text('NAME')!r}" if line.text("NAME") else line.number
            for line in lines
        )
        note(f"{what}: {len(lines):,} (at line{'s' * (len(lines) > 1)} {places})")


def note_repeats(notes: Notes, name: str, lines: list[Line]) -> None:
    """Warns of equipment with the same buses and id, of which PSS/E would hold only one."""
    seen, repeats = set(), []
    for line in lines:
        buses = frozenset(abs(line.whole(end, 0)) for end in ("I", "J", "K"))
        key = (buses, (line.text("ID") or line.text("CKT", "1")).upper())
        repeats += [line] if key in seen else []
        seen.add(key)
    note_lines(notes.warn, f"{name} that repeat another's buses and id, all counted", repeats)


def note_unmodelled(raw: RawFile) -> None:
    info, warn = raw.notes.info, raw.notes.warn
    facts = [line for line in raw.lines("FACTS device") if line.whole("MODE", 1)]
    in_series = [line for line in facts if line.whole("J", 0)]
    note_lines(warn, "Series FACTS devices, left out with the path between their buses", in_series)
    note_lines(
        info,
        "Shunt FACTS devices, left out",
        [line for line in facts if not line.whole("J", 0)],
    )
    note_lines(
        warn,
        "Multi-terminal DC lines, left out with all that they carry",
        [line for line in raw.lines("multi-terminal DC line") if line.whole("MDC", 0)],
    )
    note_lines(
        warn,
        "GNE devices, left out",
        [record[0] for record in raw.sections["GNE device"] if record[1].whole("STAT", 1)],
    )
    note_lines(warn, "Interfaces, whose limits are not enforced", raw.lines("interface"))
    switches = [
        line
        for record in raw.sections["substation"]
        for line in record
        if line.kind == "substation switch"
    ]
    note_lines(
        warn,
        "Open switches within substations, which are not read and so split no bus",
        [line for line in switches if line.written("STAT") == "0"],
    )
    note_lines(info, "Substations, whose nodes and switches are not read", raw.lines("substation"))
    note_lines(
        info,
        "Multi-section lines, whose sections are modelled, and may fail, one by one",
        raw.lines("multi-section line"),
    )
    note_lines(
        info,
        "Scheduled interchanges and transfers between areas, which are not enforced",
        [line for line in raw.lines("area") if line.real("PDES", 0)]
        + raw.lines("inter-area transfer"),
    )
