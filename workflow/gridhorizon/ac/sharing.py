"""Shares out among the generators what a lossless dispatch leaves open: losses and Mvar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

# Stands in for a range without end, so that it takes nearly all and shares stay finite.
_AMPLE = 1e9


@dataclass(frozen=True)
class Sharing:
    """Who supplies each island's losses. Arrays are by generator.

    Running plants go first, in proportion to their headroom, then idle ones, and then those that
    are to go last. What none has room for is shared by `overload_weight`.
    """

    island: np.ndarray
    goes_last: np.ndarray
    overload_weight: np.ndarray

    def added_mw(self, units: pd.DataFrame, needed_mw: np.ndarray) -> np.ndarray:
        """What each adds to its `pg`, for each island's need. A negative need lowers them."""
        island, (output, least, most) = self.island, units[["pg", "pmin", "pmax"]].to_numpy().T
        room = np.where(needed_mw[island] < 0, output - least.clip(0), most - output)
        turn = 2 * self.goes_last + (output < 1e-6)
        offers = [room.clip(0, _AMPLE) * (turn == place) for place in range(4)]
        left, added = abs(needed_mw), np.zeros(len(units))
        for offer in (*offers, _AMPLE * self.overload_weight):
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
