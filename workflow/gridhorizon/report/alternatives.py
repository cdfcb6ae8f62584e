"""How doing nothing, and the user's own plan, compare with the schedule."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from gridhorizon.report import operation, wording
from gridhorizon.report.results import Results
from gridhorizon.schema.chronology import reduced_to
from gridhorizon.schema.schedule_tables import COMPARISON, COMPARISON_SUMMARY

_SAME_COST = 1e-9
_SUBJECTS = {"own plan": "Your own plan", "do nothing": "Doing nothing"}


def compared(results: Results) -> pd.DataFrame:
    """COMPARISON_SUMMARY. Older results have no `extra_cost`, and set no shedding apart."""
    plans, present_cost = results[COMPARISON_SUMMARY], results.outcome.present_cost
    extra = plans.extra_cost.fillna(plans.present_cost - present_cost)
    extra = extra.mask(extra.abs() <= _SAME_COST * plans.present_cost.abs(), 0)
    plans = plans.assign(extra_cost=extra if pd.notna(present_cost) else math.nan)
    return plans if results.has_schedule else plans[plans.plan != "schedule"]


def sentences(results: Results, builds_anything: bool) -> Iterator[str]:
    """A few for each other plan. Doing nothing is no other plan if the schedule builds nothing."""
    plans = {plan.plan: plan for plan in compared(results).itertuples()}
    for name, plan in plans.items():
        if name == "schedule" or (name == "do nothing" and not builds_anything):
            continue
        years = results[COMPARISON][results[COMPARISON].plan == name]
        served = years[years.total_cost.notna()]
        if pd.isna(plan.present_cost):
            when = wording.spans(years.year[years.total_cost.isna()], years.year) or "some years"
            verdict = [f"is infeasible in {when}, so it has no present cost"]
            verdict += [_lost_load(served, None)] * bool(operation.loses_load(served).any())
        else:
            verdict = [
                _cost(plan.extra_cost, results),
                _lost_load(served, plan.first_shedding_year),
            ]
        said = [
            f"{_SUBJECTS[name]} {', and '.join(filter(None, verdict))}.",
            _lost_load_cost(served, results) if pd.notna(plan.extra_cost) else "",
            _security(served, results),
        ]
        yield " ".join(filter(None, [*said, _out_of_reach(plan, plans.get("schedule"), results)]))


def _cost(extra: float, results: Results) -> str:
    if pd.isna(extra):
        return ""
    asides = [f" on the {reduced_to(results.case)}"] * (not results.all_hours.empty)
    if operation.sheds_for_security(results[COMPARISON_SUMMARY]).any():
        asides.append(", shedding for security aside")
    return f"costs {_more_or_less(extra) if extra else 'the same'}{''.join(asides)}"


def _lost_load(years: pd.DataFrame, first_shedding_year: int | None) -> str:
    """When a plan first sheds load with nothing out, and why."""
    loses, short = operation.loses_load(years), operation.only_short(years)
    year = years.year[loses].min() if len(years) else first_shedding_year
    intact = " on the intact grid" * bool(operation.sheds_for_security(years).any())
    if pd.isna(year):
        return f"sheds no load{intact}"
    words = f"first sheds load{intact} in {year}"
    if short[years.year == year].any():
        words += " for want of generation"
        if len(congested := years.year[loses & ~short]):
            words += f", and in {congested.min()} for want of circuits"
    return words


def _lost_load_cost(years: pd.DataFrame, results: Results) -> str:
    """The part of a difference in cost that rests on VOLL, which is seldom well known."""
    theirs_mwh, ours_mwh = (
        operation.lost_load_mwh(rows) @ rows.year.map(results.weights)
        for rows in (years, results.plan_costs)
    )
    extra = (theirs_mwh - ours_mwh) * (results.study.economics.value_of_lost_load or 0)
    if not (len(years) and extra) or abs(theirs_mwh - ours_mwh) <= operation.SHEDDING_MWH:
        return ""
    return f"Its lost load, at VOLL, costs {_more_or_less(extra)} than the schedule's."


def _more_or_less(extra: float) -> str:
    return f"{wording.money(abs(extra))} {'more' if extra > 0 else 'less'}"


def _security(years: pd.DataFrame, results: Results) -> str:
    if (failing := years[operation.sheds_for_security(years)]).empty:
        return ""
    return (
        f"It meets {results.criterion} in {results.when(failing.year)} only by "
        f"{wording.energy(failing.security_shed_mwh.sum())} of preventive shedding, which is no "
        "expected loss, and is in no saving or ratio."
    )


def _out_of_reach(plan: Any, schedule: Any, results: Results) -> str:
    """What part of the comparison needs decisions in the past. The plans are rows of `compared`."""
    year = results.study.schedule.decide_from or results.study.horizon.base_year
    if plan.plan == "own plan":
        is_late = abs(plan.unreachable_saving) > 0
        return f"It needs decisions before {year}, so it cannot be built in time." * is_late
    past, saving = schedule.unreachable_saving if schedule else 0, plan.extra_cost
    if not (past > 0 and saving > 0):
        return ""
    if past >= saving * (1 - 1e-6):
        return f"All of the schedule's saving needs decisions before {year}, so it cannot be had."
    return (
        f"Of the schedule's saving, {wording.money(past)} needs decisions before {year}, "
        f"which leaves {wording.money(saving - past)}."
    )
