"""A study's `report.html`."""

import pandas as pd

from gridhorizon.aggregate.tables import FINAL_CIRCUITS, FIRST_YEAR_PRODUCING, YEARLY_COSTS
from gridhorizon.config.settings import Policy
from gridhorizon.report import all_hours, alternatives, claims, gains, operation, wording
from gridhorizon.report.answer import Answer
from gridhorizon.report.assets import alike, described, inventory, together
from gridhorizon.report.assumptions import settings
from gridhorizon.report.grid_map import grid_map
from gridhorizon.report.html import write_page
from gridhorizon.report.reasons import marked, reasons
from gridhorizon.report.results import Results
from gridhorizon.report.security import security_section
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.chronology import planned_on, reduced_to
from gridhorizon.schema.futures_tables import REGRET
from gridhorizon.schema.schedule_tables import (
    BENEFITS,
    NEAR_MISSES,
    OWN_BENEFITS,
)
from gridhorizon.schema.year_tables import EXEMPT, OUTAGES, STORAGE_USE, SUMMARY

_YEARS_IN_A_GROUP = 5


def write_report(answer: Answer) -> None:
    results = answer.results
    case, drawn = results.case, grid_map(results)
    misses = described(results[NEAR_MISSES], case)
    write_page(
        "report.html.j2",
        results.folder.page,
        answer=answer,
        results=results,
        figures=results.folder.figures,
        grid_map=drawn,
        map_data=drawn.as_json(),
        scheduled=_by_period(answer),
        unscheduled=together(answer.unscheduled),
        reasons=reasons(results, BENEFITS),
        zones=gains.by_zone(results),
        present_values=gains.by_asset(results),
        futures=results.futures(REGRET).drop_duplicates("scenario"),
        regrets=gains.regrets(results),
        by_future=gains.by_future(results),
        needs=_needs(answer),
        firmness=claims.firmness(results),
        stores=_stores(results),
        has_week=len(operation.hardest_week(results)) > 0,
        own_reasons=reasons(results, OWN_BENEFITS),
        near_misses=_rare(
            misses.assign(accuracy=marked(misses.accuracy)), "saved_security_shed_mwh"
        ),
        plans=_rare(alternatives.compared(results), "security_shed_mwh", "security_shed_cost"),
        outages=_named(
            results[OUTAGES].query("outage != ''").drop_duplicates("candidate"), results
        ),
        exempt=results[EXEMPT].drop_duplicates(["element", "id"]),
        final_circuits=_named(
            results[FINAL_CIRCUITS].drop(columns=["kind", "equipment", "cost"]), results
        ),
        generators=_generators(results),
        years=_solved_years(results),
        scheduled_years=_scheduled_years(results),
        all_hours=_rare(
            all_hours.compared(results), "security_shed_mwh", "security_shed_mwh_planned"
        ),
        planned_on=planned_on(case),
        reduced_to=reduced_to(case),
        priced_hours=operation.priced_hours(results),
        policy=_policy(results),
        target_charge=operation.target_charge(results),
        is_insecure=operation.sheds_for_security(results.plan_costs).any(),
        criterion=results.criterion,
        security=security_section(results),
        ac_check=results[AC_CHECK],
        settings=list(settings(results.study)),
    )


def _by_period(answer: Answer) -> pd.DataFrame:
    """Identical units together, and each row with the `group` of five years that it starts in."""
    rows, first = answer.scheduled, answer.results.years[0]
    start = first + (rows.year - first) // _YEARS_IN_A_GROUP * _YEARS_IN_A_GROUP
    shown = together(rows)
    begins = start.groupby(alike(rows)).transform("first")
    headings = {
        year: f"From {period.year.min()}: {inventory(period)}, {wording.money(period.cost.sum())}"
        for year, period in rows.groupby(begins)
    }
    return shown.assign(
        group=begins.map(headings), name=shown.name.where(shown.name != shown.title)
    )


def _needs(answer: Answer) -> pd.DataFrame:
    """Each circuit's first year needed, with what would stand in for it by name."""
    rows, case = (
        answer.assets.dropna(subset="need").sort_values("first_year", kind="stable"),
        answer.results.case,
    )
    offered = described(
        pd.DataFrame({"asset": "circuit", "id": case.candidates.candidate, "number": 1}), case
    )
    titles = dict(zip(offered.id, offered.title + " (" + offered.what + ")", strict=True))

    def named(stand_in: str) -> str:
        parts = (part.rpartition(" × ") for part in stand_in.split(", "))
        return ", ".join(count + times + titles.get(name, name) for count, times, name in parts)

    return rows.assign(stand_in=rows.stand_in.map(named, na_action="ignore"))


def _named(candidates: pd.DataFrame, results: Results) -> pd.DataFrame:
    keyed = candidates.assign(asset="circuit", id=candidates.candidate, number=1)
    return described(keyed, results.case)


def _generators(results: Results) -> pd.DataFrame:
    rows = results[FIRST_YEAR_PRODUCING].sort_values("first_year", kind="stable")
    buses, plants = results.case.buses.set_index("bus"), results.case.generators
    return rows.assign(
        name=rows.generator.map(plants.set_index("generator")["name"]),
        place=rows.bus.map(buses["name"]),
        zone=rows.bus.map(buses.zone),
    )


def _stores(results: Results) -> pd.DataFrame:
    """Those in service in the plan's last year, with all their units together."""
    use = results.plan_rows(STORAGE_USE)
    sizes = results.case.storage[["storage", "name", "max_mw", "energy_mwh"]]
    rows = use[use.year == use.year.max()].merge(sizes, on="storage")
    rows[["max_mw", "energy_mwh"]] = rows[["max_mw", "energy_mwh"]].mul(rows.units.clip(1), axis=0)
    rare = {
        name: rows[name].where(rows[name] > 0)
        for name in ("units", "spilled_mwh", "both_ways_hours")
    }
    return rows.assign(**rare)


def _solved_years(results: Results) -> pd.DataFrame:
    summary = results[SUMMARY]
    discounted_cost = results[YEARLY_COSTS].discounted_cost
    summary = summary.assign(status=claims.statuses(results), discounted_cost=discounted_cost)
    return _rare(summary, "security_shed_mwh")


def _scheduled_years(results: Results) -> pd.DataFrame:
    costs = results.scheduled_costs if results.has_schedule else results.scheduled_costs.head(0)
    costs = costs.assign(discounted_cost=costs.total_cost * costs.year.map(results.weights))
    return _rare(costs, "short_mwh", "security_shed_mwh", "invented_mw")


def _rare(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return rows.assign(**{name: wording.unless_all_zero(rows[name]) for name in columns})


def _policy(results: Results) -> pd.DataFrame:
    """The plan's years, if the study sets any policy."""
    unset = results.study.policy == Policy() and results.co2_cap is None
    return results.plan_costs.head(0) if unset else results.plan_costs
