"""Rewrites each link that burns fuel from a bus of another carrier as a generator.

The generator keeps the link's figures, which are for the fuel that enters. Its `sign` is the link's
efficiency, and so turns them into MW of output.
"""

import numpy as np
import pandas as pd

from gridhorizon.formats.pypsa.carriers import at_grid, has_size, is_shedding, loaded_buses
from gridhorizon.formats.pypsa.extendable import investment, new_ids
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source

_LINKS, _GENERATORS = "links", "generators"
_SERIES = ("p_min_pu", "p_max_pu", "p_set", "marginal_cost_quadratic")


def plants_from_links(source: Source, folded: pd.Series) -> None:
    """Replaces such links by generators, in place. `folded` are buses of stores behind links."""
    while len(outputs := _outputs(source, folded)):
        _stocks_as_generators(source, outputs["bus0"])
        # A refinery goes first, since it then supplies the plants behind it.
        steps = outputs[~at_grid(source, outputs["bus"])]
        if not _convert(source, steps):
            _convert(source, outputs.drop(steps.index))
            return


def _outputs(source: Source, folded: pd.Series) -> pd.DataFrame:
    """By link from a fuel bus to the grid: `bus0`, and its output's `port` and `bus`."""
    links, ports = source.grid.links, source.ports().query("active and table == 'links'")
    ports = ports[ports["port"] != "bus0"].assign(bus0=lambda rows: rows["id"].map(links["bus0"]))
    is_one_way = (source.time.series(_LINKS, "p_min_pu") >= 0).all()
    ports = ports[ports["id"].map(is_one_way).astype(bool) & ~at_grid(source, ports["bus0"])]
    # What the grid charges is a store, whose bus is kept unless it has a load.
    charged = links["bus1"][at_grid(source, links["bus0"]) & links["active"] & has_size(links)]
    stored = pd.Index(charged).difference(loaded_buses(source))
    ports = ports[~ports["bus0"].isin([*folded, *stored])]
    for port in ports["port"].unique():
        gives = (source.time.series(_LINKS, _efficiency(port)) > 0).all()
        ports = ports[(ports["port"] != port) | ports["id"].map(gives)]
    found = ports[at_grid(source, ports["bus"])]
    # A step that has yet to be built would have a cost that no plant could carry.
    is_there = has_size(links) | (investment(source, _LINKS) == 0)
    steps = ports[ports["id"].map(is_there).astype(bool)]
    while len(more := steps[steps["bus"].isin(found["bus0"]) & ~steps["id"].isin(found["id"])]):
        found = pd.concat([found, more])
    return found.drop_duplicates("id").set_index("id")[["bus0", "port", "bus"]]


def _efficiency(port: str) -> str:
    return "efficiency" if port == "bus1" else port.replace("bus", "efficiency")


def _stocks_as_generators(source: Source, buses: pd.Series) -> None:
    """Rewrites each store that is only ever drawn down as a generator with that much energy."""
    grid, stores, ports = source.grid, source.grid.stores, source.ports()
    filled = ports.query("active and table == 'links' and port != 'bus0'")["bus"]
    size = stores["e_nom"].mask(stores["e_nom_extendable"], stores["e_nom_max"])
    stock_mwh = stores["e_initial"] - (stores["e_min_pu"] * size).fillna(0)
    is_stock = stores["bus"].isin(buses) & ~stores["bus"].isin(filled) & (stock_mwh > 0)
    stocks = stores[is_stock & stores["active"] & ~stores["e_cyclic"]]
    if stocks.empty:
        return
    with source.only("stores", stocks.index):
        cost = source.time.steady("stores", "marginal_cost")
    figures = stocks[["bus"]].assign(
        carrier=_carriers(source, stocks),
        p_nom=stock_mwh / source.time.step_hours.min(),
        e_sum_max=stock_mwh,
        marginal_cost=cost,
    )
    grid.remove("stores", stocks.index)
    _add_generators(source, figures)


def _carriers(source: Source, table: pd.DataFrame) -> pd.Series:
    return table["carrier"].mask(
        table["carrier"] == "", table["bus"].map(source.grid.buses.carrier)
    )


