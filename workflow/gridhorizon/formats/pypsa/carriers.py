"""Finds what stands at buses of other carriers, and keeps the buses that cannot be folded away.

A store behind links becomes one store, and a link from a fuel bus a plant. Where neither gives the
same answer, the bus stays in the case, joined to the grid by its links.
"""

import numpy as np
import pandas as pd

from gridhorizon.formats.pypsa.source import Source

_LEAST_SHEDDING_COST = 1000.0  # for a MWh


def at_grid(source: Source, buses: pd.Series) -> pd.Series:
    return buses.isin(source.is_electric.index[source.is_electric])


def loaded_buses(source: Source) -> pd.Index:
    loads = source.grid.loads
    has_load = (source.time.series("loads", "p_set") != 0).any() & loads["active"]
    return pd.Index(loads["bus"][has_load])


def is_shedding(source: Source) -> pd.Series:
    """By generator, whether it stands for lost load: it is costly, and none on the grid more so."""
    table = source.grid.generators
    cost = source.time.series("generators", "marginal_cost").min() / table["sign"]
    highest = cost[at_grid(source, table["bus"]) & table["active"]].max()
    return cost >= np.fmax(highest * (1 - 1e-9), _LEAST_SHEDDING_COST)


def has_size(links: pd.DataFrame) -> pd.Series:
    """Whether each link carries anything before any is built."""
    least = links["p_nom_set"].fillna(links["p_nom_min"]).where(links["p_nom_extendable"], 0)
    return (links["p_nom"] > 0) | (least > 0)


def is_passive(source: Source) -> pd.Series:
    """By link, whether its efficiency is always a share, as a DC link's must be."""
    efficiency = source.time.series("links", "efficiency")
    return ((efficiency > 0) & (efficiency <= 1)).all()


def keep_feeding_buses(source: Source, folded: pd.Series) -> None:
    """Takes as electric each bus with no load from which a store or a plant feeds the grid."""
    grid, links = source.grid, source.grid.links
    ports = source.ports().query("active and table in ['generators', 'stores', 'storage_units']")
    is_live = links["active"] & has_size(links) & is_passive(source)
    runs_back = (source.time.series("links", "p_min_pu") < 0).any()
    feeding = [
        *links["bus0"][is_live & at_grid(source, links["bus1"])],
        *links["bus1"][is_live & at_grid(source, links["bus0"]) & runs_back],
    ]
    buses = grid.buses.index.to_series()
    is_kept = buses.isin(feeding) & buses.isin(ports["bus"]) & ~source.is_electric
    is_kept &= ~buses.isin([*loaded_buses(source), *folded])
    source.notes.warn(
        "Buses of other carriers that are kept behind their links, since what they hold is more "
        "than one store or plant; the links' losses count as the grid's",
        buses[is_kept],
    )
    source.is_electric |= is_kept
    # With no place on the map, it is proposed no line that would bypass its links.
    grid.buses.loc[is_kept, ["x", "y"]] = 0.0
