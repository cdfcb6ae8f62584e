"""Chooses where to split a box, from what earlier splits did to the bound."""

import numpy as np

from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.solve.node_lp import Box

DOWN, UP = 0, 1


def split(box: Box, asset: int, rank: int) -> tuple[Box, Box]:
    """Plans without the asset's step `rank`, and plans with it."""
    most, least = box.most.copy(), box.least.copy()
    most[asset], least[asset] = rank, rank + 1
    return Box(box.least, most), Box(least, box.most)


class PseudoCosts:
    """The mean rise in the bound for each unit that a step was pushed down, and up."""

    def __init__(self, step_count: int) -> None:
        self._sum = np.zeros((2, step_count))
        self.count = np.zeros((2, step_count))

    def record(self, direction: int, step: int, built: float, rise: float) -> None:
        self._sum[direction, step] += max(rise, 0) / (1 - built if direction == UP else built)
        self.count[direction, step] += 1

    def rises(self, steps: Integers, built: Floats) -> Floats:
        """[direction, step]; one never tried gets the mean of all."""
        overall = self._sum.sum(axis=1) / np.maximum(self.count.sum(axis=1), 1)
        count = self.count[:, steps]
        mean = np.where(count > 0, self._sum[:, steps] / np.maximum(count, 1), overall[:, None])
        return mean * [built, 1 - built]


def merit(rises: Floats, room: float) -> Floats:
    """Both halves must rise. Rising by more than the `room` left below the cutoff is no better."""
    return (np.minimum(rises, room) + 0.02 * room).prod(axis=0)
