"""Opens a PyPSA file, with the parts that the installed PyPSA would skip or choke on."""

import re
import tempfile
from dataclasses import dataclass, field
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from typing import Any

import pandas as pd

from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError

_NOT_COMPONENTS = ("network", "snapshots", "investment_periods", "scenarios", "risk_preference")
_ASSET_FILES = [
    f"{table}.csv" for table in ("buses", "generators", "loads", "lines", "transformers", "links")
]


@dataclass
class Saved:
    grid: Any
    version: str = "0"
    # Piecewise curves by table and attribute: a row a breakpoint, columns by asset and axis.
    curves: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)
    # The assets of each table that the installed PyPSA does not have.
    unknown: dict[str, pd.Index] = field(default_factory=dict)

    def is_from(self, version: str) -> bool:
        """Whether the file is from the given PyPSA release or a later one."""
        return _release(self.version) >= _release(version)


def load(path: Path, encoding: str | None) -> Saved:
    if path.suffix.lower() == ".h5" and not find_spec("tables"):
        raise InputError("an .h5 file needs PyTables: run `pip install tables`, or save as .nc")
    import pypsa

    # On loading an older file, PyPSA would otherwise ask GitHub for its latest version.
    with pypsa.option_context("general.allow_network_requests", False):
        saved = Saved(pypsa.Network())
        try:
            if path.is_dir():
                _folder(path, encoding, saved)
            else:
                (_hdf5 if path.suffix.lower() == ".h5" else _netcdf)(path, saved)
        except Exception as error:  # on a bad file, PyPSA raises errors of every kind
            if isinstance(error, InputError) or not _is_newer(saved):
                raise
            raise InputError(
                f"PyPSA {saved.version} wrote it, and the installed {pypsa.__version__} cannot "
                f"read it ({str(error).strip()[:200]}); upgrade PyPSA"
            ) from error
    if saved.grid.has_scenarios:
        raise InputError("the network has scenarios; save one, from `get_scenario`")
    for component in saved.grid.components:
        for attribute, curves in getattr(component, "piecewise", {}).items():
            saved.curves.setdefault((component.list_name, attribute), curves)
    return saved


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:2]]


def _is_newer(saved: Saved) -> bool:
    import pypsa

    return _release(saved.version) > _release(pypsa.__version__)


def _known_tables(grid: Any) -> set[str]:
    return {*_NOT_COMPONENTS, *(part.list_name for part in grid.components.values())}


def _netcdf(path: Path, saved: Saved) -> None:
    import xarray

    data = xarray.load_dataset(path, engine="netcdf4")
    saved.version = str(data.attrs.get("network_pypsa_version", saved.version))
    for name in list(data.data_vars):
        if found := re.fullmatch("(.+?)_pw_(.+)", str(name)):
            curves = data[name].stack(columns=(f"{name}_i", f"{name}_attr_i")).to_pandas()
            saved.curves[found[1], found[2]] = curves
            data = data.drop_vars([name, f"{name}_i", f"{name}_attr_i"])
    for name in data.coords:
        table = re.sub("(_t_.+)?_i$", "", str(name))
        if table != name and table not in _known_tables(saved.grid):
            saved.unknown[table] = data[name].to_index()
    saved.grid.import_from_netcdf(data)


def _folder(path: Path, encoding: str | None, saved: Saved) -> None:
    """Loads a CSV folder, through a copy in UTF-8 of the files that PyPSA can take."""
    with tempfile.TemporaryDirectory() as plain:
        for file in sorted(path.glob("[!.~]*")):
            if file.suffix not in (".csv", ".json"):
                continue
            text, table = read_text(file, encoding), file.stem.split("-")[0]
            if file.suffix == ".csv" and table not in _known_tables(saved.grid):
                # It may be no part of the network, and hold anything.
                rows = text.content.splitlines()[1:]
                saved.unknown[table] = pd.Index([row.split(",")[0][:40] for row in rows])
            elif text.guessed:
                raise InputError(
                    f"{file.name} is not Unicode; name its code page in import.encoding"
                )
            elif found := re.fullmatch(r"(.+?)-(.+)-pw\.csv", file.name):
                curves = pd.read_csv(StringIO(text.content), index_col=0, header=[0, 1])
                saved.curves[found[1], found[2]] = curves
            else:
                Path(plain, file.name).write_text(text.content, encoding="utf-8")
                if file.name == "network.csv":
                    about = pd.read_csv(StringIO(text.content), dtype=str)
                    saved.version = str(next(iter(about.get("pypsa_version", ())), saved.version))
                elif file.name in _ASSET_FILES:
                    _check_form(file, text.content)
        saved.grid.import_from_csv_folder(plain, encoding="utf-8")


def _check_form(file: Path, content: str) -> None:
    """Refuses a table in another form, which PyPSA would take for assets with no data."""
    try:
        rows = pd.read_csv(StringIO(content), header=None, dtype=str, keep_default_na=False)
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise InputError(f"{file.name}: is not a table with commas: {error}".strip()) from None
    if rows.shape[1] == 1 and re.search(r"[;\t|]", rows[0][0]):
        raise InputError(f"{file.name}: PyPSA's columns are separated by commas")
    if len(nameless := rows.index[1:][rows[0][1:].str.strip() == ""]):
        raise InputError(f"{file.name} row {nameless[0] + 1}: has no name")


def _hdf5(path: Path, saved: Saved) -> None:
    with pd.HDFStore(path, mode="r") as store:
        saved.version = str(store["network"].iloc[0].get("pypsa_version", saved.version))
    if _is_newer(saved):
        raise ValueError("an .h5 file may hold more than it knows of; .nc files are read")
    saved.grid.import_from_hdf5(path)
