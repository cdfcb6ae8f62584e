"""Shares out among the generators what a lossless dispatch leaves open: losses and Mvar."""

import numpy as np
import pandas as pd

# Stands in for a range without end, so that it takes nearly all and shares stay finite.
_AMPLE = 1e9


def share_losses_mw(
    units: pd.DataFrame, island: np.ndarray, needed_mw: np.ndarray, overload_weight: np.ndarray
) -> np.ndarray:
    """What each generator adds to its `pg`, so that each island gets its `needed_mw`.

    Running plants go first, in proportion to their headroom, and then idle ones. What none has
    room for is shared by `overload_weight`. A negative need lowers the running plants instead.
    """
    output, least, most = units[["pg", "pmin", "pmax"]].to_numpy().T
    room = np.where(needed_mw[island] < 0, output - least.clip(0), most - output).clip(0, _AMPLE)
    is_running = output > 1e-6
    left, added = abs(needed_mw), np.zeros(len(units))
    for offer in (room * is_running, room * ~is_running, _AMPLE * overload_weight):
        total = np.bincount(island, offer, len(left))
        taken = np.minimum(left, total)
        added += offer * (taken / np.where(total > 0, total, 1))[island]
        left = left - taken
    return added * np.sign(needed_mw)[island]


def share_mvar(units: pd.DataFrame, bus_mvar: np.ndarray) -> pd.Series:
    """Each generator's part of its bus's Mvar: all stand equally far along their ranges."""
    least = units["qmin"].clip(lower=-_AMPLE)
    span = units["qmax"].clip(upper=_AMPLE) - least
    weight = span.where(span.groupby(units["bus"]).transform("sum") > 0, 1)
    above_mvar = bus_mvar - least.groupby(units["bus"]).transform("sum")
    return least + above_mvar * weight / weight.groupby(units["bus"]).transform("sum")
