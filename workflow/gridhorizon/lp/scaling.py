"""Units in which an LP's figures are near 1, since solvers' tolerances are absolute."""

import math

import numpy as np

from gridhorizon.lp.arrays import Floats

UNITS_IN_AN_ANSWER = 1000
HIGHEST_COST = 1e8  # in such units. Beside a greater cost, the others are lost in rounding
_RESCALING_FACTOR = 10


class MoneyUnit:
    """The unit of money in an LP. It follows the best cost when that has changed tenfold."""

    def __init__(self) -> None:
        self.size, self.changes = math.inf, 0

    def follow(self, size: float) -> None:
        if not 1 / _RESCALING_FACTOR < size / self.size < _RESCALING_FACTOR:
            self.size, self.changes = size, self.changes + 1


def unit_for(sizes: Floats, usual: float, ordinary: tuple[float, float]) -> float:
    """`usual` if the median size is ordinary; else the power of ten that makes it so."""
    sizes = abs(sizes[np.isfinite(sizes) & (sizes != 0)])
    median = float(np.median(sizes)) if sizes.size else ordinary[0]
    if ordinary[0] <= median <= ordinary[1]:
        return usual
    return usual * 10.0 ** round(math.log10(median / math.sqrt(ordinary[0] * ordinary[1])))


def capped(cost: Floats, lower: Floats) -> Floats:
    """The costs, cut to `HIGHEST_COST` where that leaves a relaxation."""
    return np.where(lower >= 0, np.minimum(cost, HIGHEST_COST), cost)
