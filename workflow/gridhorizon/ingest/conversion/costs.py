"""Turns each generator's cost curve into convex straight pieces."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.formats.network import Cost, Piecewise, Polynomial
from gridhorizon.formats.notes import Notes
from gridhorizon.schema.case import COST_SEGMENTS

# A curve this close to its hull, as a share of its range, is convex but for rounding.
CONVEX_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Pieces:
    mw: np.ndarray
    slopes: np.ndarray
    was_convex: bool = True

    @property
    def mean_slope(self) -> float:
        return float(np.average(self.slopes, weights=np.diff(self.mw)))


def linearise(
    generators: pd.DataFrame, costs: dict[str, Cost], segments: int, ample_mw: float, notes: Notes
) -> tuple[list[float], pd.DataFrame]:
    """Each generator's mean cost, and the pieces of those that have several.

    The curve of a unit without a maximum is cut up to `ample_mw`, and its last piece goes on.
    """
    ids = generators["generator"]
    means, rows, concave = [], [], []
    for unit, least, most in zip(ids, generators["min_mw"], generators["max_mw"], strict=True):
        top = most if np.isfinite(most) else max(least, 0) + ample_mw
        pieces = _pieces(costs.get(unit, Polynomial(np.zeros(1))), least, top, segments)
        means.append(pieces.mean_slope if len(pieces.slopes) > 1 else pieces.slopes[0])
        concave.append(not pieces.was_convex)
        if len(pieces.slopes) > 1:
            ends = [*pieces.mw[1:-1], most]
            rows += [(unit, *piece) for piece in zip(pieces.mw, ends, pieces.slopes, strict=False)]
    table = COST_SEGMENTS.frame(pd.DataFrame(rows, columns=[c.name for c in COST_SEGMENTS.columns]))
    curved = ids[ids.isin(table["generator"])]
    is_piecewise = np.array([isinstance(costs[unit], Piecewise) for unit in curved], dtype=bool)
    about = "generators.cost_per_mwh"
    notes.info(
        f"Polynomial costs, each cut into {segments} straight pieces", curved[~is_piecewise], about
    )
    notes.info("Piecewise linear costs", curved[is_piecewise], about)
    notes.warn(
        "Costs that are not convex, replaced by their convex hull",
        ids[np.array(concave, bool)],
        about,
    )
    notes.warn(
        "Generators with no cost data, which run at no cost", ids[~ids.isin(list(costs))], about
    )
    notes.info(
        "Generators whose cost at zero output is left out",
        sum(_value(costs[unit], np.zeros(1))[0] != 0 for unit in ids if unit in costs),
        about,
    )
    return means, table


def _pieces(cost: Cost, least_mw: float, most_mw: float, segments: int) -> _Pieces:
    if isinstance(cost, Polynomial) and not cost.coefficients[:-2].any():
        return _Pieces(np.array([least_mw, most_mw]), np.append(0.0, cost.coefficients)[-2:-1])
    start = min(least_mw, 0)
    if start == most_mw:
        # With no range to choose from, the slope only has to give the right cost.
        mw = np.array([start, 0.0] if start else [0.0, 1.0])
    else:
        inner = (
            cost.mw if isinstance(cost, Piecewise) else np.linspace(least_mw, most_mw, segments + 1)
        )
        mw = np.unique(np.clip([start, 0, *inner, most_mw], start, most_mw))
    return _lower_hull(mw, _value(cost, mw))


def _value(cost: Cost, mw: np.ndarray) -> np.ndarray:
    if isinstance(cost, Polynomial):
        return np.polyval(cost.coefficients, mw)
    piece = np.clip(np.searchsorted(cost.mw, mw) - 1, 0, len(cost.mw) - 2)
    slopes = np.diff(cost.cost) / np.diff(cost.mw)
    return cost.cost[piece] + slopes[piece] * (mw - cost.mw[piece])


def _lower_hull(mw: np.ndarray, cost: np.ndarray) -> _Pieces:
    def slope(left: int, right: int) -> float:
        return (cost[right] - cost[left]) / (mw[right] - mw[left])

    def bends_up(left: int, middle: int, right: int) -> bool:
        before, after = slope(left, middle), slope(middle, right)
        return after - before > 1e-12 * abs(after)

    kept = [0]
    for point in range(1, len(mw)):
        # Points a rounding error apart would give a slope that is all noise.
        if len(kept) > 1 and mw[point] - mw[kept[-1]] < 1e-9 * (mw[-1] - mw[0]):
            kept.pop()
        while len(kept) > 1 and not bends_up(kept[-2], kept[-1], point):
            kept.pop()
        kept.append(point)
    above = cost - np.interp(mw, mw[kept], cost[kept])
    was_convex = bool(above.max() <= CONVEX_TOLERANCE * np.abs(cost).max())
    return _Pieces(mw[kept], np.diff(cost[kept]) / np.diff(mw[kept]), was_convex)
