"""Which studies a run is asked for, and where their results go."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.common.configfile import load_configfile

from gridhorizon.config.studies import StudyFile, load_studies, parse_studies
from gridhorizon.errors import InputError


@dataclass(frozen=True)
class Request:
    study_file: StudyFile
    results: Path


def read_request(
    config: Mapping[str, Any], config_files: Sequence[str | Path], examples: Path, as_module: bool
) -> Request:
    """Snakemake merges all its config into one mapping; a path is relative to the file it is in.

    The examples are never merged in: they run only when the config asks for nothing else.
    """
    files = {Path(path).absolute(): load_configfile(path) for path in config_files}

    def author(key: str) -> Path | None:
        """The file that gave `key` its whole value."""
        giving = [path for path, held in files.items() if key in held and held[key] == config[key]]
        return giving[-1] if giving else None

    def located(key: str) -> Path:
        file = author(key)
        return (file.parent if file else Path()) / Path(str(config[key])).expanduser()

    others = {key: config[key] for key in config.keys() - {"results", "pathvars"}}
    if as_module:
        # The rest belongs to the workflow that uses this one.
        others = {key: others[key] for key in others.keys() & {"studies", "study_file"}}
    if others.keys() == {"study_file"}:
        studies = load_studies(located("study_file"))
    elif not others:
        studies = load_studies(examples)
    elif (file := author(next(iter(others)))) and files[file].keys() >= others.keys():
        own_file = files[file].keys() <= {*others, "results"}
        studies = load_studies(file) if own_file else parse_studies(others, file.parent, str(file))
    else:
        studies = parse_studies(others, _common_folder({} if as_module else files), "the config")
    return Request(studies, _pattern_safe(located("results") if "results" in config else "results"))


def _common_folder(files: Mapping[Path, Mapping[str, Any]]) -> Path:
    folders = {path.parent for path, held in files.items() if "studies" in held}
    if len(folders) > 1:
        raise InputError(
            "Study files that are given together must lie in one folder, since their paths are "
            f"relative to it. These are in {' and '.join(sorted(map(str, folders)))}."
        )
    return folders.pop() if folders else Path.cwd()


def _pattern_safe(results: Path | str) -> Path:
    folder = near(Path(os.path.normpath(Path(results).absolute())))
    if not is_literal(folder):
        raise InputError(
            f"{folder}: Snakemake reads {{ }} and < > in a path as placeholders. "
            "Name this folder with `gridhorizon run --results`, which takes any name."
        )
    return folder


def near(path: Path) -> Path:
    """`path` from the working folder if it lies inside, as one would name it to Snakemake."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def is_literal(path: Path) -> bool:
    """Whether Snakemake takes `path` as it stands."""
    return not set("{}<>") & set(str(path))
