"""Reads a CGMES archive."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.formats.entsoe.cgmes_archive import parse_archive
from gridhorizon.formats.entsoe.cgmes_faults import refuse_incomplete, refuse_unusable
from gridhorizon.formats.entsoe.cgmes_objects import Objects
from gridhorizon.formats.extras import reading_with
from gridhorizon.formats.network import Network, distinct
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pandapower.read import network_of
from gridhorizon.formats.pandapower.units import ID, KINDS, column, switch_on
from gridhorizon.formats.unread import note_held_shifters
from gridhorizon.schema.case import BASE_MVA

_SOURCE = "origin_id"
# Each kind of branch, with its ends as the converter names their terminals.
_ENDS = {
    "line": ("from", "to"),
    "impedance": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
}
_AT_ONE_BUS = (*KINDS, "load", "motor", "shunt", "ward", "xward", "storage")
_ONLY_JOIN = "BusbarSection", "Junction"
_LEFT_OUT_IS_ZERO = {"PowerTransformerEnd": ["r", "g", "b"], "ACLineSegment": ["r", "gch", "bch"]}
_SHIFTERS = "PhaseTapChanger"


def read_cgmes(path: Path, import_: Import) -> Network:
    notes = Notes()
    with reading_with("pandapower"):
        parser = parse_archive(path, notes)
        objects = Objects(
            {
                (profile, kind): table.copy()
                for profile, tables in parser.cim.items()
                for kind, table in tables.items()
                if len(table) and "rdfId" in table and kind != "FullModel"
            }
        )
        refuse_incomplete(objects)
        net = _converted(parser)
        _note_unread(net, objects, notes)
        _drop_unused_boundary(net)
        _set_ids(net, objects)
        _set_service(net, objects)
        refuse_unusable(net, objects)
        # The converter drops the sign of a series capacitor's reactance.
        ohm = net.line[_SOURCE].map(objects.of("ACLineSegment", "x")["x"]).astype(float)
        net.line["x_ohm_per_km"] = ohm / net.line["length_km"]
        _set_plants(net)
        switch_on(net, import_, notes)
        network = network_of(net, notes, _ratings(net, objects, notes))
        either_mw = network.dc_lines[["pmin", "pmax"]].abs().max(axis=1)
        dc_lines = network.dc_lines.assign(pmin=-either_mw, pmax=either_mw)
        return replace(network, branches=_across_bases(network.branches, net), dc_lines=dc_lines)


def _converted(parser: Any) -> Any:
    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict

    parser.prepare_cim_net().set_cim_data_types()
    for tables in parser.cim.values():
        for table in tables.values():
            if "inService" in table:  # a file need not say, and `_set_service` has the last word
                table["inService"] = True
        ends = tables.get("PowerTransformerEnd", {})
        if "ratedS" in ends:  # here only the base of its per-unit figures
            ends["ratedS"] = ends["ratedS"].where(ends["ratedS"] > 0, BASE_MVA)
        if "phaseAngleClock" in ends:  # for short circuits, and not for power flow
            ends["phaseAngleClock"] = 0
    for kind, names in _LEFT_OUT_IS_ZERO.items():
        parser.cim["eq"][kind].fillna(dict.fromkeys(names, 0.0), inplace=True)
    lines = parser.cim["eq"]["ACLineSegment"]
    lines["length"] = lines["length"].where(lines["length"] > 0, 1.0)
    for kind in "ACLineSegment", "DCLineSegment":
        if "inService" not in parser.cim["ssh"].get(kind, ()):
            parser.cim["eq"][kind]["inService"] = True
    options = {"create_tap_controller": False, "ignore_errors": False, "sn_mva": BASE_MVA}
    return from_cim_dict(parser, cim_version=parser.cgmes_version, **options)


def _drop_unused_boundary(net: Any) -> None:
    """A boundary file has a node for each tie line of the continent."""
    from pandapower.toolbox import element_bus_tuples

    used = pd.concat(
        [net[kind][end] for kind, end in element_bus_tuples()] + [net.switch["element"]]
    )
    net.bus = net.bus[~net.bus["origin_profile"].str.endswith("_bd") | net.bus.index.isin(used)]


def _set_ids(net: Any, objects: Objects) -> None:
    """Names serve as ids. The nodes that switches join take the name of their topological node."""
    for kinds in _ENDS, KINDS, ("dcline",), ("storage",):
        sources = pd.concat({kind: net[kind].get(_SOURCE, pd.Series()) for kind in kinds})
        ids = distinct(sources.map(objects.labels).astype(str))
        for kind in kinds:
            net[kind][ID] = ids.get(kind)
    node = net.bus["cim_topnode"].where(net.bus["cim_topnode"].isin(objects.labels.index))
    net.bus[ID] = distinct(node.fillna(net.bus[_SOURCE]).map(objects.labels).astype(str))
    substation = net.bus["zone"].astype("string")
    net.bus["name"] = substation + net.bus["vn_kv"].map(" {:g} kV".format)
    net.bus["zone"] = net.bus["GeographicalRegion_name"]


def _set_service(net: Any, objects: Objects) -> None:
    """A transformer of three windings goes on serving with two."""
    from pandapower import create_switch

    terminals = objects.terminals
    open_ends = (~terminals["connected"]).groupby(terminals["ConductingEquipment"]).sum()
    for kind in (*_ENDS, *_AT_ONE_BUS):
        if len(table := net[kind]):
            is_joined = table[_SOURCE].map(open_ends) <= (kind == "trafo3w")
            table["in_service"] = is_joined & ~table[_SOURCE].isin(objects.switched_off)
    for table, flag in (net.switch, "closed"), (net.dcline, "in_service"):
        table[flag] &= ~table[_SOURCE].isin(objects.switched_off)
    for at, row in net.trafo3w.iterrows():
        for end in _ENDS["trafo3w"]:
            if not terminals.at[row[f"terminal_{end}"], "connected"]:
                create_switch(net, row[f"{end}_bus"], at, "t3", closed=False)


def _set_plants(net: Any) -> None:
    """To the converter a plant is controllable if its voltage is, and a curve allows no Mvar."""
    columns = ["id_q_capability_curve", "q_min_mvar", "q_max_mvar"]
    points = net.get("q_capability_curve_table", pd.DataFrame(columns=columns))[columns]
    curves = points.astype(float).groupby(columns[0])
    at_any_output = {"min_q_mvar": curves[columns[1]].max(), "max_q_mvar": curves[columns[2]].min()}
    for plants in net.gen, net.sgen:
        plants["controllable"] = column(plants, "max_p_mw").notna()
        plants["type"] = plants["type"].replace("GeneratingUnit", None)
        curve = column(plants, "id_q_capability_characteristic")
        for name, mvar in at_any_output.items():
            plants[name] = curve.map(mvar).fillna(column(plants, name))


def _ratings(net: Any, objects: Objects, notes: Notes) -> pd.DataFrame:
    """A branch takes the lower limit of its two ends. A winding with none takes its `ratedS`."""
    ends = pd.concat(
        pd.DataFrame(
            {
                "id": net[kind][ID] + f" {end}" * (kind == "trafo3w"),
                "terminal": net[kind].get(f"terminal_{end}"),
                "kv": net[kind][f"{end}_bus"].map(net.bus["vn_kv"]),
            }
        )
        for kind, names in _ENDS.items()
        for end in names
    ).set_index("terminal")
    ratings = objects.ratings(ends["kv"], notes)
    # An end with no emergency rating of its own keeps to its normal one.
    after_outage = ratings["rate_c"].fillna(ratings["rate_a"])
    windings = objects.of("PowerTransformerEnd", "Terminal", "ratedS").set_index("Terminal")
    rated = windings["ratedS"].astype(float).replace(0, np.nan)
    least = ratings.assign(rate_c=after_outage, rated=rated).groupby(ends["id"]).min()
    rate_c = least["rate_c"].where(least["rate_c"] != least["rate_a"])
    return pd.DataFrame({"rate_a": least["rate_a"].fillna(least["rated"]), "rate_c": rate_c})


def _across_bases(branches: pd.DataFrame, net: Any) -> pd.DataFrame:
    """A tie line may join buses of 380 and 400 kV. In per unit that takes a ratio."""
    near_kv, far_kv = (net.line[f"{end}_bus"].map(net.bus["vn_kv"]) for end in _ENDS["line"])
    ratio = branches["id"].map((far_kv / near_kv).set_axis(net.line[ID])).astype(float).fillna(1)
    return branches.assign(
        tap=branches["tap"].mask(ratio != 1, ratio),
        **branches[["r", "x"]].div(ratio**2, axis=0),
        **branches[["b", "g"]].mul(ratio**2, axis=0),
    )


def _note_unread(net: Any, objects: Objects, notes: Notes) -> None:
    """Whatever has a terminal and is not in the network, of any class."""
    tables = [table for table in net.values() if isinstance(table, pd.DataFrame)]
    converted = pd.concat(table[_SOURCE] for table in tables if _SOURCE in table)
    stations = net.dcline.reindex(columns=["terminal_from", "terminal_to"]).stack()
    converted = pd.concat([converted, stations.map(objects.terminals["ConductingEquipment"])])
    kinds = objects.kinds[~objects.kinds.isin(_ONLY_JOIN)]
    conducts = kinds.index.isin(objects.terminals["ConductingEquipment"])
    missed = kinds[(conducts | kinds.isin(set(kinds[conducts]))) & ~kinds.index.isin(converted)]
    for kind, ids in missed.groupby(missed).groups.items():
        notes.warn(f"Objects of the class {kind} that pandapower leaves out", objects.labels[ids])
    for kind in "trafo", "trafo3w":
        table = net[kind]
        changers = table.filter(like="tapchanger").filter(like="class").astype(str)
        shifts = changers.map(lambda name: name.startswith(_SHIFTERS)).any(axis=1)
        note_held_shifters(table.get(_SOURCE, pd.Series())[shifts].map(objects.labels), notes)
