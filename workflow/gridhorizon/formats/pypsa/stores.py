"""Reads a PyPSA network's `Store`s: those at a bus of the case, and those behind links."""

import numpy as np
import pandas as pd

from gridhorizon.formats.network import STORE
from gridhorizon.formats.pypsa.carriers import (
    at_grid,
    has_size,
    is_passive,
    is_shedding,
    loaded_buses,
)
from gridhorizon.formats.pypsa.extendable import (
    OFFERED,
    energy_units,
    investment,
    new_ids,
    room_and_module,
    standing,
)
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source
from gridhorizon.formats.pypsa.store_units import PARTS, store_units

_STORES, _LINKS = "stores", "links"
_WAYS = ["charger", "discharger"]


def behind_links(source: Source) -> pd.DataFrame:
    """By store with one link each way to the grid: `bus`, `store_bus`, `charger` and `discharger`.

    Generators that stand for lost load, and links that have no size yet, may share its bus.
    """
    grid, time, links = source.grid, source.time, source.grid.links
    ports, is_sized = source.ports().query("active"), has_size(links)
    idle = {
        "generators": grid.generators.index[is_shedding(source)],
        "loads": grid.loads.index[~grid.loads["bus"].isin(loaded_buses(source))],
        _LINKS: links.index[~is_sized],
    }
    for table, ids in idle.items():
        ports = ports[(ports["table"] != table) | ~ports["id"].isin(ids)]
    uses = ports["bus"].value_counts()
    is_plain = links["active"] & is_passive(source) & np.isfinite(links["p_nom"])
    is_plain &= (time.series(_LINKS, "p_min_pu") == 0).all()
    is_hourly = varies(time.series(_LINKS, "p_max_pu"))
    # Of several ways in or out, that which stands, or else the cheapest to build.
    ranked = links.assign(is_new=~is_sized, cost=investment(source, _LINKS) / links["efficiency"])
    ranked = ranked[is_plain].sort_values(["is_new", "cost"], kind="stable")
    into = ranked[at_grid(source, ranked["bus0"])].drop_duplicates("bus1")
    out_of = ranked[at_grid(source, ranked["bus1"])].drop_duplicates("bus0")
    chargers, dischargers = (
        pd.Series(into.index, into["bus1"]),
        pd.Series(out_of.index, out_of["bus0"]),
    )
    stores, found = grid.stores.query("active"), {}
    for store, bus in stores["bus"].items():
        if bus not in chargers or bus not in dischargers:
            continue
        pair = [chargers[bus], dischargers[bus]]
        outer = links["bus0"][pair[0]]
        is_alone = uses[bus] == 1 + is_sized[pair].sum() and outer == links["bus1"][pair[1]]
        # One row has no hourly power, and cannot grow in energy alone. A bus that is kept can.
        can_grow = stores["e_nom_extendable"][store] and not source.has_study_curve
        needs_bus = (can_grow or is_hourly[pair].any()) and not links["p_nom_extendable"][
            pair
        ].any()
        if is_alone and not needs_bus:
            found[store] = bus, outer, *pair
    return pd.DataFrame(list(found.values()), list(found), ["store_bus", "bus", *_WAYS])


def remove_folded(source: Source, linked: pd.DataFrame) -> None:
    """Removes the buses of the stores behind links, and names what else goes with them."""
    ports = source.ports().query("active and port in ['bus', 'bus0', 'bus1']")
    ports = ports[ports["bus"].isin(linked["store_bus"])].drop_duplicates(["table", "id"])
    is_read = ports["id"].isin(linked[_WAYS].to_numpy().ravel())
    source.notes.warn(
        "`links` with no capacity at the bus of a store, left out",
        ports["id"][(ports["table"] == _LINKS) & ~is_read],
    )
    source.notes.info(
        "`generators` that stand for lost load at the bus of a store, left out",
        ports["id"][ports["table"] == "generators"],
    )
    source.remove_buses(pd.Index(linked["store_bus"]))


def read_stores(source: Source, linked: pd.DataFrame) -> pd.DataFrame:
    table, time = source.table(_STORES), source.time
    is_bare = at_grid(source, table["bus"]) & ~table.index.isin(linked.index)
    is_read = is_bare | table.index.isin(linked.index)
    has_load = table["bus"].isin(loaded_buses(source))
    source.warn(_STORES, "that serve a load of another carrier, left out", ~is_read & has_load)
    source.warn(
        _STORES,
        "that are not behind one link each way to one bus, and from which no link carries power to "
        "the grid, left out",
        ~is_read & ~has_load,
    )
    with source.only(_STORES, table.index[is_read]):
        warn_of_set_levels(source, _STORES, "e_cyclic")
        size, least = standing(source, _STORES, "e_nom"), time.steady(_STORES, "e_min_pu")
        span, loss = time.steady(_STORES, "e_max_pu") - least, time.steady(_STORES, "standing_loss")
        common = source.years(_STORES).assign(id=table["id"], bus=table["bus"], standing_loss=loss)
        source.warn(_STORES, "whose energy below `e_min_pu` loses nothing here", least * loss != 0)
        source.warn(_STORES, "with an infinite `e_nom`, left out", np.isinf(size))
    with source.only(_STORES, table.index[is_bare]):
        bare = _bare(source, size, span, table.index[is_bare])
    with source.only(_LINKS, pd.Index(linked[_WAYS].to_numpy().ravel())):
        behind = _behind(source, size, span, linked)
    existing, offered = (pd.concat(rows) for rows in zip(bare, behind, strict=True))
    is_offered = pd.Series(table.index.isin(offered.index), table.index)
    is_extendable = table["e_nom_extendable"].copy()
    for way in _WAYS:
        is_extendable[linked.index] |= linked[way].map(source.grid.links["p_nom_extendable"])
    is_barred = is_extendable & ~is_offered & (not source.has_study_curve)
    source.warn(_STORES, "that are extendable, for which no candidate is offered", is_barred)

    existing = existing.loc[table.index[is_read & np.isfinite(size)]]
    existing = existing[_works(existing) | ~is_offered[existing.index]]
    rows = pd.concat([existing, offered])
    rows = rows.reset_index(drop=True).combine_first(common.loc[rows.index].reset_index(drop=True))
    names = rows["id"] + rows["suffix"].fillna("")
    rows["id"] = new_ids(names, names.duplicated(), names)
    return STORE.frame(rows.drop(columns="suffix"))


