"""The dual simplex method on many small LPs at once, which differ only in their bounds.

A year is thousands of such LPs, and calling a solver for each costs more than solving it. Every
variable has two finite bounds, so any basis is dual feasible once its nonbasic variables are at
the right one. Each step starts again from the basis alone, so rounding errors do not add up, and
an LP that does not finish goes to HiGHS.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.simplex import Simplex, Status

_DUAL_TOLERANCE = 1e-12  # of an LP's greatest dual
_LEAST_PIVOT = 1e-9
_SINGULAR = 1e9  # an entry of the basis's inverse
_PERTURBATION = 1e-9  # of a cost; it breaks the ties on which the method could cycle
_STEPS_BEFORE_PERTURBING = 12
_WORTH_LEAVING_OUT = 150  # columns
_STEPS, _STEPS_A_ROW = 100, 20

Chosen = Integers | Flags | slice | tuple[slice, Integers | Flags]


@dataclass(frozen=True)
class Batch:
    """Minimise `cost` @ x. The bounds [LP, variable] are on x, and then on `rows` @ x."""

    cost: Floats
    rows: Floats
    lower: Floats
    upper: Floats
    tolerance: float  # by which a bound may be passed

    def only(self, lps: Flags | slice, columns: Flags) -> "Batch":
        variables = np.append(columns, np.ones(len(self.rows), dtype=bool))
        lower, upper = (
            bound[lps].compress(variables, axis=1) for bound in (self.lower, self.upper)
        )
        return Batch(self.cost[columns], self.rows[:, columns], lower, upper, self.tolerance)


@dataclass(frozen=True)
class Solved:
    feasible: Flags
    value: Floats  # [LP, column]
    dual: Floats  # [LP, row]

    def __setitem__(self, chosen: Flags, other: "Solved") -> None:
        self.feasible[chosen], self.value[chosen] = other.feasible, other.value
        self.dual[chosen] = other.dual


@dataclass
class Bases:
    """[LP, variable]: the columns, and then the rows' activities."""

    basic: Flags
    at_upper: Flags

    @classmethod
    def slack(cls, count: int, columns: int, rows: int) -> "Bases":
        basic = np.zeros((count, columns + rows), dtype=bool)
        basic[:, columns:] = True
        return cls(basic, np.zeros_like(basic))

    def __getitem__(self, chosen: Chosen) -> "Bases":
        return Bases(self.basic[chosen], self.at_upper[chosen])

    def __setitem__(self, chosen: Chosen, other: "Bases") -> None:
        self.basic[chosen], self.at_upper[chosen] = other.basic, other.at_upper

    def insert(self, before: int, count: int, basic: bool) -> None:
        """New columns are nonbasic, and new rows basic."""
        self.basic, self.at_upper = (
            np.hstack([old[:, :before], np.full((len(old), count), new), old[:, before:]])
            for old, new in ((self.basic, basic), (self.at_upper, False))
        )


def solve_batch(batch: Batch, bases: Bases, effort: Effort, rays: Floats | None = None) -> Solved:
    """Starts from `bases`, and leaves in them where each LP ended.

    In `rays[LP, row]` it leaves, for each infeasible LP, a mix of rows that cannot be met.
    """
    (row_count, n), count = batch.rows.shape, len(batch.lower)
    solved = Solved(np.zeros(count, bool), np.zeros((count, n)), np.zeros((count, row_count)))
    live = np.flatnonzero((batch.lower <= batch.upper + batch.tolerance).all(axis=1))
    lower, upper, state = batch.lower[live], batch.upper[live], bases[live]
    cost = batch.cost
    for step in range(_STEPS + _STEPS_A_ROW * row_count):
        if not live.size:
            break
        effort.seconds_left()
        if step == _STEPS_BEFORE_PERTURBING:
            cost = _perturbed(cost)
        vertex = _Vertex(batch.rows, cost, lower, upper, state)
        effort.count_batch(lower.size, vertex.inverse.shape)
        optimal = vertex.violation <= batch.tolerance
        if optimal.any():
            done = live[optimal]
            solved.feasible[done], solved.value[done] = True, vertex.value[optimal, :n]
            solved.dual[done] = vertex.duals(batch.cost)[optimal]
        going = ~optimal
        if going.any():
            going[going] = vertex.pivot(np.flatnonzero(going), batch.tolerance)
        if rays is not None and (stuck := ~going & ~optimal).any():
            rays[live[stuck]] = vertex.leaving_mix[stuck]
        if not going.all():
            bases[live[~going]] = state[~going]
            live, lower, upper, state = live[going], lower[going], upper[going], state[going]
    for at in live:
        simplex = _hand_to_highs(batch, at, solved, effort)
        if rays is not None and not solved.feasible[at]:
            rays[at] = simplex.highs.getDualRay()[2]
    for bound in batch.lower[:, :n], batch.upper[:, :n]:
        np.copyto(solved.value, bound, where=abs(solved.value - bound) <= batch.tolerance)
    return solved


