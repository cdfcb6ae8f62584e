"""The schedule as a job: reads the yearly solves, writes the schedule and its operation."""

import math

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Economics, Horizon, Policy, Schedule, Security, Solver
from gridhorizon.model.effort import Effort
from gridhorizon.model.pricing import Pricer
from gridhorizon.model.problem import Problem, year_problem
from gridhorizon.model.tables import operation_tables
from gridhorizon.schedule.budget import Budget
from gridhorizon.schedule.optimise import Scheduled, Year, optimise
from gridhorizon.schedule.plans import plan_in, plan_of, schedule_tables
from gridhorizon.solve.gap import verdict
from gridhorizon.solve.job import read_demand
from gridhorizon.store.case import Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.schedule_tables import (
    SCHEDULE,
    SCHEDULE_OPERATION_TABLES,
    SCHEDULE_SUMMARY,
    SCHEDULE_TABLES,
    SCHEDULE_UNITS,
)
from gridhorizon.store.schema import Table
from gridhorizon.store.year_tables import BUILDS, GENERATION, SUMMARY

_LEFT_OUT = {
    "infeasible": "There is no feasible plan for {}.",
    "limit": "No feasible plan for {} was found within solver.time_limit.",
}


def schedule(
    folder: Folder,
    horizon: Horizon,
    economics: Economics,
    solver: Solver,
    schedule: Schedule,
    security: Security,
    policy: Policy,
) -> None:
    """Writes SCHEDULE_TABLES, and SCHEDULE_OPERATION_TABLES in `schedule/`."""
    effort = Effort(schedule.seconds(solver))
    case, weights = Case.read(folder.case), horizon.weights(economics.discount_rate)
    problems = [
        year_problem(case, read_demand(folder, case, year), year, economics, security, policy)
        for year in horizon.years
    ]
    read = [_read_year(folder, case, problem, weights[problem.year]) for problem in problems]
    served = [year for year in read if year]
    years = [year.problem.year for year in served]
    found = Scheduled(
        np.zeros((0, len(problems[0].most)), int), math.inf, math.inf, math.inf, False
    )
    if served:
        budget = Budget.of(schedule.budget, horizon.base_year, years, problems[0].investment)
        found = optimise(served, budget, solver.gap, effort)
    seconds = effort.seconds

    tables = schedule_tables(case, years, found.plans, schedule.lead_time)
    by_year = []
    for problem in problems:
        plan = plan_in(case, tables[SCHEDULE.name], tables[SCHEDULE_UNITS.name], problem.year)
        by_year.append(operation_tables(case, problem, plan, Pricer(problem).operate(plan)))
    for table in SCHEDULE_OPERATION_TABLES:
        frame = pd.concat([parts[table.name] for parts in by_year], ignore_index=True)
        write_parquet(frame, table.file(folder.schedule))

    left_out = {
        year: _read(folder, year, SUMMARY)["status"][0]
        for year in horizon.years
        if year not in years
    }
    late = sum((table["decide_by"] < horizon.base_year).sum() for table in tables.values())
    summary = _summary(found, solver.gap, left_out, late) | {"seconds": seconds}
    tables[SCHEDULE_SUMMARY.name] = SCHEDULE_SUMMARY.frame([summary])
    for table in SCHEDULE_TABLES:
        write_parquet(tables[table.name], table.file(folder.root))


def _read(folder: Folder, year: int, table: Table) -> pd.DataFrame:
    return pd.read_parquet(table.file(folder.year(year)))


def _read_year(folder: Folder, case: Case, problem: Problem, weight: float) -> Year | None:
    """None if the year's solve has no feasible plan."""
    summary, builds, generation = (
        _read(folder, problem.year, table) for table in (SUMMARY, BUILDS, GENERATION)
    )
    if pd.isna(summary["total_cost"][0]):
        return None
    counts = builds.set_index("candidate")["circuits"], generation.set_index("generator")["units"]
    return Year(problem, weight, plan_of(case, *counts), summary["lower_bound"][0])


def _summary(
    found: Scheduled, gap_asked: float, left_out: dict[int, str], late: int
) -> dict[str, object]:
    cost, first_needed_cost, notes = found.present_cost, found.first_needed_cost, []
    status, bound, gap = verdict(cost, found.lower_bound, gap_asked)
    if left_out:
        # A present cost that skipped years would pass for a cheap one.
        cost = bound = gap = first_needed_cost = math.nan
        status = "infeasible" if "infeasible" in left_out.values() else "limit"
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
    if late:
        notes.append(f"With the lead time, {late} of the decisions fall before the base year.")
    return {
        "status": status,
        "present_cost": cost if math.isfinite(cost) else math.nan,
        "lower_bound": bound,
        "gap": gap,
        "first_needed_cost": first_needed_cost if math.isfinite(first_needed_cost) else math.nan,
        "message": " ".join(notes),
    }
