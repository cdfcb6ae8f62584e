"""The optimality gap between a cost and its lower bound, and when it counts as proven."""

import math
from dataclasses import dataclass
from typing import Literal

EXACT = 1e-7  # of the cost: no finer gap is told from none

Status = Literal["solved", "limit", "infeasible"]


@dataclass(frozen=True)
class Aim:
    """The gap to prove: of the whole cost, and perhaps also of the cost above a copper plate's."""

    gap: float
    network_gap: float | None = None
    copper_plate: float = -math.inf

    def gap_at(self, cost: float) -> float:
        if self.network_gap is None or not cost or math.isinf(cost - self.copper_plate):
            return self.gap
        return min(self.gap, self.network_gap * max(cost - self.copper_plate, 0) / abs(cost))


def cutoff_for(cost: float, gap: float) -> float:
    """The lower bound that would prove the gap."""
    return cost if math.isinf(cost) else cost - max(gap - EXACT, EXACT / 2) * abs(cost)


def contradicts(cost: float, bound: float) -> bool:
    """Whether a plan of this cost shows the bound to be false."""
    return bound > cost + EXACT * abs(cost)


def verdict(cost: float, bound: float, gap_asked: float) -> tuple[Status, float, float]:
    """The status, lower bound and gap to report. A false bound proves nothing."""
    if math.isinf(cost):
        return ("infeasible", math.nan, math.nan) if bound == cost else ("limit", bound, math.nan)
    if contradicts(cost, bound):
        return "limit", math.nan, math.nan
    if cost - bound <= EXACT * abs(cost):
        return "solved", cost, 0.0
    gap = (cost - bound) / abs(cost) if cost else math.inf
    return "solved" if gap <= gap_asked else "limit", bound, gap


def network_gap(cost: float, bound: float, copper_plate: float) -> float:
    """The gap as a share of the cost above a copper plate's, which is all that a grid can save."""
    return (
        0.0
        if bound == cost
        else (cost - bound) / (cost - copper_plate)
        if cost > copper_plate
        else math.nan
    )
