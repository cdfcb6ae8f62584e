"""Reads a PyPSA network's links as DC lines."""

import numpy as np
import pandas as pd

from gridhorizon.formats.network import DCLINE
from gridhorizon.formats.pypsa.extendable import standing
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source

_NAME = "links"


def read_links(source: Source) -> pd.DataFrame:
    table = source.table(_NAME)
    least, most = _range_mw(source)
    return DCLINE.frame(
        {
            "id": table["id"],
            "from_bus": table["bus0"],
            "to_bus": table["bus1"],
            "status": _status(source),
            "pmin": least,
            "pmax": most,
            "efficiency": _efficiency(source, least < 0),
        }
    )


def _range_mw(source: Source) -> tuple[pd.Series, pd.Series]:
    table, size = source.table(_NAME), standing(source, _NAME, "p_nom")
    is_extendable = table["p_nom_extendable"]
    can_grow = is_extendable & table["p_nom_set"].isna() & (table["p_nom_max"] > size)
    if not source.own_curve:
        source.warn(_NAME, "that are extendable, for which no candidate is offered", can_grow)
    least, most = (
        (size * source.time.steady(_NAME, f"p_{end}_pu")).fillna(0) for end in ("min", "max")
    )
    set_mw = source.set_points(_NAME)
    is_set = set_mw.notna().any()
    is_unsized = (size == 0) & ~is_extendable & (set_mw.fillna(0) != 0).any()
    is_held = is_set & ~varies(set_mw) & (set_mw.iloc[0].abs() <= size.mask(is_unsized, np.inf))
    is_held &= source.holds_set_points
    source.warn(_NAME, "with no `p_nom`, limited to their `p_set`", is_unsized)
    source.warn(_NAME, "with no capacity, which carry nothing", (size == 0) & ~is_unsized)
    source.warn(_NAME, "held at their `p_set`, however demand grows", is_held)
    source.warn(_NAME, "whose flow is free, and not held at their `p_set`", is_set & ~is_held)
    least = least.mask(is_unsized, set_mw.min().clip(upper=0))
    most = most.mask(is_unsized, set_mw.max().clip(lower=0))
    return least.mask(is_held, set_mw.iloc[0]), most.mask(is_held, set_mw.iloc[0])


def _efficiency(source: Source, runs_back: pd.Series) -> pd.Series:
    table, given = source.table(_NAME), source.time.steady(_NAME, "efficiency")
    is_wire = table[["bus0", "bus1"]].isin(set(source.is_electric.index[source.is_electric]))
    is_wire, is_share = is_wire.all(axis=1), (given > 0) & (given <= 1)
    source.warn(_NAME, "whose `efficiency` is not a share, and is taken as 1", is_wire & ~is_share)
    source.warn(
        _NAME,
        "whose `efficiency` loses power either way here, while in PyPSA a backward flow gains it",
        is_wire & is_share & (given < 1) & runs_back,
    )
    return given.where(is_share, 1)


def _status(source: Source) -> pd.Series:
    """A link has no years in the case, so it is as in the first investment period."""
    table, periods = source.table(_NAME), source.time.periods
    built, end = table["build_year"], table["build_year"] + table["lifetime"]
    if not periods:
        source.warn(_NAME, "whose `build_year` and `lifetime` are ignored", built > 0)
        return table["active"]
    serves = (built <= periods[0]) & (periods[0] < end)
    dates = "by their `build_year` and `lifetime`"
    source.warn(_NAME, f"not in service in {periods[0]} {dates}, left out of all years", ~serves)
    source.warn(_NAME, f"that retire {dates}, kept in all years", serves & np.isfinite(end))
    return table["active"] & serves
