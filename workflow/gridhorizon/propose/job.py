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
    Study,
)
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.schema.case import CANDIDATE_NOTES, CANDIDATES, GIVEN_CANDIDATES, Case
from gridhorizon.schema.corridors import lacks_for
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.spreadsheet import write_csv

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
    family: dict[str, Study],
) -> None:
    # `keep_given` is a light job, and must not load the solver.
    from gridhorizon.propose.proposals import proposed_candidates
    from gridhorizon.solve.study import StudyYears

    findings = Findings()
    # Whether a .mat file has candidates of its own shows only once it is read.
    candidates = _given(folder)
    if candidates.empty:
        case = _case(folder)
        study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
        others = [
            StudyYears.of(_case(folder.sibling(name)), future)
            for name, future in [*family.items()][1:]
        ]
        candidates = proposed_candidates(
            study, horizon, proposals, findings, import_.encoding, others
        )
    for _, message in findings.notes:
        log.info(message)
    _write(folder, candidates, findings)


def inherit(folder: Folder, family: dict[str, Study]) -> None:
    """A scenario that shares its study's plan takes the proposals that were made for them all."""
    (name, base), findings, candidates = next(iter(family.items())), Findings(), _given(folder)
    if candidates.empty:
        candidates, case = CANDIDATES.read(folder.sibling(name).case), _case(folder)
        causes = [f"it lacks {lacking}" for lacking in lacks_for(candidates, case)]
        causes += ["it changes `proposals`"] * (
            family[folder.root.name].proposals != base.proposals
        )
        if causes:
            raise InputError(
                *(
                    f"{folder.root.name} cannot share the proposals of {name}: {cause}"
                    for cause in causes
                )
            )
        findings.notes += CANDIDATE_NOTES.read(folder.sibling(name).case).itertuples(
            index=False, name=None
        )
    _write(folder, candidates, findings)


def _case(folder: Folder) -> Case:
    return Case.read(folder.case, leave_out=("candidates",))


def _given(folder: Folder) -> pd.DataFrame:
    return GIVEN_CANDIDATES.read(folder.case)


def _write(folder: Folder, candidates: pd.DataFrame, findings: Findings) -> None:
    write_parquet(candidates[CANDIDATES.frame().columns], CANDIDATES.file(folder.case))
    write_parquet(findings.notes_frame(), CANDIDATE_NOTES.file(folder.case))
    # Fed back unedited, it must give the same plan.
    write_csv(candidates, folder.csv(CANDIDATES.name), rounded=False)
