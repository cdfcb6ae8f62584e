"""A sparse linear program, written a whole array of variables or constraints at a time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from gridhorizon.lp.arrays import Flags, Floats, Integers

Term = tuple[Integers, ArrayLike]  # variables, and their coefficients


@dataclass(frozen=True)
class Matrices:
    """Minimise `cost` @ x: `lower` ≤ x ≤ `upper` and `row_lower` ≤ `rows` @ x ≤ `row_upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    rows: csr_array
    row_lower: Floats
    row_upper: Floats
    lazy: Flags  # rows that may be left out until they are violated

    def with_lazy_rows(self, rows: csr_array, lower: Floats) -> "Matrices":
        return replace(
            self,
            rows=vstack([self.rows, rows], format="csr"),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, np.full(len(lower), np.inf)),
            lazy=np.append(self.lazy, np.ones(len(lower), dtype=bool)),
        )


class Program:
    """Every argument broadcasts, and indices come back in the shape that results."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.empty((3, 0))]
        self._rows: list[Floats] = [np.empty((3, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]
        self._column_count = 0
        self._row_count = 0

    @property
    def variable_count(self) -> int:
        return self._column_count

    def variables(self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0) -> Integers:
        shape = _append(self._columns, cost, lower, upper)
        first, self._column_count = self._column_count, self._column_count + int(np.prod(shape))
        return np.arange(first, self._column_count).reshape(shape)

    def constraints(
        self, lower: ArrayLike, upper: ArrayLike, *terms: Term, lazy: bool = False
    ) -> Integers:
        shape = np.broadcast_shapes(*map(np.shape, (lower, upper, *(term[0] for term in terms))))
        _append(self._rows, lower, upper, np.full(shape, lazy))
        first, self._row_count = self._row_count, self._row_count + int(np.prod(shape))
        rows = np.arange(first, self._row_count).reshape(shape)
        for term in terms:
            self.add(rows, *term)
        return rows

    def add(self, rows: Integers, variables: Integers, coefficients: ArrayLike) -> None:
        _append(self._entries, rows, variables, coefficients)

    def compile(self) -> Matrices:
        cost, lower, upper = np.hstack(self._columns)
        row_lower, row_upper, lazy = np.hstack(self._rows)
        entries = np.hstack(self._entries)
        positions = tuple(entries[:2].astype(np.int32))
        rows = csr_array((entries[2], positions), shape=(self._row_count, self._column_count))
        rows.eliminate_zeros()
        return Matrices(cost, lower, upper, rows, row_lower, row_upper, lazy > 0)


def _append(store: list[Floats], *arrays: ArrayLike) -> tuple[int, ...]:
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    stacked = np.empty((len(arrays), *shape))
    for position, array in enumerate(arrays):
        stacked[position] = array
    store.append(stacked.reshape(len(arrays), -1))
    return shape
