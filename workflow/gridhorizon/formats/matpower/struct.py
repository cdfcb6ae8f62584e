"""Reads the tables of a MATPOWER struct, of version 1 or 2, and PowerModels' own."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.faults import ROWS_SHOWN
from gridhorizon.formats.in_service import switched_on
from gridhorizon.formats.matpower.gencost import read_costs
from gridhorizon.formats.matpower.mfile.arrays import Value
from gridhorizon.formats.network import BRANCH, BUS, DCLINE, GEN, STORE, Network
from gridhorizon.formats.notes import Notes
from gridhorizon.schema.table import Table

BUS_COLUMNS = [column.name for column in BUS.columns[:13]]
GEN_COLUMNS = [column.name for column in GEN.columns[1:11]]
BRANCH_COLUMNS = [column.name for column in BRANCH.columns[1:14]]
_DCLINE_COLUMNS = ["from_bus", "to_bus", "status", *[""] * 6, "pmin", "pmax"]
_LOSS1 = 16
# PowerModels' `storage`. Its first releases had no `ps` and `qs`.
_STORAGE_COLUMNS = [
    *("bus", "", "", "", "energy_mwh", "charge_mw", "max_mw", "charge_efficiency"),
    *("discharge_efficiency", "thermal_mw", "", "", "r", "", "p_loss", "", "status"),
]
_POWERMODELS_NAMES = {
    "f_bus": "from_bus",
    "t_bus": "to_bus",
    "br_r": "r",
    "br_x": "x",
    "br_b": "b",
    "br_status": "status",
    "construction_cost": "cost",
}
_BUS_NUMBERS = ("id", "bus", "from_bus", "to_bus")
# Where these are NaN, a default would be a guess about the answer.
_ESSENTIAL = {"type", "pd", "gs", "r", "rate_a", "tap", "shift", "status", "pmin", "cost"}
_ESSENTIAL |= {"energy_mwh", "max_mw", "charge_efficiency", "discharge_efficiency"}
_COORDINATES = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "long", "lng")}
# Those of MATPOWER's `gentypes` that tell the fuel, and RTS-GMLC's.
_FUEL_OF_UNIT_TYPE = {
    **dict.fromkeys(("WT", "WS", "W1", "W2", "W3", "W4", "WIND"), "wind"),
    **dict.fromkeys(("PV", "CP", "RTPV", "CSP"), "solar"),
    **dict.fromkeys(("HY", "HA", "HB", "HK", "HYDRO"), "hydro"),
    **dict.fromkeys(("BA", "CE", "ES", "FW", "PS", "STORAGE"), "storage"),
}
# Labels and the results of a power flow, whose loss changes no answer.
_HARMLESS = (
    "areas",
    "gentype",
    "order",
    "internal",
    "success",
    "et",
    "iterations",
    "f",
    "x",
    "mu",
    "var",
)


def to_network(
    struct: dict[str, Value], column_names: dict[str, list[str]], import_: Import
) -> Network:
    mpc = _Struct(struct, column_names)
    if missing := [name for name in ("baseMVA", "bus", "gen", "branch") if name not in struct]:
        raise InputError(*(f"the case has no `{name}`" for name in missing))
    base_mva = mpc.numbers("baseMVA")
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        raise InputError("`baseMVA` must be one positive number")
    notes = mpc.notes
    branch_columns = BRANCH_COLUMNS[:11] if mpc.is_version_1() else BRANCH_COLUMNS
    if mpc.is_version_1() and mpc.numbers("branch").shape[1] == len(BRANCH_COLUMNS):
        notes.warn(
            "The case says version 1, which has no angle limits; columns 12 and 13 are ignored"
        )
    buses = mpc.table("bus", BUS, BUS_COLUMNS, 13)
    generators = switched_on(_generators(mpc), import_, notes)
    network = Network(
        base_mva=base_mva.item(),
        buses=buses.assign(**mpc.coordinates(len(buses)), name=mpc.texts("bus_name", len(buses))),
        branches=mpc.table("branch", BRANCH, branch_columns, 11),
        generators=generators,
        costs=read_costs(mpc.numbers("gencost"), generators, notes),
        candidates=_candidates(mpc),
        dc_lines=_dc_lines(mpc),
        storage=_storage(mpc),
        notes=notes,
    )
    mpc.note_unread()
    return network


class _Struct:
    """The struct's fields, with a record of which have not been read."""

    def __init__(self, fields: dict[str, Value], column_names: dict[str, list[str]]) -> None:
        self.fields = fields
        self.column_names = column_names
        self.used = {"version"}
        self.notes = Notes()

    def is_version_1(self) -> bool:
        version = self.fields.get("version")
        if version is None:
            # MATPOWER goes by the width of `gen`, but no version 1 `branch` is 13 wide.
            return self.numbers("gen").shape[1] < 21 and self.numbers("branch").shape[1] != 13
        stated = str(_content(version)).strip().removesuffix(".0")
        if stated not in ("1", "2"):
            raise InputError(f"version {stated[:20]} is not read; MATPOWER's are 1 and 2")
        return stated == "1"

    def numbers(self, name: str) -> np.ndarray:
        self.used.add(name)
        value = self.fields.get(name, np.zeros((0, 0)))
        if not isinstance(value, np.ndarray) or (value.dtype == object and value.size):
            raise InputError(f"`{name}` must hold numbers, between square brackets")
        return value.astype(float)

    def texts(self, name: str, rows: int, column: int = 0) -> pd.Series:
        """A text for each row, if the field has that in this column; else it stays unread."""
        table = np.atleast_2d(np.asarray(self.fields.get(name), dtype=object))
        if table.size == rows and 1 in table.shape:
            table = table.reshape(-1, 1)
        cells = list(table[:, column : column + 1].flat) if len(table) == rows else []
        if not cells or not all(isinstance(cell, str) for cell in cells):
            return pd.Series(pd.NA, index=range(rows), dtype="string")
        self.used.add(name)
        return pd.Series(cells, dtype="string").str.strip().replace("", pd.NA)

    def table(self, name: str, table: Table, columns: list[str], least_width: int) -> pd.DataFrame:
        values = self.numbers(name)
        if not values.size:
            return table.frame()
        if values.shape[1] < least_width:
            raise InputError(f"`{name}` has {values.shape[1]} columns and needs {least_width}")
        given = {"id": np.arange(1.0, len(values) + 1)}
        given |= {column: cells for column, cells in zip(columns, values.T, strict=False) if column}
        if found := [fault for c, cells in given.items() for fault in _cell_faults(name, c, cells)]:
            raise InputError(*found)
        ids = {
            column: given[column].astype(int).astype(str)
            for column in _BUS_NUMBERS
            if column in given
        }
        return table.frame(given | ids)

    def coordinates(self, buses: int) -> dict[str, np.ndarray]:
        """The buses' coordinates, from fields or columns named for latitude and longitude."""
        found = {}
        for name, value in self.fields.items():
            if not isinstance(value, np.ndarray):
                continue
            if value.size == buses:
                columns = {name.lower().removeprefix("bus_"): value.ravel()}
            elif len(value) == buses and not name.startswith(("gen", "branch", "ne_")):
                columns = dict(zip(self.column_names.get(name, []), value.T, strict=False))
            else:
                continue
            for coordinate, spellings in _COORDINATES.items():
                for spelling in set(spellings) & set(columns):
                    cells = pd.Series([_content(cell) for cell in columns[spelling]])
                    found[coordinate] = pd.to_numeric(cells, errors="coerce").to_numpy(float)
                    self.used.add(name)
        return found

    def note_unread(self) -> None:
        for name, value in self.fields.items():
            if name in self.used or isinstance(value, str):
                continue
            is_harmless = name in _HARMLESS or name.endswith("_name")
            note = self.notes.info if is_harmless else self.notes.warn
            part = "Fields" if isinstance(value, dict) else "Rows"
            note(f"{part} of `{name}`, which is not modelled", len(value))


