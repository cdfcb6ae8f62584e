"""Splits each plant's range of output into bands, so that its room to move is linear in them.

A plant that may move by R has min(R, output − least) of room downwards: the output in its lowest R.
Its room upwards is min(R, most − output): what is unused of its highest R. The order in which
costs fill the bands also gives the most room, so no row need enforce it.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers

_SLIVER = 1e-12  # of a plant's size: a narrower band is rounding


@dataclass(frozen=True)
class Bands:
    segment: Integers
    width_mw: Floats  # [block, band]
    # The first reach that a band lies within, from the bottom and from the top; or past the last.
    from_bottom: Integers
    from_top: Integers


def bands(least_mw: Floats, most_mw: Floats, reach_mw: Floats, segments_mw: Floats) -> Bands:
    """For each cost segment: its plant's limits [block, segment], and [reach, segment] in order.

    `segments_mw` are where each segment starts and ends.
    """
    reach_mw = np.vstack(
        [np.zeros(least_mw.shape[1]), reach_mw, np.full(least_mw.shape[1], np.inf)]
    )
    sliver_mw = _SLIVER * np.nan_to_num(most_mw - least_mw, posinf=0).max(axis=0)

    def below_top(at: int) -> Floats:
        return np.where(np.isinf(reach_mw[at]), -np.inf, most_mw - np.nan_to_num(reach_mw[at]))

    widths, labels = [], []
    for low, high in product(range(len(reach_mw) - 1), repeat=2):
        start = np.maximum(
            np.maximum(least_mw + reach_mw[low], below_top(high + 1)), segments_mw[0]
        )
        end = np.minimum(np.minimum(least_mw + reach_mw[low + 1], below_top(high)), segments_mw[1])
        width = np.subtract(end, start, out=np.zeros_like(end), where=end > start + sliver_mw)
        segment = np.flatnonzero(width.any(axis=0))
        widths.append(width[:, segment])
        labels.append(np.broadcast_arrays(segment, low, high))
    segment, from_bottom, from_top = np.hstack(labels)
    return Bands(segment, np.hstack(widths), from_bottom, from_top)
