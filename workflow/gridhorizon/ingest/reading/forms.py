"""Tells our newer tables from those of another kind that an older study keeps under their names."""

import re
from functools import partial
from pathlib import Path

from gridhorizon.config.settings import Study
from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError
from gridhorizon.ingest.reading.columns import header_score, position_of
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.schema.case import CONTINGENCIES, INTERFACES, STORAGE
from gridhorizon.schema.table import Table

# Ours has a column of each group.
_MARKS: dict[Table, list[tuple[str, ...]]] = {
    STORAGE: [("max_mw", "energy_mwh")],
    CONTINGENCIES: [("contingency",), ("element",), ("id",)],
    INTERFACES: [("interface",), ("element",), ("id",)],
}


def has_our_form(table: Table, study: Study, opener: Opener, path: Path) -> bool:
    """Whether a file of this table's name holds it. One of another kind is warned of."""
    name = table.name
    if table not in _MARKS or getattr(study.columns, name) or getattr(study.amend, name):
        return True
    header = _header(path, table, opener)
    given = {column.name for column in table.columns if position_of(column, header)}
    lacking = [
        f"neither {' nor '.join(group)}" if group[1:] else f"no column {group[0]}"
        for group in _MARKS[table]
        if given.isdisjoint(group)
    ]
    if lacking:
        opener.findings.warn(
            f"{path.name}: the table {name} has {' and '.join(lacking)}, so what it lists is "
            f"left out of every figure. Name your own headers in columns.{name}."
        )
    return not lacking


def _header(path: Path, table: Table, opener: Opener) -> list[str]:
    try:
        return opener.open(path, table, partial(header_score, table)).header
    except InputError:
        if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            raise
        # It may be free text. If its words are ours, the fault is reported when it is read.
        return re.findall(r"\w+", read_text(path).content[:1000])