def solve_sparingly(batch: Batch, bases: Bases, optional: Flags, effort: Effort) -> Solved:
    """`solve_batch` with delayed columns: the `optional` stay at 0 until an LP needs them."""
    n = len(batch.cost)
    awake = ~optional | (bases.basic | bases.at_upper)[:, :n].any(axis=0)
    if np.count_nonzero(~awake) < _WORTH_LEAVING_OUT:
        return solve_batch(batch, bases, effort)
    variables = np.append(awake, np.ones(len(batch.rows), dtype=bool))
    fewer = bases[:, variables]
    part = solve_batch(batch.only(slice(None), awake), fewer, effort)
    solved = Solved(part.feasible, np.zeros((len(part.value), n)), part.dual)
    solved.value[:, awake] = part.value
    for old, new in (bases.basic, fewer.basic), (bases.at_upper, fewer.at_upper):
        old[:, variables] = np.where(part.feasible[:, None], new, old[:, variables])
    gains = (part.dual @ batch.rows > batch.cost) & (batch.upper[:, :n] > 0) & ~awake
    if (again := ~part.feasible | gains.any(axis=1)).any():
        rest = bases[again]
        solved[again] = solve_batch(batch.only(again, awake | ~awake), rest, effort)
        bases[again] = rest
    return solved


class _Vertex:
    """Each LP's basic solution. Only its active rows and basic columns need be inverted."""

    def __init__(
        self, rows: Floats, cost: Floats, lower: Floats, upper: Floats, state: Bases
    ) -> None:
        self._rows, self._lower, self._upper, self._state = rows, lower, upper, state
        n = rows.shape[1]
        self._invert()
        lp, column, row, used = self._lp, self._column, self._row, self._used

        dual = self.duals(cost)
        self._reduced = reduced = np.concatenate([cost - dual @ rows, dual], axis=1)
        self._noise = _DUAL_TOLERANCE * abs(dual).max(axis=1, keepdims=True, initial=1e-100)
        state.at_upper &= reduced <= self._noise
        state.at_upper |= reduced < -self._noise

        self.value = value = np.where(state.at_upper, upper, lower)
        value[lp, column] = 0
        needed = np.zeros(used.shape)
        needed[used] = value[lp, n + row] - (value[:, :n] @ rows.T)[lp, row]
        value[lp, column] = (self.inverse @ needed[:, :, None])[used, 0]
        value[:, n:] = value[:, :n] @ rows.T
        outside = np.maximum(lower - value, value - upper)
        outside[lp, n + row] = 0
        self._leaving = outside.argmax(axis=1)
        self.violation = outside[np.arange(len(outside)), self._leaving]

    def _invert(self) -> None:
        """Smaller bases are padded with the identity. A singular one is cut down until regular."""
        basic, n = self._state.basic, self._rows.shape[1]
        while True:
            self._lp, self._column = np.nonzero(basic[:, :n])
            self._row = np.nonzero(~basic[:, n:])[1]
            sizes = np.bincount(self._lp, minlength=len(basic))
            self._used = used = np.arange(sizes.max()) < sizes[:, None]
            self._columns, rows = np.zeros((2, *used.shape), dtype=int)
            self._columns[used], rows[used] = self._column, self._row
            matrix = np.where(
                used[:, :, None] & used[:, None, :],
                self._rows[rows[:, :, None], self._columns[:, None, :]],
                np.eye(used.shape[1]),
            )
            try:
                self.inverse = np.linalg.inv(matrix)
                singular = ~(abs(self.inverse).max(axis=(1, 2), initial=0) < _SINGULAR)
            except np.linalg.LinAlgError:
                singular = np.linalg.slogdet(matrix)[0] == 0
            if not singular.any():
                return
            for at in np.flatnonzero(singular):
                size = sizes[at]
                lost_rows, lost_columns = _dependent(matrix[at, :size, :size])
                basic[at, n + rows[at, lost_rows]] = True
                basic[at, self._columns[at, lost_columns]] = False

    def duals(self, cost: Floats) -> Floats:
        return self._on_rows(cost[self._columns] * self._used)

    def _on_rows(self, by_basic_column: Floats) -> Floats:
        """The mix of active rows that has these coefficients on the basic columns."""
        mix = np.zeros((len(self._used), len(self._rows)))
        mix[self._lp, self._row] = (by_basic_column[:, None, :] @ self.inverse)[:, 0][self._used]
        return mix

    @cached_property
    def leaving_mix(self) -> Floats:
        """The mix of rows that gives the leaving variable in terms of the nonbasic ones."""
        n, leaving = self._rows.shape[1], self._leaving
        is_row, row = leaving >= n, np.maximum(leaving - n, 0)
        on_basic = np.where(
            is_row[:, None],
            self._rows[row[:, None], self._columns],
            self._columns == leaving[:, None],
        )
        mix = -self._on_rows(on_basic * self._used)
        mix[is_row, row[is_row]] = 1
        return mix

    def pivot(self, chosen: Integers, tolerance: float) -> Flags:
        """One step with the bound-flipping ratio test. False where an LP is infeasible."""
        state, leaving, each = self._state, self._leaving[chosen], np.arange(len(chosen))
        too_high = self.value[chosen, leaving] > self._upper[chosen, leaving]
        mix = self.leaving_mix[chosen] * np.where(too_high, -1.0, 1.0)[:, None]
        at_upper = state.at_upper[chosen]
        away = 1.0 - 2.0 * at_upper
        gain = np.concatenate([mix @ self._rows, -mix], axis=1) * away
        room = self._upper[chosen] - self._lower[chosen]
        helps = (gain > _LEAST_PIVOT) & ~state.basic[chosen] & (room > 0)

        # Packed to the left, since few can help and sorting is the slowest part.
        places = np.flatnonzero(helps)
        counts = helps.sum(axis=1)
        packed = np.arange(max(counts.max(), 1)) < counts[:, None]
        place, ratio = np.zeros(packed.shape, dtype=int), np.full(packed.shape, np.inf)
        gains = gain.ravel()[places]
        slack = np.maximum(self._reduced[chosen].ravel()[places] * away.ravel()[places], 0)
        # The noise makes the largest pivot win a tie.
        ratio[packed] = (slack + np.repeat(self._noise[chosen, 0], counts)) / gains
        reach = np.zeros(packed.shape)
        place[packed], reach[packed] = places, gains * room.ravel()[places]
        order = each[:, None], np.argsort(ratio, axis=1)
        place = place[order]
        flips = np.cumsum(reach[order], axis=1) < (self.violation[chosen] - tolerance / 2)[:, None]

        can = ~flips[:, -1]
        entering = place[each[can], flips[can].sum(axis=1)] % helps.shape[1]
        at_upper.reshape(-1)[place[flips & can[:, None]]] ^= True
        state.at_upper[chosen] = at_upper
        moved = chosen[can]
        state.basic[moved, entering], state.basic[moved, leaving[can]] = True, False
        state.at_upper[moved, leaving[can]] = too_high[can]
        return can


