"""`gridhorizon run`: Snakemake on the bundled workflow, working inside the results folder.

Snakemake's records then travel with the results, whichever folder the command is given from.
"""

import hashlib
import json
import os
import sys
from pathlib import Path
from typing import NoReturn

from gridhorizon.config.document import read_document
from gridhorizon.config.studies import load_studies
from gridhorizon.errors import InputError
from gridhorizon.runner.code import PACKAGE

# An installed package holds a copy of the checkout's workflow.
WORKFLOW = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
EXAMPLES = WORKFLOW / "config" / "config.yaml"

_SAYS_HOW_MANY_JOBS = ("-c", "--cores", "-j", "--jobs", "--profile")


def run(study_file: Path | None, results: Path | None, slurm: bool, passed: list[str]) -> NoReturn:
    if study_file is None:
        print("No study file was given, so the example studies run.", file=sys.stderr)
        study_file = EXAMPLES
    # Faults are reported before anything is written.
    load_studies(study_file)
    if any(argument.startswith("--configfile") for argument in passed):
        raise InputError("Give the study file without --configfile: gridhorizon run STUDY.yaml")
    if slurm:
        passed = [f"--profile={WORKFLOW / 'config' / 'slurm'}", *passed]
    if not any(argument.startswith(_SAYS_HOW_MANY_JOBS) for argument in passed):
        passed = ["--cores=all", *passed]
    folder = (results or _results_named_in(study_file) or Path("results")).resolve()
    command = [sys.executable, "-P", "-m", "snakemake"]
    command += ["--configfile", str(_write_config(study_file, folder)), f"--directory={folder}"]
    command += [f"--snakefile={WORKFLOW / 'Snakefile'}"]
    command += [f"--workflow-profile={WORKFLOW / 'profiles' / 'default' / 'profile.yaml'}"]
    os.execv(sys.executable, [*command, *passed])


def _results_named_in(study_file: Path) -> Path | None:
    named = read_document(study_file).content.get("results")
    return study_file.parent / Path(named).expanduser() if named else None


def _write_config(study_file: Path, folder: Path) -> Path:
    """Write a config that points to the study file, since Snakemake reads only clean UTF-8."""
    config = json.dumps({"study_file": str(study_file.absolute()), "results": str(folder)})
    path = folder / ".snakemake" / f"{hashlib.sha256(config.encode()).hexdigest()[:16]}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() or path.read_text() != config:
            path.write_text(config)
    except OSError as error:
        raise InputError(f"{folder}: the results cannot go here: {error.strerror}") from error
    return path