def _suppliers(source: Source, need_mw: pd.Series) -> pd.DataFrame:
    """By fuel bus, the generator that sets its price, given what the bus's links can draw.

    It has a `price` and `co2` for a MWh, can always give `mw`, and `mwh` in all. It `is_ample` if
    that is enough, and `is_alone` if it is steady and nothing else there gives fuel.
    """
    table, time, stores = source.table(_GENERATORS), source.time, source.grid.stores
    share = time.series(_GENERATORS, "p_max_pu")
    size = table["p_nom"].mask(table["p_nom_extendable"], table["p_nom_max"])
    supplies = table["bus"].isin(need_mw.index) & table["active"] & (table["sign"] > 0) & (size > 0)
    with source.only(_GENERATORS, table.index[supplies]):
        price = time.steady(_GENERATORS, "marginal_cost") / table["sign"]
    co2 = table["carrier"].map(source.grid.carriers["co2_emissions"]).astype(float).fillna(0)
    co2.update(pd.Series(source.fuel_co2, dtype=float))
    rows = table[["bus"]].assign(
        carrier=_carriers(source, table),
        price=price,
        co2=co2 / table["efficiency"] / table["sign"],
        mw=(size * share.min() * table["sign"]).fillna(0),
        mwh=table["e_sum_max"] * table["sign"],
        is_real=~is_shedding(source),
        is_steady=~varies(share),
    )[supplies]
    steady_mw = np.minimum(rows["mw"], rows["mwh"] / time.generator_hours)
    rows["spare_mw"] = (steady_mw - rows["bus"].map(need_mw)).fillna(np.inf)
    rows["is_ample"] = (rows["spare_mw"] >= 0) & (steady_mw > 0)
    givers = pd.Series([*rows["bus"][rows["is_real"]], *stores["bus"][stores["active"]]], dtype=str)
    rows["is_alone"] = rows["is_steady"] & ~rows["bus"].isin(givers[givers.duplicated()])
    rows = rows.sort_values("price", kind="stable")
    rows["is_cheapest"] = ~rows["bus"].duplicated()
    # A bus with a load cannot be kept, so there a small, cheap supplier must not set the price.
    leads = rows["bus"].isin(loaded_buses(source)) & rows["is_ample"] & rows["is_real"]
    return pd.concat([rows[leads], rows]).drop_duplicates("bus").set_index("bus")


def _convert(source: Source, outputs: pd.DataFrame) -> bool:
    """Turns those of these links into generators whose fuel has one price. True if any has."""
    links, time = source.grid.links, source.time
    drawing = links[links["active"] & links["bus0"].isin(outputs["bus0"])]
    intake_mw = drawing["p_nom"].clip(lower=drawing["p_nom_min"] * drawing["p_nom_extendable"])
    by_bus = _suppliers(source, intake_mw.groupby(drawing["bus0"]).sum())
    by_bus["sharers"] = drawing["bus0"].value_counts().reindex(by_bus.index)
    by_bus["is_capped"] = ~by_bus["is_ample"] & by_bus["is_alone"] & (by_bus["sharers"] == 1)
    by_bus["is_exact"] = by_bus["is_cheapest"] & (by_bus["is_ample"] | by_bus["is_capped"])
    # Any other limit on fuel holds only if its bus is kept.
    by_bus = by_bus[by_bus["is_exact"] | by_bus.index.isin(loaded_buses(source))]
    outputs = outputs[outputs["bus0"].isin(by_bus.index)]
    if outputs.empty:
        return False
    chosen = outputs.index
    plants, fuel = links.loc[chosen], by_bus.loc[outputs["bus0"]].set_axis(chosen)
    source.warn(
        _LINKS, "whose fuel is limited, and is taken as unlimited at one price", ~fuel["is_exact"]
    )
    is_capped = fuel["is_capped"]
    most_mw = (intake_mw[chosen] + fuel["spare_mw"] / fuel["sharers"]).where(
        fuel["is_ample"], np.inf
    )
    most_mw = most_mw.mask(is_capped, fuel["mw"])
    sizes = plants[["p_nom", "p_nom_min", "p_nom_max"]].clip(upper=most_mw, axis=0)
    source.warn(
        _LINKS,
        "that are extendable, up to an equal share of the fuel that is to spare",
        plants["p_nom_extendable"] & (sizes["p_nom_max"] < plants["p_nom_max"]),
    )
    with source.only(_LINKS, chosen):
        efficiency, series = _series(source, outputs)
        cost, co2 = _by_products(source, outputs)
        cost += time.steady(_LINKS, "marginal_cost")[chosen] + fuel["price"]
    defaults = source.grid.components[_GENERATORS].defaults
    shared = plants.columns.intersection(defaults.index[defaults["status"] != "Output"])
    figures = plants[shared].assign(
        **sizes,
        bus=outputs["bus"],
        carrier=fuel["carrier"],
        sign=efficiency,
        efficiency=1.0,
        marginal_cost=cost,
        e_sum_max=fuel["mwh"].where(is_capped, np.inf),
    )
    reached = source.ports().query("table == 'links'")
    source.grid.remove(_LINKS, chosen)
    _remove_spent(source, outputs["bus0"], reached["bus"][reached["id"].isin(chosen)])
    ids = _add_generators(source, figures, series)
    source.fuel_co2 |= (co2 + fuel["co2"]).rename(ids).to_dict()
    source.notes.info(
        "Links from a fuel bus, read as generators with that fuel's price and emissions",
        ids[at_grid(source, outputs["bus"])],
        _GENERATORS,
    )
    return True


