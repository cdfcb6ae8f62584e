"""MATLAB's arrays: joining and indexing them, within limits on their size.

Numbers are two-dimensional arrays of floats or booleans, and a cell array is one of objects.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gridhorizon.formats.matpower.mfile.syntax import Refusal

MAX_CELLS = 30_000_000

Value = np.ndarray | str | dict[str, Any]
# None is `:`.
Subscripts = Sequence[np.ndarray | None]


def check_size(*extents: float) -> None:
    if not math.prod(extents) <= MAX_CELLS or max(extents) > MAX_CELLS:
        raise Refusal(f"this would make a table of over {MAX_CELLS:,} values")


def array(value: Value) -> np.ndarray:
    if not isinstance(value, np.ndarray):
        raise Refusal("a table is needed here, not text or a struct")
    return value


def numbers(value: Value) -> np.ndarray:
    if not isinstance(value, np.ndarray) or value.dtype == object:
        raise Refusal("numbers are needed here, not text, cells or a struct")
    return value.astype(float, copy=False)


def scalar(value: Value) -> float:
    if numbers(value).size != 1:
        raise Refusal("a single number is needed here")
    return float(numbers(value)[0, 0])


def cell(value: Value) -> np.ndarray:
    """`{value}`."""
    wrapped = np.empty((1, 1), dtype=object)
    wrapped[0, 0] = value
    return wrapped


def join(parts: Sequence[Value], axis: int) -> Value:
    """`[a; b]` along axis 0, or `[a, b]` along axis 1."""
    parts = [part for part in parts if not isinstance(part, np.ndarray) or part.size]
    if len(parts) < 2:
        return parts[0] if parts else np.zeros((0, 0))
    if axis == 1 and all(isinstance(part, str) for part in parts):
        check_size(sum(map(len, parts)))
        return "".join(map(str, parts))
    tables = [part if isinstance(part, np.ndarray) else cell(part) for part in parts]
    if len({table.dtype == object for table in tables}) > 1:
        raise Refusal("text and numbers cannot share a table")
    if len({table.shape[1 - axis] for table in tables}) > 1:
        raise Refusal("the parts of this table differ in size")
    check_size(sum(table.size for table in tables))
    return np.concatenate(tables, axis=axis)


def extents(table: np.ndarray, subscripts: int) -> tuple[int, ...]:
    """What `end` means in each subscript."""
    if subscripts not in (1, 2):
        raise Refusal("a table takes one or two subscripts")
    return table.shape if subscripts == 2 else (table.size,)


def pick(table: np.ndarray, subscripts: Subscripts) -> np.ndarray:
    """`table(subscripts)`."""
    places = _places(table, subscripts)
    _check_within(places, extents(table, len(places)))
    if len(places) == 2:
        return table[np.ix_(*places)]
    picked, index = table.ravel(order="F")[places[0]], subscripts[0]
    if index is None:
        return picked[:, None]
    if table.size > 1 and 1 in table.shape and (1 in index.shape or index.dtype == bool):
        return picked[None, :] if table.shape[0] == 1 else picked[:, None]
    if index.dtype == bool:
        return picked[None, :] if index.shape[0] == 1 else picked[:, None]
    return picked.reshape(index.shape, order="F")


def pick_size(table: np.ndarray, subscripts: Subscripts) -> int:
    return math.prod(map(len, _places(table, subscripts)))


def put(table: np.ndarray, subscripts: Subscripts, value: np.ndarray) -> np.ndarray:
    """`table(subscripts) = value`, in place unless the table must grow."""
    if not table.size:
        table = table.astype(value.dtype)
    if (table.dtype == object) != (value.dtype == object):
        raise Refusal("cells and numbers cannot share a table")
    table = table.astype(np.result_type(table, value), copy=False)
    places = _places(table, subscripts)
    if len(places) == 2 and table.shape == (0, 0):
        places = _places_to_fit(places, subscripts, value)
    shape = tuple(len(place) for place in places)
    if value.size != 1 and not _fits(value, shape):
        raise Refusal(f"{value.size} values do not fit {' × '.join(map(str, shape))} places")
    filling = value.reshape(shape if value.size != 1 else 1, order="F")
    needed = [int(place.max(initial=-1)) + 1 for place in places]
    if len(places) == 2:
        table = _grown(table, *needed)
        table[np.ix_(*places)] = filling
    else:
        table = _lengthened(table, needed[0])
        table[np.unravel_index(places[0], table.shape, order="F")] = filling
    return table


def delete(table: np.ndarray, subscripts: Subscripts) -> np.ndarray:
    """`table(subscripts) = []`."""
    places = _places(table, subscripts)
    _check_within(places, extents(table, len(places)))
    if len(places) == 1 and 1 in table.shape:
        return np.delete(table, places[0], axis=int(table.shape[0] == 1))
    if len(places) == 2 and (subscripts[0] is None or subscripts[1] is None):
        axis = int(subscripts[1] is not None)
        return np.delete(table, places[axis], axis=axis)
    raise Refusal("only whole rows or columns can be deleted")


def _places(table: np.ndarray, subscripts: Subscripts) -> list[np.ndarray]:
    places = [
        np.arange(extent) if subscript is None else _from_zero(subscript)
        for subscript, extent in zip(subscripts, extents(table, len(subscripts)), strict=True)
    ]
    check_size(*map(len, places))
    return places


def _from_zero(subscript: np.ndarray) -> np.ndarray:
    if subscript.dtype == bool:
        return np.flatnonzero(subscript.ravel(order="F"))
    positions = numbers(subscript).ravel(order="F")
    if not np.all((positions >= 1) & (positions == np.round(positions))):
        raise Refusal("a subscript must be a whole number from 1")
    check_size(positions.max(initial=0))
    return positions.astype(int) - 1


def _check_within(places: list[np.ndarray], limits: tuple[int, ...]) -> None:
    for place, limit in zip(places, limits, strict=True):
        if place.max(initial=-1) >= limit:
            raise Refusal(f"subscript {place.max() + 1} is past the table's end, {limit}")


def _places_to_fit(
    places: list[np.ndarray], subscripts: Subscripts, value: np.ndarray
) -> list[np.ndarray]:
    """The places to assign to. In an empty table, `:` takes its length from the value."""
    return [
        np.arange(value.size if len(places[1 - axis]) == 1 else value.shape[axis])
        if subscripts[axis] is None
        else places[axis]
        for axis in (0, 1)
    ]


def _fits(value: np.ndarray, shape: tuple[int, ...]) -> bool:
    if len(shape) == 1:
        return value.size == shape[0]
    return [n for n in value.shape if n != 1] == [n for n in shape if n != 1]


def _lengthened(table: np.ndarray, length: int) -> np.ndarray:
    if length <= table.size:
        return table
    if table.shape[0] <= 1:
        return _grown(table, 1, length)
    if table.shape[1] == 1:
        return _grown(table, length, 1)
    raise Refusal("a single subscript cannot enlarge a table")


def _grown(table: np.ndarray, rows: int, columns: int) -> np.ndarray:
    shape = (max(rows, table.shape[0]), max(columns, table.shape[1]))
    if shape == table.shape:
        return table
    check_size(*shape)
    grown = np.full(shape, "" if table.dtype == object else 0, dtype=table.dtype)
    grown[: table.shape[0], : table.shape[1]] = table
    return grown
