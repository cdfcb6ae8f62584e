"""Which studies a run is asked for, and where their results go."""

import argparse
import hashlib
import json
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from gridhorizon.config.studies import StudyFile, load_studies, parse_studies
from gridhorizon.errors import InputError

_OUR_KEYS = {"studies", "study_file"}


@dataclass(frozen=True)
class Request:
    study_file: StudyFile
    results: Path


@dataclass(frozen=True)
class _Config:
    """Snakemake's config, and the files that it was merged from."""

    merged: Mapping[str, Any]
    files: dict[Path, Mapping[str, Any]]

    def author(self, *keys: str) -> Path | None:
        """The last file that gives these keys their whole values."""
        for path, held in reversed(self.files.items()):
            if all(key in held and held[key] == self.merged[key] for key in keys):
                return path
        return None

    def path(self, key: str) -> Path:
        file = self.author(key)
        return (file.parent if file else Path.cwd()) / Path(str(self.merged[key])).expanduser()

    def folder_of_studies(self) -> Path:
        folders = {path.parent for path, held in self.files.items() if "studies" in held}
        if len(folders) > 1:
            raise InputError(
                "Study files that are given together must lie in one folder, since their paths "
                f"are relative to it. These are in {' and '.join(sorted(map(str, folders)))}."
            )
        return folders.pop() if folders else Path.cwd()


def read_request(
    merged: Mapping[str, Any],
    files: Sequence[str | Path] | None,
    examples: Path,
    as_module: bool | None,
) -> Request:
    """The studies and results folder that the config asks for; the examples if it names none.

    `files` and `as_module` are None where Snakemake does not tell.
    """
    files = _files_on_command_line() if files is None else files
    config = _Config(merged, {Path(file).absolute(): _content(Path(file)) for file in files})
    keys = merged.keys() - {"results", "pathvars"}
    if as_module or (as_module is None and keys & _OUR_KEYS):
        # The rest belongs to the workflow that uses this one.
        keys &= _OUR_KEYS
    studies = _studies(config, keys) if keys else load_studies(examples)
    results = config.path("results") if "results" in merged else Path.cwd() / "results"
    return Request(studies, _pattern_safe(results))


def fingerprint(config: Mapping[str, Any]) -> str:
    """A short hash of the keys that choose the studies and the results folder."""
    ours = [config.get(key) for key in sorted({*_OUR_KEYS, "results"})]
    return hashlib.sha256(json.dumps(ours, default=str).encode()).hexdigest()[:16]


def _files_on_command_line() -> list[Path]:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", default=[])
    # Snakemake has moved to its `--directory` by now, and the shell remembers from where.
    start = Path(os.environ.get("PWD", ".") if _moves_directory() else ".")
    files = [start / file for file in parser.parse_known_args()[0].configfile]
    return [file for file in files if file.is_file()]


def _moves_directory() -> bool:
    return any(word == "-d" or word.startswith("--directory") for word in sys.argv)


def _content(path: Path) -> Mapping[str, Any]:
    """A config file's mapping. Snakemake has read it already, so it is valid JSON or YAML."""
    text = path.read_text(encoding="utf-8")
    with suppress(ValueError):
        return json.loads(text)
    return yaml.safe_load(text)


def _studies(config: _Config, keys: set[str]) -> StudyFile:
    if keys == {"study_file"}:
        return load_studies(config.path("study_file"))
    file = config.author(*keys)
    if file and config.files[file].keys() <= {*keys, "results"}:
        # Read afresh, for the line of each fault and for ids such as 007 that YAML would change.
        return load_studies(file)
    given = {key: config.merged[key] for key in keys}
    return parse_studies(given, config.folder_of_studies(), "the config")


def _pattern_safe(results: Path) -> Path:
    folder = near(Path(os.path.normpath(results)))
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
