"""What one unit of a store would earn by buying and selling at given prices.

That is a small LP. Its dual is a water value for each block, and any water values at all give an
upper bound on it, so the figures here are safe to use in a cut.
"""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.program import Program
from gridhorizon.lp.simplex import Simplex
from gridhorizon.model.chronology import Chronology, cycles_of
from gridhorizon.model.stores import Stores

_BLOCKS_FOR_AN_LP = 1000  # with more, bisection is faster


@dataclass(frozen=True)
class Arbitrage:
    """Arrays are [block, variable of the store]."""

    store: Stores  # just one, over its own variables
    earning: Floats  # of a unit of the variable, over the block's hours
    least_pu: Floats
    most_pu: Floats

    @property
    def _chronology(self) -> Chronology:
        return self.store.chronology(0)

    def at(self, dual: Floats) -> float:
        """The bound from the duals of the store's rows, which are its water values × hours."""
        margin = self.earning + np.outer(dual[: len(self.earning)], self.store.gain.data)
        rent = np.maximum(-dual @ self._chronology.matrix, 0).sum() * self.store.most_pu_h[0]
        return float(np.maximum(margin * self.least_pu, margin * self.most_pu).sum() + rent)

    def best(self, effort: Effort, solved: dict[bytes, Simplex] | None = None) -> float:
        """`solved` keeps the LPs of one problem's stores, so that a like store starts from one."""
        (count, _), chronology = self.earning.shape, self._chronology
        if count > _BLOCKS_FOR_AN_LP and _is_lossless_chain(chronology):
            return self.at(self._by_bisection(effort))
        return self.at(self._by_lp(effort, {} if solved is None else solved))

    def _by_lp(self, effort: Effort, solved: dict[bytes, Simplex]) -> Floats:
        store, size = self.store, abs(self.earning).max(axis=1)
        scale = max(float(np.median(size)), 1e-7 * size.max()) or 1.0
        key = np.concatenate([store.kind, store.most_pu_h, store.gain.data]).tobytes()
        if key not in solved:
            program, solved[key] = Program(), Simplex(effort, is_sparse=True)
            store.add_levels(program, 0, program.variables(self.least_pu, self.most_pu), 1)
            lp = program.compile()
            solved[key].load(lp.cost, (lp.lower, lp.upper), lp.rows, (lp.row_lower, lp.row_upper))
        simplex, variables = solved[key], np.arange(self.earning.size).reshape(self.earning.shape)
        simplex.bound_columns(variables, self.least_pu, self.most_pu)
        simplex.cost_columns(variables, -self.earning / scale)
        simplex.run()
        return scale * np.array(simplex.highs.getSolution().row_dual)

    def _by_bisection(self, effort: Effort) -> Floats:
        """All the water values at once, among the prices at which a variable breaks even.

        This is Hochbaum's divide and conquer for a total-variation problem. Each round runs the
        store at a trial value for each block. Where it would run dry, the true value is higher;
        where it would overflow, lower; and elsewhere it is on the same side as the next block's.
        """
        chronology, gain, capacity = self._chronology, self.store.gain.data, self.store.most_pu_h[0]
        following, step_hours = chronology.ends[1], 1 / chronology.per_hour[0]
        previous, cycle = np.argsort(following), cycles_of([chronology], len(following))
        doublings = int(np.bincount(cycle).max()).bit_length()
        values, rank = np.unique(-self.earning / gain / step_hours[:, None], return_inverse=True)
        ends = np.sort([gain * self.least_pu, gain * self.most_pu], axis=0) * step_hours[:, None]
        lowest = np.zeros(len(following), dtype=int)  # the rank of each block's value, so far
        for bit in reversed(range((len(values) - 1).bit_length())):
            trial = lowest + (1 << bit)
            gained = np.where(rank.reshape(ends[0].shape) < trial[:, None], ends[1], ends[0]).sum(1)
            # A store is full before its value rises, and empty before it falls.
            least, most = (
                capacity * (lowest[following] > lowest),
                capacity * (lowest[following] >= lowest),
            )
            fills = np.bincount(cycle, gained)[cycle] > 0
            level = _levels(capacity * fills, gained, least, most, previous, doublings)
            unclipped = level[previous] + gained
            is_known = (unclipped < least) | (unclipped > most) | (least == most)
            is_higher, source = np.where(is_known, unclipped < least, ~fills), following.copy()
            source[is_known] = np.flatnonzero(is_known)
            for _ in range(doublings):
                source = source[source]
            lowest += (is_higher[source] & (trial < len(values))) << bit
            effort.count_figures(2 * doublings * len(trial))
        return values[lowest] * step_hours


def _is_lossless_chain(chronology: Chronology) -> bool:
    (before, after), per_hour = chronology.ends, chronology.per_hour
    every = np.arange(chronology.block_count)
    is_chain = len(chronology) == len(every) and np.array_equal(
        [before, np.sort(after)], [every] * 2
    )
    return is_chain and np.allclose(per_hour[1], per_hour[0][after], rtol=1e-12, atol=0)


def _levels(
    start: Floats, gained: Floats, least: Floats, most: Floats, previous: Integers, doublings: int
) -> Floats:
    """level = clip(level[previous] + gained, least, most), once round each cycle from `start`.

    Two such steps in a row are one of the same form, so their reach doubles each time.
    """
    for _ in range(doublings):
        earlier = np.array([least[previous], most[previous]])
        least, most = np.minimum(np.maximum(earlier + gained, least), most)
        gained, previous = gained + gained[previous], previous[previous]
    return np.clip(start + gained, least, most)
