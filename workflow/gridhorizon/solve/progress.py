"""The best bound so far, and the log line that shows cost, bound and gap as they move."""

import logging
import math

from gridhorizon.lp.effort import Effort
from gridhorizon.solve.gap import contradicts, cutoff_for, verdict
from gridhorizon.solve.search.incumbent import Incumbent

log = logging.getLogger(__name__)


def log_progress(effort: Effort, stage: str, cost: float, bound: float, what: str = "best") -> None:
    """The terminal's status lines are read from these. `what` says which kind of cost it is."""
    if "estimated" in what and cost < bound:
        return  # the estimate is wrong, and would show a gap of 0
    figures = effort.seconds, stage, what, cost, bound, 100 * verdict(cost, bound, 0)[2]
    log.info("%7.2f s  %-10s  %s cost %.10g  bound %.10g  gap %.3f%%", *figures)


class Progress:
    def __init__(self, best: Incumbent, copper_plate: float) -> None:
        self._best = best
        self.bound = self.copper_plate = copper_plate
        self.doubts: list[str] = []  # why a bound was set aside
        self._cost = math.inf  # another solver's best, which has not been dispatched yet
        self._shown: tuple[float, float] | None = None

    @property
    def is_contradicted(self) -> bool:
        return contradicts(self._best.cost, self.bound)

    @property
    def is_proven(self) -> bool:
        return self.bound >= cutoff_for(self._best.cost, self._best.gap)

    def note(self, stage: str, bound: float = -math.inf, cost: float = math.inf) -> None:
        self.bound = max(self.bound, bound)
        self._cost = min(self._cost, cost)
        cost = min(self._cost, self._best.cost)
        if (cost, self.bound) != self._shown:
            self._shown = cost, self.bound
            log_progress(self._best.model.effort, stage, cost, self.bound)

    def set_aside(self, doubt: str) -> None:
        """Forgets every bound but the copper plate's, and that too if the best plan is below it."""
        log.warning("%s Best cost %.10g, bound %.10g.", doubt, self._best.cost, self.bound)
        if contradicts(self._best.cost, self.copper_plate):
            self.copper_plate = -math.inf
        self.bound, self._cost = self.copper_plate, math.inf
        if doubt not in self.doubts:
            self.doubts.append(doubt)
