"""Reads a `.con` file: its events, its rules for automatic ones, and the branches these skip."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.formats.psse.lists.actions import read_actions, read_branches
from gridhorizon.formats.psse.lists.statements import (
    Element,
    Statement,
    Unusable,
    opens_dispatch,
    parsed,
    read_statements,
    take_block,
    unquoted,
    until_end,
    with_subsystem,
)

_OPENING = r"CONTINGENCY(?: (.*))?"


@dataclass(frozen=True)
class Event:
    name: str
    parts: list[Element | Unusable]


@dataclass(frozen=True)
class Automatic:
    """An event for each `branch`, `tie`, `unit` or `bus` of a subsystem, or for each pair."""

    line: int
    is_double: bool
    target: str
    subsystem: str
    low_voltage_3w: bool


@dataclass(frozen=True)
class ConFile:
    events: list[Event] = field(default_factory=list)
    automatic: list[Automatic] = field(default_factory=list)
    skipped: list[Element | Unusable] = field(default_factory=list)
    unusable: list[Unusable] = field(default_factory=list)
    """Outside any event."""


def read_con(path: Path, import_: Import) -> ConFile:
    statements, file, blocks = read_statements(path, import_), ConFile(), []
    for statement in until_end(statements, file.unusable):
        if opening := statement.matches(_OPENING):
            name = _name(opening[1] or "") or f"{path.name} line {statement.line}"
            blocks.append((name, *take_block(statement, statements, _OPENING)))
        elif statement.matches("SKIP"):
            body, unended = take_block(statement, statements, _OPENING)
            file.skipped.extend([*read_branches(body).values(), *unended])
        elif opens_dispatch(statement):
            take_block(statement, statements, _OPENING)
            cause = "a dispatch block cannot be modelled; give the generators a participation"
            file.unusable.append(Unusable(statement.line, cause))
        elif automatic := _automatic(statement):
            file.automatic.append(automatic)
        else:
            file.unusable.append(statement.not_understood())
    actions = read_actions([statement for _, body, _ in blocks for statement in body])
    for name, body, unended in blocks:
        file.events.append(Event(name, [*unended, *(actions[line] for line, _ in body)]))
    return file


def _name(text: str) -> str:
    """The name, without any description that follows its quotes."""
    quoted = re.match(r"""(['"]).*?\1(?= |$)""", text)
    return unquoted(quoted[0] if quoted else text)


def _automatic(statement: Statement) -> Automatic | None:
    if not statement.matches("(SINGLE|DOUBLE) .*"):
        return None
    # powerio has no rule for buses, which are chosen as units are.
    text, of_buses = re.subn(r"(?i)^(\w+) BUS ", r"\1 UNIT ", with_subsystem(statement.text))
    for rule in parsed("con", text).get("automatic", []):
        target = "bus" if of_buses else rule["target"]
        is_double = rule["order"] == "double"
        return Automatic(
            statement.line, is_double, target, rule["subsystem"], rule["low_voltage_3w"]
        )
    return None
