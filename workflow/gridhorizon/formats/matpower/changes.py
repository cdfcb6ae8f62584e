"""Reads a MATPOWER change table, as far as its changes take equipment out."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.case_text import case_text
from gridhorizon.formats.matpower.mfile.constants import INDEX_FUNCTIONS
from gridhorizon.formats.matpower.read import m_workspace, mat_workspace

_CODES = {name: code for names in INDEX_FUNCTIONS.values() for name, code in names.items()}
_WIDTH = 7
# The table, column, kind of change and value that take an element out.
_OUTAGES = {
    (_CODES[table], _CODES[column], _CODES[change], value): kind
    for kind, table, column, change, value in (
        ("branch", "CT_TBRCH", "BR_STATUS", "CT_REP", 0),
        ("branch", "CT_TBRCH", "BR_STATUS", "CT_REL", 0),
        ("gen", "CT_TGEN", "GEN_STATUS", "CT_REP", 0),
        ("gen", "CT_TGEN", "GEN_STATUS", "CT_REL", 0),
        ("bus", "CT_TBUS", "BUS_TYPE", "CT_REP", _CODES["NONE"]),
    )
}


class Change(NamedTuple):
    label: str
    line: int
    """Its line, or its row in the table if that was computed or saved."""
    table: str | None
    """`branch`, `gen` or `bus`; None if it does anything but take one out."""
    row: float
    """Of that table, from 1."""


def read_changes(path: Path, import_: Import) -> tuple[list[Change], str]:
    """The changes, and whether they are counted by `line` or by `row`."""
    is_saved = path.suffix.lower() == ".mat"
    workspace = mat_workspace(path) if is_saved else m_workspace(case_text(path, import_).content)
    tables = {
        name: value
        for name, value in workspace.variables.items()
        if name in (workspace.outputs[:1] or [name]) and isinstance(value, np.ndarray)
        if value.dtype != object and (value.shape[1] == _WIDTH or not value.size)
    }
    if "chgtab" not in tables and len(tables) != 1:
        raise InputError(f"not a MATPOWER change table: it gives no `chgtab` of {_WIDTH} columns")
    name = "chgtab" if "chgtab" in tables else next(iter(tables))
    rows, lines = tables[name].tolist(), workspace.row_lines.get(name, [])
    is_written = len(lines) == len(rows)
    changes = [
        Change(f"{label:.15g}", line, _OUTAGES.get((table, *change)), row)
        for line, (label, _, table, row, *change) in zip(
            lines if is_written else range(1, len(rows) + 1), rows, strict=True
        )
    ]
    return changes, "line" if is_written else "row"
