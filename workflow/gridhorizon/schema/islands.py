"""Finds the parts of a grid that no branch joins."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def islands(bus_ids: pd.Series, *branches: pd.DataFrame) -> np.ndarray:
    """The number of each bus's island, given tables with a `from_bus` and a `to_bus`."""
    ends = [
        np.concatenate([pd.Index(bus_ids).get_indexer(table[end]) for table in branches])
        for end in ("from_bus", "to_bus")
    ]
    graph = coo_array((np.ones(len(ends[0])), tuple(ends)), shape=(len(bus_ids),) * 2)
    return connected_components(graph, directed=False)[1]
