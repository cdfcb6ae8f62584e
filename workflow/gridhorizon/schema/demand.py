"""How a case's buses follow its curve: each by its `load_profile`, or else by `load`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridhorizon.schema.case import Case


def finest_curve(case: Case) -> pd.DataFrame:
    """The hourly curve if the case was reduced from one, and else its blocks."""
    return case.hours if len(case.hours) else case.load_curve


def by_bus_mw(buses: pd.DataFrame, curve: pd.DataFrame, peaks_mw: ArrayLike) -> np.ndarray:
    """Demand by block and bus."""
    followed, shapes = _shapes(buses, curve)
    demand_mw = shapes.take(followed, axis=1)
    demand_mw *= np.asarray(peaks_mw)
    return demand_mw


def total_mw(buses: pd.DataFrame, curve: pd.DataFrame, peaks_mw: ArrayLike) -> np.ndarray:
    """The system's demand by block."""
    followed, shapes = _shapes(buses, curve)
    return shapes @ np.bincount(followed, np.asarray(peaks_mw), shapes.shape[1])


def coincident_mw(case: Case, peaks_mw: ArrayLike) -> np.ndarray:
    """The system's demand by hour, whose maximum is its coincident peak.

    Where no bus has a profile all peak together, so it is the one sum of their peaks.
    """
    if case.buses["load_profile"].isna().all():
        return np.array([np.sum(peaks_mw)])
    return total_mw(case.buses, finest_curve(case), peaks_mw)


def _shapes(buses: pd.DataFrame, curve: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    followed, names = pd.factorize(buses["load_profile"].fillna("load"))
    return followed, curve[list(names)].to_numpy(float)
