"""Warns of what no choice of circuits can mend, and of demand that may not be what was meant."""

import math

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Demand, Horizon
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.store.case import Case
from gridhorizon.store.generators import availability, capacity_mw, in_service

_UNLIKELY_GROWTH = 0.2
_ROUNDING = 1e-6


def warnings(case: Case, horizon: Horizon, demand: Demand) -> list[str]:
    peaks_mw = {
        year: bus_peaks_mw(case, year, horizon.base_year, demand).sum() for year in horizon.years
    }
    found = (
        _missing_ratings(case, max(peaks_mw.values())),
        _too_little_generation(case, peaks_mw),
        _too_much_generation(case, peaks_mw),
        _unlikely_growth(demand),
        _unlikely_bus_growth(case),
        _forecast_ends(case, horizon, demand),
        _forecast_conflict(case, horizon, demand),
    )
    return [message for message in found if message]


def _missing_ratings(case: Case, peak_mw: float) -> str | None:
    ratings = case.lines["rating_mw"]
    unrated = ratings.isna().sum()
    advice = "Give the lines ratings, in the case or through `tables.lines`."
    if len(ratings) and unrated == len(ratings):
        has_angles = case.lines[["angle_min_deg", "angle_max_deg"]].notna().any(axis=None)
        effect = "only angle limits can congest" if has_angles else "nothing can congest"
        return f"No line has a rating, so {effect}. {advice}"
    if len(ratings) > 10 and ratings.min() > 2 * peak_mw > 0:
        return f"Every rating is far above the system's peak, so nothing can congest. {advice}"
    if unrated:
        return (
            f"Ratings are missing for {unrated:,} of {len(ratings):,} lines; those cannot congest."
        )
    return None


def _output_mw(case: Case, generators: pd.DataFrame) -> np.ndarray:
    """The most that each generator can give, by block."""
    return availability(generators, case.load_curve) * capacity_mw(generators).to_numpy()


def _too_little_generation(case: Case, peaks_mw: dict[int, float]) -> str | None:
    load = case.load_curve["load"].to_numpy()
    short = {}
    for year, peak_mw in peaks_mw.items():
        running = case.generators[in_service(case.generators, year)]
        supply_mw = _output_mw(case, running).sum(axis=1)
        block = (peak_mw * load - supply_mw).argmax()
        if peak_mw * load[block] > supply_mw[block] * (1 + _ROUNDING):
            short[year] = peak_mw * load[block], supply_mw[block]
    if not short:
        return None
    worst = max(short, key=lambda year: short[year][0] - short[year][1])
    demand_mw, supply_mw = short[worst]
    return (
        f"Demand outgrows all generation from {min(short)}, and no line can help with that: in "
        f"{worst} it is {demand_mw:,.0f} MW against {supply_mw:,.0f} MW. Add generators, lower "
        "the growth or raise `generation.scale`"
        + (f" {math.ceil(demand_mw / supply_mw * 10) / 10:g}-fold." if supply_mw > 0 else ".")
    )


def _too_much_generation(case: Case, peaks_mw: dict[int, float]) -> str | None:
    load = case.load_curve["load"].to_numpy()
    existing = case.generators[case.generators["build_cost"].isna()]
    for year, peak_mw in peaks_mw.items():
        running = existing[in_service(existing, year)]
        least_mw = np.minimum(_output_mw(case, running), running["min_mw"].to_numpy()).sum(axis=1)
        block = (least_mw - peak_mw * load).argmax()
        if least_mw[block] - peak_mw * load[block] > _ROUNDING * max(abs(peak_mw), 1):
            return (
                f"In {year} the generators' minimum output of {least_mw[block]:,.0f} MW is above "
                f"a demand of {peak_mw * load[block]:,.0f} MW, so no plan can serve that year."
            )
    return None


def _unlikely_growth(demand: Demand) -> str | None:
    if abs(demand.growth) < _UNLIKELY_GROWTH:
        return None
    return (
        f"`demand.growth` is {demand.growth:.0%} a year. If {demand.growth:g}% was meant, "
        "write it with the % sign."
    )


def _unlikely_bus_growth(case: Case) -> str | None:
    buses = case.buses["bus"][case.buses["growth"].abs() >= _UNLIKELY_GROWTH]
    if buses.empty:
        return None
    return (
        f"`growth` is {_UNLIKELY_GROWTH:.0%} a year or more at {counted(len(buses), 'bus', buses)}."
        " If a percentage was meant, write it with the % sign."
    )


def _forecast_ends(case: Case, horizon: Horizon, demand: Demand) -> str | None:
    end = case.forecast.groupby("bus", dropna=False)["year"].max().min()
    if not end < horizon.years[-1]:
        return None
    return (
        f"The forecast ends in {end}. After that, demand grows by `demand.growth` "
        f"({demand.growth * 100:g}% a year) or by a bus's own growth."
    )


def _forecast_conflict(case: Case, horizon: Horizon, demand: Demand) -> str | None:
    system = case.forecast[case.forecast["bus"].isna()]
    for year, wanted_mw in zip(system["year"], system["peak_mw"], strict=True):
        total_mw = bus_peaks_mw(case, year, horizon.base_year, demand).sum()
        if not math.isclose(total_mw, wanted_mw, rel_tol=1e-3):
            return (
                f"The forecast for the system in {year} is {wanted_mw:,.0f} MW, but its buses come "
                f"to {total_mw:,.0f} MW, which is what is used."
            )
    return None
