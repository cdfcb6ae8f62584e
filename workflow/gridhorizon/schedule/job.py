"""The schedule as a job: reads each calendar year's plan and bound, and writes the schedule."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Generation,
    Horizon,
    Policy,
    Schedule,
    Security,
    Solver,
)
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan, asset_table, plan_of
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.lead_times import built_in_time, earliest_years, lead_times
from gridhorizon.schedule.optimise import Scheduled, optimise
from gridhorizon.schedule.plans import schedule_tables
from gridhorizon.schedule.year import Year
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import BOUND, SCHEDULE_SUMMARY, SCHEDULE_TABLES
from gridhorizon.schema.year_tables import PLAN, SUMMARY
from gridhorizon.solve.gap import network_gap, verdict
from gridhorizon.solve.study import StudyYears

_LEFT_OUT = {
    "infeasible": "There is no feasible plan for {}.",
    "too soon": "Nothing that can be in service in time gives a feasible plan for {}.",
    "limit": "No feasible plan for {} was found within the solver's limit.",
}


def schedule(
    folder: Folder,
    horizon: Horizon,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    solver: Solver,
    schedule: Schedule,
    security: Security,
    policy: Policy,
) -> None:
    """Writes SCHEDULE_TABLES."""
    effort, case = Effort(*schedule.limits(solver)), Case.read(folder.case)
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    served, left_out = planned_years(folder, study, horizon, schedule)
    years = [year.problem.year for year in served]
    investment = asset_table(case)["cost"].to_numpy()
    found = Scheduled(np.zeros((0, len(investment)), int))
    if served:
        budget = Budget.of(schedule.budget, horizon.base_year, years, investment)
        found = optimise(served, budget, solver.gap, effort)

    tables = schedule_tables(case, years, found.plans, schedule)
    late = sum((table["decide_by"] < horizon.base_year).sum() for table in tables.values())
    copper_plate = sum(year.weight * year.floor_cost for year in served)
    timing = _timing_notes(case, horizon, schedule, late)
    summary = _summary(found, solver.gap, left_out, timing, copper_plate)
    tables[SCHEDULE_SUMMARY.name] = SCHEDULE_SUMMARY.frame([summary | {"seconds": effort.seconds}])
    for table in SCHEDULE_TABLES:
        write_parquet(tables[table.name], table.file(folder.root))


def planned_years(
    folder: Folder, study: StudyYears, horizon: Horizon, schedule: Schedule
) -> tuple[list[Year], dict[int, str]]:
    """The calendar years that have a plan which can be built in time, and why each other has none.

    The causes are the keys of `_LEFT_OUT`.
    """
    served, left_out, earliest = [], {}, earliest_years(study.case, schedule)
    first_years, needed = earliest_years(study.case, Schedule()), 0 * earliest

    def plan_at(place: Path) -> Plan:
        return plan_of(study.case, pd.read_parquet(PLAN.file(place)))

    for year, weight in horizon.discounts(study.economics.discount_rate).items():
        place, table = folder.between(year), BOUND
        is_held_back = ((first_years <= year) & (year < earliest)).any()
        if year in horizon.years:
            solved = SUMMARY.read(folder.year(year)).iloc[0]
            is_held_back &= solved["status"] != "infeasible"
            if pd.notna(solved["total_cost"]):
                needed = np.maximum(needed, plan_at(folder.year(year)))
            if schedule.decide_from is None:
                place, table = folder.year(year), SUMMARY
        outcome = table.read(place).iloc[0]
        if pd.isna(outcome["total_cost"]):
            is_too_soon = is_held_back and outcome["status"] == "infeasible"
            left_out[year] = "too soon" if is_too_soon else outcome["status"]
            continue
        problem = built_in_time(study.problem(year), earliest)
        cost, bound, copper_plate = outcome[["total_cost", "lower_bound", "floor_cost"]]
        in_time = np.minimum(needed, problem.most)
        served.append(Year(problem, weight, plan_at(place), cost, bound, in_time, copper_plate))
    return served, left_out


def _timing_notes(case: Case, horizon: Horizon, schedule: Schedule, late: int) -> list[str]:
    """Which years no decision can reach, and how many decisions (`late`) lie in the past."""
    notes, start, years = [], schedule.decide_from, horizon.calendar_years
    offered = lead_times(case, schedule)[asset_table(case)["most"] > 0]
    if start and len(offered) and (soonest := start + offered.min()) > years[0]:
        beyond = ", which is past the horizon" * bool(soonest > years[-1])
        notes.append(f"Nothing decided from {start} can be in service before {soonest}{beyond}.")
    if late:
        notes.append(f"With the lead time, {late} of the decisions fall before the base year.")
    return notes


def _summary(
    found: Scheduled,
    gap_asked: float,
    left_out: dict[int, str],
    timing: list[str],
    copper_plate: float,
) -> dict[str, object]:
    cost, first_needed_cost, notes = found.present_cost, found.first_needed_cost, []
    status, bound, gap = verdict(cost, found.lower_bound, gap_asked)
    if left_out:
        # A present cost that skipped years would pass for a cheap one.
        cost = bound = gap = first_needed_cost = math.nan
        status = "limit" if set(left_out.values()) == {"limit"} else "infeasible"
        for cause, words in _LEFT_OUT.items():
            if years := [str(year) for year in left_out if left_out[year] == cause]:
                notes.append(words.format(", ".join(years)))
        if len(found.plans):
            notes.append("The schedule serves the other years.")
    elif math.isinf(cost):
        proven = "No schedule serves" if status == "infeasible" else "No schedule found serves"
        notes.append(f"{proven} every year, though each year can be served on its own.")
    elif found.cut_short:
        status = "limit"
    if found.refuted:
        listed = ", ".join(map(str, found.refuted))
        notes.append(
            f"The schedule costs less than the yearly bound of {listed}, which is therefore false. "
            "The schedule's own bound was proven again without it."
        )
    return {
        "status": status,
        "present_cost": cost if math.isfinite(cost) else math.nan,
        "lower_bound": bound,
        "gap": gap,
        "first_needed_cost": first_needed_cost if math.isfinite(first_needed_cost) else math.nan,
        "message": " ".join(notes + timing),
        "floor_cost": copper_plate if math.isfinite(cost) else math.nan,
        "network_gap": network_gap(cost, bound, copper_plate),
    }