def _dependent(matrix: Floats) -> tuple[Integers, Integers]:
    """The rows and columns, at least one of each, to drop to make the matrix regular."""
    triangle, rows = qr(matrix.T, mode="r", pivoting=True)
    rank = min(np.count_nonzero(abs(np.diag(triangle)) > 100 / _SINGULAR), len(matrix) - 1)
    if not rank:
        return rows, rows
    return rows[rank:], qr(matrix[rows[:rank]], mode="r", pivoting=True)[1][rank:]


def _perturbed(cost: Floats) -> Floats:
    size = abs(cost)
    cheapest = size[size > 0].min() if size.any() else 1.0
    return cost + _PERTURBATION * (size + cheapest) * np.random.default_rng(0).random(len(cost))


def _hand_to_highs(batch: Batch, at: int, solved: Solved, effort: Effort) -> Simplex:
    n, size = len(batch.cost), abs(batch.cost)
    unit = max(size[size > 0].min(), 1e-12 * size.max()) if size.any() else 1.0
    lower, upper, simplex = batch.lower[at], batch.upper[at], Simplex(effort)
    simplex.set(primal_feasibility_tolerance=max(batch.tolerance, 1e-10))
    simplex.set(dual_feasibility_tolerance=1e-10, small_matrix_value=1e-12)
    rows = csr_array(batch.rows)
    simplex.load(batch.cost / unit, (lower[:n], upper[:n]), rows, (lower[n:], upper[n:]))
    if simplex.run() == Status.kOptimal:
        solution = simplex.highs.getSolution()
        solved.feasible[at], solved.value[at] = True, solution.col_value
        solved.dual[at] = unit * np.array(solution.row_dual)
    return simplex
