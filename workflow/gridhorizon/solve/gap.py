"""The relative gap between a cost and its lower bound, and when it counts as proven."""

import math
from typing import Literal

EXACT = 1e-7  # of the cost: no finer gap is told from none

Status = Literal["solved", "limit", "infeasible"]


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
