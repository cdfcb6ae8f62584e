"""The candidates stage: keeps the circuits that the study gives, or proposes some.

Either way it writes case/candidates.parquet, case/candidate_notes.parquet and
tables/candidates.csv.
"""

import logging

import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Generation,
    Horizon,
    Import,
    Policy,
    Proposals,
    Security,
)
from gridhorizon.ingest.findings import Findings
from gridhorizon.store.case import CANDIDATE_NOTES, CANDIDATES, GIVEN_CANDIDATES, Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.spreadsheet import write_csv

log = logging.getLogger(__name__)


def keep_given(folder: Folder) -> None:
    _write(folder, _given(folder), Findings())


def propose(
    folder: Folder,
    horizon: Horizon,
    demand: Demand,
    economics: Economics,
    proposals: Proposals,
    generation: Generation,
    import_: Import,
    security: Security,
    policy: Policy,
) -> None:
    # `keep_given` is a light job, and must not load the solver.
    from gridhorizon.propose.proposals import proposed_candidates
    from gridhorizon.solve.study import StudyYears

    findings = Findings()
    # Whether a .mat file has candidates of its own shows only once it is read.
    candidates = _given(folder)
    if candidates.empty:
        case = Case.read(folder.case, leave_out=("candidates",))
        study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
        candidates = proposed_candidates(study, horizon, proposals, findings, import_.encoding)
    for _, message in findings.notes:
        log.info(message)
    _write(folder, candidates, findings)


def _given(folder: Folder) -> pd.DataFrame:
    return GIVEN_CANDIDATES.read(folder.case)


def _write(folder: Folder, candidates: pd.DataFrame, findings: Findings) -> None:
    write_parquet(candidates[CANDIDATES.frame().columns], CANDIDATES.file(folder.case))
    write_parquet(findings.notes_frame(), CANDIDATE_NOTES.file(folder.case))
    # Fed back unedited, it must give the same plan.
    write_csv(candidates, folder.csv(CANDIDATES.name), rounded=False)
