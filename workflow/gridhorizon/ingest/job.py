"""The ingest stage: a study's files become one validated case."""

import logging
from dataclasses import replace
from pathlib import Path

from gridhorizon.config import limits
from gridhorizon.config.phrases import did_you_mean
from gridhorizon.config.settings import CandidateSource, Demand, Generation, Import, Study, Tables
from gridhorizon.errors import InputError
from gridhorizon.ingest import changes, validation
from gridhorizon.ingest.curves import read as curves
from gridhorizon.ingest.curves.reduction import capacities
from gridhorizon.ingest.findings import Findings, Rows
from gridhorizon.ingest.gather import gather, own_file
from gridhorizon.ingest.powerflow.ac_data import AcData
from gridhorizon.ingest.reading.columns import position_of
from gridhorizon.store.case import (
    BUSES,
    CANDIDATES,
    COST_SEGMENTS,
    FORECAST,
    GENERATORS,
    GIVEN_CANDIDATES,
    LINES,
    LINKS,
    LOAD_CURVE,
    Case,
)
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.schema import Table

log = logging.getLogger(__name__)

# Each table's check, and the table whose ids it refers to.
_CHECKS = {
    LINES: (validation.check_lines, BUSES),
    GENERATORS: (validation.check_generators, BUSES),
    CANDIDATES: (validation.check_candidates, BUSES),
    LINKS: (validation.check_links, BUSES),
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
) -> None:
    read, ac = _read(case, candidates, tables, import_, generation, demand)
    for message in read.notes["message"]:
        log.info(message)
    read.write(folder.case, leave_out=("candidates",))
    write_parquet(read.candidates, GIVEN_CANDIDATES.file(folder.case))
    ac.write(folder.case)


def read_study(study: Study) -> Case:
    """The validated case, with the candidates that the study gives and none proposed."""
    sources = study.case, study.candidates, study.tables, study.import_
    return _read(*sources, study.generation, study.demand)[0]


def _read(
    path: Path,
    candidates: CandidateSource,
    tables: Tables,
    import_: Import,
    generation: Generation,
    demand: Demand,
) -> tuple[Case, AcData]:
    findings = Findings()
    gathered = gather(path, import_, _replaced(candidates, tables, demand, findings), findings)
    rows = gathered.rows
    _validate(rows, generation, findings)
    with findings.collecting():
        curve = _curve(_curve_file(path, demand, findings), rows.get(GENERATORS), findings)
    findings.raise_faults()

    case = Case(**{table.name: table.frame(given.frame) for table, given in rows.items()})
    case = changes.with_generation(case, generation, findings)
    case = changes.with_total_demand(case, demand.total_mw, findings)
    sizes = capacities(case.generators, case.buses["demand_mw"].sum())
    blocks = curves.in_blocks(curve, demand.blocks, sizes)
    if len(blocks) * len(case.buses) > limits.BLOCKS_TIMES_BUSES:
        raise InputError(
            f"{curve.source}: {len(blocks):,} blocks at {len(case.buses):,} buses are past the "
            f"limit of {limits.BLOCKS_TIMES_BUSES:,} in all; lower demand.blocks"
        )
    return replace(case, load_curve=blocks, notes=findings.notes_frame()), gathered.ac


def _replaced(
    candidates: CandidateSource, tables: Tables, demand: Demand, findings: Findings
) -> dict[Table, Path | None]:
    named = {BUSES: tables.buses, LINES: tables.lines, GENERATORS: tables.generators}
    replaced: dict[Table, Path | None] = {FORECAST: demand.forecast}
    for table, path in named.items():
        if path:
            replaced[table] = path
            findings.info(f"The {table.name} are those of {path.name}, not the case's.")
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
    if GENERATORS in rows:
        changes.check_renewable(rows[GENERATORS].frame, generation, findings)


def _curve_file(case: Path, demand: Demand, findings: Findings) -> Path:
    if demand.load_curve:
        return demand.load_curve
    if own := own_file(case, LOAD_CURVE.name):
        findings.info(f"The study names no load curve, so the case's own is used, from {own.name}.")
        return own
    findings.info("The study names no load curve, so the default of 20 blocks is assumed.")
    return curves.DEFAULT_CURVE


def _curve(path: Path, generators: Rows | None, findings: Findings) -> Rows:
    """The curve with the profiles that generators name, which must all be in it."""
    sheet = curves.open_curve(path)
    if generators is None:
        return curves.read_curve(sheet, [], findings)
    offered, named = curves.profile_names(sheet), generators.frame["profile"]
    # Names that differ only in case or spacing are one profile.
    by_position: dict[int, str] = {}
    spelt = {
        profile: by_position.setdefault(at[0], profile)
        for profile in named.dropna().unique()
        if (at := position_of(curves.availability(profile), offered))
    }
    generators.refuse(
        named.notna() & ~named.isin(spelt),
        lambda row: (
            f"unknown profile {row['profile']!r}: {sheet.source.name} has no such column"
            + did_you_mean(row["profile"], offered)
        ),
    )
    generators.frame["profile"] = named.map(spelt).astype("string")
    return curves.read_curve(sheet, list(by_position.values()), findings)
