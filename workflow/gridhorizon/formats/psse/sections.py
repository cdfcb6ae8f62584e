"""Sorts a file's lines into records and sections, by their order."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from gridhorizon.formats.notes import Notes
from gridhorizon.formats.psse.fields import Line, LineError, is_quoted, is_whole
from gridhorizon.formats.psse.layouts import section_order
from gridhorizon.formats.psse.records import Record, read_record
from gridhorizon.formats.psse.source import Source

_BEGINS = re.compile(r"BEGIN\s+(.+)", re.IGNORECASE)
_NAME_FIRST = (
    *("system-wide", "voltage droop", "rating set"),
    *("load type", "interface", "interface element"),
)
_OTHER_NAMES = {"VSC DC line": "vsc|voltage source", "rating set": "switching device rating"}


@dataclass(frozen=True)
class RawFile:
    revision: int
    base_mva: float
    notes: Notes
    sections: dict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))

    def lines(self, section: str) -> list[Line]:
        """The first line of each record."""
        return [record[0] for record in self.sections[section]]


def read_sections(source: Source, raw: RawFile, by_comments: bool) -> None:
    """The file's records by section. With `by_comments`, comments say which section is next."""
    remaining = section_order(raw.revision)
    absent: set[str] = set()
    while remaining:
        section = remaining.pop(0)
        if section in absent or _is_absent(section, source):
            # Programs that write revision 36 without one of its new sections write none.
            absent |= {"rating set"} if section == "voltage droop" else set()
            continue
        records = raw.sections[section]
        while not (source.at_section_end() or source.at_data_end()):
            records.append(read_record(section, source, raw.revision))
        if source.at_data_end():
            if source.peek() is None:
                _check_end(section, bool(records), remaining, source.last_number, raw.notes)
            return
        if by_comments:
            remaining = _from_named(source.peek() or "", remaining, section_order(raw.revision))
        source.skip()
    _note_surplus(source, raw.notes)


def _is_absent(section: str, source: Source) -> bool:
    """Whether the next record shows this section to be left out, as other programs do."""
    if source.at_section_end() or source.at_data_end():
        return False
    if section in _NAME_FIRST:
        return is_whole(source.look().at(0))
    if section == "switching device":
        line = source.look()
        return line.at(2) == "0" or is_quoted(line.at(3))
    return False


def _from_named(end: str, remaining: list[str], order: list[str]) -> list[str]:
    if stated := _BEGINS.search(end):
        for section in (*remaining, *order):
            name = _OTHER_NAMES.get(section, "(?:system )?" + section.split()[0])
            if re.match(name, stated[1], re.IGNORECASE):
                return order[order.index(section) :]
    return remaining


def _check_end(
    section: str, is_begun: bool, remaining: list[str], number: int, notes: Notes
) -> None:
    """Refuses, or warns of, a file that may be cut short. Only a `Q` proves it whole."""
    if "area" in remaining or (is_begun and section != "substation"):
        raise LineError(number, f"the file is cut short, in the {section} section")
    if "FACTS device" in remaining:
        notes.warn(f"The file ends before its {section} section with no `Q`, and may be cut short")


def _note_surplus(source: Source, notes: Notes) -> None:
    numbers = []
    while not source.at_data_end():
        if not source.at_section_end():
            numbers.append(source.number)
        source.skip()
    if numbers:
        what = f"Lines after the revision's last section, from line {numbers[0]}, left out"
        notes.warn(what, len(numbers))
