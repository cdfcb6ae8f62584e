"""Runs one stage function as a job: finds its arguments, keeps its log and reports its failure."""

import errno
import gc
import inspect
import io
import json
import logging
import os
import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from gridhorizon.config.settings import Study, single_settings
from gridhorizon.errors import InputError
from gridhorizon.runner.submission import check_code, check_files
from gridhorizon.schema.folder import Folder

log = logging.getLogger(__name__)

Stage = Callable[..., str | None]  # what it returns is printed


def run(function: str, log_file: str) -> int:
    """Call `function` on the order on standard input, in the folder whose `logs/` has the log."""
    terminal = os.fdopen(os.dup(sys.stderr.fileno()), "w", errors="backslashreplace")
    root = Path(log_file).absolute().parents[1]
    try:
        _send_output_to(Path(log_file))
        with open(0, "rb") as order:
            said = _carry_out(function, json.load(order), root)
        print(said or "", end="", file=terminal, flush=True)
        log.info("Took %.1f s of CPU and %.0f MB", *_usage())
    except Exception as error:
        message = _explain(error, root)
        print(message, file=terminal, flush=True)
        log.critical(message, exc_info=not isinstance(error, InputError))
        return 1
    finally:
        with suppress(OSError):
            sys.stdout.flush()
    return 0


def call(
    function: Stage, study: Study, folder: Folder, year: int | None, **more: object
) -> str | None:
    """Call a stage function with what its signature names."""
    offered = dict(study, study=study, folder=folder, year=year, **single_settings(study))
    offered |= {"family": {}} | more
    return function(**{name: offered[name] for name in inspect.signature(function).parameters})


def logged_failure(log_file: Path) -> str:
    """The message with which `run` gave up, if it got as far."""
    with suppress(OSError):
        _, failed, rest = log_file.read_text(errors="replace").rpartition(" CRITICAL ")
        return rest.partition("\nTraceback")[0] if failed else ""
    return ""


def _carry_out(function: str, order: dict[str, Any], root: Path) -> str | None:
    study = Study.model_validate(order.pop("study")) if "study" in order else None

    def check_unchanged() -> None:
        """Refuse code or files other than those submitted, which Snakemake will record."""
        check_code(function.removeprefix("gridhorizon.").partition(".")[0], order["source_hash"])
        if study:
            check_files(study, *order["reads"])

    check_unchanged()
    stage = resolve_name(function)
    gc.freeze()
    gc.enable()
    if study:
        # The manifest vouches for the whole folder, so it goes as soon as any part changes.
        Folder(root).manifest.unlink(missing_ok=True)
        family = _studies(order.pop("family", {}))
        said = call(stage, study, Folder(root), order.pop("year"), family=family, **order)
    else:
        said = stage(root, _studies(order["studies"]), order["families"])
    check_unchanged()
    return said


def _studies(dumps: dict[str, Any]) -> dict[str, Study]:
    return {name: Study.model_validate(study) for name, study in dumps.items()}


def _usage() -> tuple[float, float]:
    used = resource.getrusage(resource.RUSAGE_SELF)
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def _send_output_to(path: Path) -> None:
    """Send all output to the log, by descriptor, since solvers write past Python."""
    with path.open("a") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("gridhorizon").setLevel(logging.INFO)
    logging.captureWarnings(True)


def _explain(error: Exception, root: Path) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            f"{root}: {os.strerror(error.errno)}. "
            "Make room and run the same command again; finished years are kept."
        )
    if isinstance(error, MemoryError):
        return f"{root}: a job ran out of memory. `gridhorizon check` says what the study needs."
    return f"Unexpected {type(error).__name__}: {error}"
