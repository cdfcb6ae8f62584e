"""Takes one record, of however many lines, and names the fields of each."""

import math
from collections.abc import Callable
from itertools import takewhile

from gridhorizon.formats.psse.fields import (
    Line,
    is_number,
    is_quoted,
    is_whole,
    split_line,
    to_number,
)
from gridhorizon.formats.psse.layouts import places
from gridhorizon.formats.psse.source import Source, ends_data, ends_section, is_blank

Record = list[Line]

_MOST_FIELDS_OF_AN_OLD_BRANCH = 24
_FIELDS_OF_A_WINDING_WITH_NODE = 27
_GNE_VALUES_A_LINE = 10
# A longer line in one of these is another section's record, which must not pass unseen.
_MOST_FIELDS = {
    "fixed shunt": 6,
    "area": 6,
    "multi-section line": 13,
    "zone": 3,
    "inter-area transfer": 4,
    "owner": 3,
}


def read_record(section: str, source: Source, revision: int) -> Record:
    if section == "system-wide":
        return [source.take()]
    first = _named(source.take(), section, revision)
    most = _MOST_FIELDS.get(section)
    if most and any(first.fields[most:]):
        raise first.error(f"has {len(first.fields)} fields, too many; is a section missing?")
    rest = _FURTHER_LINES.get(section)
    return [first, *rest(first, source, revision)] if rest else [first]


def _named(line: Line, kind: str, revision: int) -> Line:
    return line.laid_out(kind, places(kind, _written_as(line, kind, revision)))


def _written_as(line: Line, kind: str, revision: int) -> int:
    """The revision whose fields the line has: other programs mix them, in ways that show."""
    if kind == "branch" and revision >= 34 and is_number(line.at(6)):
        if len(line.fields) <= _MOST_FIELDS_OF_AN_OLD_BRANCH:
            return 33
        if not is_whole(line.at(6)):
            raise line.laid_out(kind, {}).error(f"has {line.at(6)} where its NAME belongs")
    if kind == "switching device" and is_number(line.at(4)):
        return 35
    if kind == "winding" and revision == 34 and len(line.fields) == _FIELDS_OF_A_WINDING_WITH_NODE:
        return 34 if is_whole(line.at(places(kind, 34)["NTP"])) else 35
    if kind == "switched shunt" and revision == 31 and is_quoted(line.at(8)):
        return 32
    return revision


def _next_line(first: Line, kind: str, source: Source, revision: int) -> Line:
    if source.at_section_end() or source.at_data_end():
        raise first.error(f"is cut short at line {source.number}")
    return _named(source.take(), kind, revision)


def _transformer(first: Line, source: Source, revision: int) -> Record:
    kinds = ["transformer's impedance", *["winding"] * (3 if first.whole("K", 0) else 2)]
    following, filled = [], []
    for line in takewhile(lambda line: not _ends_transformer(*line), source.ahead()):
        following.append(line)
        filled += [] if is_blank(line[1]) else [line]
        if len(filled) == len(kinds):
            break
    # A blank line stands for a winding's defaults only if the record is short without it.
    taken = filled if len(filled) == len(kinds) else following[: len(kinds)]
    if len(taken) < len(kinds) or not set(filled) <= set(taken):
        raise first.error(f"has {len(filled) + 1} lines, and needs {len(kinds) + 1}")
    source.skip(len(following))
    return [
        _named(split_line(*line), kind, revision) for line, kind in zip(taken, kinds, strict=True)
    ]


def _ends_transformer(number: int, text: str) -> bool:
    """Whether the line starts another transformer, or ends them all."""
    if ends_data(text):
        return True
    if "'" not in text and '"' not in text:
        return ends_section(text) and "," not in text.split("/")[0].rstrip(", \t")
    line = split_line(number, text)
    return ends_section(text) or (is_whole(line.at(0)) and is_quoted(line.at(3)))


def _converters(kind: str) -> Callable[[Line, Source, int], Record]:
    return lambda first, source, revision: [
        _next_line(first, kind, source, revision) for _ in range(2)
    ]


def _correction_table(first: Line, source: Source, revision: int) -> Record:
    """Reads a correction table. From revision 34 it runs on, in threes, to a point of zeros."""
    lines, values = [], first.fields[1:]
    while revision >= 34 and len(values) % 3 == 0 and not _are_zeros(values[-3:]):
        if source.at_data_end() or len(following := source.look().fields) < 2:
            break
        if is_whole(following[0]) and len(following) % 3 == 1 and len(following) > 4:
            break
        lines.append(source.take())
        values = [*values, *following]
    return lines


def _are_zeros(fields: list[str]) -> bool:
    return all(is_number(written) and not to_number(written) for written in fields)


def _multi_terminal(first: Line, source: Source, revision: int) -> Record:
    count = sum(first.whole(name) for name in ("NCONV", "NDCBS", "NDCLN"))
    return [_next_line(first, "part of a DC grid", source, revision) for _ in range(count)]


def _gne_device(first: Line, source: Source, revision: int) -> Record:
    """Reads a GNE device: its status, reals, integers and texts. Any line may start with 0."""
    start = first.places["NTERM"] + 1 + max(first.whole("NTERM", 1), 0)
    names = ("NREAL", "NINTG", "NCHAR")
    counts = first.laid_out(first.kind, {name: start + at for at, name in enumerate(names)})
    lines = sum(math.ceil(counts.whole(name, 0) / _GNE_VALUES_A_LINE) for name in names)
    return [source.take().laid_out(first.kind, {"STAT": 0}) for _ in range(1 + max(lines, 0))]


def _induction_machine(first: Line, source: Source, revision: int) -> Record:
    """Reads an induction machine, which may wrap onto further lines that start with a real."""
    lines = []
    while not (source.at_section_end() or source.at_data_end()):
        line = source.look()
        if all(is_whole(written) or not is_number(written) for written in line.fields[:2]):
            break
        lines.append(source.take())
    return lines


def _substation(first: Line, source: Source, revision: int) -> Record:
    lines = []
    for kind in ("substation node", "substation switch", "substation terminal"):
        while not (source.at_section_end() or source.at_data_end()):
            lines.append(_named(source.take(), kind, revision))
        if not source.at_data_end():
            source.skip()
    return lines


_FURTHER_LINES: dict[str, Callable[[Line, Source, int], Record]] = {
    "transformer": _transformer,
    "two-terminal DC line": _converters("converter"),
    "VSC DC line": _converters("VSC converter"),
    "impedance correction": _correction_table,
    "multi-terminal DC line": _multi_terminal,
    "GNE device": _gne_device,
    "induction machine": _induction_machine,
    "substation": _substation,
}