def _generators(mpc: _Struct) -> pd.DataFrame:
    """The generators, with their names and the fuel from the first field that gives it."""
    generators = mpc.table("gen", GEN, GEN_COLUMNS, 10)
    rows = len(generators)
    # Unless its columns are named, `gen_name` is as in RTS-GMLC.
    headers = [name.lower() for name in mpc.column_names.get("gen_name", ["name", "type", "fuel"])]

    def labels(word: str) -> pd.Series:
        places = (place for place, header in enumerate(headers) if word in header)
        return mpc.texts("gen_name", rows, next(places, 0 if word == "name" else len(headers)))

    unit_types = mpc.texts("gentype", rows).fillna(labels("type")).str.upper()
    fuel = mpc.texts("genfuel", rows).fillna(labels("fuel"))
    fuel = fuel.fillna(unit_types.map(_FUEL_OF_UNIT_TYPE).astype("string"))
    return generators.assign(name=labels("name"), fuel=fuel.fillna(""))


def _storage(mpc: _Struct) -> pd.DataFrame:
    """PowerModels' storage table. A field of another shape stays unread."""
    layouts = {17: _STORAGE_COLUMNS, 15: ["bus", *_STORAGE_COLUMNS[3:]]}
    value = mpc.fields.get("storage")
    if (
        not isinstance(value, np.ndarray)
        or value.dtype == object
        or value.shape[1] not in layouts
        or not len(value)
    ):
        return STORE.frame()
    stores = mpc.table("storage", STORE, layouts[value.shape[1]], 0)
    loses = (stores[["r", "p_loss"]] != 0).any(axis=1) & (stores["status"] > 0)
    mpc.notes.warn("Stores whose `r` and `p_loss` are ignored", stores["id"][loses])
    for power in ("max_mw", "charge_mw"):
        stores[power] = stores[power].clip(upper=stores["thermal_mw"])
    return stores.drop(columns=["thermal_mw", "r", "p_loss"])


