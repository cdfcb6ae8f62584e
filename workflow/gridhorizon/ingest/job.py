"""The ingest stage: a study's files become one validated case."""

from pathlib import Path
from typing import Literal

import pandas as pd

from gridhorizon.config.settings import Demand, Generation, Import, Tables
from gridhorizon.ingest.tables import read_table
from gridhorizon.store.case import BUSES, CANDIDATES, GENERATORS, LINES, LOAD_CURVE, Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.schema import Table

CandidateSource = Literal["none", "auto"] | Path | None
DEFAULT_CURVE = Path(__file__).with_name("default_load_curve.csv")

# What `ingest` writes in case/, each as `<name>.parquet`.
OUTPUTS = (
    *("buses", "lines", "generators", "cost_segments", "links", "load_curve", "forecast", "notes"),
    *("given_candidates", "ac_buses", "ac_branches", "ac_generators"),
)


def ingest(
    folder: Folder,
    case: Path,
    candidates: CandidateSource,
    tables: Tables,
    import_: Import,
    generation: Generation,
    demand: Demand,
) -> None:
    read = read_case(case, candidates, tables, import_, generation, demand)
    read.write(folder.case, leave_out=("candidates",))
    write_parquet(read.candidates, folder.case / "given_candidates.parquet")
    for name in OUTPUTS[-3:]:
        write_parquet(pd.DataFrame(), folder.case / f"{name}.parquet")


def read_case(
    case: Path,
    candidates: CandidateSource,
    tables: Tables,
    import_: Import,
    generation: Generation,
    demand: Demand,
) -> Case:
    own_curve = case / "load_curve.csv"
    curve = demand.load_curve or (own_curve if own_curve.exists() else DEFAULT_CURVE)
    given = candidates or case / "candidates.csv"
    return Case(
        buses=_read(tables.buses or case / "buses.csv", BUSES),
        lines=_read(tables.lines or case / "lines.csv", LINES),
        generators=_read(tables.generators or case / "generators.csv", GENERATORS),
        candidates=_read(given, CANDIDATES)
        if isinstance(given, Path) and given.exists()
        else CANDIDATES.frame(),
        load_curve=_read(curve, LOAD_CURVE),
    )


def _read(path: Path, table: Table) -> pd.DataFrame:
    frame = read_table(path, table).reset_index(drop=True)
    key = table.columns[0].name
    frame[key] = frame[key].fillna(pd.Series(frame.index + 1).astype("string"))
    return frame
