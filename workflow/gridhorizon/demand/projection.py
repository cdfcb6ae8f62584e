"""Projects each bus's demand to a year: equation 60, or a forecast."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand
from gridhorizon.schema.case import Case
from gridhorizon.schema.demand import by_bus_mw, coincident_mw, total_mw


def project(case: Case, year: int, base_year: int, demand: Demand) -> np.ndarray:
    """Demand in MW, by block and bus."""
    return by_bus_mw(case.buses, case.load_curve, bus_peaks_mw(case, year, base_year, demand))


def system_mw(case: Case, year: int, base_year: int, demand: Demand) -> np.ndarray:
    """The demand of all buses together, by block."""
    return total_mw(case.buses, case.load_curve, bus_peaks_mw(case, year, base_year, demand))


def bus_peaks_mw(case: Case, year: int, base_year: int, demand: Demand) -> np.ndarray:
    """Each bus's demand at a load of 1, which is its own peak.

    A bus with a forecast follows it. The others grow by compound growth, and are then scaled
    together to meet the system's forecast, if there is one.
    """
    base_mw = case.buses["demand_mw"].to_numpy()
    growth = case.buses["growth"].fillna(demand.growth).to_numpy()
    peaks_mw = base_mw * (1 + growth) ** (year - base_year)

    free = np.ones(len(base_mw), dtype=bool)
    buses = pd.Index(case.buses["bus"])
    for bus, rows in case.forecast.groupby("bus"):
        at = buses.get_loc(bus)
        peaks_mw[at] = _follow(rows, year, base_year, base_mw[at], growth[at])
        free[at] = False

    system = case.forecast[case.forecast["bus"].isna()]
    if len(system) and peaks_mw[free].sum() > 0:
        base_peak_mw = coincident_mw(case, base_mw).max()
        peak_mw = _follow(system, year, base_year, base_peak_mw, demand.growth)
        free_mw, fixed_mw = (coincident_mw(case, peaks_mw * part) for part in (free, ~free))
        if (drawn := free_mw > 0).any():
            peaks_mw[free] *= max(((peak_mw - fixed_mw[drawn]) / free_mw[drawn]).min(), 0)
    return peaks_mw


def _follow(rows: pd.DataFrame, year: int, base_year: int, base_mw: float, growth: float) -> float:
    """Straight lines between a forecast's years, and compound growth past its ends."""
    known_mw = dict(zip(rows["year"], rows["peak_mw"], strict=True))
    if not min(known_mw) <= base_year <= max(known_mw):
        known_mw[base_year] = base_mw
    years = sorted(known_mw)
    nearest = min(max(year, years[0]), years[-1])
    within_mw = np.interp(nearest, years, [known_mw[known] for known in years])
    return float(within_mw * (1 + growth) ** (year - nearest))
