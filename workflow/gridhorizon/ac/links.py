"""Lets an island whose plants cannot supply its losses draw them over its DC links.

A link is two fixed generators, each with three more columns: `far_end`, the other's id;
`spare_mw`, how much more it could give; and `far_mw`, what the other gives up for each MW of that.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.formats.network import Network


def draw_over_links(
    network: Network, unit_island: np.ndarray, excess_mw: np.ndarray
) -> Network | None:
    """The network with its links set to bring in that excess; None if none of them can."""
    units = network.generators.copy()
    if "far_end" not in units:
        return None
    ends = np.flatnonzero(units["far_end"].notna())
    far = ends[pd.Index(units["id"][ends]).get_indexer(units["far_end"][ends])]
    island, far_island = unit_island[ends], unit_island[far]
    short_mw = np.bincount(unit_island, excess_mw)
    spare_mw = units["spare_mw"].to_numpy()[ends] * (short_mw[far_island] == 0)
    total_mw = np.bincount(island, spare_mw, len(short_mw))
    drawn_mw = spare_mw * (short_mw / np.where(total_mw > 0, total_mw, np.inf)).clip(max=1)[island]
    if not drawn_mw.any():
        return None
    added_mw = np.zeros(len(units))
    added_mw[ends] += drawn_mw
    added_mw[far] -= drawn_mw * units["far_mw"].to_numpy()[ends]
    for name in ("pg", "pmin", "pmax"):
        units[name] += added_mw
    units.loc[ends, "spare_mw"] -= drawn_mw
    # Or the two islands could hand the shortfall back and forth.
    units.loc[far[drawn_mw > 0], "spare_mw"] = 0
    return replace(network, generators=units)
