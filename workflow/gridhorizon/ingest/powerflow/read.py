"""Reads a power-flow case in any of its formats."""

from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.config.text import check_readable
from gridhorizon.errors import InputError
from gridhorizon.ingest.powerflow.convert import PowerflowCase, convert
from gridhorizon.ingest.powerflow.matpower_files import read_m, read_mat

_READERS = {".m": read_m, ".mat": read_mat}


def read_powerflow(path: Path, import_: Import) -> PowerflowCase:
    if not path.is_dir():
        check_readable(path)
    try:
        return convert(_READERS[path.suffix.lower()](path), import_)
    except InputError as error:
        where = f"{path}: "
        raise InputError(*(where + fault.removeprefix(where) for fault in error.faults)) from None
