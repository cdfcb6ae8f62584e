"""A batch of LPs that further variables tie together, as a store's levels tie the hours of a day.

Each LP is first solved alone. HiGHS then gets them together, but only the columns near the margin
and the rows that bind; others join when the duals or the values call for them (sifting).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, Solved
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.simplex import Simplex, Status

_NEAR = 6  # columns of each LP that join at a time, at least
_NEARLY_TIGHT = 0.02  # of a row's range: such rows join too
_DUAL_TOLERANCE = 1e-9  # of the unit of cost
_PRECISION = 1e-4  # that unit is at least this share of the greatest dual or linked cost
_LEAST_WEIGHT = 1e-9
_NOTHING = 1e-12  # a smaller coefficient is rounding


@dataclass(frozen=True)
class Links:
    """The `rows` of each LP in turn equal `matrix` @ y, where 0 ≤ y ≤ `most`.

    Any further rows of `matrix` equal 0, and then all the LPs are one part.
    """

    rows: Integers
    most: Floats
    matrix: csr_array
    weight: Floats  # of each LP's cost
    part: Integers  # by LP; no link joins two parts
    bases: Bases  # [link, 1]
    widest: Floats  # by row: the most that its range counts as, since a side may stand for none


def solve_linked(
    batch: Batch, links: Links, alone: tuple[Solved, Bases], bases: Bases, effort: Effort
) -> Solved:
    """Solves the LPs together. Unless all are feasible, none is said to be.

    `alone` is an answer with y = 0, and its bases.
    """
    return _Sifting(batch, links, alone, bases, effort).solve()


class _Sifting:
    def __init__(
        self, batch: Batch, links: Links, alone: tuple[Solved, Bases], bases: Bases, effort: Effort
    ) -> None:
        self._batch, self._links, self._bases, self._effort = batch, links, bases, effort
        (self._solved, first), n = alone, len(batch.cost)
        untried = np.flatnonzero(~bases.basic[:, :n].any(axis=1))
        bases[untried] = first[untried]
        greatest = np.zeros(links.part.max() + 1)
        np.maximum.at(greatest, links.part, links.weight)
        greatest = greatest[links.part]
        self._weight = np.where(greatest > 0, links.weight / np.maximum(greatest, 1e-300), 1)
        self._weight = np.maximum(self._weight, _LEAST_WEIGHT)

        # Both solutions lie within these, so the LP is feasible and its basis is a good start.
        self._free = batch.upper[:, :n] > batch.lower[:, :n]
        moved = (first.at_upper != bases.at_upper)[:, :n] | first.basic[:, :n]
        self._linked = batch.rows[links.rows].any(axis=0)
        moved |= self._linked | ~self._solved.feasible[:, None]
        reduced = batch.cost - self._solved.dual @ batch.rows
        near = _least(abs(reduced), self._free & ~moved, _NEAR)
        self._columns = (moved & self._free) | near | bases.basic[:, :n]
        self._rows = ~(first.basic & bases.basic)[:, n:]
        self._rows |= self._outside(np.arange(len(reduced))) > -_NEARLY_TIGHT
        self._rows[:, links.rows] = True

    def solve(self) -> Solved:
        solved, part, joining = self._solved, self._links.part, _NEAR
        lps = np.arange(len(part))
        while lps.size:
            unit = self._unit(lps)
            if self._solve_sifted(lps, unit):
                again = self._widen(lps, unit, joining) | (self._unit(lps) < unit / 100)
                lps, joining = lps[np.isin(part[lps], part[lps[again]])], 2 * joining
            elif (self._free & ~self._columns)[lps].any():
                self._columns[lps] |= self._free[lps]
            else:
                break
        solved.feasible[:] = not lps.size
        n = len(self._batch.cost)
        for bound in self._batch.lower[:, :n], self._batch.upper[:, :n]:
            near = abs(solved.value - bound) <= self._batch.tolerance
            np.copyto(solved.value, bound, where=near)
        return solved

    def _unit(self, lps: Integers) -> float:
        size = abs(self._batch.cost)
        cheapest = size[size > 0].min() if size.any() else 1.0
        duals = abs(self._solved.dual[lps]).max(axis=1) * self._weight[lps]
        greatest = max(duals.max(), size[self._linked].max(initial=0))
        return float(max(cheapest, _PRECISION * greatest, 1e-15 * size.max()))

    def _outside(self, lps: Integers) -> Floats:
        """How far each row is past its bounds, as a share of the distance between them."""
        batch, n = self._batch, len(self._batch.cost)
        lower, upper = (
            batch.lower[lps, n:] - batch.tolerance,
            batch.upper[lps, n:] + batch.tolerance,
        )
        activity = self._solved.value[lps] @ batch.rows.T
        span = np.minimum(upper - lower, self._links.widest)
        return np.maximum(lower - activity, activity - upper) / span

    def _widen(self, lps: Integers, unit: float, count: int) -> Flags:
        """Which LPs had a row violated, or a column that would lower the cost?"""
        batch, solved, n = self._batch, self._solved, len(self._batch.cost)
        outside = self._outside(lps)
        violated = (outside > 0) & ~self._rows[lps]
        reduced = batch.cost - solved.dual[lps] @ batch.rows
        absent = self._free[lps] & ~self._columns[lps]
        gain = np.where(self._bases.at_upper[lps, :n], reduced, -reduced)
        gainful = absent & (gain > _DUAL_TOLERANCE * unit)
        again = violated.any(axis=1) | gainful.any(axis=1)
        # The true price lies between the margin's old place and where it has been pushed to.
        wanted = _least(-gain, gainful, count) | _least(abs(gain), absent & again[:, None], _NEAR)
        self._columns[lps] |= wanted
        self._rows[lps] |= violated | (outside > -_NEARLY_TIGHT)
        self._effort.count_figures(6 * reduced.size)
        return again

    def _solve_sifted(self, lps: Integers, unit: float) -> bool:
        batch, links, n = self._batch, self._links, len(self._batch.cost)
        state, lower, upper = self._bases[lps], batch.lower[lps], batch.upper[lps]
        columns, rows, weight = self._columns[lps], self._rows[lps], self._weight[lps, None] / unit
        value = np.where(state.at_upper[:, :n], upper[:, :n], lower[:, :n]) * ~columns
        fixed = (value @ batch.rows.T)[rows]
        count = len(links.rows)
        further = np.arange(count * len(links.part), links.matrix.shape[0])
        by_link = links.matrix[np.append(lps[:, None] * count + np.arange(count), further)]
        touched, link = np.unique(by_link.indices, return_inverse=True)
        by_link = csr_array((by_link.data, link, by_link.indptr), (by_link.shape[0], len(touched)))
        linking, levels, zeros = links.bases[touched], links.most[touched], 0.0 * further

        simplex = Simplex(self._effort, is_sparse=True)
        simplex.set(primal_feasibility_tolerance=max(batch.tolerance, 1e-10))
        simplex.set(dual_feasibility_tolerance=_DUAL_TOLERANCE, small_matrix_value=_NOTHING)
        # HiGHS's usual perturbation would drown the running costs under a target's high price.
        simplex.set(simplex_scale_strategy=0, dual_simplex_cost_perturbation_multiplier=1e-4)
        simplex.load(
            np.append((weight * batch.cost)[columns], 0 * levels),
            (
                np.append(lower[:, :n][columns], 0 * levels),
                np.append(upper[:, :n][columns], levels),
            ),
            self._matrix(columns, rows, by_link),
            (
                np.append(lower[:, n:][rows] - fixed, zeros),
                np.append(upper[:, n:][rows] - fixed, zeros),
            ),
        )
        basic, at_upper = (
            (np.append(by_lp[:, :n][columns], by_level), np.append(by_lp[:, n:][rows], zeros > 0))
            for by_lp, by_level in (
                (state.basic, linking.basic),
                (state.at_upper, linking.at_upper),
            )
        )
        simplex.set_basis(*basic, *at_upper)
        self._effort.count_figures(10 * value.size + 50 * len(basic[0]))
        if simplex.run() != Status.kOptimal:
            return False

        solution, dual = simplex.highs.getSolution(), np.zeros(rows.shape)
        value[columns], level = np.split(np.array(solution.col_value), [columns.sum()])
        dual[rows] = solution.row_dual[: len(fixed)]
        self._solved.value[lps], self._solved.dual[lps] = value, dual / weight
        basic_columns, basic_rows = simplex.basic()
        state.basic[:, :n][columns], basic_levels = np.split(basic_columns, [columns.sum()])
        state.basic[:, n:][rows] = basic_rows[: len(fixed)]
        state.at_upper[:] = 2 * np.hstack([value, value @ batch.rows.T]) > lower + upper
        self._bases[lps] = state
        shape = linking.basic.shape
        links.bases[touched] = Bases(
            basic_levels.reshape(shape), (2 * level > levels).reshape(shape)
        )
        return True

    def _matrix(self, columns: Flags, rows: Flags, by_link: csr_array) -> csr_array:
        """The chosen rows of each LP in turn, over the chosen columns and then the links."""
        links, (lp, row) = self._links, np.nonzero(rows)
        starts, column = np.append(0, columns.sum(axis=1).cumsum()), np.nonzero(columns)[1]
        spread = csr_array((column, np.arange(len(column)), starts), (len(rows), len(column)))[lp]
        entries = self._batch.rows[np.repeat(row, np.diff(spread.indptr)), spread.data]
        spread.data = entries * (abs(entries) > _NOTHING)
        spread.eliminate_zeros()

        entries, further = by_link.tocoo(), by_link.shape[0] - len(rows) * len(links.rows)
        place = (rows.cumsum().reshape(rows.shape) - 1)[:, links.rows]
        place = np.append(place, len(lp) + np.arange(further))[entries.row]
        tied = csr_array(
            (-entries.data, (place, entries.col)), (len(lp) + further, by_link.shape[1])
        )
        spread.resize(tied.shape[0], len(column))
        return hstack([spread, tied], format="csr")


def _least(size: Floats, allowed: Flags, count: int) -> Flags:
    """In each row, at most `count` of the allowed entries, the smallest."""
    if count >= size.shape[1]:
        return allowed
    chosen = np.zeros_like(allowed)
    order = np.argpartition(np.where(allowed, size, np.inf), count, axis=1)[:, :count]
    np.put_along_axis(chosen, order, True, axis=1)
    return chosen & allowed
