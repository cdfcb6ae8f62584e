"""Reads a PyPSA network's buses, with their loads and shunts."""

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.formats.network import BUS, ISOLATED, PQ, PV, REFERENCE, text
from gridhorizon.formats.pypsa.control import voltage_control
from gridhorizon.formats.pypsa.source import Source

# PyPSA has no attribute for either. These are the columns that its models commonly add.
ZONE_COLUMNS = ("zone", "area", "country")
NAME_COLUMNS = ("nice_name", "long_name", "osm_name")
_BUS_TYPES = {"PQ": PQ, "PV": PV, "Slack": REFERENCE}


def read_buses(source: Source) -> tuple[pd.DataFrame, pd.Series]:
    """The buses, each with its own peak, and the shape of the whole grid's load."""
    buses, time, notes = source.grid.buses, source.time, source.notes
    loads, shunts = source.table("loads"), source.table("shunt_impedances")
    notes.info("Loads out of service, left out", loads["id"][~loads["active"]])
    if unknown := sorted({*loads["bus"], *shunts["bus"]} - set(buses.index)):
        raise InputError(f"a load or shunt is at bus {unknown[0]}, which the case does not have")
    source.warn(
        "shunt_impedances",
        "whose `g` counts as demand, as in PyPSA's power flow but not its optimisation",
        shunts["g"] != 0,
    )

    def by_bus(table: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
        taken = values.mul(-table["sign"] * table["active"], axis=1)
        return taken.T.groupby(table["bus"]).sum().reindex(buses.index, fill_value=0).T

    gs, bs = (by_bus(shunts, shunts[[part]].T).iloc[0] for part in ("g_pu", "b_pu"))
    demand_mw = (by_bus(loads, time.followed("loads", "p_set")) + gs).astype(float)
    at_peak = demand_mw.abs().to_numpy().argmax(axis=0), np.arange(len(buses))
    peak_mw = pd.Series(demand_mw.to_numpy()[at_peak], buses.index)
    load = _shape(demand_mw.loc[:, source.is_electric].sum(axis=1))
    shapes = (demand_mw / peak_mw).loc[:, source.is_electric & (peak_mw != 0)]
    is_apart = (shapes.sub(load, axis=0).abs() > 1e-12).any() & time.are_followed

    running = source.grid.generators.query("active")
    types = voltage_control(source)[running.index].map(_BUS_TYPES).groupby(running["bus"]).max()
    is_placed = (buses["x"] != 0) | (buses["y"] != 0)
    columns = {
        "id": buses.index.to_series(),
        "type": types.reindex(buses.index).where(source.is_electric, ISOLATED),
        "pd": peak_mw - gs,
        "qd": by_bus(loads, time.series("loads", "q_set")).to_numpy(float)[at_peak],
        "gs": gs,
        "bs": bs,
        "base_kv": buses["v_nom"],
        "vmax": buses["v_mag_pu_max"].replace(np.inf, np.nan),
        "vmin": buses["v_mag_pu_min"].replace(0, np.nan),
        "latitude": buses["y"].where(is_placed),
        "longitude": buses["x"].where(is_placed),
        "name": _first_given(buses, NAME_COLUMNS),
        "zone_name": _first_given(buses, ZONE_COLUMNS),
        "load_profile": time.profiles("load", shapes.loc[:, is_apart]),
    }
    return BUS.frame(pd.DataFrame(columns, index=buses.index)), load


def _shape(total_mw: pd.Series) -> pd.Series:
    peak_mw = total_mw.max()
    return total_mw.clip(lower=0) / peak_mw if peak_mw > 0 else pd.Series(1.0, total_mw.index)


def _first_given(buses: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    found = pd.Series(pd.NA, buses.index, dtype="string")
    for column in filter(buses.__contains__, columns):
        found = found.fillna(text(buses[column].convert_dtypes()))
    return found
