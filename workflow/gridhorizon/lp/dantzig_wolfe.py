"""Dantzig–Wolfe decomposition, for a few rows that couple many LPs.

The rows are priced, the LPs are solved apart, and the master mixes their answers.
"""

import numpy as np

from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.batch import Bases, Batch, solve_batch
from gridhorizon.lp.effort import Effort

TOLERANCE = 1e-11  # on an excess, in units of its row's size
_LEAST_EXCESS = 1e-9  # that counts as one
PRECISION = 5e-9  # between the cost of the mix and the bound from the prices
_MOST_ANSWERS = 200
_SMOOTH_ANSWERS = 7  # after these, few blocks still differ, and the excess falls in steps
_FIRST_STEP = 1.3  # of a price, in search of a bracket
_LIFT = 20.0  # of the ceiling on the prices; a second time it goes as high as it can


class DantzigWolfeMaster:
    """Proposes the next `price`. An excess over a row's limit is charged the `highest`."""

    def __init__(
        self,
        price: Floats,
        usual: Floats,
        highest: Floats,
        size: Floats,
        effort: Effort,
        is_smooth: bool = False,
        precision: float = PRECISION,
    ) -> None:
        """If `is_smooth`, there are so many LPs that the excess falls steadily with the price."""
        self._is_smooth, self._precision = is_smooth and len(price) == 1, precision
        self._prices: list[float] = []
        self.price, self._highest, self._size, self._effort = price, highest, size, effort
        # A first price is usually close, so stay near it until that proves wrong.
        self._ceiling = np.minimum(np.maximum(2 * price, usual), highest)
        self._lift = _LIFT
        self._costs: list[float] = []
        self._excesses: list[Floats] = []
        self.weight: Floats = np.zeros(0)  # by answer, in the best mix
        self.excess: Floats = 0 * price  # of that mix

    def add(self, cost: float, excess: Floats) -> bool:
        """Takes the subproblems' answer at `price`. Returns whether the mix is now optimal."""
        self._costs.append(cost)
        self._prices.append(float(self.price[0]))
        self._excesses.append(excess / self._size)
        answered, bound = self.price, cost + self.price @ excess
        self.price = self._solve_master()
        charge = self.weight @ self._costs + self._ceiling @ self.excess
        settled = charge - bound <= self._precision * (abs(bound) + 1e-3 * answered @ self._size)
        settled |= np.allclose(self.price, answered, rtol=1e-13, atol=0)
        held_down = (self.excess > 0) & (self._ceiling < self._highest)
        if held_down.any() and (settled or (answered >= 0.999 * self._ceiling)[held_down].any()):
            # If the prices so far have not halved an excess, a moderate lift will not end it.
            is_far = (self._excesses[-1] > self._excesses[0] / 2)[held_down].any()
            lift = np.inf if is_far and len(self._costs) > 1 else self._lift
            self._ceiling = np.minimum(lift * self._ceiling, self._highest)
            self._lift = np.inf
            self.price = np.where(held_down, self._ceiling, self.price)
            return False
        if self._is_smooth and (len(self._costs) < _SMOOTH_ANSWERS or len(self._costs) % 2):
            self.price = np.minimum(self._interpolated(float(self.price[0])), self._ceiling)
        return bool(settled) or len(self._costs) >= _MOST_ANSWERS

    def _interpolated(self, crossing: float) -> float:
        """A better next price than the `crossing` of the tangents, which only halves a bracket."""
        price, excess = np.array(self._prices), np.array(self._excesses)[:, 0]
        if (excess > 0).all() or (excess <= 0).all():
            step = _FIRST_STEP ** (3 ** (len(price) - 1) * np.sign(excess[-1]))
            return price[-1] * step if price[-1] and len(price) < 3 else crossing
        low = np.where(excess > 0, price, -np.inf).argmax()
        high = np.where(excess > 0, np.inf, price).argmin()
        if not price[low] < crossing < price[high]:
            return crossing
        # The excess is taken to be a parabola through both ends, with the mean that the costs give.
        width, over, under = price[high] - price[low], excess[low], excess[high]
        bulge = 6 * (over - under) * ((crossing - price[low]) / width - 0.5)
        slope = under - over + bulge
        root = 2 * over / (np.sqrt(max(slope**2 + 4 * bulge * over, 0)) - slope)
        # A little past it, so that the far end of the bracket comes in too.
        return price[low] + width * (root + 0.15 * min(root, 1 - root) * np.sign(0.5 - root))

    def _solve_master(self) -> Floats:
        cost, excess = np.array(self._costs), np.transpose(self._excesses)
        rows, count = excess.shape
        # Late answers are close to each other, so figures are taken from the last, and magnified.
        zoom = np.maximum(abs(excess[:, -2:]).max(axis=1), 1e-5)
        matrix = np.zeros((rows + 1, count + rows))
        matrix[:rows], matrix[rows, :count] = np.hstack([excess / zoom[:, None], -np.eye(rows)]), 1
        reach, unit = 2 * abs(matrix[:rows]).max(axis=1), zoom * self._size
        lower = np.concatenate([np.zeros(count + rows), -reach, [1]])
        upper = np.concatenate([np.full(count, 2), reach, np.zeros(rows), [1]])
        costs = np.append(cost - cost[-1], self._ceiling * unit)
        batch = Batch(costs, matrix, lower[None], upper[None], TOLERANCE)
        solved = solve_batch(batch, Bases.slack(1, count + rows, rows + 1), self._effort)
        self.weight, left = np.split(solved.value[0], [count])
        self.excess = np.where(left * zoom > _LEAST_EXCESS, left * unit, 0)
        return np.clip(-solved.dual[0, :rows] / unit, 0, self._ceiling)
