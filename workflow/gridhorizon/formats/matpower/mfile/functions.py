"""The operators and functions that a file may use. None reaches outside its arguments."""

import inspect
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gridhorizon.formats.matpower.mfile.arrays import Value, array, check_size, numbers, scalar
from gridhorizon.formats.matpower.mfile.syntax import Refusal

_PREFIXES: dict[str, Callable] = {
    "+": np.positive,
    "-": np.negative,
    "~": np.logical_not,
    "!": np.logical_not,
}
_ELEMENTWISE: dict[str, Callable] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "&": np.logical_and,
    "|": np.logical_or,
}


def dispatch(operator: str, operands: list[Value]) -> Value:
    if operator == "'":
        return array(operands[0]).T
    if operator == ":":
        return _range(*map(scalar, operands))
    if len(operands) == 1:
        return _PREFIXES[operator](numbers(operands[0]))
    left, right = map(numbers, operands)
    if operator == "*" and left.size != 1 and right.size != 1:
        return _product(left, right)
    if operator in ("*", "/", "^"):
        if (operator != "*" and right.size != 1) or (operator == "^" and left.size != 1):
            raise Refusal(f"`{operator}` on tables is not read; `.{operator}` works cell by cell")
        operator = f".{operator}"
    if operator == ".^" and np.any(left < 0) and np.any(right % 1 != 0):
        raise Refusal("this power is a complex number")
    return _cell_by_cell(_ELEMENTWISE[operator], left, right)


def call(name: str, arguments: list[Value]) -> Value:
    if name not in _FUNCTIONS:
        raise Refusal(f"`{name}` is neither a variable nor a function that the reader knows")
    try:
        inspect.signature(_FUNCTIONS[name]).bind(*arguments)
    except TypeError:
        raise Refusal(f"`{name}` is not read with {len(arguments)} arguments") from None
    result = _FUNCTIONS[name](*arguments)
    return result if isinstance(result, dict) else np.atleast_2d(result)


def _cell_by_cell(function: Callable, left: Value, right: Value) -> np.ndarray:
    shapes = numbers(left).shape, numbers(right).shape
    try:
        check_size(*np.broadcast_shapes(*shapes))
    except ValueError:
        raise Refusal(f"tables of sizes {shapes[0]} and {shapes[1]} do not match") from None
    return function(numbers(left), numbers(right))


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if left.shape[1] != right.shape[0]:
        raise Refusal(f"tables of sizes {left.shape} and {right.shape} cannot be multiplied")
    check_size(*left.shape, right.shape[1])
    return left @ right


def _range(*bounds: float) -> np.ndarray:
    start, step, stop = bounds if len(bounds) == 3 else (bounds[0], 1.0, bounds[1])
    steps = max((stop - start) / step + 1e-10, -1) if step else -1
    check_size(steps)
    return start + step * np.arange(math.floor(steps) + 1, dtype=float)[None, :]


def _shape(rows: Value | None, columns: Value | None) -> tuple[int, int]:
    given = [n for part in (rows, columns) if part is not None for n in numbers(part).flat[:3]]
    if len(given) > 2 or not all(n >= 0 and n % 1 == 0 for n in given):
        raise Refusal("a size is one or two whole numbers")
    given = given or [1]
    check_size(given[0], given[-1])
    return int(given[0]), int(given[-1])


def _filled(value: float, rows: Value | None = None, columns: Value | None = None) -> np.ndarray:
    return np.full(_shape(rows, columns), value)


def _repmat(table: Value, rows: Value, columns: Value | None = None) -> np.ndarray:
    times = _shape(rows, columns)
    check_size(*times, array(table).size)
    return np.tile(array(table), times)


def _mapped(function: Callable, value: Value) -> np.ndarray:
    result = function(numbers(value))
    if np.iscomplexobj(result):
        raise Refusal("the result is a complex number")
    return result


def _reduced(function: Callable, value: Value, dimension: Value | None = None) -> np.ndarray:
    table = numbers(value)
    if dimension is None and table.shape == (0, 0):
        table = table.reshape(0, 1)
    axis = int(table.shape[0] == 1) if dimension is None else _axis(dimension)
    return function(table, axis=axis, keepdims=True)


def _extreme(function: np.ufunc, value: Value, other: Value | None = None) -> np.ndarray:
    if other is not None:
        return _cell_by_cell(function, value, other)
    return _reduced(function.reduce, value) if numbers(value).size else np.zeros((0, 0))


def _axis(dimension: Value) -> int:
    if scalar(dimension) not in (1, 2):
        raise Refusal("a dimension is 1 or 2")
    return int(scalar(dimension)) - 1


def _size(value: Value, dimension: Value | None = None) -> np.ndarray:
    shape = np.array(array(value).shape, dtype=float)
    return shape if dimension is None else shape[_axis(dimension)]


def _find(value: Value) -> np.ndarray:
    found = np.flatnonzero(numbers(value).ravel(order="F")) + 1.0
    return found[None, :] if numbers(value).shape[0] == 1 else found[:, None]


def _struct() -> dict[str, Value]:
    return {}


_MAPS: dict[str, Callable] = {
    "abs": np.abs,
    "sign": np.sign,
    "sqrt": np.emath.sqrt,
    "exp": np.exp,
    "log": np.emath.log,
    "log10": np.emath.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.emath.arcsin,
    "acos": np.emath.arccos,
    "atan": np.arctan,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": lambda table: np.trunc(table + np.copysign(0.5, table)),
    "isinf": np.isinf,
    "isnan": np.isnan,
}
_FILLINGS = {
    "zeros": 0.0,
    "ones": 1.0,
    "pi": np.pi,
    "eps": float(np.finfo(float).eps),
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
    "true": True,
    "false": False,
}
_FUNCTIONS: dict[str, Callable] = {
    **{name: partial(_mapped, function) for name, function in _MAPS.items()},
    **{name: partial(_filled, value) for name, value in _FILLINGS.items()},
    "sum": partial(_reduced, np.sum),
    "any": partial(_reduced, np.any),
    "all": partial(_reduced, np.all),
    "min": partial(_extreme, np.fmin),
    "max": partial(_extreme, np.fmax),
    "size": _size,
    "numel": lambda value: float(array(value).size),
    "length": lambda value: float(max(array(value).shape) if array(value).size else 0),
    "isempty": lambda value: array(value).size == 0,
    "find": _find,
    "repmat": _repmat,
    "struct": _struct,
}
