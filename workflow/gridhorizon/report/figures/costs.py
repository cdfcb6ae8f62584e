"""What each year costs, and how long it took to solve."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridhorizon.aggregate.tables import YEARLY_COSTS
from gridhorizon.report import claims, operation
from gridhorizon.report.figures import style
from gridhorizon.report.results import Results
from gridhorizon.schema.schedule_tables import COMPARISON
from gridhorizon.schema.year_tables import SUMMARY

_PLANS = {
    "do nothing": (style.VERMILION, "^"),
    "own plan": (style.PURPLE, "s"),
    "schedule": (style.GREEN, "o"),
}
_STATUSES = {
    "solved": style.BLUE,
    "cut short": style.SKY,
    "not proven": style.ORANGE,
    "no plan found": style.VERMILION,
    "infeasible": style.BLACK,
}


def cost_by_year(results: Results) -> Figure:
    if results[YEARLY_COSTS].total_cost.isna().all():
        return style.blank("No year has a plan, so none has a cost.")
    figure, panels = style.panels(columns=1 + results.has_schedule, height=3.4)
    _parts(panels[0], results)
    if results.has_schedule:
        _plans(panels[1], results)
    for axes in panels:
        style.year_axis(axes, results.years)
    style.legend_below(figure)
    return figure


def _parts(axes: Axes, results: Results) -> None:
    costs, study = results[YEARLY_COSTS].dropna(subset="total_cost"), results.study
    unit, label = style.money_unit(costs.total_cost)
    operating, width = costs.operating_cost / unit, 0.8 * style.year_width(results.years)
    axes.bar(costs.year, operating, width, color=style.SKY, label="Operation")
    investment = costs.annual_investment_cost / unit
    above = operating.clip(lower=0)
    axes.bar(costs.year, investment, width, above, color=style.BLUE, label="Annualised investment")
    discount = (1 + study.economics.discount_rate) ** (study.horizon.base_year - costs.year)
    discounted = discount * costs.total_cost / unit
    axes.plot(costs.year, discounted, ".-", color=style.BLACK, label="Total, discounted")
    axes.set_title("Cost of each year's own plan")
    style.value_axis(axes, label)


def _plans(axes: Axes, results: Results) -> None:
    compared, hourly = (
        rows.assign(total_cost=rows.total_cost - operation.security_cost(rows, results))
        for rows in (results[COMPARISON], results.all_hours)
    )
    unit, label = style.money_unit(compared.total_cost)
    for plan, (colour, marker) in _PLANS.items():
        rows = compared[compared.plan == plan]
        if rows.total_cost.notna().any():
            costs = rows.total_cost / unit
            axes.plot(rows.year, costs, marker=marker, color=colour, label=plan.capitalize())
    if len(hourly):
        axes.plot(
            hourly.year,
            hourly.total_cost / unit,
            ":",
            color=style.GREEN,
            label="Schedule, all hours",
        )
    aside = any(operation.sheds_for_security(rows).any() for rows in (compared, hourly))
    axes.set_title(
        f"The plans, {results.criterion} shedding aside"
        if aside
        else "The schedule beside other plans"
    )
    style.value_axis(axes, label, compared.total_cost / unit)


def solve_time(results: Results) -> Figure:
    summary = results[SUMMARY]
    figure, (time, gap) = style.panels(columns=2, height=2.9)
    width = 0.8 * style.year_width(results.years)
    for status, colour in _STATUSES.items():
        rows = summary[claims.statuses(results) == status]
        if len(rows):
            time.bar(rows.year, rows.seconds, width, color=colour, label=status.capitalize())
            gap.plot(rows.year, 100 * rows.gap.clip(lower=0), "o", color=colour, clip_on=False)
    asked = 100 * results.study.solver.gap
    gap.axhline(asked, color=style.BLACK, linestyle="--", linewidth=1, label="Gap asked for")
    gap.update_datalim([(results.years[0], max(asked, 0.1))])
    time.set_title("Solve time")
    gap.set_title("How well each year is proven")
    for axes, label in ((time, "Time (s)"), (gap, "Gap (% of cost)")):
        style.year_axis(axes, results.years)
        style.value_axis(axes, label)
    style.legend_below(figure)
    return figure
