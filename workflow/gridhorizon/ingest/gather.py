"""Gathers a case's tables from its folder, workbook or power-flow file, and from the study."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted, nearest
from gridhorizon.config.settings import Study
from gridhorizon.config.values import listed
from gridhorizon.errors import InputError
from gridhorizon.formats.network import Network
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.suffixes import SUFFIXES, is_powerflow
from gridhorizon.ingest.amend import amended, awaiting, read_amendment, refitted_segments
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.ingest.conversion.phase_shifts import inherit_shifts
from gridhorizon.ingest.conversion.read import read_powerflow
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.ingest.reading.cells import plain_id
from gridhorizon.ingest.reading.forms import has_our_form
from gridhorizon.ingest.reading.labels import TECHNOLOGIES
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.sources import (
    CASE_TABLES,
    WORKBOOK_SUFFIXES,
    own_files,
    parts_of,
    spelling,
)
from gridhorizon.ingest.tables import number_unnamed, open_rows
from gridhorizon.schema.case import (
    BUSES,
    CANDIDATES,
    CHRONOLOGY,
    CONTINGENCIES,
    COST_SEGMENTS,
    FORECAST,
    GENERATORS,
    INTERFACES,
    LIMITS,
    LINES,
    LINKS,
    LOAD_CURVE,
    STORAGE,
)
from gridhorizon.schema.table import Table

_REQUIRED = (BUSES, LINES, GENERATORS)
_OPTIONAL = (CANDIDATES, LINKS, STORAGE, COST_SEGMENTS, FORECAST)
# Their rows name the others', so `events/` reads them once those are known.
_OF_MEMBERS = (CONTINGENCIES, INTERFACES)
# A candidate with no shift of its own takes that of the windings between its ends.
_SHIFT_LEFT_OPEN = replace(
    CANDIDATES,
    columns=tuple(
        replace(column, default=None) if column.name == "shift_deg" else column
        for column in CANDIDATES.columns
    ),
)
_NO_LIMIT = ("rating_mw", "emergency_rating_mw", "angle_min_deg", "angle_max_deg")
# Tables of equipment, which a user would expect to count.
_NOT_MODELLED = re.compile(
    r"storage(s|units)|stores|batter(y|ies)|transformers|trafos?|loads|dc(lines|branch(es)?)"
    r"|phaseshifters|reserves|limits"
)


@dataclass
class Gathered:
    """A case as read, before validation. A table that is absent or unreadable has no `rows`."""

    rows: dict[Table, Rows] = field(default_factory=dict)
    ac: AcData = field(default_factory=AcData.empty)
    curve: pd.DataFrame = field(default_factory=LOAD_CURVE.frame)
    """The series that a power-flow case brings."""
    limits: pd.DataFrame = field(default_factory=LIMITS.frame)
    chronology: pd.DataFrame = field(default_factory=CHRONOLOGY.frame)
    notes: Notes = field(default_factory=Notes)
    """What was assumed in reading a power-flow case."""
    network: Network | None = None
    """A power-flow case as its file has it."""
    files: dict[Table, Path | None] = field(default_factory=dict)
    """Where each table is, unless a power-flow case brings it."""


def gather(study: Study, replaced: dict[Table, Path | None], opener: Opener) -> Gathered:
    """The study's tables. `replaced` gives a table another file or, with None, leaves it out."""
    gathered, findings = Gathered(), opener.findings
    files = dict(replaced)
    is_open, earlier = False, len(findings.notes)
    with findings.collecting():
        if is_powerflow(study.case):
            gathered = _from_powerflow(study, replaced, findings)
        else:
            files = _own_tables(study, replaced, opener) | files
        is_open = True
    rows, gathered.files = gathered.rows, files
    # Cost segments come first, since amending a generator refits them.
    for table in dict.fromkeys((COST_SEGMENTS, *_REQUIRED, *_OPTIONAL)):
        with findings.collecting():
            _read_table(rows, table, files.get(table), study, opener)
        if is_open:
            opener.check_headers(table)
    notes = _still_true(gathered, study, replaced)
    findings.notes[earlier:earlier] = notes.itertuples(index=False, name=None)
    _match_bus_ids(rows)
    if CANDIDATES in rows and LINES in rows:
        inherit_shifts(rows[CANDIDATES], rows[LINES].frame)
    return gathered


def _read_table(
    rows: dict[Table, Rows], table: Table, path: Path | None, study: Study, opener: Opener
) -> None:
    """Enters the table in `rows`: from `path` if there is one, and with its amendments."""
    form, key = _SHIFT_LEFT_OPEN if table == CANDIDATES else table, table.columns[0]
    paths = listed(getattr(study.amend, table.name, None))
    if paths and table == CANDIDATES and study.candidates == "none":
        opener.findings.warn("amend.candidates is not used, since candidates is none.")
        return
    amendments = [read_amendment(amendment, form, opener) for amendment in paths]
    if path:
        rows[table] = open_rows(path, awaiting(form, amendments), opener)
        if not key.required:
            number_unnamed(rows[table], key.name)
    if amendments and table in _OPTIONAL and table not in rows and BUSES in rows:
        rows[table] = _started(table, amendments[0])
    if amendments and table in rows:
        given, rows[table] = rows[table], amended(rows[table], amendments, form)
        if table == GENERATORS and COST_SEGMENTS in rows:
            rows[COST_SEGMENTS] = refitted_segments(rows[COST_SEGMENTS], given, rows[table])
    if table in rows and (path or amendments):
        _tidy(rows[table], table)


