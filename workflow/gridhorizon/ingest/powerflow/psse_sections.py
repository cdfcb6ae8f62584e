"""Splits a PSS/E file into its sections, and mends two legal forms that powerio misreads.

powerio knows a section by the comment before it, which is optional, and so reads a file without
comments as bare buses. It also refuses the minus sign that marks a branch's metered end.
"""

import re
from dataclasses import dataclass

from gridhorizon.errors import InputError

REVISIONS = range(32, 36)
_HEADER_LINES = 3
_SECTIONS = (
    *("SYSTEM-WIDE", "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH"),
    *("SYSTEM SWITCHING DEVICE", "TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE"),
    *("IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE"),
    *("INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE", "SWITCHED SHUNT", "GNE DEVICE"),
    *("INDUCTION MACHINE", "SUBSTATION"),
)
_SECTION_END = re.compile(r"\s*0\s*(?:/.*)?")
_NEXT_SECTION = re.compile(r"BEGIN\s+(.+?)\s+DATA", re.IGNORECASE)
_METERED_END = re.compile(r"^(\s*\d+[\s,]+)-")


@dataclass(frozen=True)
class RawFile:
    header: list[str]
    sections: dict[str, list[str]]

    @property
    def text(self) -> str:
        lines, names = list(self.header), list(self.sections)
        for name, following in zip(names, [*names[1:], None], strict=True):
            begins = f", BEGIN {following} DATA" if following else ""
            lines += [*self.sections[name], f"0 / END OF {name} DATA{begins}"]
        return "\n".join([*lines, "Q", ""])


def split(text: str) -> RawFile:
    lines = [line for line in text.lstrip("\n").split("\n") if not line.lstrip().startswith("@!")]
    records = [line for line in lines[_HEADER_LINES:] if line.strip()]
    revision = _revision(lines[0] if lines else "", has_fixed_shunts="FIXED SHUNT" in text.upper())
    order = _order(revision, records[0] if records else "")
    name, place = order[0], 0
    sections: dict[str, list[str]] = {name: []}
    for record in records:
        if record.split("/")[0].strip().upper() == "Q":
            break
        if not _SECTION_END.fullmatch(record) or name == order[-1]:
            sections[name].append(_METERED_END.sub(r"\1", record) if name == "BRANCH" else record)
            continue
        stated = _NEXT_SECTION.search(record)
        name = stated[1].upper() if stated else order[min(place + 1, len(order) - 1)]
        place = order.index(name) if name in order else place + 1
        sections.setdefault(name, [])
    else:
        if place <= order.index("TRANSFORMER") or (sections[name] and name != order[-1]):
            raise InputError(f"it is cut short, in the {name} section")
    return RawFile(lines[:_HEADER_LINES], sections)


def _revision(header: str, has_fixed_shunts: bool) -> int:
    fields = header.split("/")[0].replace(",", " ").split()
    # The oldest revisions do not state themselves, and have no section for fixed shunts.
    if len(fields) == 2 and has_fixed_shunts:
        return 33
    revision = fields[2].split(".")[0] if len(fields) > 2 else "not stated"
    if not revision.isdecimal() or int(revision) not in REVISIONS:
        raise InputError(
            f"its PSS/E revision is {revision[:20]}; save it as {REVISIONS[0]} to {REVISIONS[-1]}"
        )
    return int(revision)


def _order(revision: int, first_record: str) -> list[str]:
    absent = set()
    if revision < 34:
        absent.add("SYSTEM SWITCHING DEVICE")
    if revision < 34 or re.match(r"\s*[1-9]", first_record):
        absent.add("SYSTEM-WIDE")
    return [name for name in _SECTIONS if name not in absent]
