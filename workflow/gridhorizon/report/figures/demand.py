"""Demand within a year, and by bus."""

import numpy as np
from matplotlib.figure import Figure

from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results

_BUSES_IN_A_ROW = 70
_MOST_ROWS = 3
_TITLE = "Demand by bus, in the base year and the last"


def load_duration(results: Results) -> Figure:
    curve = results.case.load_curve.sort_values("load", ascending=False)
    edges = np.concatenate([[0], curve.hours.cumsum()])
    figure, (axes,) = style.panels(height=2.8)
    percent = 100 * np.append(curve.load, curve.load.iloc[-1])
    axes.fill_between(edges, percent, step="post", color=style.SKY, alpha=0.3, linewidth=0)
    axes.step(edges, percent, where="post", color=style.BLUE)
    axes.set(title="Load-duration curve", xlabel="Time at or above that demand (hours a year)")
    axes.set_xlim(0, edges[-1])
    style.value_axis(axes, "Demand (% of peak)")
    return figure


def demand_by_bus(results: Results) -> Figure:
    """Every bus that has demand is named, in rows; on a large grid they are ranked instead."""
    case, study = results.case, results.study
    base_year, last_year = study.horizon.base_year, results.years[-1]
    peak_mw = {
        year: case.load_curve.load.max() * bus_peaks_mw(case, year, base_year, study.demand)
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
