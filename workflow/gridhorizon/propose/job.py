"""The candidates stage: keeps the circuits that the study gives, or proposes some.

Either way it writes case/candidates.parquet, case/candidate_notes.parquet and
tables/candidates.csv.
"""

import logging

import pandas as pd

from gridhorizon.config.settings import Demand, Economics, Horizon, Proposals
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.cells import FORMULA_START
from gridhorizon.store.case import CANDIDATES, Case
from gridhorizon.store.files import write_parquet, write_text
from gridhorizon.store.folder import Folder

log = logging.getLogger(__name__)


def keep_given(folder: Folder) -> None:
    _write(folder, _given(folder), Findings())


def propose(
    folder: Folder, horizon: Horizon, demand: Demand, economics: Economics, proposals: Proposals
) -> None:
    # `keep_given` is a light job, and must not load the solver.
    from gridhorizon.propose.proposals import proposed_candidates

    findings = Findings()
    # Whether a .mat file has candidates of its own shows only once it is read.
    candidates = _given(folder)
    if candidates.empty:
        case = Case.read(folder.case, leave_out=("candidates",))
        candidates = proposed_candidates(case, horizon, demand, economics, proposals, findings)
    for _, message in findings.notes:
        log.info(message)
    _write(folder, candidates, findings)


def _given(folder: Folder) -> pd.DataFrame:
    return pd.read_parquet(folder.case / "given_candidates.parquet")


def _write(folder: Folder, candidates: pd.DataFrame, findings: Findings) -> None:
    write_parquet(candidates[CANDIDATES.frame().columns], folder.case / "candidates.parquet")
    write_parquet(findings.notes_frame(), folder.case / "candidate_notes.parquet")
    write_text(_editable(candidates), folder.root / "tables" / "candidates.csv")


def _editable(candidates: pd.DataFrame) -> str:
    """CSV that reads back exactly: no number is rounded, and the reader drops the apostrophes."""
    ids = {
        name: candidates[name].astype(object).replace(f"^{FORMULA_START}", "'", regex=True)
        for name in ("candidate", "from_bus", "to_bus")
    }
    text = candidates.assign(**ids).to_csv(index=False, lineterminator="\n")
    # Excel needs the byte-order mark to take a file for UTF-8.
    return text if text.isascii() else "\ufeff" + text
