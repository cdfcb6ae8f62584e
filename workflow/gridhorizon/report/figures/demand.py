"""Demand within a year, and by bus."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from gridhorizon.demand.projection import bus_peaks_mw, system_mw
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.schema.chronology import reduced_to
from gridhorizon.schema.demand import by_bus_mw

_BUSES_IN_A_ROW = 70
_MOST_ROWS = 3
_TITLE = "Demand by bus, in the base year and the last"


def load_duration(results: Results) -> Figure:
    """The system's demand in the base year. Blocks are drawn over the hours that they stand for."""
    case, base_year = results.case, results.study.horizon.base_year
    curves = {"All hours": case.hours, f"{reduced_to(case).title()} planned on": case.load_curve}
    curves = {name: curve for name, curve in curves.items() if len(curve)}
    figure, (axes,) = style.panels(height=2.8)
    for (name, curve), colour in zip(curves.items(), (style.BLUE, style.VERMILION), strict=False):
        demand_mw = system_mw(
            replace(case, load_curve=curve), base_year, base_year, results.study.demand
        )
        order = np.argsort(-demand_mw)
        edges = np.append(0, curve.hours.to_numpy()[order].cumsum())
        steps_mw = demand_mw[np.append(order, order[-1])]
        if colour == style.BLUE:
            axes.fill_between(edges, steps_mw, step="post", color=style.SKY, alpha=0.3, linewidth=0)
        axes.step(edges, steps_mw, where="post", color=colour, label=name)
    axes.set(title=f"Load-duration curve in {base_year}", xlim=(0, edges[-1]))
    axes.set_xlabel("Time at or above that demand (hours a year)")
    style.value_axis(axes, "Demand (MW)")
    if len(curves) > 1:
        style.legend_below(figure)
    return figure


def demand_by_bus(results: Results) -> Figure:
    """Every bus that has demand is named, in rows; on a large grid they are ranked instead."""
    case, study = results.case, results.study
    base_year, last_year = study.horizon.base_year, results.years[-1]
    # One block in which every profile is at its highest.
    at_peak = case.load_curve.max(numeric_only=True).to_frame().T
    peak_mw = {
        year: by_bus_mw(case.buses, at_peak, bus_peaks_mw(case, year, base_year, study.demand))[0]
        for year in (last_year, base_year)
    }
    loaded = np.flatnonzero(np.any(list(peak_mw.values()), axis=0))
    if not len(loaded):
        return style.blank("No bus has any demand.")
    if len(loaded) > _BUSES_IN_A_ROW * _MOST_ROWS:
        return _ranked(peak_mw, loaded[np.argsort(-peak_mw[last_year][loaded], kind="stable")])
    return _named(peak_mw, loaded, [style.label(name) for name in case.buses.bus])


def _named(peak_mw: dict[int, np.ndarray], loaded: np.ndarray, names: list[str]) -> Figure:
    rows = np.array_split(loaded, -(-len(loaded) // _BUSES_IN_A_ROW))
    longest = max(len(names[bus]) for bus in loaded)
    upright = longest * len(rows[0]) < 90
    row_height = 1.8 + (0 if upright else 0.06 * longest)
    figure, panels = style.panels(rows=len(rows), height=1 + row_height * len(rows))
    for axes, buses in zip(panels, rows, strict=True):
        # Steps with gaps between them draw many times faster than as many bars.
        for year, colour, side in zip(
            sorted(peak_mw), (style.SKY, style.BLUE), (-0.4, 0), strict=False
        ):
            edges = np.add.outer(np.arange(len(buses)) + side, [0, 0.4]).ravel()
            heights = np.outer(peak_mw[year][buses], [1, 0]).ravel()[:-1]
            name = str(year) if axes is panels[0] else None
            axes.stairs(heights, edges, fill=True, color=colour, linewidth=0, label=name)
        style.name_columns(axes, [names[bus] for bus in buses], upright)
        axes.set_xlim(-0.7, len(rows[0]) - 0.3)
        axes.update_datalim([(0, values.max()) for values in peak_mw.values()])
        style.value_axis(axes, "Peak demand (MW)")
    panels[0].set_title(_TITLE)
    panels[-1].set_xlabel("Bus with demand")
    style.legend_below(figure)
    return figure


def _ranked(peak_mw: dict[int, np.ndarray], order: np.ndarray) -> Figure:
    figure, (axes,) = style.panels()
    # The last year is only an outline, so neither hides the other if demand falls.
    for year, colour in zip(sorted(peak_mw), (style.SKY, style.BLUE), strict=False):
        filled = year == min(peak_mw)
        axes.stairs(peak_mw[year][order], fill=filled, color=colour, linewidth=1.5, label=str(year))
    axes.set(title=_TITLE, xlim=(0, len(order)))
    axes.set_xlabel("Buses with demand, largest first (count)")
    style.value_axis(axes, "Peak demand (MW)")
    style.legend_below(figure)
    return figure
