"""Figures that set studies, or a study's scenarios, side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.report.scenarios import year_column
from gridhorizon.schema.year_tables import SUMMARY


def cost_by_study(studies: Sequence[Results]) -> Figure:
    unit, label = style.money_unit(pd.concat([results[SUMMARY].total_cost for results in studies]))
    return _by_year(studies, "total_cost", unit, label, "Cost of each year's own plan")


def solve_time_by_study(studies: Sequence[Results]) -> Figure:
    return _by_year(studies, "seconds", 1, "Time (s)", "Solve time")


def _by_year(
    studies: Sequence[Results], column: str, unit: float, label: str, title: str
) -> Figure:
    figure, (axes,) = style.panels(height=3.4 + 0.2 * (len(studies) // 4))
    values = [results[SUMMARY][column] / unit for results in studies]
    for results, series, look in zip(studies, values, style.looks(), strict=False):
        axes.plot(results.years, series, label=style.label(results.name), **look)
    axes.set_title(title)
    style.year_axis(axes, _all_years(studies), most_ticks=11)
    style.value_axis(axes, label, pd.concat(values))
    style.legend_below(figure, columns=_legend_columns(studies))
    return figure


def scenarios(compared: pd.DataFrame, family: Sequence[Results]) -> Figure:
    if compared.empty:
        return style.blank("Nothing is built in any scenario.")
    height = style.rows_height(len(compared)) + 0.2 * (len(family) // 4)
    figure, (axes,) = style.panels(height=height)
    years = compared[[year_column(results) for results in family]].astype(float)
    if in_all := compared.in_all.sum():
        axes.axhspan(-0.5, in_all - 0.5, color=style.SKY, alpha=0.18, lw=0, label="Needed in all")
    axes.hlines(compared.index, years.min(axis=1), years.max(axis=1), style.GREY, linewidth=1)
    # Side by side within the year, so that scenarios which agree do not hide each other.
    span = _all_years(family)
    spread = min(0.35, 0.007 * (span[-1] - span[0] + 1) * (len(family) - 1))
    shifts = np.linspace(-spread, spread, len(family))
    for results, shift, look in zip(family, shifts, style.looks(), strict=False):
        at, name = years[year_column(results)] + shift, style.label(results.name)
        axes.plot(at, compared.index, linestyle="", markersize=5, label=name, **look)
    axes.set_title("The year in service, by scenario")
    style.year_axis(axes, span, most_ticks=11)
    style.name_rows(axes, compared.name.tolist(), "Circuit or unit")
    style.legend_below(figure, columns=_legend_columns(family))
    return figure


def _all_years(studies: Sequence[Results]) -> list[int]:
    return sorted({year for results in studies for year in results.years})


def _legend_columns(studies: Sequence[Results]) -> int:
    return min(6, 120 // (8 + max(len(style.label(results.name)) for results in studies)))
