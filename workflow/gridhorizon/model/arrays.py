"""Names for the kinds of array that the model passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# How many are built of each asset: the case's candidates in order, then its candidate generators.
Plan = Integers


def changed(plan: Plan, asset: int, by: int) -> Plan:
    other = plan.copy()
    other[asset] += by
    return other
