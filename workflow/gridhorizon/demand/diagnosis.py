"""Warns of what no choice of circuits can mend, and of demand that may not be what was meant."""

import math
from collections.abc import Iterator

import numpy as np

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Demand, Generation, Horizon
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.demand.reserve import generation_scale
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import is_ordered
from gridhorizon.schema.demand import coincident_mw, finest_curve, total_mw
from gridhorizon.schema.generators import (
    available_mw,
    capacity_mw,
    existing_in,
    has_budget,
    in_service,
    least_mw,
    scaled,
)

_UNLIKELY_GROWTH = 0.2
_ROUNDING = 1e-6
_AS_GIVEN = Generation()

# A year, its case with the generation grown to it, and the system's demand in each hour or block.
Year = tuple[int, Case, np.ndarray]


def warnings(
    case: Case, horizon: Horizon, demand: Demand, generation: Generation = _AS_GIVEN
) -> list[str]:
    years = list(_years(case, horizon, demand, generation))
    found = (
        _missing_ratings(case, max(demand_mw.max() for *_, demand_mw in years)),
        _retired_lines(case, horizon),
        _too_little_generation(years, generation),
        _too_much_generation(years),
        _reserve_beside_candidates(case, years),
        _unlikely_growth(demand),
        _unlikely_bus_growth(case),
        _forecast_ends(case, horizon, demand),
        _forecast_conflict(case, horizon, demand),
    )
    return [message for message in found if message]


def shortages_mw(
    case: Case, horizon: Horizon, demand: Demand, generation: Generation
) -> dict[int, tuple[float, float]]:
    """For each year in which all generation falls short: its worst hour's demand and supply."""
    return _shortages(list(_years(case, horizon, demand, generation)))


def _years(case: Case, horizon: Horizon, demand: Demand, generation: Generation) -> Iterator[Year]:
    for year in horizon.calendar_years:
        scale = generation_scale(case, year, horizon.base_year, demand, generation)
        peaks_mw = bus_peaks_mw(case, year, horizon.base_year, demand)
        yield year, scaled(case, scale), total_mw(case.buses, finest_curve(case), peaks_mw)


def _missing_ratings(case: Case, peak_mw: float) -> str | None:
    ratings = case.lines["rating_mw"]
    unrated = ratings.isna().sum()
    advice = "Give the lines ratings, in the case or through `amend.lines`."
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


def _retired_lines(case: Case, horizon: Horizon) -> str | None:
    lines = case.lines["line"][(case.lines["last_year"] < horizon.base_year).fillna(False)]
    if lines.empty:
        return None
    return (
        f"{counted(len(lines), 'line', lines)} with a `last_year` before the base year "
        f"{horizon.base_year}, and so never in service."
    )


def _shortages(years: list[Year]) -> dict[int, tuple[float, float]]:
    short = {}
    for year, case, demand_mw in years:
        # A plant with an energy budget can give its full power in any one hour.
        plants = case.generators.assign(profile=case.generators["profile"].mask(has_budget(case)))
        running = plants[in_service(plants, year)]
        supply_mw = available_mw(running, finest_curve(case))
        if is_ordered(case):
            supply_mw += capacity_mw(case.storage[in_service(case.storage, year)]).sum()
        block = (demand_mw - supply_mw).argmax()
        if demand_mw[block] > supply_mw[block] * (1 + _ROUNDING):
            short[year] = demand_mw[block], supply_mw[block]
    return short


def _too_little_generation(years: list[Year], generation: Generation) -> str | None:
    short = _shortages(years)
    if not short:
        return None
    worst = max(short, key=lambda year: short[year][0] - short[year][1])
    demand_mw, supply_mw = short[worst]
    if generation.reserve is not None:
        advice = "Add generators: `generation.reserve` keeps no more than the base year's margin."
    elif min(short) == years[0][0]:
        advice = "Add generators, or check the demand."
    else:
        advice = "Add generators, lower the growth or set `generation.reserve`."
    when = f"from {min(short)}"
    if max(short) < years[-1][0] or len(short) <= max(short) - min(short):
        when += f", in {len(short)} of the years"
    return (
        f"Demand outgrows all generation {when}, and no line can help with that: in "
        f"{worst} it is {demand_mw:,.0f} MW against {supply_mw:,.0f} MW. {advice}"
    )


def _too_much_generation(years: list[Year]) -> str | None:
    for year, case, demand_mw in years:
        forced_mw = least_mw(existing_in(case.generators, year), finest_curve(case))
        block = (forced_mw - demand_mw).argmax()
        if forced_mw[block] - demand_mw[block] - _absorbed_mw(case, year) > _ROUNDING * max(
            np.abs(demand_mw).max(), 1
        ):
            return (
                f"In {year} the generators' minimum output of {forced_mw[block]:,.0f} MW is above "
                f"a demand of {demand_mw[block]:,.0f} MW, so no plan can serve that year."
            )
    return None


def _absorbed_mw(case: Case, year: int) -> float:
    """At least as much as stores can take in, and links can lose."""
    links, stores = case.links, case.storage[in_service(case.storage, year)]
    lost_mw = (1 - links["efficiency"]) * (links["max_mw"].abs() + links["min_mw"].abs())
    charging = stores.assign(max_mw=stores["charge_mw"].fillna(stores["max_mw"]))
    return float(lost_mw.sum() + is_ordered(case) * capacity_mw(charging).sum())


def _reserve_beside_candidates(case: Case, years: list[Year]) -> str | None:
    if case.generators["build_cost"].isna().all() or all(grown is case for _, grown, _ in years):
        return None
    return (
        "`generation.reserve` enlarges existing plants at no cost, so candidate generators are "
        "not built to meet the peak."
    )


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
    ends = case.forecast.groupby("bus", dropna=False)["year"].max()
    if not (end := ends.min()) < horizon.years[-1]:
        return None
    first = ends.index[ends == end]
    whose = "the system" if first.hasnans else counted(len(first), "bus", first)
    which = f"The forecast for {whose}" if ends.max() > end else "The forecast"
    return (
        f"{which} ends in {end}. After that, demand grows by `demand.growth` "
        f"({demand.growth * 100:g}% a year) or by a bus's own growth."
    )


def _forecast_conflict(case: Case, horizon: Horizon, demand: Demand) -> str | None:
    system = case.forecast[case.forecast["bus"].isna()]
    for year, wanted_mw in zip(system["year"], system["peak_mw"], strict=True):
        peak_mw = coincident_mw(case, bus_peaks_mw(case, year, horizon.base_year, demand)).max()
        if not math.isclose(peak_mw, wanted_mw, rel_tol=1e-3):
            return (
                f"The forecast for the system in {year} is {wanted_mw:,.0f} MW, but its buses come "
                f"to {peak_mw:,.0f} MW, which is what is used."
            )
    return None
