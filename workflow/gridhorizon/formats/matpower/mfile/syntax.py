"""The statements and expressions that the reader knows."""

from __future__ import annotations

from dataclasses import dataclass


class Refusal(Exception):
    """Why the file cannot be evaluated. Whoever knows the line fills it in."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line


@dataclass(frozen=True)
class Literal:
    value: float | str


@dataclass(frozen=True)
class Name:
    """A variable or a function; or, as a subscript, `end` or `:`."""

    name: str


@dataclass(frozen=True)
class Field:
    owner: Expression
    name: str


@dataclass(frozen=True)
class Subscript:
    """`owner(...)`, which indexes or calls, or `owner{...}`."""

    owner: Expression
    arguments: list[Expression]
    braces: bool


@dataclass(frozen=True)
class Operation:
    operator: str
    operands: list[Expression]


@dataclass(frozen=True, slots=True)
class Row:
    """A row between brackets. Most hold nothing but numbers, and need no evaluation."""

    line: int
    numbers: list[float]
    expressions: list[Expression]


@dataclass(frozen=True)
class Brackets:
    """`[...]`, or a cell array `{...}`."""

    rows: list[Row]
    braces: bool


Expression = Literal | Name | Field | Subscript | Operation | Brackets


@dataclass(frozen=True)
class Assignment:
    line: int
    target: Expression
    value: Expression
    column_names: list[str]


@dataclass(frozen=True)
class Choice:
    """`if`. An `elseif` is a choice of its own in `otherwise`."""

    line: int
    condition: Expression
    then: list[Statement]
    otherwise: list[Statement]


@dataclass(frozen=True)
class Command:
    """`return` or `define_constants`."""

    line: int
    word: str


Statement = Assignment | Choice | Command


@dataclass(frozen=True)
class Program:
    outputs: list[str]
    statements: list[Statement]
