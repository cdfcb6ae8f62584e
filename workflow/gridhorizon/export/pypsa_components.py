"""Adds components to a PyPSA network from arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.formats.network import distinct
from gridhorizon.lp.arrays import Floats

# Stands in for no limit.
AMPLE_MW = 1e7


def add(grid: Any, component: str, ids: Iterable[str], **attributes: Any) -> pd.Index:
    """An attribute of [block, component] becomes a series for those in which it varies.

    Returns their names.
    """
    taken = grid.components[component].static.index
    names = pd.Index(distinct(pd.Series(list(ids), dtype=object), taken))
    if not len(names):
        return names
    arrays = {name: np.asarray(values) for name, values in attributes.items()}
    static = {
        name: np.broadcast_to(values[0] if values.ndim == 2 else values, len(names))
        for name, values in arrays.items()
    }
    grid.add(component, names, **static)
    series = grid.components[component].dynamic
    for name, values in arrays.items():
        if values.ndim == 2 and (varies := np.ptp(values, axis=0) > 0).any():
            added = pd.DataFrame(values[:, varies], grid.snapshots, names[varies])
            series[name] = pd.concat([series[name], added], axis=1).rename_axis(columns="name")
    return names


def within(least_mw: Floats, most_mw: Floats) -> dict[str, Floats]:
    """The attributes that give these bounds, [block, component]."""
    least_mw, most_mw = np.clip([least_mw, most_mw], -AMPLE_MW, AMPLE_MW)
    size_mw = np.maximum(abs(least_mw), abs(most_mw)).max(axis=0)
    base_mw = np.where(size_mw > 0, size_mw, 1)
    return {"p_nom": size_mw, "p_min_pu": least_mw / base_mw, "p_max_pu": most_mw / base_mw}
