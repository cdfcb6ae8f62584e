"""Ties cluster jobs to the run that submitted them.

Each such job is a Snakemake of its own, which outlives a killed run. It reads the run's submission
from a folder in the results, holds a lease there, and ends once that submission is withdrawn. The
next run of the study withdraws it, and waits for the leases to end before it writes anything.
"""

import atexit
import fcntl
import json
import os
import shutil
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from gridhorizon.errors import InputError
from gridhorizon.runner.submission import Submission

_SUBMISSION, _STUDIES = "submission.json", "studies.json"
_WITHDRAWN = "A later run has taken over this study, so this job ends."
_RENEWAL_SECONDS = 1
# Some shared file systems keep locks to each node, so a lease from another also counts by its age.
_LEASE_SECONDS = 30
_PATIENCE_SECONDS = 2 * _LEASE_SECONDS


def publish(submission: Submission, studies: Collection[str]) -> Path:
    """A new folder from which the jobs of a run that works on these studies read its submission."""
    runs = _runs(submission.results)
    try:
        runs.mkdir(parents=True, exist_ok=True)
        folder = runs / os.urandom(8).hex()
        folder.mkdir()
        (folder / _STUDIES).write_text(json.dumps(sorted(studies)))
        (folder / _SUBMISSION).write_text(submission.to_json())
    except OSError as error:
        raise InputError(f"{runs}: cannot be written: {error.strerror}") from error
    return folder


def join(folder: Path) -> Submission:
    """On a node: the submission, with a lease that lasts as long as this process."""
    try:
        # The lease comes first, so a run that withdraws the submission cannot miss this job.
        descriptor, lease = tempfile.mkstemp(".lease", dir=folder)
        atexit.register(Path(lease).unlink, missing_ok=True)
        os.fchmod(descriptor, 0o644)
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        holder = {"host": socket.gethostname(), "job": os.environ.get("SLURM_JOB_ID")}
        os.write(descriptor, json.dumps(holder).encode())
        os.fsync(descriptor)
        text = (folder / _SUBMISSION).read_text()
    except FileNotFoundError as error:
        raise InputError(_WITHDRAWN) from error
    threading.Thread(target=_renew, args=[Path(lease)], daemon=True).start()
    return Submission.from_json(text)


def take_over(results: Path, studies: Collection[str]) -> None:
    """End the cluster jobs that earlier runs of these studies have left, queued or running."""
    earlier = [run for run in _runs(results).glob("*") if _works_on(run, studies)]
    for run in earlier:
        (run / _SUBMISSION).unlink(missing_ok=True)
    if holders := _holders(earlier):
        print(f"Stopping what an earlier run left: {holders}.", file=sys.stderr, flush=True)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while holders:
            if time.monotonic() > deadline:
                raise InputError(
                    f"{results.absolute()}: an earlier run may still write here, through "
                    f"{holders}. Cancel that, and run the same command again."
                )
            holders = _holders(earlier)
            # After the last look too: a stage ends a moment after the Snakemake that started it.
            time.sleep(_RENEWAL_SECONDS)
    for run in earlier:
        shutil.rmtree(run, ignore_errors=True)


def _runs(results: Path) -> Path:
    return results.absolute() / ".snakemake" / "submitted"


def _works_on(run: Path, studies: Collection[str]) -> bool:
    with suppress(OSError, ValueError):
        return any(name in studies for name in json.loads((run / _STUDIES).read_text()))
    return False


def _renew(lease: Path) -> None:
    while True:
        time.sleep(_RENEWAL_SECONDS)
        try:
            # Unlike its date, opening a file is not answered from an NFS client's cache.
            lease.with_name(_SUBMISSION).open().close()
            os.utime(lease)
        except FileNotFoundError:
            try:
                print(_WITHDRAWN, file=sys.stderr, flush=True)
                lease.unlink()
            finally:
                # Snakemake's own exit would delete this job's outputs, by then another run's.
                os._exit(1)
        except OSError:
            continue


def _holders(runs: list[Path]) -> str:
    """The jobs that hold a lease in these runs, in words. Empty if there are none."""
    leases = (lease for run in runs for lease in run.glob("*.lease"))
    return ", ".join(sorted({holder for lease in leases if (holder := _holder(lease))}))


def _holder(lease: Path) -> str | None:
    try:
        with lease.open() as file:
            holder = json.load(file)
            age_seconds = time.time() - os.fstat(file.fileno()).st_mtime
            is_held = age_seconds < _LEASE_SECONDS
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                is_held &= holder["host"] != socket.gethostname()
            except OSError as error:
                is_held |= isinstance(error, BlockingIOError)
    except (FileNotFoundError, ValueError):
        # It has ended, or has yet to look for the submission.
        return None
    job = f"job {holder['job']}" if holder["job"] else "a job"
    return f"{job} on {holder['host']}" if is_held else None
