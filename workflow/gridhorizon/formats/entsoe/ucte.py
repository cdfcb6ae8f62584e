"""Reads a UCTE-DEF file."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.formats.entsoe.ucte_records import Records, read_records
from gridhorizon.formats.extras import reading_with
from gridhorizon.formats.network import Network
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pandapower.read import network_of
from gridhorizon.formats.pandapower.units import ID, switch_on
from gridhorizon.formats.unread import note_held_shifters

_FUELS = {
    **{"H": "hydro", "N": "nuclear", "L": "lignite", "C": "coal"},
    **{"G": "gas", "O": "oil", "W": "wind"},
}
# The converter gives an equivalent no rating, so it is passed on as a real element.
_AS_REAL = {1: 0, 9: 8}
_COUPLERS = 2, 7
# Where a 0 would make the converter drop a plant, or a transformer's ratio.
_NEARLY_ZERO = 1e-12


def read_ucte(path: Path, import_: Import) -> Network:
    notes = Notes()
    with reading_with("pandapower"):
        from pandapower.converter.ucte.ucte_converter import UCTE2pandapower

        records = read_records(path, import_.encoding, notes)
        _note_unread(records, notes)
        net = UCTE2pandapower(clip_small_x_values=False).convert(_for_converter(records))
        net.bus[ID], net.bus["zone"] = net.bus["ucte_name"], net.bus["ucte_country"]
        for kind in "line", "trafo":
            net[kind][ID] = net[kind]["name"]
        net.line["x_ohm_per_km"] *= np.where(net.line[ID].map(records["L"]["x"]) < 0, -1, 1)
        net.trafo["df"] = 1.0  # the converter leaves none where there is no current limit
        _set_symmetrical_shifts(net.trafo, records["R"])
        _set_plants(net, records["N"], notes)
        switch_on(net, import_, notes)
        return network_of(net, notes, _ratings(net, records))


def _for_converter(records: Records) -> Records:
    nodes, lines, transformers = (records[block] for block in "NLT")
    is_idle = (nodes["p_gen"] == 0) & (nodes["q_gen"] == 0) & (_limits_mw(nodes) != 0).any(axis=1)
    mended = records | {
        "N": nodes.assign(q_gen=nodes["q_gen"].mask(is_idle, _NEARLY_ZERO)),
        "L": lines.assign(
            name=lines.index, status=lines["status"].replace(_AS_REAL), x=lines["x"].abs()
        ),
        "T": transformers.assign(
            name=transformers.index,
            s=transformers["s"].fillna(0),
            g=transformers["g"].replace(0, _NEARLY_ZERO),
        ),
    }
    return {block: rows.reset_index(drop=True) for block, rows in mended.items()}


def _limits_mw(nodes: pd.DataFrame) -> pd.DataFrame:
    """The format counts generation as negative, and files differ on which limit comes first."""
    return 0 - nodes[["min_p_gen", "max_p_gen"]].fillna(0)


def _set_plants(net: Any, nodes: pd.DataFrame, notes: Notes) -> None:
    """Limits that are both 0 are none."""
    limits_mw, limits_mvar = _limits_mw(nodes), -nodes[["min_q_gen", "max_q_gen"]]
    has_limits = (limits_mw != 0).any(axis=1) & nodes["max_p_gen"].notna()
    limits_mvar, output_mw = limits_mvar.where((limits_mvar != 0).any(axis=1)), 0 - nodes["p_gen"]
    notes.warn(
        "Plants with no limits, held between 0 and their output in the file",
        nodes["node"][~has_limits & (output_mw != 0)],
        "generators.max_mw",
    )
    figures = {
        "min_p_mw": limits_mw.min(axis=1).where(has_limits, output_mw.clip(upper=0)),
        "max_p_mw": limits_mw.max(axis=1).where(has_limits, output_mw.clip(lower=0)),
        "min_q_mvar": limits_mvar.min(axis=1, skipna=False),
        "max_q_mvar": limits_mvar.max(axis=1, skipna=False),
        "type": nodes["type"].map(_FUELS),
    }
    for plants in net.gen, net.sgen:
        plants[ID], plants["controllable"] = plants["name"], True
        for name, by_node in figures.items():
            plants[name] = plants[ID].map(by_node)


def _set_symmetrical_shifts(trafo: pd.DataFrame, regulation: pd.DataFrame) -> None:
    """pandapower would change such a shifter's ratio too, which the format holds at 1."""
    rows = regulation[regulation["angle_reg_type"] == "SYMM"]
    added_pu = rows["angle_reg_n2"] * rows["angle_reg_delta_u"] / 100
    across = np.exp(1j * np.radians(rows["angle_reg_theta"].fillna(90)))
    shift_deg = trafo[ID].map(2 * (1 + added_pu * across / 2).map(np.angle).map(np.degrees))
    for at in shift_deg.dropna().index:
        changer = "tap" if trafo.at[at, "tap_changer_type"] == "Symmetrical" else "tap2"
        way = 1 if trafo.at[at, f"{changer}_side"] == "hv" else -1
        trafo.loc[at, [f"{changer}_pos", "shift_degree"]] = 0, way * shift_deg[at]


def _ratings(net: Any, records: Records) -> pd.DataFrame:
    lines, transformers = records["L"], records["T"]
    line_kv = lines["node1"].map(net.bus.set_index(ID)["vn_kv"])
    by_current = transformers["voltage1"] * transformers["i"].replace(0, np.nan)
    mva = [
        np.sqrt(3) * line_kv * lines["i"] / 1000,
        (np.sqrt(3) * by_current / 1000).fillna(transformers["s"]),
    ]
    return pd.concat(mva).to_frame("rate_a").assign(rate_c=0.0)


def _note_unread(records: Records, notes: Notes) -> None:
    lines, regulation = records["L"], records["R"]
    is_coupler = lines["status"].isin(_COUPLERS) | (lines[["r", "x", "b"]] == 0).all(axis=1)
    notes.info(
        "Busbar couplers and lines of no impedance, whose current limit is left out",
        lines.index.to_series()[is_coupler & (lines["i"] > 0)],
    )
    shifts = regulation["angle_reg_delta_u"].fillna(0) != 0
    note_held_shifters(regulation.index.to_series()[shifts], notes)
    notes.warn(
        "Transformers whose table of taps (##TT) is left out, and which follow ##T and ##R",
        records["TT"].index.unique().to_series(),
    )
    notes.info("Scheduled exchanges (##E), left out", len(records["E"]))
