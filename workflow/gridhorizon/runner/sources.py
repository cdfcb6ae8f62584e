"""The user's files behind a stage's settings, and their checksums."""

import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

from gridhorizon.config.settings import Section, Study
from gridhorizon.errors import InputError
from gridhorizon.ingest.sources import input_files


def source_files(study: Study, settings: Collection[str] = Study.model_fields) -> list[Path]:
    """The files that these settings name. The case's folder stands for the tables read from it."""
    # Only ingest opens `security.events`, so those files count among the case's.
    files = [path for name in set(settings) - {"security"} for path in _paths(getattr(study, name))]
    if "case" in settings:
        files += input_files(study)
    return sorted({path for path in files if path.is_file()})


@cache
def checksum(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _paths(setting: object) -> Iterator[Path]:
    if isinstance(setting, Path):
        yield setting
    elif isinstance(setting, Section):
        for _, value in setting:
            yield from _paths(value)
    elif isinstance(setting, tuple | list):
        for value in setting:
            yield from _paths(value)
