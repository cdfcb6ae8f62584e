"""The Python interface, for notebooks: load a study, solve a year, read results."""

import tempfile
from collections.abc import Iterator, Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.config.studies import load_studies
from gridhorizon.errors import InputError
from gridhorizon.runner.job import call
from gridhorizon.runner.manifest import read_manifest
from gridhorizon.runner.threads import blas_threads
from gridhorizon.schema.folder import Folder


def load_study(path: str | PathLike[str], name: str | None = None) -> Study:
    """The validated settings of one study or scenario. `name` is needed if there are several."""
    studies = load_studies(Path(path)).studies
    if name is None and len(studies) == 1:
        (name,) = studies
    if name not in studies:
        raise InputError(f"{path}: name one of its studies: {', '.join(studies)}")
    return studies[name]


def solve_year(study: Study, year: int, *, threads: int = 1) -> dict[str, pd.DataFrame]:
    """The tables of `years/<year>/` by name, solved in this process with BLAS held to `threads`."""
    from gridhorizon.demand.job import project_year
    from gridhorizon.ingest.job import ingest
    from gridhorizon.ingest.sources import needs_proposals
    from gridhorizon.propose.job import keep_given, propose
    from gridhorizon.solve.job import solve_year as solve

    if year < study.horizon.base_year:
        raise InputError(f"year {year} is before base_year {study.horizon.base_year}")
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads: must be a whole number of 1 or more, not {threads!r}")
    candidates = propose if needs_proposals(study) else keep_given
    with blas_threads(int(threads)), tempfile.TemporaryDirectory() as scratch:
        folder = Folder(Path(scratch))
        for stage in (ingest, candidates, project_year, solve):
            call(stage, study, folder, year)
        return {path.stem: _read(path) for path in sorted(folder.year(year).iterdir())}


def read_results(folder: str | PathLike[str]) -> "Results":
    """The tables in `<results>/<study>/`. Refuses an unfinished study, or another format."""
    return Results(Path(folder))


class Results(Mapping[str, pd.DataFrame]):
    """Tables by their path without `.parquet`, such as `schedule` or `years/2044/flows`."""

    def __init__(self, root: Path) -> None:
        self.manifest = read_manifest(root)
        self._files = {
            path.relative_to(root).with_suffix("").as_posix(): path.absolute()
            for path in sorted(root.rglob("*.parquet"))
        }

    def __getitem__(self, name: str) -> pd.DataFrame:
        return _read(self._files[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def _read(path: Path) -> pd.DataFrame:
    return pd.read_parquet(path, use_threads=False)
