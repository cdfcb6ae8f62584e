"""The generation mix and the prices under the plan."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridhorizon.config.by_year import value_in
from gridhorizon.report import operation
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results

_MWH_PER_GWH = 1000
# Below this share of demand, a band is too thin to see and would only clutter the legend.
_VISIBLE_SHARE = 1e-6
_PRICE_LABEL = "Mean price (currency/MWh)"
_MOST_NAMED_BUSES = 30
_LONGEST_BUS_NAME = 14


def generation_mix(results: Results) -> Figure:
    costs = results.plan_costs.set_index("year")
    if costs.empty:
        return style.blank("No year has a plan, so nothing is generated.")
    policy = results.study.policy
    share, cap = policy.renewable_share or None, results.co2_cap
    trends = [
        ("Renewable share", "Share of demand (%)", costs.renewable_share, share, 100, style.GREEN),
        ("Emissions", "CO2 (thousand tonnes a year)", costs.co2_t, cap, 1e-3, style.BLACK),
    ]
    trends = [trend for trend in trends if trend[2].abs().max() > 0]
    figure, (mix, *others) = style.panels(columns=1 + len(trends), height=3.3)
    _mix(mix, results, costs)
    for axes, (title, label, values, target, scale, colour) in zip(others, trends, strict=True):
        axes.plot(values.index, scale * values, "o-", color=colour)
        if len(results.all_hours):
            hourly = scale * results.all_hours[values.name]
            axes.plot(
                results.all_hours.year, hourly, ":", color=colour, label=f"{title}, all hours"
            )
        if target is not None:
            path = [scale * value_in(target, year) for year in values.index]
            axes.plot(values.index, path, "--", color=colour, label=f"{title} target")
        axes.set_title(title)
        style.value_axis(axes, label)
    for axes in (mix, *others):
        style.year_axis(axes, results.plan_years, most_ticks=4 if len(others) > 1 else 6)
    style.legend_below(figure, columns=4)
    return figure


def _mix(axes: Axes, results: Results, costs: pd.DataFrame) -> None:
    generation = operation.generation(results)
    # A unit that consumes over the year is demand, not a source.
    made = generation.energy_mwh.clip(lower=0).groupby([generation.year, generation.kind]).sum()
    energy = made.unstack().reindex(index=costs.index, columns=["fossil", "renewable"])
    bands = (
        ("Fossil", energy.fossil, {"color": style.GREY}),
        ("Renewable", energy.renewable, {"color": style.GREEN}),
        ("Not served", costs.shed_mwh, {"color": style.VERMILION}),
        ("Renewable, curtailed", costs.curtailed_mwh, {"color": style.GREEN, "alpha": 0.2}),
    )
    width, below = 0.8 * style.year_width(results.plan_years), pd.Series(0.0, costs.index)
    for label, mwh, look in bands:
        gwh = mwh.replace(float("inf"), 0).fillna(0) / _MWH_PER_GWH
        if (mwh > _VISIBLE_SHARE * costs.demand_mwh).any():
            axes.bar(costs.index, gwh, width, below, label=label, **look)
            below = below + gwh
    axes.set_title("Generation mix")
    style.value_axis(axes, "Energy (GWh a year)")


def prices(results: Results) -> Figure:
    mean_prices = operation.mean_prices(results)
    if mean_prices.empty:
        return style.blank("No year has a plan, so none has prices.")
    figure, (by_year, by_bus) = style.panels(columns=2)
    spread = mean_prices.groupby("year").price_per_mwh.agg(["min", "median", "max"])
    by_year.vlines(spread.index, spread["min"], spread["max"], style.SKY, linewidth=5)
    by_year.collections[0].set_label("Lowest to highest bus")
    by_year.plot(spread.index, spread["median"], "o-", color=style.BLACK, label="Median bus")
    hours = operation.priced_hours(results)
    by_year.set_title(f"Prices in {hours}" if hours else "Prices by year")
    style.year_axis(by_year, results.years)
    style.value_axis(by_year, _PRICE_LABEL, spread)

    _ranked_prices(by_bus, mean_prices[mean_prices.year == spread.index[-1]])
    style.legend_below(figure)
    return figure


def _ranked_prices(axes: Axes, one_year: pd.DataFrame) -> None:
    ranked = one_year.sort_values("price_per_mwh", ascending=False, kind="stable")
    axes.plot(range(len(ranked)), ranked.price_per_mwh, "o", ms=3, color=style.BLUE)
    axes.set_title(f"Prices by bus in {ranked.year.iloc[0]}")
    longest = ranked.bus.str.len().max()
    if len(ranked) <= _MOST_NAMED_BUSES and longest <= _LONGEST_BUS_NAME:
        names = [style.label(name) for name in ranked.bus]
        style.name_columns(axes, names, upright=longest * len(names) < 35)
        axes.set_xlabel("Bus, highest price first")
    else:
        axes.locator_params(axis="x", nbins=5, integer=True)
        axes.set_xlabel("Buses, highest price first (count)")
    style.value_axis(axes, _PRICE_LABEL, ranked.price_per_mwh)
