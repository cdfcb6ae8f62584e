"""Reads a `.sub` file: the areas, zones, owners, buses and voltages that make each subsystem."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from gridhorizon.config.settings import Import
from gridhorizon.formats.psse.lists.statements import Statement, Unusable, parsed, read_statements

_OPENING = r"""(SUB)?SYSTEM (?!['"] *['"]).*\w.*"""


class Selector(NamedTuple):
    """The buses whose `area`, `zone`, `owner`, `bus` number or `kv` is in a range."""

    kind: str
    least: float
    most: float


@dataclass(frozen=True)
class Subsystem:
    name: str
    line: int
    bare: list[Selector]
    """Those outside any JOIN."""
    joins: list[list[Selector]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    bus_lines: dict[int, int] = field(default_factory=dict)
    """Where it names each single bus."""
    unusable: list[Unusable] = field(default_factory=list)


def read_sub(path: Path, import_: Import) -> tuple[list[Subsystem], list[Unusable]]:
    """The subsystems, and what is unusable outside them."""
    statements = read_statements(path, import_)
    starts = [at for at, statement in enumerate(statements) if statement.matches(_OPENING)]
    before = statements[: starts[0]] if starts else statements
    unusable = [statement.not_understood() for statement in before if not statement.matches("END")]
    subsystems = []
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        block = statements[start:end]
        # Spare ENDs are harmless, and let powerio read a subsystem that lacks its own.
        texts = [
            re.sub(r"(?i)(^| )KV ([\d.]+)(?= |$)", r"\1KVRANGE \2 \2", text) for _, text in block
        ]
        data = parsed("sub", "\n".join([*texts, "END", "END"]))
        outside = [block[kept["line"] - 1] for kept in data.get("retained", [])]
        unusable += [statement.not_understood() for statement in outside]
        subsystems += [_subsystem(read, block) for read in data.get("subsystems", [])]
    return subsystems, unusable


def named_by_itself(name: str, line: int) -> Subsystem | None:
    """The subsystem that a name such as `AREA 1` or `KV 230` spells out."""
    spelt = re.fullmatch(r"(area|zone|owner|kv) (\d+\.?\d*)", name.lower())
    return spelt and Subsystem(name, line, [Selector(spelt[1], float(spelt[2]), float(spelt[2]))])


def _subsystem(read: dict[str, Any], block: list[Statement]) -> Subsystem:
    found, groups = Subsystem(read["name"].strip(), block[0].line, []), read.get("groups", [])
    for group in groups:
        selectors = list(map(_selector, group.get("selectors", [])))
        if "join" in group:
            found.joins.append(selectors)
        else:
            found.bare.extend(selectors)
        found.unusable.extend(
            block[kept["line"] - 1].not_understood() for kept in group.get("retained", [])
        )
    for statement in (block[kept["line"] - 1] for kept in read.get("retained", [])):
        if skip := statement.matches(r"SKIP BUS (\d+)"):
            found.skipped.append(int(skip[1]))
        else:
            found.unusable.append(statement.not_understood())
    for statement in block:
        if single := statement.matches(r"(?:SKIP )?BUS (\d+)"):
            found.bus_lines[int(single[1])] = statement.line
    if not block[-1].matches(r"(.* )?END"):
        found.unusable.append(Unusable(found.line, f"subsystem {found.name!r} has no END"))
    return found


def _selector(read: dict[str, Any]) -> Selector:
    if read["kind"] == "kv_range":
        return Selector("kv", read["lo"], read["hi"])
    return Selector(read["kind"], read["from"], read["to"])
