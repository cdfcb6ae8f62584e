"""What the three lists share: their statements by line, their blocks, and powerio's reading."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.case_text import case_text
from gridhorizon.formats.extras import reading_with

# A quote closes only at a word's end, since names hold apostrophes.
_WORD = re.compile(r"""(['"]).*?\1(?=[\s/!]|$)|[/!].*|\S+""")
_IGNORED = re.compile(r"COM\b.*|[#@].*|(BUS|BRANCH)(NUMBERS|NAMES)|", re.IGNORECASE)
_SELECTED = re.compile(r"\b(IN|FROM) ((?:AREA|ZONE|OWNER|KV) [\d.]+)(?!\S)", re.IGNORECASE)


class Statement(NamedTuple):
    line: int
    text: str

    def matches(self, pattern: str) -> re.Match[str] | None:
        return re.fullmatch(pattern, self.text, re.IGNORECASE)

    def not_understood(self) -> "Unusable":
        return Unusable(self.line, f"{self.text[:100]!r} is not understood")


class Unusable(NamedTuple):
    line: int
    cause: str


class Element(NamedTuple):
    """Equipment as a list names it: a `branch`, `machine`, `bus` or `shunt`."""

    line: int
    kind: str
    buses: tuple[int, ...]
    id: str = ""


def read_statements(path: Path, import_: Import) -> list[Statement]:
    """The file's lines without comments, with one space between words."""
    statements = []
    for number, line in enumerate(case_text(path, import_).content.split("\n"), 1):
        words = (word[0] for word in _WORD.finditer(re.sub("[\0\ufeff]", "", line)))
        text = " ".join(word for word in words if word[0] not in "/!")
        if not _IGNORED.fullmatch(text):
            statements.append(Statement(number, text))
    if not statements:
        raise InputError("is empty")
    return statements


def until_end(statements: list[Statement], unusable: list[Unusable]) -> Iterator[Statement]:
    """Takes the statements outside any block, up to the file's END. `take_block` takes the rest."""
    statements.reverse()
    while statements and not (statement := statements.pop()).matches("END"):
        yield statement
    if late := [other for other in statements if not other.matches("END")]:
        cause = (
            f"this and all below it follow the END in line {statement.line}, which ends the file"
        )
        unusable.append(Unusable(late[-1].line, cause))


def take_block(
    opening: Statement, rest: list[Statement], next_block: str
) -> tuple[list[Statement], list[Unusable]]:
    """Within `until_end`: the statements up to a block's END, and its fault if it has none."""
    body, depth = list[Statement](), 0
    while rest and not rest[-1].matches(next_block):
        statement = rest.pop()
        if statement.matches("END"):
            if not depth:
                return body, []
            depth -= 1
        elif not depth:
            body.append(statement)
            depth += opens_dispatch(statement)
    return body, [Unusable(opening.line, f"{opening.text[:100]!r} has no END")]


def opens_dispatch(statement: Statement) -> bool:
    return bool(statement.matches(r"(.* )?DISPATCH|DEFAULT DISPATCH\b.*"))


def unquoted(name: str) -> str:
    return (name[1:-1] if name[1:] and name[0] == name[-1] in "'\"" else name).strip()


def with_subsystem(text: str) -> str:
    """`IN AREA 1` as `IN SUBSYSTEM 'AREA 1'`, the one form that powerio reads."""
    return _SELECTED.sub(r"\1 SUBSYSTEM '\2'", text)


def as_branch(text: str) -> str:
    """`1 2 1`, `1, 2, 1` and `1 TO 2 CKT 1` in the long form, which powerio reads anywhere."""
    short = r"(?:BUS )?-?(\d+)[ ,]+(?:TO )?(?:BUS )?-?(\d+)(?:[ ,]+(?:CKT |CIRCUIT )?(\S+|'.*'))?"
    ends = re.fullmatch(short, text, re.IGNORECASE)
    return f"FROM BUS {ends[1]} TO BUS {ends[2]} CKT {ends[3] or 1}" if ends else text


def parsed(kind: str, text: str) -> dict[str, Any]:
    """What powerio makes of text of this kind: `con`, `sub` or `mon`."""
    with reading_with("psse"):
        import powerio

        module = powerio.parse(text.encode(), format=f"psse-{kind}")
        return json.loads(powerio.serialize(module).text or "")["value"]["data"]
