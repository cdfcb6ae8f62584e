"""Reads a pandapower network's generators, their costs, its stores and its DC lines."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.in_service import switched_on
from gridhorizon.formats.matpower.gencost import piecewise
from gridhorizon.formats.network import DCLINE, GEN, STORE, Cost, Polynomial
from gridhorizon.formats.notes import Notes

KINDS = ("ext_grid", "gen", "sgen")
# A column in which a network that we converted holds the ids of its source.
ID = "gridhorizon_id"
# What pandapower itself suggests for a unit's `type`, other than fuels.
_MACHINE_TYPES = ("wye", "delta", "sync", "async")


def ids_of(kind: str, table: pd.DataFrame) -> pd.Series:
    """A bus goes by its index alone, with a `kind` of ""."""
    numbered = [f"{kind} {index}".lstrip() for index in table.index]
    return pd.Series(table.get(ID, numbered), table.index, dtype="string")


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """An optional column, as numbers; all NaN if the table lacks it."""
    return table.get(name, pd.Series(np.nan, table.index)).astype(float)


def flag(table: pd.DataFrame, name: str, default: bool = False) -> pd.Series:
    return column(table, name).fillna(float(default)) > 0


def switch_on(net: Any, import_: Import, notes: Notes) -> None:
    """Applies `import.out_of_service`, before anything is said of the units in service."""
    for kind in KINDS:
        table = net[kind]
        fuels = table.get("type", pd.Series("", table.index)).astype("string").fillna("")
        units = {"id": ids_of(kind, table), "status": column(table, "in_service"), "fuel": fuels}
        table["in_service"] = switched_on(pd.DataFrame(units), import_, notes)["status"] > 0


def generators(net: Any, bus_ids: pd.Series, notes: Notes) -> pd.DataFrame:
    return pd.concat([_units(kind, net[kind], bus_ids, notes) for kind in KINDS], ignore_index=True)


def _units(kind: str, table: pd.DataFrame, bus_ids: pd.Series, notes: Notes) -> pd.DataFrame:
    ids, types = ids_of(kind, table), table.get("type", pd.Series(pd.NA, table.index))
    scaling = column(table, "scaling").fillna(1)
    set_mw, set_mvar = column(table, "p_mw").fillna(0) * scaling, column(table, "q_mvar") * scaling
    is_slack = flag(table, "slack", default=kind == "ext_grid")
    is_free = is_slack | flag(table, "controllable", default=kind == "gen")
    most, least = (column(table, name).where(is_free) for name in ("max_p_mw", "min_p_mw"))
    most = most.mask(most.isna() & is_slack, np.inf)
    least = least.mask(least.isna() & is_slack, -np.inf)
    notes.warn(
        f"Rows of `{kind}` that are fixed or have no `max_p_mw`, limited to their `p_mw`",
        ids[most.isna() & table["in_service"]],
    )
    return GEN.frame(
        {
            "id": ids,
            "bus": table["bus"].map(bus_ids),
            "status": table["in_service"],
            "pg": set_mw,
            "qg": set_mvar,
            "pmax": most.fillna(set_mw),
            "pmin": least.fillna(set_mw.where(~is_free, set_mw.clip(upper=0))),
            "qmax": set_mvar.fillna(column(table, "max_q_mvar")),
            "qmin": set_mvar.fillna(column(table, "min_q_mvar")),
            "vg": column(table, "vm_pu"),
            "fuel": types.mask(types.isin(_MACHINE_TYPES)),
            "name": table["name"],
        }
    )


def costs(net: Any, notes: Notes) -> dict[str, Cost]:
    found: dict[str, Cost] = {}
    for row in net.poly_cost.itertuples():
        terms = np.array([row.cp2_eur_per_mw2, row.cp1_eur_per_mw, row.cp0_eur], dtype=float)
        found[f"{row.et} {int(row.element)}"] = Polynomial(np.nan_to_num(terms))
    for row in net.pwl_cost[net.pwl_cost["power_type"] == "p"].itertuples():
        starts, ends, slopes = np.array(row.points, dtype=float).T
        if np.any(starts[1:] != ends[:-1]):
            raise InputError(f"`pwl_cost` {row.Index}: its pieces do not follow one another")
        cost = np.cumsum([starts[0] * slopes[0], *((ends - starts) * slopes)])
        points = np.column_stack([[starts[0], *ends], cost])
        found[f"{row.et} {int(row.element)}"] = piecewise(points)
    owners = pd.Series(list(found), dtype="string")
    notes.warn(
        "Rows of `poly_cost` or `pwl_cost` for other things than generators, which are ignored",
        owners[~owners.str.startswith(tuple(f"{kind} " for kind in KINDS))],
    )
    return found


def stores(net: Any, bus_ids: pd.Series, notes: Notes) -> pd.DataFrame:
    """The stores. Their power is signed as a load's, so `min_p_mw` is the greatest discharge."""
    table = net.storage
    ids, is_on = ids_of("storage", table), table["in_service"]
    set_mw = (column(table, "p_mw") * column(table, "scaling").fillna(1)).abs()
    rated_mw = column(table, "sn_mva").fillna(set_mw)
    discharge_mw, charge_mw = -column(table, "min_p_mw"), column(table, "max_p_mw")
    energy_mwh = column(table, "max_e_mwh") - column(table, "min_e_mwh").fillna(0)
    is_sized = np.isfinite(energy_mwh)
    traits = {
        "with no `max_e_mwh`, left out": ~is_sized,
        "run as the plan needs, with no losses, and not at their `p_mw`": is_sized,
        "that lack `min_p_mw` or `max_p_mw`, limited to their `sn_mva` or else `p_mw`": is_sized
        & (discharge_mw.isna() | charge_mw.isna()),
        "whose least power is ignored": is_sized & ((discharge_mw < 0) | (charge_mw < 0)),
    }
    for trait, has_it in traits.items():
        notes.warn(f"Rows of `storage` {trait}", ids[is_on & has_it])
    rows = {
        "id": ids,
        "bus": table["bus"].map(bus_ids),
        "status": is_on,
        "max_mw": discharge_mw.fillna(rated_mw).clip(lower=0),
        "charge_mw": charge_mw.fillna(rated_mw).clip(lower=0),
        "energy_mwh": energy_mwh,
        "name": table["name"],
    }
    return STORE.frame(pd.DataFrame(rows)[is_sized])


