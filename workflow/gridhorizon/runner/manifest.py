"""The record of how a study's results were made. It is there only while they are complete."""

import json
import platform
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.runner.code import package_hash, versions
from gridhorizon.runner.sources import checksum, source_files
from gridhorizon.schema.files import write_text
from gridhorizon.schema.folder import Folder
from gridhorizon.version import __version__

FORMAT_VERSION = 1

_LIBRARIES = (
    *("highspy", "pyomo", "numpy", "scipy", "pandas", "pyarrow", "pydantic", "snakemake"),
    *("matplotlib", "openpyxl", "pandapower", "pypsa", "powerio"),
)


def write_manifest(folder: Folder, study: Study, submitted: dict[str, Any]) -> None:
    """Write the manifest. `submitted` is the study's `origin` as it was when the run began."""
    software = {"gridhorizon": __version__, "python": platform.python_version()}
    manifest = submitted | {
        "versions": software | versions(*_LIBRARIES),
        "solver": {"name": study.solver.name, "version": _solver_version(study.solver.name)},
    }
    write_text(json.dumps(manifest, indent=2) + "\n", folder.manifest)


def origin(study: Study) -> dict[str, Any]:
    """The part of a manifest that decides the results."""
    config = study.model_dump(mode="json")
    years = study.horizon.years
    config["horizon"] |= {"first_year": years[0], "last_year": years[-1]}
    return {
        "format_version": FORMAT_VERSION,
        "config": config,
        "input_sha256": {str(path): checksum(path) for path in source_files(study)},
        "code_hash": package_hash(),
    }


def vouches(root: Path, submitted: dict[str, Any]) -> bool:
    """Whether the folder holds the very study that has this `origin`, finished."""
    with suppress(InputError):
        manifest = read_manifest(root)
        return all(manifest.get(key) == value for key, value in submitted.items())
    return False


def read_manifest(root: Path) -> dict[str, Any]:
    path = Folder(root).manifest
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(
            f"{root}: has no {path.name}, so it is not the folder of a study that has finished"
        ) from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is damaged; delete it and run the study again") from error
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the results have format version {version}, and gridhorizon {__version__} "
            f"reads version {FORMAT_VERSION}; run the study again"
        )
    return manifest


def _solver_version(name: str) -> str:
    if name == "highs":
        return versions("highspy")["highspy"]
    from pyomo.contrib.solver.common.factory import SolverFactory as NewerFactory
    from pyomo.environ import SolverFactory

    solver = (NewerFactory if name in NewerFactory else SolverFactory)(name)
    return ".".join(map(str, solver.version() or ["unknown"]))
