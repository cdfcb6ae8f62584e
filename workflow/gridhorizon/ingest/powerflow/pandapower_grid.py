"""Reads a pandapower network's buses and branches from the per-unit model that it builds."""

import copy
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.powerflow import pandapower_units as units
from gridhorizon.ingest.powerflow.extras import reading_with
from gridhorizon.ingest.powerflow.matpower import BRANCH_COLUMNS
from gridhorizon.ingest.powerflow.network import (
    BRANCH,
    BUS,
    ISOLATED,
    PQ,
    PV,
    REFERENCE,
    Network,
    per_circuit,
)
from gridhorizon.ingest.powerflow.notes import Notes
from gridhorizon.ingest.powerflow.pandapower_file import load

_UNMODELLED = (
    *("storage", "svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"),
    *("bus_dc", "line_dc", "load_dc", "source_dc", "asymmetric_sgen"),
)
_KM_PER_DEGREE = 111.2


def read_pandapower(path: Path) -> Network:
    notes = Notes()
    with reading_with("pandapower"):
        net = load(path, notes)
        passive = _per_unit_model(net, notes)
        row_ids = _row_ids(passive)
        bus_ids = pd.Series(row_ids[passive._pd2ppc_lookups["bus"][net.bus.index]], net.bus.index)
        notes.info(
            "Buses that a closed switch joins to another, whose id they take",
            bus_ids.index.to_series()[bus_ids != bus_ids.index.astype(str)],
        )
        generators = units.generators(net, bus_ids, notes)
        return Network(
            base_mva=float(net.sn_mva),
            buses=_buses(net, passive, row_ids, notes),
            branches=_branches(passive, row_ids),
            generators=generators,
            costs=units.costs(net),
            dc_lines=units.dc_lines(net, bus_ids),
            notes=notes,
        )


def _per_unit_model(net: Any, notes: Notes) -> Any:
    """A copy without generation, in which pandapower has worked out its `_ppc` tables."""
    import pandapower
    from pandapower.converter.pypower.to_ppc import to_ppc
    from pandapower.pd2ppc import _pd2ppc

    if not net.bus["in_service"].any():
        raise InputError("the network has no bus in service")
    passive = copy.deepcopy(net)
    for name in filter(net.__contains__, _UNMODELLED):
        notes.warn(f"Rows of `{name}`, which is not modelled", int(net[name]["in_service"].sum()))
    for name in filter(net.__contains__, (*_UNMODELLED, *units.KINDS, "dcline")):
        passive[name] = net[name].iloc[:0]
    notes.warn(
        "Controllable loads, taken as fixed", int(units.flag(net.load, "controllable").sum())
    )
    notes.info("Extended wards, taken as a load and a shunt", len(net.xward))
    for name in ("line", "trafo", "trafo3w"):
        percent = units.column(net[name], "max_loading_percent")
        passive[name]["max_loading_percent"] = percent.fillna(100)
    pandapower.create_ext_grid(passive, net.bus.index[net.bus["in_service"]][0])
    # This sets the options, but its own tables lack the rows that are out of service.
    to_ppc(passive, init="flat", mode="pf", check_connectivity=False)
    passive["_ppc"] = _pd2ppc(passive)[0]
    return passive


def _row_ids(passive: Any) -> np.ndarray:
    """The id of each bus row; empty for one that was merged away or only ends an open branch."""
    lookups = passive._pd2ppc_lookups
    ids = np.full(len(passive._ppc["bus"]), "", dtype=object)
    stars = lookups["aux"].get("trafo3w", [])
    ids[lookups["bus"][stars]] = [f"star {index}" for index in passive.trafo3w.index]
    for index in sorted(passive.bus.index, reverse=True):
        ids[lookups["bus"][index]] = str(index)
    return ids


def _buses(net: Any, passive: Any, row_ids: np.ndarray, notes: Notes) -> pd.DataFrame:
    rows = passive._ppc["bus"].real
    place = passive._pd2ppc_lookups["bus"]
    types = np.full(len(rows), PQ)
    gen, grids = net.gen[net.gen["in_service"]], net.ext_grid[net.ext_grid["in_service"]]
    types[place[gen["bus"]]] = PV
    types[place[[*grids["bus"], *gen["bus"][units.flag(gen, "slack")]]]] = REFERENCE
    types[place[net.bus.index[~net.bus["in_service"]]]] = ISOLATED
    buses = pd.DataFrame(rows[:, 2:6], columns=["pd", "qd", "gs", "bs"])
    buses = buses.assign(id=row_ids, type=types, base_kv=rows[:, 9])[row_ids != ""]
    own = _coordinates(net, notes).assign(
        name=net.bus["name"].astype("string"),
        vmax=units.column(net.bus, "max_vm_pu"),
        vmin=units.column(net.bus, "min_vm_pu"),
    )
    return BUS.frame(buses.join(own.set_axis(own.index.astype(str)), on="id"))


def _coordinates(net: Any, notes: Notes) -> pd.DataFrame:
    """Many networks hold a diagram's coordinates, so degrees must agree with the lines' lengths."""
    points = {
        index: json.loads(geo)["coordinates"][:2]
        for index, geo in net.bus.get("geo", pd.Series()).items()
        if isinstance(geo, str) and '"Point"' in geo
    }
    places = pd.DataFrame(points.values(), list(points), ["longitude", "latitude"], dtype=float)
    start, end = (places.reindex(net.line[end]).to_numpy() for end in ("from_bus", "to_bus"))
    east, north = (end - start).T
    km = _KM_PER_DEGREE * np.hypot(east * np.cos(np.radians(start[:, 1])), north)
    if not 0.2 < (km / net.line["length_km"]).median() < 2:
        notes.info("Buses whose coordinates do not fit the lines' lengths, left out", len(places))
        places = places.iloc[:0]
    return places.reindex(net.bus.index)


def _branches(passive: Any, row_ids: np.ndarray) -> pd.DataFrame:
    rows = pd.DataFrame(
        passive._ppc["branch"].real[:, : len(BRANCH_COLUMNS)], columns=BRANCH_COLUMNS
    )
    ends = {end: row_ids[rows[end].astype(int)] for end in ("from_bus", "to_bus")}
    rows = rows.assign(**ends, id="", circuits=1, rate_a=rows["rate_a"].fillna(0))
    for kind, (start, stop) in passive._pd2ppc_lookups["branch"].items():
        table = passive[kind][passive._impedance_bb_switches] if kind == "switch" else passive[kind]
        sides = (" hv", " mv", " lv") if kind == "trafo3w" else ("",)
        own = rows.index[start:stop]
        rows.loc[own, "id"] = [f"{kind} {index}{side}" for side in sides for index in table.index]
        if "parallel" in table:
            rows.loc[own, "circuits"] = table["parallel"].to_numpy(int)
        if not kind.startswith("trafo"):
            rows.loc[own, "tap"] = 0
    # An end without an id is behind an open switch. Any bus will do for a branch that is left out.
    is_open = (rows[list(ends)] == "").any(axis=1)
    rows.loc[is_open, ["from_bus", "to_bus", "status"]] = [*[row_ids[row_ids != ""][0]] * 2, 0]
    return BRANCH.frame(per_circuit(rows[~rows["id"].str.startswith("xward")]))
