"""The relative gap between a cost and its lower bound, and when it counts as proven."""

import math
from dataclasses import dataclass
from typing import Literal

EXACT = 1e-7  # of the cost: no finer gap is told from none

Status = Literal["solved", "limit", "infeasible"]


@dataclass(frozen=True)
class Aim:
    """A gap of the whole cost, and perhaps also one of the cost above a floor."""

    gap: float
    network_gap: float | None = None
    floor: float = -math.inf

    def gap_at(self, cost: float) -> float:
        if self.network_gap is None or not cost or math.isinf(cost - self.floor):
            return self.gap
        return min(self.gap, self.network_gap * max(cost - self.floor, 0) / abs(cost))


def cutoff_for(cost: float, gap: float) -> float:
    """A bound this high proves the gap."""
    return cost if math.isinf(cost) else cost - max(gap - EXACT, EXACT / 2) * abs(cost)


def contradicts(cost: float, bound: float) -> bool:
    """A plan that costs less than a bound shows that the bound is false."""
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


def network_gap(cost: float, bound: float, floor: float) -> float:
    """The gap as a share of what the grid can change."""
    return 0.0 if bound == cost else (cost - bound) / (cost - floor) if cost > floor else math.nan
