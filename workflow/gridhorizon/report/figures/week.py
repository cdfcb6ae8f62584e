"""The hardest week: load, what serves it, and what the stores hold."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridhorizon.report import operation
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.schema.chronology import has_days

_SOURCES = (
    ("Renewable", "renewable_mw", style.GREEN),
    ("Fossil", "fossil_mw", style.GREY),
    ("Discharged", "discharge_mw", style.BLUE),
    ("Not served", "shed_mw", style.VERMILION),
)
_MOST_TICKS = 7


def hardest_week(results: Results) -> Figure:
    week = operation.hardest_week(results)
    if week.empty and has_days(results.case):
        return style.blank("No year is served on all hours, so there is no week to show.")
    if week.empty:
        return style.blank("The blocks have no order in time, so there is no week to show.")
    stores = bool(week.stored_mwh.any())
    figure = Figure((style.WIDTH_INCHES, 3.4 + 1.4 * stores), layout="constrained")
    panels = figure.subplots(
        1 + stores, sharex=True, squeeze=False, height_ratios=[5, 2][: 1 + stores]
    )
    power, last = panels[0, 0], panels[-1, 0]
    edges = np.append(0, week.step_hours.cumsum())

    below = np.zeros(len(week))
    for label, column, colour in _SOURCES:
        if (power_mw := week[column].clip(lower=0).to_numpy()).any():
            power.stairs(
                below + power_mw, edges, baseline=below, fill=True, color=colour, label=label
            )
            below = below + power_mw
    if week.charge_mw.any():
        look = {"fill": True, "color": style.BLUE, "alpha": 0.45}
        power.stairs(-week.charge_mw, edges, label="Charging", **look)
    power.stairs(week.demand_mw, edges, baseline=None, color=style.BLACK, lw=1.2, label="Load")
    title = f"The hardest {'week' if edges[-1] > 144 else 'hours'} of {week.year.iloc[0]}"
    power.set_title(title + ", on all hours" * has_days(results.case))
    style.value_axis(power, "Power (MW)")
    if stores:
        _levels(last, week, edges)
    _name_times(last, week, edges)
    style.legend_below(figure)
    return figure


def _levels(axes: Axes, week: pd.DataFrame, edges: np.ndarray) -> None:
    """No line joins two cycles, since no energy passes between them."""
    rows = week.assign(start=edges[:-1], end=edges[1:])
    for _, run in rows.groupby((rows.cycle != rows.cycle.shift()).fillna(True).cumsum()):
        axes.fill_between(run.end, run.stored_mwh, color=style.BLUE, alpha=0.2, lw=0)
        axes.plot(run.end, run.stored_mwh, color=style.BLUE)
    style.value_axis(axes, "Stored (MWh)")


def _name_times(axes: Axes, week: pd.DataFrame, edges: np.ndarray) -> None:
    every = 24 if edges[-1] > 48 else edges[-1] / 4
    ticks = np.unique(np.searchsorted(edges[:-1], np.arange(_MOST_TICKS) * every - 1e-6))
    ticks = ticks[ticks < len(week)]
    names = [style.label(name).replace(" ", "\n", 1) for name in week.block.iloc[ticks]]
    axes.set_xticks(edges[ticks], names)
    axes.set(xlim=(0, edges[-1]), xlabel="Block of the load curve")
