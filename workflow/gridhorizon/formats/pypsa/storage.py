"""Reads a PyPSA network's storage units, and the stores that amount to one."""

import numpy as np
import pandas as pd

from gridhorizon.formats.network import STORE
from gridhorizon.formats.pypsa.extendable import new_ids, plant_units, standing
from gridhorizon.formats.pypsa.source import Source

_UNITS, _STORES = "storage_units", "stores"


def behind_links(source: Source) -> pd.DataFrame:
    """By store that has a bus to itself, and a link each way to one other: those three, by name."""
    grid = source.grid
    stores, links = grid.stores.query("active"), grid.links.query("active")
    named = [
        component.static.query("active").filter(regex=r"^bus\d*$").to_numpy().ravel()
        for component in grid.components
        if "active" in component.static
    ]
    uses = pd.Series(np.concatenate(named)).value_counts()
    efficiency = source.time.series("links", "efficiency")
    is_odd = (
        (source.time.series("links", "p_min_pu") != 0) | (efficiency <= 0) | (efficiency > 1)
    ).any()
    is_odd |= np.isinf(grid.links["p_nom"])
    found = {}
    for store, bus in stores["bus"].items():
        into, out_of = (links[links[end] == bus] for end in ("bus1", "bus0"))
        if len(into) == len(out_of) == 1 and uses[bus] == 3:
            outer, pair = into["bus0"].item(), [*into.index, *out_of.index]
            is_plain = not is_odd[pair].any() and source.is_electric.get(outer, False)
            if is_plain and outer == out_of["bus1"].item():
                found[store] = bus, outer, *pair
    columns = ["own_bus", "bus", "charger", "discharger"]
    return pd.DataFrame(list(found.values()), list(found), columns)


def read_storage(source: Source, linked: pd.DataFrame) -> pd.DataFrame:
    units, stores = _units(source), _stores(source, linked)
    clashes = stores["id"].isin(units["id"])
    stores["id"] = new_ids(stores["id"], clashes, pd.concat([units["id"], stores["id"]]))
    return pd.concat([units, stores], ignore_index=True)


def _units(source: Source) -> pd.DataFrame:
    table, time = source.table(_UNITS), source.time
    size = standing(source, _UNITS, "p_nom")
    new = plant_units(source, size, _UNITS)
    _warn_of_set_levels(source, _UNITS, "cyclic_state_of_charge")
    # A reservoir is often written with an efficiency of 0 in place of no pump.
    into = time.steady(_UNITS, "efficiency_store")
    per_mw = pd.DataFrame(
        {
            "max_mw": time.steady(_UNITS, "p_max_pu"),
            "charge_mw": -time.steady(_UNITS, "p_min_pu") * (into != 0),
            "energy_mwh": table["max_hours"],
        }
    )
    source.warn(_UNITS, "whose least output is ignored", (per_mw < 0).any(axis=1))
    common = source.years(_UNITS).assign(
        id=table["id"],
        bus=table["bus"],
        charge_efficiency=into.mask(into == 0, 1),
        discharge_efficiency=time.steady(_UNITS, "efficiency_dispatch"),
        cost_per_mwh=time.steady(_UNITS, "marginal_cost"),
    )

    def sized(nominal: pd.Series) -> pd.DataFrame:
        own = per_mw.clip(lower=0).loc[nominal.index].mul(nominal, axis=0)
        return common.loc[nominal.index].join(own)

    stands = (size != 0) | ~table.index.isin(new.index)
    existing = sized(size).assign(inflow_profile=_inflows(source, per_mw["max_mw"] * size, new))
    offered = sized(new["unit"]).assign(
        id=new_ids(table["id"][new.index], stands, table["id"]),
        build_cost=new["cost"],
        max_units=new["count"],
    )
    return pd.concat([STORE.frame(existing[stands]), STORE.frame(offered)], ignore_index=True)


def _inflows(source: Source, max_mw: pd.Series, new: pd.DataFrame) -> pd.Series:
    inflow_mw = source.time.followed(_UNITS, "inflow")
    flows = (inflow_mw != 0).any()
    is_kept = flows & (max_mw > 0) & source.time.are_followed
    source.warn(_UNITS, "whose `inflow` is ignored", flows & ~is_kept)
    source.warn(_UNITS, "whose negative `inflow` is ignored", is_kept & (inflow_mw < 0).any())
    source.warn(_UNITS, "whose new units share no `inflow`", is_kept & flows.index.isin(new.index))
    return source.time.profiles("inflow", (inflow_mw.clip(lower=0) / max_mw).loc[:, is_kept])


def _stores(source: Source, linked: pd.DataFrame) -> pd.DataFrame:
    table, time = source.table(_STORES), source.time
    is_linked = pd.Series(table.index.isin(linked.index), table.index)
    is_read = is_linked | table["bus"].isin(source.is_electric.index[source.is_electric])
    source.warn(_STORES, "that are not behind one link each way to one bus, left out", ~is_read)
    source.warn(
        _STORES, "that are extendable, for which no candidate is offered", table["e_nom_extendable"]
    )
    _warn_of_set_levels(source, _STORES, "e_cyclic")
    span = time.steady(_STORES, "e_max_pu") - time.steady(_STORES, "e_min_pu")
    energy_mwh = standing(source, _STORES, "e_nom") * span
    # With no link in the way, a store can fill or empty in any snapshot.
    free_mw = energy_mwh / time.step_hours.min()
    rows = source.years(_STORES).assign(
        id=table["id"], bus=table["bus"], energy_mwh=energy_mwh, max_mw=free_mw
    )
    rows = rows.drop(linked.index, axis=0).combine_first(
        rows.loc[linked.index].assign(**_through_links(source, linked))
    )
    is_endless = np.isinf(energy_mwh)
    source.warn(_STORES, "with an infinite `e_nom`, left out", is_read & is_endless)
    return STORE.frame(rows.loc[table.index[is_read & ~is_endless]])


def _through_links(source: Source, linked: pd.DataFrame) -> dict[str, pd.Series]:
    """A link's size and cost are for what enters it. Over a cycle, all that goes in comes out."""
    time, size = source.time, standing(source, "links", "p_nom")
    figures = pd.DataFrame(
        {
            "mw": size * time.steady("links", "p_max_pu"),
            "efficiency": time.steady("links", "efficiency"),
            "cost": source.grid.links["marginal_cost"],
        }
    )
    into, out_of = (
        figures.loc[linked[way]].set_axis(linked.index) for way in ("charger", "discharger")
    )
    # These costs are honoured, and so are not to be warned of.
    source.grid.links.loc[[*linked["charger"], *linked["discharger"]], "marginal_cost"] = 0.0
    return {
        "bus": linked["bus"],
        "charge_mw": into["mw"],
        "max_mw": out_of["mw"] * out_of["efficiency"],
        "charge_efficiency": into["efficiency"],
        "discharge_efficiency": out_of["efficiency"],
        "cost_per_mwh": (into["cost"] / into["efficiency"] + out_of["cost"]) / out_of["efficiency"],
    }


def _warn_of_set_levels(source: Source, name: str, cyclic: str) -> None:
    table = source.table(name)
    is_cyclic = table[cyclic] | (table[f"{cyclic}_per_period"] & bool(source.time.periods))
    source.warn(name, f"without `{cyclic}`, which here end each cycle as they began", ~is_cyclic)
    source.warn(name, "whose `p_set` is ignored", source.set_points(name).notna().any())
