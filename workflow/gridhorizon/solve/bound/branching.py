"""Chooses the variable to branch on, by pseudo-costs: what earlier branching did to the bound."""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box
from gridhorizon.solve.bound.relaxation import Relaxation

DOWN, UP = 0, 1
WHOLE = 1e-5


def split(box: Box, asset: int, rank: int) -> tuple[Box, Box]:
    """Plans without the asset's step `rank`, and plans with it."""
    most, least = box.most.copy(), box.least.copy()
    most[asset], least[asset] = rank, rank + 1
    return Box(box.least, most), Box(least, box.most)


def fractional_steps(relaxation: Relaxation, built: Floats, counts: Floats) -> Integers:
    """Of each asset's fractional steps, the one nearest its count."""
    steps = np.flatnonzero(abs(built - np.round(built)) > WHOLE)
    asset = relaxation.step_asset[steps]
    order = np.argsort(abs(relaxation.step_rank[steps] + 0.5 - counts[asset]), kind="stable")
    return steps[order[np.unique(asset[order], return_index=True)[1]]]


class PseudoCosts:
    """The mean rise in the bound for each unit that a step was pushed down, and up."""

    def __init__(self, step_count: int) -> None:
        self._sum = np.zeros((2, step_count))
        self._pushed = np.zeros((2, step_count))

    def is_tried(self, step: int) -> bool:
        return bool(self._pushed[:, step].all())

    def record(self, direction: int, step: int, built: float, rise: float) -> None:
        self._sum[direction, step] += max(rise, 0)
        self._pushed[direction, step] += 1 - built if direction == UP else built

    def rises(self, steps: Integers, built: Floats, prior: Floats | None = None) -> Floats:
        """[direction, step]; one never tried gets its `prior`, or else the mean of all."""
        overall = self._sum.sum(axis=1) / np.maximum(self._pushed.sum(axis=1), 1e-9)
        pushed = self._pushed[:, steps]
        untried = overall[:, None] if prior is None else prior
        mean = np.where(pushed > 0, self._sum[:, steps] / np.maximum(pushed, 1e-9), untried)
        return mean * [built, 1 - built]


def product_score(rises: Floats, room: float) -> Floats:
    """The product rule. A rise counts only up to the `room` left below the cutoff."""
    return (np.minimum(rises, room) + tuning.PRODUCT_FLOOR * room).prod(axis=0)