def dc_lines(net: Any, bus_ids: pd.Series, notes: Notes) -> pd.DataFrame:
    """The DC lines as links. As in pandapower's OPF, each runs only the way that it is set."""
    table = net.dcline
    most_mw = column(table, "max_p_mw").fillna(table["p_mw"].abs())
    ids, is_on, is_reversed = ids_of("dcline", table), table["in_service"], table["p_mw"] <= 0
    notes.warn(
        "Rows of `dcline` with a `p_mw` of 0, which as in pandapower run only towards `from_bus`",
        ids[is_on & (table["p_mw"] == 0)],
    )
    notes.warn(
        "Rows of `dcline` with no `max_p_mw`, limited to their `p_mw`",
        ids[is_on & column(table, "max_p_mw").isna()],
    )
    notes.warn(
        "Rows of `dcline` whose `loss_percent` is taken of what is sent, as in pandapower's "
        "power flow (its optimal power flow takes it of the power at `to_bus`)",
        ids[is_on & (column(table, "loss_percent") > 0)],
    )
    return DCLINE.frame(
        {
            "id": ids,
            "from_bus": table["from_bus"].map(bus_ids),
            "to_bus": table["to_bus"].map(bus_ids),
            "status": table["in_service"],
            "pmin": (-most_mw).where(is_reversed, 0),
            "pmax": most_mw.where(~is_reversed, 0),
            "efficiency": 1 - column(table, "loss_percent") / 100,
        }
    )
