"""Reads a `.mon` file: the branches that are monitored, and the interfaces."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.formats.psse.lists.actions import read_branches
from gridhorizon.formats.psse.lists.statements import (
    Element,
    Statement,
    Unusable,
    parsed,
    read_statements,
    take_block,
    unquoted,
    until_end,
    with_subsystem,
)

_BRANCHES = r"(MONITOR )?(BRANCHES|LINES)"
# Of several ratings the first is the normal one, which holds on the intact grid.
_INTERFACE = r"(?:MONITOR )?INTERFACE (.+?)(?: RATINGS? (\d+\.?\d*)(?:,? [\d.]+)*(?: ?MW)?)?"
_OPENING = rf"{_BRANCHES}|(MONITOR )?INTERFACE .*"


@dataclass(frozen=True)
class Region:
    """Each `branch` or `tie` of a subsystem; without a subsystem, every branch."""

    line: int
    target: str
    subsystem: str | None = None
    low_voltage_3w: bool = False
    kv_range: tuple[float, float] | None = None


Part = Element | Region | Unusable


@dataclass(frozen=True)
class Interface:
    name: str
    line: int
    rating_mw: float | None
    parts: list[Part]


@dataclass(frozen=True)
class MonFile:
    monitored: list[Part] = field(default_factory=list)
    interfaces: list[Interface] = field(default_factory=list)
    voltage_lines: list[int] = field(default_factory=list)


def read_mon(path: Path, import_: Import) -> MonFile:
    statements, file, monitored = read_statements(path, import_), MonFile(), []
    unusable: list[Unusable] = []
    for statement in until_end(statements, unusable):
        if statement.matches(r"(MONITOR )?VOLTAGE\b.*"):
            file.voltage_lines.append(statement.line)
        elif statement.matches(_BRANCHES):
            body, unended = take_block(statement, statements, _OPENING)
            monitored += body
            unusable += unended
        elif opening := statement.matches(_INTERFACE):
            body, faults = take_block(statement, statements, _OPENING)
            if re.search(r"""(?i) RATING[^'"]*$|['"] """, opening[1]):
                faults.append(statement.not_understood())
            rating_mw = float(opening[2] or 0) or None
            parts = [*faults, *_parts(body)]
            file.interfaces.append(
                Interface(unquoted(opening[1]), statement.line, rating_mw, parts)
            )
        else:
            monitored.append(statement)
    file.monitored.extend([*_parts(monitored), *unusable])
    return file


def _parts(statements: list[Statement]) -> list[Part]:
    branches = read_branches(statements)
    return [_region(statement) or branches[statement.line] for statement in statements]


def _region(statement: Statement) -> Region | None:
    if statement.matches(r"(MONITOR )?ALL (BRANCHES|LINES)"):
        return Region(statement.line, "branch")
    if not (words := statement.matches(r"(?:MONITOR )?((?:BRANCHES|LINES|TIES) .*)")):
        return None
    for read in parsed("mon", f"MONITOR {with_subsystem(words[1])}").get("statements", []):
        if "subsystem" in read:
            target = "tie" if read["kind"].startswith("ties") else "branch"
            is_low, kv_range = read.get("low_voltage_3w", False), read.get("kv_range")
            return Region(statement.line, target, read["subsystem"], is_low, kv_range)
    return None