def _dc_lines(mpc: "_Struct") -> pd.DataFrame:
    lines, figures = mpc.table("dcline", DCLINE, _DCLINE_COLUMNS, 11), mpc.numbers("dcline")
    if not len(lines) or figures.shape[1] <= _LOSS1:
        return lines
    fixed_mw, share = np.nan_to_num(figures[:, _LOSS1 - 1 : _LOSS1 + 1]).T
    fits = (share >= 0) & (share < 1)
    for name, ignored in ("LOSS0", fixed_mw != 0), ("LOSS1, which is not a share,", ~fits):
        mpc.notes.warn(
            f"DC lines whose {name} is left out", lines["id"][ignored & (lines["status"] > 0)]
        )
    return lines.assign(efficiency=1 - share * fits)


def _candidates(mpc: _Struct) -> pd.DataFrame:
    columns = [*BRANCH_COLUMNS, "cost"]
    values = mpc.numbers("ne_branch")
    if values.size and (given := mpc.column_names.get("ne_branch")):
        named = [_POWERMODELS_NAMES.get(name, name) for name in given]
        needed = ("f_bus", "t_bus", "br_x", "construction_cost")
        if missing := [name for name in needed if _POWERMODELS_NAMES[name] not in named]:
            raise InputError(f"the `%column_names%` of `ne_branch` lack {', '.join(missing)}")
        if unknown := [name for name in named if name not in columns]:
            mpc.notes.warn(f"Columns of `ne_branch` that are not read: {', '.join(unknown)}")
        columns = [name if name in columns else "" for name in named]
    if values.size and values.shape[1] != len(columns):
        raise InputError(
            f"`ne_branch` has {values.shape[1]} columns where {len(columns)} are expected; "
            "name each in a `%column_names%` line above it"
        )
    return mpc.table("ne_branch", BRANCH, columns, len(columns))


def _content(value: Value | float) -> str | float:
    """A text or a single number as such, and anything else as NaN."""
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype != object:
        return float(value.item())
    return value if isinstance(value, str | float) else np.nan


def _cell_faults(table: str, column: str, cells: np.ndarray) -> list[str]:
    if column in _BUS_NUMBERS:
        wrong = ~((np.abs(cells) < 2**53) & (cells == np.round(cells)))
        cause = "is not a bus number"
    else:
        wrong = np.isnan(cells) & (column in _ESSENTIAL)
        cause = f"is given for {column.upper()}"
    rows = np.flatnonzero(wrong)[:ROWS_SHOWN]
    return [f"`{table}` row {row + 1}: {cells[row]:g} {cause}" for row in rows]
