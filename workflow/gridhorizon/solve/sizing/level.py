"""The level method (Lemaréchal, Nemirovskii and Nesterov, 1995), and then whole units.

Each round goes to the plan nearest the best at which the cuts promise a set saving.
"""

import contextlib
import math

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.solve import tuning
from gridhorizon.solve.sizing.master import Master


class LevelMethod:
    """Holds what it has reached, so that running out of time loses nothing."""

    def __init__(self, master: Master, start: Integers) -> None:
        self._master = master
        self.fractions: Floats = np.clip(start, master.least, master.most).astype(float)
        self._whole: Integers | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.limit_prices: list[Floats] = [
            np.zeros(len(year.problem.dispatch.yearly)) for year in master.years
        ]

    @property
    def plans(self) -> Integers:
        """The best in whole units so far."""
        return np.ceil(self.fractions - 1e-3).astype(int) if self._whole is None else self._whole

    def size(self, tolerance: float, first_saving: float) -> None:
        """Finds good `plans`. The fractions get only part of the work, so that they are rounded."""
        with self._master.years[0].effort.within_phase(tuning.FRACTIONS_SHARE):
            self.descend(tolerance, first_saving)
        self.round_off(tolerance)

    def descend(self, tolerance: float, first_saving: float, enough: float = math.inf) -> None:
        """Until the cuts prove `fractions` within `tolerance`, or the bound is `enough`.

        The first two are shares of the cost.
        """
        master = self._master
        self.cost = master.cost(self.fractions)
        saving = first_saving * abs(self.cost)
        with contextlib.suppress(SimplexError):
            for _ in range(tuning.LEVEL_ROUNDS):
                if not (lowest := master.lowest(self.cost)):
                    return
                self.bound, self.limit_prices = max(self.bound, lowest.bound), lowest.limit_prices
                gap, close = self.cost - lowest.cost, tolerance * abs(self.cost)
                saving = min(max(saving, close), 0.9 * gap)
                trial = master.nearest(self.fractions, self.cost - saving, self.cost)
                if gap <= close or trial is None or self.bound >= enough:
                    return
                gain = self.cost - master.cost(trial)
                if gain > 0:
                    self.fractions, self.cost = trial, self.cost - gain
                saving *= 2 if gain > saving / 2 else 1 if gain > 0 else 0.5

    def round_off(self, tolerance: float) -> None:
        """Kelley's cutting planes in whole numbers, within a unit of the nearest to `fractions`."""
        master, used = self._master, self.fractions > 1e-3
        least = np.maximum(np.floor(self.fractions).astype(int) - 1, master.least)
        most = np.minimum(np.ceil(self.fractions).astype(int) + used, master.most)
        tried, best = set[bytes](), math.inf
        for _ in range(tuning.ROUNDING_ROUNDS):
            plans = master.whole(least, most, self.cost)
            if plans is None or plans.tobytes() in tried:
                break
            tried.add(plans.tobytes())
            promised = master.least_cost(plans.astype(float))
            if (cost := master.cost(plans.astype(float))) < best:
                self._whole, best = plans, cost
            if best - max(self.cost, promised) <= tolerance * abs(best):
                break
        if best > master.cost(up := np.ceil(self.fractions - 1e-3)) and not master.side:
            self._whole = up.astype(int)