def _works(stores: pd.DataFrame) -> pd.Series:
    return (stores[["charge_mw", "energy_mwh", "max_mw"]] > 0).all(axis=1)


def _bare(
    source: Source, size: pd.Series, span: pd.Series, ids: pd.Index
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Existing and candidate stores with no links. Each can fill or empty in any snapshot."""

    def sized(nominal: pd.Series) -> pd.DataFrame:
        energy_mwh = nominal * span[nominal.index]
        free_mw = energy_mwh / source.time.step_hours.min()
        return pd.DataFrame({"energy_mwh": energy_mwh, "max_mw": free_mw, "charge_mw": free_mw})

    new = energy_units(source, size)
    return sized(size[ids]), sized(new["unit"]).assign(
        build_cost=new["cost"], max_units=new["count"], suffix=""
    )


def _behind(
    source: Source, size: pd.Series, span: pd.Series, linked: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Existing and candidate stores behind links, whose sizes and costs are at their input."""
    time, link_size = source.time, standing(source, _LINKS, "p_nom")
    links = _sizing(source, _LINKS, "p_nom", link_size).assign(
        **{name: time.steady(_LINKS, name) for name in ("p_max_pu", "efficiency", "marginal_cost")}
    )
    into, out_of = (links.loc[linked[way]].set_axis(linked.index) for way in _WAYS)
    # Over a cycle all that goes in comes out, so both links' costs fall on the discharge.
    cost = (into["marginal_cost"] / into["efficiency"] + out_of["marginal_cost"]) / out_of[
        "efficiency"
    ]
    source.warn(
        _STORES,
        "whose charger's `marginal_cost` is not paid here on what their `standing_loss` takes",
        (into["marginal_cost"] != 0) & (source.table(_STORES)["standing_loss"][linked.index] > 0),
    )
    common = linked[["bus"]].assign(
        charge_efficiency=into["efficiency"],
        discharge_efficiency=out_of["efficiency"],
        cost_per_mwh=cost,
    )
    # These costs are honoured, and so are not to be warned of.
    costed, hourly = linked[_WAYS].to_numpy().ravel(), source.grid.links_t["marginal_cost"]
    source.grid.links.loc[costed, "marginal_cost"] = 0.0
    source.grid.links_t["marginal_cost"] = hourly.drop(columns=costed, errors="ignore")

    each = (
        into.assign(gives=into["p_max_pu"]),
        _sizing(source, _STORES, "e_nom", size).assign(gives=span).loc[linked.index],
        out_of.assign(gives=out_of["p_max_pu"] * out_of["efficiency"]),
    )
    parts = dict(zip(PARTS, each, strict=True))
    existing = common.assign(**{name: part["size"] * part["gives"] for name, part in parts.items()})
    for part in each:
        # A part of fixed size is free to use if no store stands to use it.
        part["room"] += part["size"].where(part["is_fixed"] & ~_works(existing), 0)
    can_grow = ~pd.concat([part["is_fixed"] for part in each], axis=1).all(axis=1)
    offered = store_units(
        source, {name: part[can_grow] for name, part in parts.items()}, out_of["efficiency"]
    )
    is_offered = pd.Series(True, offered.index.unique())
    source.warn(_STORES, OFFERED, is_offered)
    source.warn(
        _STORES,
        "whose new units have set ratios of charge, energy and discharge, which PyPSA sizes apart",
        is_offered,
    )
    return existing, offered.join(common)


def _sizing(source: Source, name: str, nominal: str, size: pd.Series) -> pd.DataFrame:
    room, module = room_and_module(source, name, nominal, size)
    is_fixed = ~source.table(name)[f"{nominal}_extendable"]
    cost = investment(source, name).mask(is_fixed, 0)
    columns = {"size": size, "room": room, "module": module.mask(is_fixed), "cost": cost}
    return pd.DataFrame(columns | {"is_fixed": is_fixed})


def warn_of_set_levels(source: Source, name: str, cyclic: str) -> None:
    table = source.table(name)
    is_cyclic = table[cyclic] | (table[f"{cyclic}_per_period"] & bool(source.time.periods))
    source.warn(name, f"without `{cyclic}`, which here end each cycle as they began", ~is_cyclic)
    source.warn(name, "whose `p_set` is ignored", source.set_points(name).notna().any())
