"""The ingest stage: a study's files become one validated case."""

import logging
from dataclasses import replace
from pathlib import Path

from gridhorizon.config.settings import (
    Amend,
    CandidateSource,
    Columns,
    Demand,
    Generation,
    Import,
    Proposals,
    Security,
    Study,
    Tables,
)
from gridhorizon.config.values import listed
from gridhorizon.ingest import changes, validation
from gridhorizon.ingest.choices import check_choices
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.ingest.conversion.phase_shifts import without_full_turns
from gridhorizon.ingest.curves import read as curves
from gridhorizon.ingest.curves.chronology import note_storage
from gridhorizon.ingest.curves.profiles import check_brought
from gridhorizon.ingest.events.read import read_events
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.ingest.gather import Gathered, gather, own_file
from gridhorizon.ingest.reading.opener import Opener
from gridhorizon.ingest.supply import note_unreachable
from gridhorizon.schema.case import (
    BUSES,
    CANDIDATES,
    CONTINGENCIES,
    COST_SEGMENTS,
    FORECAST,
    GENERATORS,
    GIVEN_CANDIDATES,
    INTERFACES,
    LINES,
    LINKS,
    LOAD_CURVE,
    STORAGE,
    Case,
)
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table

log = logging.getLogger(__name__)

_NO_AMENDMENTS, _OUR_COLUMNS = Amend(), Columns()
# Each table's check, and the table whose ids it refers to.
_CHECKS = {
    LINES: (validation.check_lines, BUSES),
    GENERATORS: (validation.check_generators, BUSES),
    CANDIDATES: (validation.check_candidates, BUSES),
    LINKS: (validation.check_links, BUSES),
    STORAGE: (validation.check_storage, BUSES),
    COST_SEGMENTS: (validation.check_cost_segments, GENERATORS),
    FORECAST: (validation.check_forecast, BUSES),
}


def ingest(
    folder: Folder,
    case: Path,
    candidates: CandidateSource,
    tables: Tables,
    import_: Import,
    generation: Generation,
    demand: Demand,
    amend: Amend = _NO_AMENDMENTS,
    columns: Columns = _OUR_COLUMNS,
    min_voltage_kv: float | None = None,
    events: Path | tuple[Path, ...] | None = None,
) -> None:
    # The signature names the settings that rerun this stage; no other may be read from `study`.
    study = Study.model_construct(
        case=case,
        candidates=candidates,
        tables=tables,
        import_=import_,
        generation=generation,
        demand=demand,
        amend=amend,
        columns=columns,
        proposals=Proposals(min_voltage_kv=min_voltage_kv),
        security=Security(events=events),
    )
    read, ac = _read(study)
    for message in read.notes["message"]:
        log.info(message)
    read.write(folder.case, leave_out=("candidates",))
    write_parquet(read.candidates, GIVEN_CANDIDATES.file(folder.case))
    ac.write(folder.case)


def read_study(study: Study) -> Case:
    """The validated case, with the candidates that the study gives and none proposed."""
    return _read(study)[0]


def _read(study: Study) -> tuple[Case, AcData]:
    findings, demand = Findings(), study.demand
    opener = Opener(findings, study.import_, study.columns)
    gathered = gather(study, _replaced(study.candidates, study.tables, demand, findings), opener)
    _validate(gathered.rows, study.generation, findings)
    events = read_events(study, gathered, opener)
    with findings.collecting():
        curve = _curve(study, gathered, opener)
    opener.check_files()
    findings.raise_faults()
    assert curve is not None

    frames = {table.name: table.frame(given.frame) for table, given in gathered.rows.items()}
    case = Case(**frames | events, load_curve=curve.frame, limits=gathered.limits)
    case = changes.with_generation(case, study.generation, findings)
    case = changes.with_total_demand(case, demand.total_mw, findings)
    case = changes.with_planned_voltages(case, study.proposals.min_voltage_kv, findings)
    case = without_full_turns(case, findings)
    case = curves.with_curve(case, curve, demand, findings)
    note_storage(case, findings)
    if len(case.candidates) or study.candidates == "none":  # else proposals may yet reach a bus
        note_unreachable(case, findings)
    return replace(case, notes=findings.notes_frame()), gathered.ac


def _replaced(
    candidates: CandidateSource, tables: Tables, demand: Demand, findings: Findings
) -> dict[Table, Path | None]:
    named = {BUSES: tables.buses, LINES: tables.lines, GENERATORS: tables.generators}
    named[STORAGE] = tables.storage
    named |= {CONTINGENCIES: tables.contingencies, INTERFACES: tables.interfaces}
    replaced: dict[Table, Path | None] = {FORECAST: demand.forecast}
    for table, path in named.items():
        if path:
            replaced[table] = path
            noun = "stores" if table == STORAGE else table.name
            findings.info(f"The {noun} are those of {path.name}, not the case's.")
    if tables.generators:
        replaced[COST_SEGMENTS] = None
    if candidates:
        replaced[CANDIDATES] = candidates if isinstance(candidates, Path) else None
    return replaced


def _validate(rows: dict[Table, Rows], generation: Generation, findings: Findings) -> None:
    if BUSES in rows:
        validation.check_buses(rows[BUSES])
    for table, (check, owner) in _CHECKS.items():
        if table in rows:
            check(rows[table], rows.get(owner))
    if CANDIDATES in rows and LINES in rows:
        check_choices(rows[CANDIDATES], rows[LINES])
    if GENERATORS in rows:
        changes.check_renewable(rows[GENERATORS].frame, generation, findings)


def _curve(study: Study, gathered: Gathered, opener: Opener) -> curves.Curve | None:
    paths, findings = listed(study.demand.load_curve), opener.findings
    if not paths and len(gathered.curve):
        check_brought(gathered.rows, gathered.curve, study.case.name)
        return curves.Curve(gathered.curve, Source(study.case), True, gathered.chronology)
    if not paths and (path := own_file(study.case, LOAD_CURVE.name)):
        findings.info(
            f"The study names no load curve, so the case's own is used, from {path.name}."
        )
        paths = (path,)
    if not paths:
        findings.info("The study names no load curve, so the default of 20 blocks is assumed.")
        paths, opener = (curves.DEFAULT_CURVE,), Opener(findings)
    return curves.read_curve(paths, gathered.rows, opener)
