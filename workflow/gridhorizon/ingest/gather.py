"""Gathers a case's tables from its folder, workbook or power-flow file, and from the study."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gridhorizon.config.phrases import counted, nearest
from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.ingest.powerflow.ac_data import AcData
from gridhorizon.ingest.powerflow.read import read_powerflow
from gridhorizon.ingest.powerflow.suffixes import SUFFIXES, is_powerflow
from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.sources import (
    CASE_TABLES,
    WORKBOOK_SUFFIXES,
    own_files,
    parts_of,
    spelling,
)
from gridhorizon.ingest.tables import load_rows, number_unnamed
from gridhorizon.store.case import (
    BUSES,
    CANDIDATES,
    COST_SEGMENTS,
    FORECAST,
    GENERATORS,
    LINES,
    LINKS,
)
from gridhorizon.store.schema import Table

_REQUIRED = (BUSES, LINES, GENERATORS)
_OPTIONAL = (CANDIDATES, LINKS, COST_SEGMENTS, FORECAST)
_NO_LIMIT = ("rating_mw", "emergency_rating_mw", "angle_min_deg", "angle_max_deg")


@dataclass
class Gathered:
    """A table that is absent, or could not be read, has no entry."""

    rows: dict[Table, Rows] = field(default_factory=dict)
    ac: AcData = field(default_factory=AcData.empty)


def gather(
    case: Path, import_: Import, replaced: dict[Table, Path | None], findings: Findings
) -> Gathered:
    """`replaced` gives a table another file or, with None, leaves it out."""
    gathered = Gathered()
    files = dict(replaced)
    with findings.collecting():
        if is_powerflow(case):
            gathered = _from_powerflow(case, import_, replaced, findings)
        else:
            files = _own_tables(case, replaced, findings) | files
    for table in (*_REQUIRED, *_OPTIONAL):
        if path := files.get(table):
            with findings.collecting():
                gathered.rows[table] = _tidied(load_rows(path, table, findings), table)
    _match_bus_ids(gathered.rows)
    return gathered


def own_file(case: Path, table_name: str) -> Path | None:
    """The file in which a folder or workbook holds this table."""
    files = [] if is_powerflow(case) else own_files(case, table_name)
    if len(files) > 1:
        names = " and ".join(path.name for path in files)
        raise InputError(f"{case}: holds {table_name} twice, in {names}; keep one")
    return files[0] if files else None


def _from_powerflow(
    case: Path, import_: Import, replaced: dict[Table, Path | None], findings: Findings
) -> Gathered:
    read = read_powerflow(case, import_)
    findings.notes += read.case.notes.itertuples(index=False, name=None)
    rows = {}
    for table in (*_REQUIRED, *_OPTIONAL):
        frame, key = getattr(read.case, table.name), table.columns[0].name
        if table not in replaced and (len(frame) or table in _REQUIRED):
            rows[table] = Rows(frame.set_axis(list(frame[key])), Source(case), findings, key)
    return Gathered(rows, read.ac)


def _own_tables(
    case: Path, replaced: dict[Table, Path | None], findings: Findings
) -> dict[Table, Path | None]:
    if not case.is_dir() and case.suffix.lower() not in WORKBOOK_SUFFIXES:
        kinds = ", ".join((*WORKBOOK_SUFFIXES, *SUFFIXES))
        raise InputError(f"{case}: a case is a folder of tables, or a file ending in {kinds}")
    names = [name for name, _ in parts_of(case)]
    if not names and not case.is_dir():
        raise InputError(f"{case}: is not a whole Excel workbook; save it as .xlsx")
    others = [name for name in names if spelling(name) not in map(spelling, CASE_TABLES)]
    kept = [table for table in (*_REQUIRED, *_OPTIONAL) if table not in replaced]
    files = {table: own_file(case, table.name) for table in kept if table.name in CASE_TABLES}
    for table in (table for table, path in files.items() if path is None):
        like = nearest(table.name, others, 0.6 if table in _REQUIRED else 0.85)
        if table in _REQUIRED:
            part = f"{table.name}.csv" if case.is_dir() else f"sheet named {table.name}"
            advice = f"; rename {like!r} if that is it" if like else ""
            findings.faults.append(f"{case}: has no {part}{advice}")
        elif like:
            findings.warn(f"{case.name}: {like} is not read; if it holds {table.name}, rename it.")
    if others:
        kind = "file" if case.is_dir() else "sheet"
        findings.info(f"{counted(len(others), f'other {kind}', others)} not part of the case.")
    return files


def _match_bus_ids(rows: dict[Table, Rows]) -> None:
    """A power-flow file may name a bus `1.0`, which a table's cell reads as `1`."""
    if BUSES not in rows:
        return
    ids = set(rows[BUSES].frame["bus"].dropna())
    own = {read: name for name in ids if (read := plain_id(name)) not in ids}
    for given in rows.values():
        for column in given.frame.columns.intersection(["bus", "from_bus", "to_bus"]):
            given.frame[column] = given.frame[column].replace(own)


def _tidied(rows: Rows, table: Table) -> Rows:
    """Number the rows that have no id, and write "no limit" and the kinds in one way."""
    frame, key = rows.frame, table.columns[0]
    if not key.required:
        number_unnamed(rows, key.name)
    if table in (LINES, CANDIDATES):
        rows.refuse(
            (frame["emergency_rating_mw"] == np.inf) & np.isfinite(frame["rating_mw"]),
            "emergency_rating_mw should be finite, or empty for the normal rating",
        )
        if len(unusual := frame[key.name][frame["reactance_pu"] <= 0]):
            rows.findings.warn(
                f"{rows.source.name}: {counted(len(unusual), key.name, unusual)} with a reactance "
                "of zero or less, modelled as given."
            )
        lower = frame["emergency_rating_mw"] < frame["rating_mw"].fillna(np.inf)
        if len(low := frame[key.name][lower]):
            rows.findings.warn(
                f"{rows.source.name}: {counted(len(low), key.name, low)} with an emergency rating "
                "below the normal one; the normal one is used after an outage."
            )
        for column in _NO_LIMIT:
            frame[column] = frame[column].replace(-np.inf if "min" in column else np.inf, np.nan)
    if table == GENERATORS:
        kinds = frame["kind"].map(spelling).astype("string")
        frame["kind"] = kinds.where(kinds.isin(["fossil", "renewable"]), frame["kind"])
    if table == BUSES:
        frame["voltage_kv"] = frame["voltage_kv"].replace(0, np.nan)
    return rows
