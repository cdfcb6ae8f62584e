"""The relative gap between a cost and its lower bound, and when it counts as proven."""

import math
from typing import Literal

EXACT = 1e-7  # the LPs are no more accurate than this

Status = Literal["solved", "limit", "infeasible"]


def cutoff_for(cost: float, gap: float) -> float:
    """A bound this high proves the gap."""
    if math.isinf(cost):
        return cost
    return cost - max(max(gap - EXACT, EXACT / 2) * abs(cost), 1e-9)


def verdict(cost: float, bound: float, gap_asked: float) -> tuple[Status, float, float]:
    """The status, lower bound and gap to report."""
    if math.isinf(cost):
        return ("infeasible", math.nan, math.nan) if bound == cost else ("limit", bound, math.nan)
    if cost - bound <= max(EXACT * abs(cost), 2e-9):
        return "solved", cost, 0.0
    gap = (cost - bound) / abs(cost) if cost else math.inf
    return "solved" if gap <= gap_asked else "limit", bound, gap
