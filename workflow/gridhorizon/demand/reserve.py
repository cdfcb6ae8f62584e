"""Grows the existing plants with demand, where a study asks for a reserve."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand, Generation
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.schema.case import Case
from gridhorizon.schema.demand import finest_curve, total_mw
from gridhorizon.schema.generators import available_mw, existing_in


def generation_scale(
    case: Case, year: int, base_year: int, demand: Demand, generation: Generation
) -> float:
    """The least factor on the existing plants, 1 or more, that keeps the margin in every hour.

    The margin is `generation.reserve`, or that of the base year's tightest hour if it is less.
    """
    plants, base_plants = (existing_in(case.generators, when) for when in (year, base_year))
    if generation.reserve is None or year == base_year:
        return 1.0
    curve = finest_curve(case)
    demand_mw, base_mw = (
        total_mw(case.buses, curve, bus_peaks_mw(case, when, base_year, demand))
        for when in (year, base_year)
    )
    wanted = min(1 + generation.reserve, _cover(available_mw(base_plants, curve), base_mw))
    supply_mw = available_mw(plants, curve)
    # No factor helps in an hour in which nothing is available.
    cover = _cover(supply_mw[supply_mw > 0], demand_mw[supply_mw > 0])
    scale = wanted / cover
    if scale > 1 and plants["profile"][plants["max_mw"] > 0].notna().all():
        # With only wind and sun left, a calm dusk would ask for any size at all.
        with np.errstate(divide="ignore"):
            growth = demand_mw.max() / max(base_mw.max(), np.float64(0))
        scale = min(scale, growth * _installed_mw(base_plants) / _installed_mw(plants))
    return float(scale) if scale > 1 + 1e-12 else 1.0


def invented_mw(case: Case, year: int, scale: float, generation: Generation) -> float:
    """Capacity in service beyond what the user's tables give, by `generation.scale` and `scale`.

    `case` is as ingest stored it, and `scale` is the year's `generation_scale`.
    """
    stored_mw = _installed_mw(existing_in(case.generators, year))
    return max(stored_mw * scale - stored_mw / generation.scale, 0.0)


def _cover(supply_mw: np.ndarray, demand_mw: np.ndarray) -> float:
    """Supply over demand, in the hour in which that is least."""
    return float(np.min(supply_mw[demand_mw > 0] / demand_mw[demand_mw > 0], initial=np.inf))


def _installed_mw(plants: pd.DataFrame) -> float:
    size_mw = plants["max_mw"]
    return float(size_mw[np.isfinite(size_mw) & (size_mw > 0)].sum())
