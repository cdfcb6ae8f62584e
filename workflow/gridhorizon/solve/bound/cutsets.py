"""Rounding cuts: what a set of buses must import or export comes in whole circuits.

For a set, Σ rating × circuits + s ≥ β, where β is its need beyond today's lines and s ≥ 0 is how
far its own supply is moved to help. Mixed-integer rounding of that row holds for every plan.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.program import Matrices
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.hull import Network


@dataclass(frozen=True)
class Cut:
    """Σ coefficients × variables ≥ least."""

    violation: float
    variables: Integers
    coefficients: Floats
    least: float


@dataclass(frozen=True)
class _Sets:
    inside: Flags  # [set, bus]
    crossing: Flags  # [set, candidate]
    today_pu: Floats  # [block, set]
    circuits: Floats  # [candidate], as the LP has them


class CutSets:
    def __init__(self, network: Network, lp: Matrices) -> None:
        self._network, problem, ranges = network, network.problem, network.ranges
        branches, new = problem.branches, problem.branches.candidates
        size_pu = np.maximum(abs(ranges.least_pu), abs(ranges.most_pu))
        self._steps = network.steps[new]
        self._rating_pu = size_pu[:, new] * (self._steps.count > 0)
        upgrades = np.flatnonzero(branches.in_place)
        gain_pu = self._rating_pu[:, upgrades] - size_pu[:, branches.replaces[upgrades]]
        self._rating_pu[:, upgrades] = np.maximum(gain_pu, 0)
        self._today_pu = size_pu[:, branches.lines] * ranges.existing
        ends = np.array([branches.from_bus, branches.to_bus])
        self._new_ends, self._today_ends = ends[:, new], ends[:, branches.lines]
        self._neighbours: list[set[int]] = [set() for _ in range(problem.bus_count)]
        for start, end in np.hstack([ends, ends[::-1]]).T.tolist():
            self._neighbours[start].add(end)
        # A variable that only feeds its own bus is a supply. Any other counts as a line does.
        injection = problem.dispatch.injection.tocsc()
        plain = (np.diff(injection.indptr) == 1) & (injection.sum(axis=0) == 1)
        variables = network.supply.variables
        self._supply, others = variables[:, plain], variables[:, ~plain]
        self._supply_bus = injection.indices[injection.indptr[:-1][plain]]
        self._supply_range = np.array([lp.lower[self._supply], lp.upper[self._supply]])
        self._others = injection[:, ~plain]
        self._others_pu = np.maximum(abs(lp.lower[others]), abs(lp.upper[others]))

    def violated(self, value: Floats, row_dual: Floats) -> list[Cut]:
        """The cuts that an LP solution breaks most."""
        steps = self._steps
        circuits = np.bincount(steps.asset, value[steps.variables], len(steps.count)).astype(float)
        partial = abs(circuits - circuits.round()) > 1e-3
        if not partial.any():
            return []
        small = self._small_sets(np.unique(self._new_ends[:, partial]).tolist())
        inside = np.vstack([small, *map(_price_levels, row_dual[self._network.balance])])
        crossing = inside[:, self._new_ends[0]] != inside[:, self._new_ends[1]]
        inside, crossing = inside[keep := crossing[:, partial].any(axis=1)], crossing[keep]
        today = inside[:, self._today_ends[0]] != inside[:, self._today_ends[1]]
        today_pu = self._today_pu @ today.T + self._others_pu @ abs(self._others.T @ inside.T)
        sets = _Sets(inside, crossing, today_pu, circuits)
        cuts = [cut for sign in (1, -1) for cut in self._cuts(sets, sign, value)]
        return sorted(cuts, key=lambda cut: -cut.violation)[: tuning.MOST_CUTS]

    def _small_sets(self, seeds: list[int]) -> Flags:
        """[set, bus]: connected sets that hold a seed, smallest first."""
        level = {frozenset([bus]) for bus in seeds}
        found = sorted(map(sorted, level))
        while (
            len(found[-1]) < tuning.LARGEST_SET
            and 4 * len(level) + len(found) < tuning.MOST_SMALL_SETS
        ):
            level = {s | {b} for s in level for bus in s for b in self._neighbours[bus] - s}
            if not level:
                break
            found += sorted(map(sorted, level))
        inside = np.zeros((len(found), len(self._neighbours)), dtype=bool)
        inside[np.repeat(np.arange(len(found)), list(map(len, found))), np.concatenate(found)] = (
            True
        )
        return inside

    def _cuts(self, sets: _Sets, sign: int, value: Floats) -> Iterator[Cut]:
        """For imports if `sign` is 1, else exports. A supply is measured from its nearer limit."""
        helping, (low, high) = (
            sign * value[self._supply],
            np.sort(sign * self._supply_range, axis=0),
        )
        spare = helping - low < high - helping
        owns = sets.inside[:, self._supply_bus].astype(float)
        demand_pu = sign * self._network.problem.demand_pu.at() @ sets.inside.T
        need_pu = demand_pu - np.where(spare, low, high) @ owns.T - sets.today_pu
        moved_pu = (spare * (helping - low)) @ owns.T
        excess_pu = (self._rating_pu * sets.circuits) @ sets.crossing.T + moved_pu - need_pu
        largest_pu = (sets.crossing * self._rating_pu.max(axis=0) * (sets.circuits > 0)).max(axis=1)
        for block, at in np.argwhere((need_pu > 1e-4) & (excess_pu < largest_pu / 2)):
            new = np.flatnonzero(sets.crossing[at])
            rounded = _rounded(
                self._rating_pu[block, new],
                sets.circuits[new],
                moved_pu[block, at],
                need_pu[block, at],
            )
            if rounded:
                violation, divisor, by_candidate, least = rounded
                moving, steps = spare[block] & (owns[at] > 0), self._steps
                built = [steps.table(asset, steps.count[asset]) for asset in new]
                by_step = np.repeat(by_candidate, steps.count[new])
                yield Cut(
                    violation,
                    np.concatenate([*built, self._supply[block, moving]]),
                    np.append(by_step, np.full(moving.sum(), sign / divisor)),
                    least + low[block, moving].sum() / divisor,
                )


def _price_levels(price: Floats) -> Flags:
    """[set, bus]: the buses cheaper than each level, and the rest."""
    levels = np.unique(price)
    jumps = np.diff(levels)
    widest = np.argsort(-jumps, kind="stable")[: tuning.MOST_CUTS]
    cheap = price <= levels[widest[jumps[widest] > 1e-5], None]
    return np.vstack([cheap, ~cheap])


def _rounded(
    rating_pu: Floats, circuits: Floats, moved_pu: float, need_pu: float
) -> tuple[float, float, Floats, float] | None:
    """Violation, divisor, coefficients and right side, for the rating that divides best."""
    divisor = rating_pu[(circuits > 1e-6) & (rating_pu > 1e-4), None]
    if not divisor.size:
        return None
    whole, part = np.divmod(need_pu / divisor, 1)
    ratio_whole, ratio_part = np.divmod(rating_pu / divisor, 1)
    coefficients, least = ratio_whole * part + np.minimum(ratio_part, part), part * (whole + 1)
    violation = (least - moved_pu / divisor)[:, 0] - coefficients @ circuits
    best = violation.argmax()
    if violation[best] < tuning.LEAST_VIOLATION:
        return None
    return violation[best], divisor[best, 0], coefficients[best], least[best, 0]


def with_cuts(lp: Matrices, cuts: list[Cut]) -> Matrices:
    starts = np.cumsum([0, *(len(cut.variables) for cut in cuts)], dtype=np.int32)
    variables = np.concatenate([cut.variables for cut in cuts]).astype(np.int32)
    entries = np.concatenate([cut.coefficients for cut in cuts]), variables, starts
    rows = csr_array(entries, shape=(len(cuts), len(lp.cost)))
    return lp.with_lazy_rows(rows, np.array([cut.least for cut in cuts]))
