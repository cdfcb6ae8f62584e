"""The best bound so far, and the log line that shows cost, bound and gap as they move."""

import logging

import numpy as np

from gridhorizon.solve.gap import verdict
from gridhorizon.solve.incumbent import Incumbent
from gridhorizon.store.case import BASE_MVA

log = logging.getLogger(__name__)


class Progress:
    def __init__(self, best: Incumbent) -> None:
        self._best, problem = best, best.model.problem
        # Until more is known: every offer at whichever end of its range is cheapest.
        offers = problem.offers
        ends = [0 * offers.max_pu, offers.min_pu, offers.max_pu]
        cheapest = (np.array(ends) * offers.cost_per_mwh).min(axis=0)
        self.bound = float(problem.hours @ cheapest @ offers.units(problem.most)) * BASE_MVA
        self._cost = np.inf  # another solver's best, which has not been priced yet
        self._shown: tuple[float, float] | None = None

    def note(self, stage: str, bound: float = -np.inf, cost: float = np.inf) -> None:
        self.bound = max(self.bound, bound)
        self._cost = min(self._cost, cost)
        cost = min(self._cost, self._best.cost)
        if (cost, self.bound) != self._shown:
            self._shown = cost, self.bound
            gap = 100 * verdict(cost, self.bound, 0)[2]
            figures = self._best.model.effort.seconds, stage, cost, min(cost, self.bound), gap
            log.info("%7.2f s  %-10s best cost %.10g  bound %.10g  gap %.3f%%", *figures)
