"""Reads MATPOWER's table of generator costs."""

import numpy as np
import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.formats.faults import ROWS_SHOWN
from gridhorizon.formats.network import Cost, Piecewise, Polynomial
from gridhorizon.formats.notes import Notes

PIECEWISE, POLYNOMIAL = 1, 2
_FIRST_VALUE = 4


def read_costs(gencost: np.ndarray, generators: pd.DataFrame, notes: Notes) -> dict[str, Cost]:
    units = len(generators)
    if not gencost.size:
        return {}
    if len(gencost) < units or gencost.shape[1] < _FIRST_VALUE:
        rows, columns = gencost.shape
        raise InputError(f"`gencost` has {rows} rows of {columns} values, for {units} generators")
    if len(gencost) == 2 * units:
        notes.info("Rows of `gencost` for reactive power, left out", units)
    else:
        notes.warn("Rows of `gencost` past the last generator, left out", len(gencost) - units)
    costs, found = {}, []
    for unit, status, row in zip(generators["id"], generators["status"], gencost, strict=False):
        try:
            if status > 0:
                costs[unit] = _cost(row)
        except InputError as error:
            found.append(f"`gencost` row {unit}: {error}")
    if found:
        raise InputError(*found[:ROWS_SHOWN])
    notes.info(
        "Generators whose start-up and shut-down costs are left out",
        int(gencost[:units, 1:3].any(axis=1).sum()),
    )
    return costs


def _cost(row: np.ndarray) -> Cost:
    model, count, values = row[0], row[3], row[_FIRST_VALUE:]
    if model not in (PIECEWISE, POLYNOMIAL):
        raise InputError(f"model {model:g} is neither 1 (piecewise linear) nor 2 (polynomial)")
    needed = count * (2 if model == PIECEWISE else 1)
    if not 0 <= needed <= len(values) or count % 1:
        raise InputError(f"NCOST {count:g} does not fit its {len(values)} values")
    values = values[: int(needed)]
    if not np.isfinite(values).all():
        raise InputError("a value is not finite")
    if model == POLYNOMIAL:
        return Polynomial(values if count else np.zeros(1))
    return piecewise(values.reshape(-1, 2))


def piecewise(points: np.ndarray) -> Cost:
    """The cost through rows of MW and cost an hour, of which some may be repeated."""
    is_new = np.diff(points, axis=0, prepend=np.nan).any(axis=1)
    mw, cost = points[is_new].T
    if np.any(np.diff(mw) <= 0):
        raise InputError("the MW of its points must rise")
    return Piecewise(mw, cost) if len(mw) > 1 else Polynomial(np.append(0.0, cost))
