"""Settles a file's revision, and joins its records into a network."""

from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.formats.case_text import case_text
from gridhorizon.formats.in_service import switched_on
from gridhorizon.formats.network import BRANCH, BUS, DCLINE, GEN, Network
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.psse.branches import read_lines, read_switches
from gridhorizon.formats.psse.buses import Row, read_buses
from gridhorizon.formats.psse.dc_lines import read_dc_lines
from gridhorizon.formats.psse.fields import Line, LineError, is_whole
from gridhorizon.formats.psse.generators import read_generators
from gridhorizon.formats.psse.layouts import REVISIONS, places
from gridhorizon.formats.psse.remarks import note_unmodelled
from gridhorizon.formats.psse.sections import RawFile, read_sections
from gridhorizon.formats.psse.source import Source
from gridhorizon.formats.psse.transformers import read_transformers
from gridhorizon.schema.table import Table

# A file that states no revision fits at most one: only the later has a section for shunts.
_UNSTATED = (33, 30)
_SAVE_AS = f"save it as revision {REVISIONS[0]} to {REVISIONS[-1]}"


def read_raw(path: Path, import_: Import) -> Network:
    text = case_text(path, import_)
    source = Source(text.content)
    heading = _heading(source)
    errors = []
    # Comments count only for a file that the format's own order cannot explain.
    for by_comments in (False, True):
        for revision in [int(heading.real("REV"))] if heading.written("REV") else _UNSTATED:
            raw = RawFile(revision, heading.real("SBASE", 100), Notes())
            try:
                _heading(source)
                read_sections(source, raw, by_comments)
                network = _network(raw, heading, import_)
            except LineError as error:
                errors += [] if by_comments else [error]
                continue
            if by_comments:
                raw.notes.warn(
                    "Sections are missing or out of order, and were told by their comments"
                )
            text.note(raw.notes)
            return network
    raise max(errors, key=lambda error: error.number)


def _heading(source: Source) -> Line:
    heading = source.heading().laid_out("heading", places("heading", REVISIONS[0]))
    if not heading.fields:
        raise LineError(heading.number, "the file is empty, so its revision is not stated")
    heading.code("IC", range(2), 0)
    if heading.real("SBASE", 100) <= 0:
        raise heading.error("has an SBASE that is not positive")
    if (revision := int(heading.real("REV", REVISIONS[0]))) not in REVISIONS:
        raise LineError(heading.number, f"its PSS/E revision is {revision:.6g}; {_SAVE_AS}")
    return heading


def _network(raw: RawFile, heading: Line, import_: Import) -> Network:
    if not raw.sections["bus"]:
        raise LineError(heading.number, "no buses follow this heading and its two title lines")
    if heading.whole("IC", 0):
        raw.notes.warn("The file holds changes to another case (IC = 1), and is read by itself")
    if not heading.written("REV"):
        _check_unstated(raw)
    buses = read_buses(raw)
    generators = _numbered(GEN, read_generators(raw, buses, import_))
    lines = read_lines(raw, buses)
    switches = read_switches(raw, buses)
    transformers = read_transformers(raw, buses)
    dc_lines = read_dc_lines(raw, buses)
    note_unmodelled(raw)
    return Network(
        base_mva=raw.base_mva,
        buses=BUS.frame([*buses.values(), *transformers.stars]),
        branches=_numbered(
            BRANCH, [*lines, *transformers.two_winding, *transformers.windings, *switches]
        ),
        generators=switched_on(generators, import_, raw.notes),
        dc_lines=_numbered(DCLINE, dc_lines),
        notes=raw.notes,
    )


def _check_unstated(raw: RawFile) -> None:
    # Before revision 28 a branch had two more fields, which puts a real where the status is now.
    for line in raw.lines("branch"):
        if not is_whole(line.written("STAT") or "1"):
            raise line.error(f"has the fields of an old revision; {_SAVE_AS}")
    raw.notes.info(f"The file states no revision, and has the records of revision {raw.revision}")


def _numbered(table: Table, rows: list[Row]) -> pd.DataFrame:
    return table.frame([row | {"id": str(number)} for number, row in enumerate(rows, 1)])
