"""Reads a power-flow case in any of its formats."""

from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.config.text import check_readable
from gridhorizon.errors import InputError
from gridhorizon.formats.entsoe.cgmes import read_cgmes
from gridhorizon.formats.entsoe.ucte import read_ucte
from gridhorizon.formats.matpower.read import read_m, read_mat
from gridhorizon.formats.pandapower.read import read_pandapower
from gridhorizon.formats.psse import read_raw
from gridhorizon.formats.pypsa.read import read_pypsa
from gridhorizon.ingest.conversion.convert import PowerflowCase, convert

# PyPSA takes the rest: its two kinds of file, and its folders.
_READERS = {
    ".m": read_m,
    ".mat": read_mat,
    ".raw": read_raw,
    ".json": read_pandapower,
    ".uct": read_ucte,
    ".ucte": read_ucte,
    ".zip": read_cgmes,
}


def read_powerflow(path: Path, import_: Import, has_study_curve: bool = False) -> PowerflowCase:
    """The case in a file. With `has_study_curve`, the study's load curve replaces its series."""
    reader = None
    if not path.is_dir():
        check_readable(path)
        reader = _READERS.get(path.suffix.lower())
    try:
        network = reader(path, import_) if reader else read_pypsa(path, import_, has_study_curve)
        return convert(network, import_)
    except InputError as error:
        where = f"{path}: "
        raise InputError(*(where + fault.removeprefix(where) for fault in error.faults)) from None
