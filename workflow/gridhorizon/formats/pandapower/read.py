"""Reads a pandapower network's buses and branches from the per-unit model that it builds."""

import copy
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.extras import reading_with
from gridhorizon.formats.matpower.struct import BRANCH_COLUMNS
from gridhorizon.formats.network import (
    BRANCH,
    BUS,
    ISOLATED,
    PQ,
    PV,
    REFERENCE,
    STAR,
    Network,
    per_circuit,
    shifting,
)
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pandapower import units
from gridhorizon.formats.pandapower.file import load
from gridhorizon.formats.pandapower.unread import UNMODELLED, note_unread
from gridhorizon.schema.islands import islands

_KM_PER_DEGREE = 111.2


def read_pandapower(path: Path, import_: Import) -> Network:
    notes = Notes()
    with reading_with("pandapower"):
        net = load(path, import_.encoding, notes)
        units.switch_on(net, import_, notes)
        note_unread(net, notes)
        network = network_of(net, notes)
        _note_unsupplied(network.buses, network.branches, notes)
        return network


def network_of(net: Any, notes: Notes, ratings: pd.DataFrame | None = None) -> Network:
    """`ratings` has `rate_a` and `rate_c` by branch id, to take the place of pandapower's."""
    passive = _per_unit_model(net)
    row_ids, own_ids = _row_ids(passive), units.ids_of("", net.bus)
    bus_ids = pd.Series(row_ids[passive._pd2ppc_lookups["bus"][net.bus.index]], net.bus.index)
    notes.info(
        "Buses that a closed switch joins to another, whose id they take",
        own_ids[bus_ids != own_ids],
    )
    generators, buses = units.generators(net, bus_ids, notes), _buses(net, passive, row_ids, notes)
    branches = _branches(passive, row_ids, notes if ratings is None else Notes())
    if ratings is not None:
        branches[list(ratings)] = ratings.reindex(branches["id"]).fillna(0).to_numpy(float)
    return Network(
        base_mva=float(net.sn_mva),
        buses=buses,
        branches=_with_shifters(branches, net, row_ids),
        generators=generators,
        costs=units.costs(net, notes),
        dc_lines=units.dc_lines(net, bus_ids, notes),
        storage=units.stores(net, bus_ids, notes),
        notes=notes,
        warns_of_minimum=True,
    )


def _per_unit_model(net: Any) -> Any:
    """A copy without generation, in which pandapower has worked out its `_ppc` tables."""
    import pandapower
    from pandapower.converter.pypower.to_ppc import to_ppc
    from pandapower.pd2ppc import _pd2ppc

    if not net.bus["in_service"].any():
        raise InputError("the network has no bus in service")
    passive = copy.deepcopy(net)
    for name in filter(net.__contains__, (*UNMODELLED, *units.KINDS, "storage", "dcline")):
        passive[name] = net[name].iloc[:0]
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
    ids[lookups["bus"][stars]] = STAR + units.ids_of("", passive.trafo3w)
    for index, bus in units.ids_of("", passive.bus).sort_index(ascending=False).items():
        ids[lookups["bus"][index]] = bus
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
    dead = net.bus.index[~net.bus["in_service"]]
    # pandapower has dropped their load already, and the user must be told how much it is.
    buses.loc[place[dead], "pd"] = _load_mw(net).reindex(dead, fill_value=0).to_numpy()
    buses.loc[place[dead], "gs"] = 0.0
    details = _coordinates(net, notes).assign(
        zone_name=net.bus["zone"].map(_label, na_action="ignore").astype("string"),
        name=net.bus["name"].astype("string"),
        vmax=units.column(net.bus, "max_vm_pu"),
        vmin=units.column(net.bus, "min_vm_pu"),
    )
    return BUS.frame(buses.join(details.set_axis(units.ids_of("", net.bus).astype(str)), on="id"))


def _label(zone: object) -> str:
    """A label as text. Cases that came from MATPOWER hold their zones as 1.0, 2.0 and so on."""
    return f"{zone:.15g}" if isinstance(zone, float) else str(zone)


def _load_mw(net: Any) -> pd.Series:
    motor = net.motor
    by_kind = {
        "load": net.load["p_mw"],
        "asymmetric_load": net.asymmetric_load[["p_a_mw", "p_b_mw", "p_c_mw"]].sum(axis=1),
        "motor": motor["pn_mech_mw"] * motor["loading_percent"] / motor["efficiency_percent"],
        "shunt": net.shunt["p_mw"] * net.shunt["step"],
        **{kind: net[kind]["ps_mw"] + net[kind]["pz_mw"] for kind in ("ward", "xward")},
    }
    parts = [
        (mw * units.column(net[kind], "scaling").fillna(1) * net[kind]["in_service"]).set_axis(
            net[kind]["bus"]
        )
        for kind, mw in by_kind.items()
    ]
    return pd.concat(parts).astype(float).groupby(level=0).sum()