def own_file(
    case: Path, table_name: str, is_ours: Callable[[Path], bool] | None = None
) -> Path | None:
    """The file in which a folder or workbook holds this table."""
    files = [] if is_powerflow(case) else list(filter(is_ours, own_files(case, table_name)))
    if len(files) > 1:
        names = " and ".join(path.name for path in files)
        raise InputError(f"{case}: holds {table_name} twice, in {names}; keep one")
    return files[0] if files else None


def _from_powerflow(
    study: Study, replaced: dict[Table, Path | None], findings: Findings
) -> Gathered:
    case = study.case
    read = read_powerflow(case, study.import_, has_study_curve=bool(study.demand.load_curve))
    rows = {}
    for table in (*_REQUIRED, *_OPTIONAL):
        frame, key = getattr(read.case, table.name), table.columns[0].name
        if table not in replaced and (len(frame) or table in _REQUIRED):
            rows[table] = Rows(frame.set_axis(list(frame[key])), Source(case), findings, key)
    brought = read.case
    return Gathered(
        rows,
        read.ac,
        brought.load_curve,
        brought.limits,
        brought.chronology,
        read.notes,
        read.as_read,
    )


def _still_true(gathered: Gathered, study: Study, replaced: Iterable[Table]) -> pd.DataFrame:
    """The notes on a power-flow case, less what the study has replaced or amended."""
    notes = gathered.notes
    for table in replaced:
        notes.drop_table(table.name)
    for table, rows in gathered.rows.items():
        for column, ids in rows.amended.items():
            notes.drop_ids(f"{table.name}.{column}", ids)
    notes.drop_ids("generators.kind", study.generation.renewable)
    return notes.frame()


def _own_tables(
    study: Study, replaced: dict[Table, Path | None], opener: Opener
) -> dict[Table, Path | None]:
    case, findings = study.case, opener.findings
    if not case.is_dir() and case.suffix.lower() not in WORKBOOK_SUFFIXES:
        kinds = ", ".join((*WORKBOOK_SUFFIXES, *SUFFIXES))
        raise InputError(f"{case}: a case is a folder of tables, or a file ending in {kinds}")
    names = [name for name, _ in parts_of(case)]
    if not names and not case.is_dir():
        raise InputError(f"{case}: is not a whole Excel workbook; save it as .xlsx")
    others = [name for name in names if spelling(name) not in map(spelling, CASE_TABLES)]
    kept = [table for table in (*_REQUIRED, *_OPTIONAL, *_OF_MEMBERS) if table not in replaced]
    files = {
        table: own_file(case, table.name, partial(has_our_form, table, study, opener))
        for table in kept
        if table.name in CASE_TABLES
    }
    for table in (table for table, path in files.items() if path is None):
        like = nearest(table.name, others, 0.6 if table in _REQUIRED else 0.85)
        if table in _REQUIRED:
            part = f"{table.name}.csv" if case.is_dir() else f"sheet named {table.name}"
            advice = f"; rename {like!r} if that is it" if like else ""
            findings.faults.append(f"{case}: has no {part}{advice}")
        elif like:
            findings.warn(f"{case.name}: {like} is not read; if it holds {table.name}, rename it.")
    for name in [name for name in others if _NOT_MODELLED.fullmatch(spelling(name))]:
        others.remove(name)
        findings.warn(
            f"{case.name or case.resolve().name}: the table {name} is not modelled, so what it "
            "lists is left out of every figure."
            + (
                " Stores are read from one named storage."
                if name[:2].lower() in ("st", "ba")
                else ""
            )
        )
    if others:
        kind = "file" if case.is_dir() else "sheet"
        findings.info(f"{counted(len(others), f'other {kind}', others)} not part of the case.")
    return files


def _started(table: Table, amendment: Rows) -> Rows:
    """An empty table, for an amendment to add to."""
    if table == CANDIDATES:
        raise InputError(
            f"{amendment.source}: amends candidates, but the study gives none, and those that are "
            "proposed cannot be amended; name the table as `candidates`"
        )
    return Rows(table.frame(), amendment.source, amendment.findings)


def _match_bus_ids(rows: dict[Table, Rows]) -> None:
    """Respells buses as the case has them: a file's `1.0` reads as `1` in a table's cell."""
    if BUSES not in rows:
        return
    ids = set(rows[BUSES].frame["bus"].dropna())
    as_named = {read: name for name in ids if (read := plain_id(name)) not in ids}
    for given in rows.values():
        for column in given.frame.columns.intersection(["bus", "from_bus", "to_bus"]):
            given.frame[column] = given.frame[column].replace(as_named)


def _tidy(rows: Rows, table: Table) -> None:
    """Write "no limit" and the kinds in one way."""
    frame, key = rows.frame, table.columns[0]
    if table == CANDIDATES:
        spelt = frame["technology"].str.lower().map(TECHNOLOGIES).astype("string")
        frame["technology"] = spelt.fillna(frame["technology"])
        # Not a tie, as a zero would be taken for.
        frame["reactance_pu"] = frame["reactance_pu"].mask(frame["technology"] == "dc")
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
    if table in (GENERATORS, STORAGE):
        frame["cycle"] = frame["cycle"].str.lower()
    if table == BUSES:
        frame["voltage_kv"] = frame["voltage_kv"].replace(0, np.nan)
