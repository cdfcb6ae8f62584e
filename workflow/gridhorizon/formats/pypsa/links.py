"""Reads a PyPSA network's links as DC lines."""

from functools import partial

import numpy as np
import pandas as pd

from gridhorizon.formats.network import DCLINE
from gridhorizon.formats.pypsa.extendable import standing
from gridhorizon.formats.pypsa.snapshots import varies
from gridhorizon.formats.pypsa.source import Source

_NAME = "links"


def read_links(source: Source) -> pd.DataFrame:
    table = source.table(_NAME)
    limits_mw = _range_mw(source)
    (least, min_profile), (most, max_profile) = map(
        partial(_shaped, source), ("least flow", "greatest flow"), limits_mw
    )
    return DCLINE.frame(
        {
            "id": table["id"],
            "from_bus": table["bus0"],
            "to_bus": table["bus1"],
            "status": _status(source),
            "pmin": least,
            "pmax": most,
            "min_profile": min_profile,
            "max_profile": max_profile,
            "efficiency": _efficiency(source, (limits_mw[0] < 0).any()),
        }
    )


def _shaped(source: Source, noun: str, limit_mw: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each link's limit at its furthest from 0, and the profile that scales it if it varies."""
    low, high = limit_mw.min(), limit_mw.max()
    furthest = high.where(high >= -low, low)
    is_shaped = varies(limit_mw) & np.isfinite(furthest)
    is_endless = varies(limit_mw) & ~is_shaped
    source.warn(_NAME, "with an infinite `p_nom`, whose hourly limits are ignored", is_endless)
    profiles = source.time.profiles(noun, (limit_mw / furthest).loc[:, is_shaped])
    return furthest, profiles.reindex(furthest.index)


def _range_mw(source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The least and greatest flow, by snapshot and link."""
    table, size = source.table(_NAME), standing(source, _NAME, "p_nom")
    is_extendable = table["p_nom_extendable"]
    can_grow = is_extendable & table["p_nom_set"].isna() & (table["p_nom_max"] > size)
    if not source.has_study_curve:
        source.warn(_NAME, "that are extendable, for which no candidate is offered", can_grow)
    least, most = ((pu * size).fillna(0) for pu in source.per_unit_limits(_NAME))
    set_mw = source.set_points(_NAME)
    is_set = set_mw.notna().any()
    is_unsized = (size == 0) & ~is_extendable & (set_mw.fillna(0) != 0).any()
    is_held = is_set & (set_mw.abs().max() <= size.mask(is_unsized, np.inf))
    is_held &= source.holds_set_points
    source.warn(_NAME, "with no `p_nom`, limited to their `p_set`", is_unsized)
    source.warn(_NAME, "with no capacity, which carry nothing", (size == 0) & ~is_unsized)
    source.warn(_NAME, "held at their `p_set`, however demand grows", is_held)
    source.warn(_NAME, "whose flow is free, and not held at their `p_set`", is_set & ~is_held)
    least = least.mask(least.notna() & is_unsized, set_mw.min().clip(upper=0), axis=1)
    most = most.mask(most.notna() & is_unsized, set_mw.max().clip(lower=0), axis=1)
    is_fixed = set_mw.notna() & is_held
    return least.mask(is_fixed, set_mw), most.mask(is_fixed, set_mw)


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
    """Whether each link serves in the first investment period, which holds for all years."""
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
