"""Splits an extendable asset into its existing capacity and whole units that may be added."""

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.settings import Economics
from gridhorizon.formats.pypsa.source import Source

OFFERED = (
    "that are extendable, offered as candidates in whole units, whose yearly cost is PyPSA's "
    "at the default `economics.discount_rate` and `lifetime`"
)
# Where the network gives no module size: the unit as a share of the peak load, and at most.
_PLANT = 0.05, 500.0
_NEW_CORRIDOR = 0.25, 2000.0
# Each plant may add this many times the peak load.
_PLANT_PEAKS = 10
# A bare store's unit holds a plant unit's output for so long, and more of them are offered.
_STORE_HOURS, _MORE_ENERGY = 4, 6
_MOST_CIRCUITS, _MOST_MODULE_CIRCUITS = 5, 20


def standing(source: Source, name: str, nominal: str) -> pd.Series:
    """The size of each asset before anything is built."""
    table = source.table(name)
    size, is_extendable = table[nominal], table[f"{nominal}_extendable"]
    if source.has_study_curve:
        kept = "that are extendable, kept at today's size since the study names a load curve"
        source.warn(name, kept, is_extendable)
        return size
    least, most, fixed = (table[f"{nominal}_{part}"] for part in ("min", "max", "set"))
    kept = fixed.fillna(size.clip(least, most))
    is_free = is_extendable & fixed.isna()
    source.warn(
        name,
        f"that are extendable, and keep a `{nominal}` that PyPSA could shrink",
        is_free & (kept > least),
    )
    source.warn(
        name,
        f"whose size is set by `{nominal}_min`, `{nominal}_max` or `{nominal}_set`, at no cost",
        is_extendable & (kept != size),
    )
    return size.mask(is_extendable, kept)


def plant_units(source: Source, size: pd.Series, name: str = "generators") -> pd.DataFrame:
    """`unit`, `count` and `cost` of the generators, or storage units, that may grow."""
    room, module = room_and_module(source, name, "p_nom", size)
    mw_each = source.table(name)["sign"].abs().replace(0, 1)
    unit = module.fillna(plant_mw(source) / mw_each)
    return _units(source, name, "p_nom", room, unit, most_units(source, unit * mw_each))


def energy_units(source: Source, size: pd.Series) -> pd.DataFrame:
    """`unit` in MWh, `count` and `cost` of the extendable stores at a bus of the case."""
    room, module = room_and_module(source, "stores", "e_nom", size)
    unit = module.fillna(plant_mw(source) * _STORE_HOURS)
    most = most_units(source, unit / _STORE_HOURS / _MORE_ENERGY)
    return _units(source, "stores", "e_nom", room, unit, most)


def plant_mw(source: Source) -> float:
    """The size of a unit where the network gives no module."""
    return _usual_mw(source, *_PLANT)


def most_units(source: Source, unit_mw: pd.Series) -> pd.Series:
    return np.ceil(_PLANT_PEAKS * max(source.time.peak_mw, 0) / unit_mw).clip(1, limits.UNITS)


def circuit_units(source: Source, name: str, size: pd.Series, circuits: pd.Series) -> pd.DataFrame:
    """`unit`, `count` and `cost` of the circuits that may be added. An empty size gets none."""
    room, module = room_and_module(source, name, "s_nom", size)
    unit = module.fillna((size / circuits).where(size > 0, _usual_mw(source, *_NEW_CORRIDOR)))
    most = pd.Series(np.where(module.isna(), _MOST_CIRCUITS, _MOST_MODULE_CIRCUITS), size.index)
    return _units(source, name, "s_nom", room, unit, most)


def new_ids(ids: pd.Series, stands: pd.Series, taken: pd.Series, suffix: str = " new") -> pd.Series:
    """Candidates' ids: the asset's name, with a suffix if part of it stands under that name."""
    used, found = set(taken), ids.copy()
    for label in ids.index[stands[ids.index]]:
        while found[label] in used:
            found[label] += suffix
        used.add(found[label])
    return found


def _usual_mw(source: Source, share: float, most_mw: float) -> float:
    return (
        min(float(f"{share * source.time.peak_mw:.1g}"), most_mw) if source.time.peak_mw > 0 else 1
    )


def room_and_module(
    source: Source, name: str, nominal: str, size: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """The size that may be added, and the module size where there is one."""
    table = source.table(name)
    is_free = table[f"{nominal}_extendable"] & table[f"{nominal}_set"].isna() & table["active"]
    room = (
        (table[f"{nominal}_max"] - size).where(is_free & (not source.has_study_curve), 0).fillna(0)
    )
    return room, table[f"{nominal}_mod"].where(lambda module: module > 0)


def _units(
    source: Source, name: str, nominal: str, room: pd.Series, unit: pd.Series, most: pd.Series
) -> pd.DataFrame:
    is_modular = source.table(name)[f"{nominal}_mod"] > 0
    # Modules must fit in the room. Other units shrink a little, to fill it exactly.
    needed = np.floor(room / unit + 1e-9).where(is_modular, np.ceil(room / unit - 1e-9))
    unit = unit.mask(~is_modular & (needed <= most), room / needed)
    per_mw = investment(source, name)
    is_offered = (needed > 0) & (per_mw >= 0)
    source.warn(
        name, "that are extendable at no valid cost, not offered", (needed > 0) & ~is_offered
    )
    source.warn(
        name,
        OFFERED,
        is_offered,
        "candidates" if nominal == "s_nom" else "",
    )
    source.warn(
        name,
        f"whose candidates stop short of `{nominal}_max`, at the most units that are offered",
        is_offered & (needed > most) & (np.isfinite(room) | (nominal == "s_nom")),
    )
    units = pd.DataFrame({"unit": unit, "count": np.minimum(needed, most), "cost": per_mw * unit})
    return units[is_offered]


def investment(source: Source, name: str) -> pd.Series:
    """For each MW or MWh, the investment whose annuity is PyPSA's cost, scaled to a year."""
    table = source.table(name)
    rate, years = table["discount_rate"], table["lifetime"]
    annuity = (rate / (1 - (1 + rate) ** -years)).mask(rate == 0, 1 / years)
    yearly = (table["capital_cost"] * source.time.to_year).mask(
        table["overnight_cost"].notna(), table["overnight_cost"] * annuity
    )
    return (yearly + table["fom_cost"].fillna(0) * source.time.to_year) / Economics().annuity
