"""When each circuit and unit is scheduled, beside when the yearly plans want it."""

import pandas as pd
from matplotlib.figure import Figure

from gridhorizon.report.assets import NEW_STORE, NEW_UNIT, assets
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.schema.year_tables import BUILDS, GENERATION, STORAGE_USE, SUMMARY

_COLOURS = {
    "new line": style.SKY,
    "new transformer": style.PURPLE,
    "new corridor": style.ORANGE,
    "new corridor with transformer": style.VERMILION,
    NEW_UNIT: style.GREEN,
    NEW_STORE: style.BLUE,
    "upgrade": "#F0E442",
    "dynamic rating": "#999933",
    "phase shifter": "#882255",
    "dc link": "#332288",
    "project": "#44AA99",
}


def timeline(results: Results) -> Figure:
    rows = assets(results)
    if rows.empty:
        return style.blank("Nothing is built.")
    height = style.rows_height(len(rows))
    figure, (axes,) = style.panels(height=height)
    row_points = min(72 * (height - 1.3) / len(rows), 14)
    end = results.years[-1] + 0.5
    for what, built in rows[rows.year.notna()].groupby("what"):
        starts, colour = built.year.to_numpy(float), _COLOURS.get(what, style.BLUE)
        label = f"Scheduled {what}"
        axes.hlines(built.index, starts, end, colour, linewidth=0.7 * row_points, label=label)

    leads = rows[(rows.decide_by < rows.year).fillna(False)]
    if len(leads):
        decided, due = leads.decide_by.to_numpy(float), leads.year.to_numpy(float)
        axes.hlines(leads.index, decided, due, style.GREY, linewidth=1.5, label="Lead time")
    thinned = results.years != results.study.horizon.calendar_years
    needed = "First solved year that needs it" if thinned else "First year needed"
    marks = (
        (rows.first_year.dropna(), "D", style.BLACK, needed),
        (dropped_years(rows, results), "x", style.BLACK, "Dropped from that year's plan"),
    )
    for years, marker, colour, label in marks:
        if len(years):
            size = max(0.38 * row_points, 2)
            axes.plot(
                years.to_numpy(float), years.index, marker, color=colour, ms=size, label=label
            )

    earliest = min([*leads.decide_by, results.years[0]])
    style.year_axis(axes, sorted({earliest, *results.plan_years}), most_ticks=11)
    style.name_rows(axes, rows.title.tolist(), "Circuit or unit")
    axes.set_title(f"The schedule, beside the {needed.lower()}")
    style.legend_below(figure, columns=4)
    return figure


def dropped_years(rows: pd.DataFrame, results: Results) -> pd.Series:
    """By row of `rows`, each year after its first whose plan does without it."""
    builds = results[BUILDS].merge(results.case.candidates[["candidate", "project"]])
    held = {
        "circuit": builds.set_index(["candidate", "year"]).circuits.to_dict(),
        "project": builds.set_index(["project", "year"]).circuits.to_dict(),
        "unit": results[GENERATION].set_index(["generator", "year"]).units.to_dict(),
        "store": results[STORAGE_USE].set_index(["storage", "year"]).units.to_dict(),
    }
    planned = results[SUMMARY].dropna(subset="total_cost").year
    dropped = [
        (row.Index, year)
        for row in rows[rows.dropped_in.notna()].itertuples()
        for year in planned[planned >= row.dropped_in]
        if held[row.asset].get((row.id, year), 0) < row.number
    ]
    return pd.DataFrame(dropped, columns=["row", "year"]).set_index("row").year
