"""Makes whole units of a store whose charger, energy and discharger PyPSA sizes apart.

A unit charges and discharges at the same power, for a set duration. Several durations are offered,
round that at which its energy costs three times as much as its power.
"""

import numpy as np
import pandas as pd

from gridhorizon.formats.pypsa.extendable import most_units, plant_mw
from gridhorizon.formats.pypsa.source import Source

PARTS = ["charge_mw", "energy_mwh", "max_mw"]
# Multiples of the duration at which energy and power cost the same, the likeliest first.
_MULTIPLES = np.array([3, 1.5, 6, 0.75, 12, 0.375, 24])
# Each kind slows the search, so a network of many stores gets fewer durations for each.
_MOST_KINDS = 40
_DAY_HOURS = 24
_COLUMNS = [*PARTS, "build_cost", "max_units", "suffix"]


def store_units(
    source: Source, parts: dict[str, pd.DataFrame], discharge_efficiency: pd.Series
) -> pd.DataFrame:
    """A row for each kind of unit, indexed by its store.

    For each of `PARTS`, `parts` has by store its `room`, `module` and `cost` in PyPSA's nominal
    size, and what 1 of that size `gives` of the part.
    """
    stores = parts["max_mw"].index
    durations, found = max(_MOST_KINDS // max(len(stores), 1), 1), {}
    for store in stores:
        figures = pd.DataFrame({name: part.loc[store] for name, part in parts.items()}).T
        figures = figures[["room", "module", "cost", "gives"]].astype(float)
        if (figures[["room", "gives"]] > 0).all(axis=None) and (figures["cost"] >= 0).all():
            found[store] = _kinds(source, figures, discharge_efficiency[store], durations)
    if not found:
        return pd.DataFrame(columns=_COLUMNS, dtype=float).astype({"suffix": str})
    return pd.concat(found).droplevel(1)


def _kinds(source: Source, parts: pd.DataFrame, efficiency: float, most_kinds: int) -> pd.DataFrame:
    room, module, is_modular = parts["room"], parts["module"], parts["module"].notna()
    # In MW or MWh at the grid.
    reach = parts["gives"] * [1, efficiency, 1]
    step_hours = source.time.step_hours
    longest = step_hours.sum() / 2 if source.time.are_followed else _DAY_HOURS / 2
    hours = np.clip(_even_hours(parts["cost"] / reach) * _MULTIPLES, step_hours.min(), longest)
    sizes = [_sized(source, reach, module, float(f"{span:.2g}")) for span in hours]
    units = pd.DataFrame([module] * int(is_modular.all()) + sizes).drop_duplicates()[:most_kinds]
    units = units.reset_index(drop=True)
    count = most_units(source, units["max_mw"] * reach["max_mw"])
    if (count @ units > room).any():
        # Kinds cannot share a limit, so one is offered: that which fills the limits, if any does.
        charge_mw, energy_mwh, discharge_mw = (room * reach).tolist()
        room_hours = energy_mwh / min(charge_mw, discharge_mw)
        fills = step_hours.min() <= room_hours <= hours.max()
        unit = _sized(source, reach, module, room_hours) if fills else units.iloc[0]
        unit = unit.mask(is_modular, np.minimum(unit, (room // module).clip(lower=1) * module))
        units, count = _fitted(source, unit, room, is_modular, reach["max_mw"])
    given = units * parts["gives"]
    duration = given["energy_mwh"] * efficiency / given["max_mw"]
    suffix = duration.map(" {:.4g}h".format) if len(units) > 1 else ""
    kinds = given.assign(build_cost=units @ parts["cost"], max_units=count, suffix=suffix)
    return kinds[count > 0]


def _even_hours(cost: pd.Series) -> float:
    """The duration at which a unit's energy costs as much as its power."""
    power, energy = cost["charge_mw"] + cost["max_mw"], cost["energy_mwh"]
    return power / energy if energy > 0 else np.inf


def _sized(source: Source, reach: pd.Series, module: pd.Series, hours: float) -> pd.Series:
    """The nominal size of each part of a unit of about this duration, in whole modules."""
    for_one_mw = [1, hours, 1] / reach
    unit_mw = (module / for_one_mw).max() if module.notna().any() else plant_mw(source)
    size = for_one_mw * unit_mw
    return ((size / module).round().clip(lower=1) * module).fillna(size)


def _fitted(
    source: Source, unit: pd.Series, room: pd.Series, is_modular: pd.Series, mw_each: float
) -> tuple[pd.DataFrame, pd.Series]:
    """One kind and its count. Modules must fit the room; other parts shrink a little to fill it."""
    fits = room / unit
    needed = np.floor(fits + 1e-9).where(is_modular, np.ceil(fits - 1e-9)).min()
    count = most_units(source, pd.Series([unit["max_mw"] * mw_each])).clip(upper=needed)
    shrink = min(fits[~is_modular].min() / count[0], 1) if needed and not is_modular.all() else 1
    return pd.DataFrame([unit.where(is_modular, unit * shrink)], [0]), count