def _series(source: Source, outputs: pd.DataFrame) -> tuple[pd.Series, dict[str, pd.DataFrame]]:
    """Each link's mean efficiency, and its series as a generator's, which follow the hourly one."""
    time, links = source.time, source.grid.links
    series = {name: time.given(_LINKS, name).filter(outputs.index) for name in _SERIES}
    efficiency = pd.Series(np.nan, outputs.index)
    for port, ids in outputs.groupby("port").groups.items():
        with source.only(_LINKS, ids):
            efficiency[ids] = time.steady(_LINKS, _efficiency(str(port)))[ids]
        for link, hourly in time.given(_LINKS, _efficiency(str(port))).filter(ids).items():
            for name in ("p_min_pu", "p_max_pu"):
                series[name][link] = series[name].get(link, links[name][link]) * hourly
                series[name][link] /= efficiency[link]
    return efficiency, series


def _co2_stores(source: Source) -> pd.DataFrame:
    """The stores whose filling PyPSA counts as emissions, each with its `factor` in tonnes."""
    stores = source.grid.stores.query("active and not e_cyclic")
    factor = -_carriers(source, stores).map(source.grid.carriers["co2_emissions"]).astype(float)
    return stores.assign(factor=factor)[factor > 0]


def _by_products(source: Source, outputs: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The cost and the CO2, for each MWh of fuel, of what the links send to a store of CO2."""
    sinks = _co2_stores(source).drop_duplicates("bus").set_index("bus")
    ports = source.ports().query("table == 'links' and port != 'bus0'")
    ports = ports[ports["port"] != ports["id"].map(outputs["port"])]
    ports = ports[ports["id"].isin(outputs.index)]
    is_vented = ports["bus"].isin(sinks.index)
    others = pd.Series(True, ports["id"][~is_vented].unique())
    source.warn(_LINKS, "read as generators, whose other outputs and inputs are ignored", others)
    cost, co2 = pd.Series(0.0, outputs.index), pd.Series(0.0, outputs.index)
    for port, rows in ports[is_vented].set_index("id").groupby("port"):
        share = source.time.steady(_LINKS, _efficiency(str(port)))[rows.index]
        cost[rows.index] -= share * rows["bus"].map(sinks["marginal_cost"])
        co2[rows.index] += share * rows["bus"].map(sinks["factor"])
    return cost, co2


def _remove_spent(source: Source, fuel_buses: pd.Series, reached: pd.Series) -> None:
    """Removes the suppliers and stores of CO2 that plants now stand for, and buses left empty."""
    grid, table, sinks = source.grid, source.grid.generators, _co2_stores(source)
    still_burnt = _outputs(source, fuel_buses[:0])["bus0"]
    is_spent = table["bus"].isin(fuel_buses) & ~table["bus"].isin(still_burnt)
    is_costly = table["p_nom_extendable"] & (investment(source, _GENERATORS) > 0)
    source.warn(
        _GENERATORS, "that supply fuel, whose `capital_cost` is ignored", is_costly & is_spent
    )
    in_use = source.ports().query("active and table == 'links'")["bus"]
    sinks = sinks[sinks["bus"].isin(reached) & ~sinks["bus"].isin(in_use)]
    size = sinks["e_nom"].mask(sinks["e_nom_extendable"], sinks["e_nom_max"])
    source.warn("stores", "of CO2, whose size sets no limit (see `policy.co2_cap`)", size < np.inf)
    for supplier in table.index[is_spent]:
        source.fuel_co2.pop(supplier, None)
    grid.remove(_GENERATORS, table.index[is_spent])
    grid.remove("stores", sinks.index)
    used = source.ports().query("active")["bus"]
    source.remove_buses(pd.Index([*fuel_buses, *sinks["bus"]]).difference(used))


def _add_generators(
    source: Source, figures: pd.DataFrame, series: dict[str, pd.DataFrame] | None = None
) -> pd.Series:
    """Adds them to the network, and returns the id that each has there."""
    grid, names = source.grid, figures.index.to_series()
    taken = grid.generators.index.to_series()
    ids = new_ids(names, names.isin(taken), pd.concat([taken, names]), " plant")
    grid.add("Generator", pd.Index(ids), **figures.set_axis(pd.Index(ids)))
    for name, values in (series or {}).items():
        grid.generators_t[name] = grid.generators_t[name].join(values.rename(columns=ids))
    return ids
