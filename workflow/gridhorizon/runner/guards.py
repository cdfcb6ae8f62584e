"""Keeps results true where Snakemake's own records fall short."""

import fcntl
import os
import sys
import time
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from gridhorizon.errors import InputError
from gridhorizon.runner.engine import Wildcards
from gridhorizon.runner.jobs import Jobs
from gridhorizon.runner.manifest import vouches
from gridhorizon.runner.sources import source_files
from gridhorizon.schema.case import CANDIDATES
from gridhorizon.schema.folder import INDEX


def redo_unrecorded(jobs: Jobs) -> Callable[[Wildcards], list[Path]]:
    """An input function that reruns the files of a study, or the index, that nothing vouches for.

    Snakemake notices a changed setting only in files that it has a record of. It has none of
    those written from another working folder, or just before a kill or a full disk, and would
    take them as current.
    """

    @cache
    def check(name: str | None) -> list[Path]:
        if not jobs.engine.is_main_process():
            return []
        if name is None:
            # No manifest covers the index.
            return _redo(jobs, INDEX, [jobs.results / INDEX])
        root = jobs.results / name
        files = () if vouches(root, jobs.submission.origins[name]) else root.rglob("*")
        return _redo(jobs, name, (f for f in files if f.suffix in (".parquet", ".html", ".json")))

    return lambda wildcards: check(wildcards.get("study"))


def _redo(jobs: Jobs, name: str, files: Iterable[Path]) -> list[Path]:
    # A copy may round the time to whole seconds.
    unrecorded = [
        file
        for file in files
        if file.exists() and abs((jobs.engine.recorded_time(file) or 0) - file.stat().st_mtime) >= 1
    ]
    if jobs.engine.force(unrecorded):
        return []
    # Failing that, a changed input reruns this job and all that follow it.
    stamp = jobs.results / ".snakemake" / "redo" / name
    if unrecorded or not stamp.exists():
        stamp.parent.mkdir(parents=True, exist_ok=True)
        stamp.write_text(str(time.time_ns()))
    return [stamp]


def check_sources(jobs: Jobs) -> None:
    """Refuse an input that this run would replace."""
    replaced = {
        part.resolve()
        for folder in map(jobs.folder_of, jobs.studies)
        for part in (folder.case, folder.years, folder.expanded, folder.csv(CANDIDATES.name))
    }
    for study in jobs.studies.values():
        for path in source_files(study):
            if replaced & {path.resolve(), *path.resolve().parents}:
                raise InputError(
                    f"{path}: is among the results, which a run replaces; "
                    "copy it next to the study file, and name the copy"
                )


def lock_studies(jobs: Jobs) -> list[str]:
    """The studies that this run works on, each locked against a second run until this one ends."""
    running = jobs.engine.studies_to_run()
    names = [name for name in sorted(jobs.studies) if running is None or name in running]
    for name in names:
        _lock(jobs.results / name)
    return names


def _lock(root: Path) -> None:
    (root / "logs").mkdir(parents=True, exist_ok=True)
    descriptor = os.open(root / "logs" / ".lock", os.O_CREAT | os.O_WRONLY, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"{root.absolute()}: another run is working on this study; wait for it to end")
    except OSError as error:
        print(f"{root}: cannot be locked ({error.strerror}); start no other run", file=sys.stderr)