def _note_unsupplied(buses: pd.DataFrame, branches: pd.DataFrame, notes: Notes) -> None:
    live = buses[buses["type"] != ISOLATED]
    is_joined = branches[["from_bus", "to_bus"]].isin(set(live["id"])).all(axis=1)
    island = islands(live["id"], branches[is_joined & (branches["status"] > 0)])
    is_supplied = np.isin(island, island[live["type"] == REFERENCE])
    notes.warn(
        "Buses with load and no path to a slack, which pandapower drops, and which are kept here",
        live["id"][~is_supplied & (live["pd"] != 0)],
    )


def _coordinates(net: Any, notes: Notes) -> pd.DataFrame:
    """The buses' coordinates, if they fit the lines' lengths: many are only a diagram's."""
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


def _branches(passive: Any, row_ids: np.ndarray, notes: Notes) -> pd.DataFrame:
    from pandapower.pypower.idx_brch import BR_G

    values = passive._ppc["branch"].real
    rows = pd.DataFrame(values[:, : len(BRANCH_COLUMNS)], columns=BRANCH_COLUMNS)
    rows["g"] = values[:, BR_G]
    ends = {end: row_ids[rows[end].astype(int)] for end in ("from_bus", "to_bus")}
    rows = rows.assign(**ends, id="", circuits=1, rate_a=rows["rate_a"].fillna(0))
    for kind, (start, stop) in passive._pd2ppc_lookups["branch"].items():
        table = passive[kind][passive._impedance_bb_switches] if kind == "switch" else passive[kind]
        sides = (" hv", " mv", " lv") if kind == "trafo3w" else ("",)
        of_kind = rows.index[start:stop]
        if kind == "xward":
            continue
        ids = units.ids_of(kind, table)
        rows.loc[of_kind, "id"] = [f"{id_}{side}" for side in sides for id_ in ids]
        if "parallel" in table:
            rows.loc[of_kind, "circuits"] = table["parallel"].to_numpy(int)
        # Cases that came from MATPOWER have every line at 1 km.
        if kind == "line" and (table["length_km"] != 1).any():
            rows.loc[of_kind, "length_km"] = table["length_km"].to_numpy(float)
        if not kind.startswith("trafo"):
            rows.loc[of_kind, "tap"] = 0
        if kind == "impedance":
            rows.loc[of_kind, "rate_a"] = _impedance_ratings(table, passive.sn_mva, notes)
        after_outage = np.tile(_emergency_share(table), len(sides))
        rows.loc[of_kind, "rate_c"] = rows.loc[of_kind, "rate_a"] * after_outage
    # An end without an id is behind an open switch. Any bus will do for a branch that is left out.
    is_open = (rows[list(ends)] == "").any(axis=1)
    rows.loc[is_open, ["from_bus", "to_bus", "status"]] = [*[row_ids[row_ids != ""][0]] * 2, 0]
    return BRANCH.frame(per_circuit(rows[rows["id"] != ""]))


def _with_shifters(branches: pd.DataFrame, net: Any, row_ids: np.ndarray) -> pd.DataFrame:
    """Makes each ideal tap changer a phase shifter, between its shifts at the two end taps."""
    table = net.trafo
    is_ideal = table.get("tap_changer_type", pd.Series("", table.index)).isin(["Ideal"])
    is_ideal &= units.column(table, "tap_min") < units.column(table, "tap_max")
    if not is_ideal.any():
        return branches
    ends_deg = []
    for end in ("tap_min", "tap_max"):
        turned = copy.deepcopy(net)
        turned.trafo["tap_pos"] = table["tap_pos"].mask(is_ideal, table[end])
        ends_deg.append(_branches(_per_unit_model(turned), row_ids, Notes())["shift"])
    return branches.assign(**shifting(*ends_deg))


def _emergency_share(table: pd.DataFrame) -> pd.Series:
    """The limit after an outage, over the normal one; 0 where none is given."""
    normal = units.column(table, "max_loading_percent")
    return (units.column(table, "max_loading_percent_nminus1") / normal.where(normal > 0)).fillna(0)


def _impedance_ratings(table: pd.DataFrame, base_mva: float, notes: Notes) -> np.ndarray:
    """The impedances' ratings: `sn_mva`, a per-unit base that pandapower's OPF takes as one."""
    ids, is_on = units.ids_of("impedance", table), table["in_service"]
    is_base = table["sn_mva"] == base_mva
    notes.warn(
        "Rows of `impedance` whose `sn_mva` is the network's base, and is not taken as a rating",
        ids[is_on & is_base],
    )
    notes.warn("Rows of `impedance` whose `sn_mva` is taken as their rating", ids[is_on & ~is_base])
    return table["sn_mva"].mask(is_base, 0).to_numpy(float)
