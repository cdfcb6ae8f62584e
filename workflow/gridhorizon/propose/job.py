"""The candidates stage: keeps the circuits that the study gives, or proposes some.

Either way it writes case/candidates.parquet, case/candidate_notes.parquet and
tables/candidates.csv.
"""

import pandas as pd

from gridhorizon.store.case import NOTES
from gridhorizon.store.files import write_parquet, write_text
from gridhorizon.store.folder import Folder


def keep_given(folder: Folder) -> None:
    _write(folder, pd.read_parquet(folder.case / "given_candidates.parquet"), NOTES.frame())


def _write(folder: Folder, candidates: pd.DataFrame, notes: pd.DataFrame) -> None:
    write_parquet(candidates, folder.case / "candidates.parquet")
    write_parquet(notes, folder.case / "candidate_notes.parquet")
    write_text(candidates.to_csv(index=False), folder.root / "tables" / "candidates.csv")
