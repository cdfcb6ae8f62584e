"""Keeps results true where Snakemake's own records fall short."""

import fcntl
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from snakemake.api import Workflow
from snakemake.io import IOFile
from snakemake.iocontainers import Wildcards

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.flow.jobs import Jobs
from gridhorizon.flow.manifest import origin, read_manifest
from gridhorizon.flow.sources import checksum, source_files
from gridhorizon.store.case import CANDIDATES
from gridhorizon.store.folder import INDEX


def redo_unrecorded(jobs: Jobs, workflow: Workflow) -> Callable[[Wildcards], list[str]]:
    """An input function that adds no input, but reruns the files that nothing vouches for.

    Snakemake notices a changed setting only in files that it has a record of. It has none of
    those written from another working folder, or just before a kill or a full disk, and would
    take them as current.
    """

    @cache
    def check(name: str) -> list[str]:
        if workflow.is_main_process:
            # No manifest covers the index.
            root, files = jobs.results / name, [jobs.results / INDEX]
            if not _manifest_vouches(root, jobs.studies[name]):
                files += (f for f in root.rglob("*") if f.suffix in (".parquet", ".html", ".json"))
            unrecorded = (f for f in files if f.exists() and not _is_recorded(f, workflow))
            workflow.dag.forcefiles.update(map(str, unrecorded))
        return []

    return lambda wildcards: check(wildcards.study)


def check_sources(jobs: Jobs) -> None:
    """Refuse an input that cannot be read, or that this run would replace."""
    replaced = {
        part.resolve()
        for folder in map(jobs.folder_of, jobs.studies)
        for part in (folder.case, folder.years, folder.expanded, folder.csv(CANDIDATES.name))
    }
    for study in jobs.studies.values():
        for path in source_files(study):
            checksum(path)
            if replaced & {path.resolve(), *path.resolve().parents}:
                raise InputError(
                    f"{path}: is among the results, which a run replaces; "
                    "copy it next to the study file, and name the copy"
                )


def lock_studies(jobs: Jobs, workflow: Workflow) -> None:
    """Refuse a second run of a study. The system frees this lock however its process ends."""
    for name in sorted({job.wildcards.get("study", "") for job in workflow.dag.needrun_jobs()}):
        if name in jobs.studies:
            _lock(jobs.results / name)


def _lock(root: Path) -> None:
    (root / "logs").mkdir(parents=True, exist_ok=True)
    descriptor = os.open(root / "logs" / ".lock", os.O_CREAT | os.O_WRONLY, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit(f"{root.absolute()}: another run is working on this study; wait for it to end")
    except OSError as error:
        print(f"{root}: cannot be locked ({error.strerror}); start no other run", file=sys.stderr)


def _manifest_vouches(root: Path, study: Study) -> bool:
    with suppress(InputError):
        manifest = read_manifest(root)
        return all(manifest.get(key) == value for key, value in origin(study).items())
    return False


def _is_recorded(path: Path, workflow: Workflow) -> bool:
    record = workflow.persistence.metadata(IOFile(str(path), rule=next(iter(workflow.rules))))
    # A copy may round the time to whole seconds.
    return record is not None and abs((record.endtime or 0) - path.stat().st_mtime) < 1
