"""The schedule's bound for a year that the yearly solves do not cover.

A year that `horizon.step` skips gets a short search from the next solved year's plan, and a little
branching. A solved year whose plan cannot be built in time is solved again with what can.
"""

import math
from typing import Any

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
from gridhorizon.model.plan import Plan, plan_of, plan_table
from gridhorizon.schedule.lead_times import built_in_time, earliest_years
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import BOUND
from gridhorizon.schema.year_tables import PLAN, SUMMARY
from gridhorizon.solve.auto import find_plan
from gridhorizon.solve.gap import contradicts
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.study import StudyYears
from gridhorizon.solve.year import Solution, solve
from gridhorizon.solve.year_model import is_sized

_SHARE_OF_TIME = 1 / 3  # of a solved year's
_SHARE_IF_SIZED = 2 / 3  # a third would be gone once all hours had been dispatched
_BRANCHING_WORK = 2.0


def bound_year(
    folder: Folder,
    year: int,
    horizon: Horizon,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    solver: Solver,
    security: Security,
    policy: Policy,
    decide_from: int | None,
    lead_time: int,
) -> None:
    """Writes BOUND and PLAN in `schedule/between/<year>/`."""
    case = Case.read(folder.case)
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    earliest = earliest_years(case, Schedule(decide_from=decide_from, lead_time=lead_time))
    problem = built_in_time(study.problem(year), earliest)
    next_solved = folder.year(min(solved for solved in horizon.years if solved >= year))
    needed = plan_of(case, pd.read_parquet(PLAN.file(next_solved)))
    start = np.minimum(needed, problem.most)
    if year not in horizon.years:
        effort = Effort(*solver.limits(_SHARE_IF_SIZED if is_sized(problem) else _SHARE_OF_TIME))
        bound, plan = _bound_of(solve(problem, solver, effort, start, _briefly))
    else:
        bound, plan = SUMMARY.read(next_solved).iloc[0].to_dict(), needed
        is_settled = bound["status"] == "infeasible" or (
            pd.notna(bound["total_cost"]) and (start == needed).all()
        )
        if not is_settled and (earliest > year).any():
            solution, unrestricted = solve(problem, solver, start=start), bound["lower_bound"]
            bound, plan = _bound_of(solution)
            if not contradicts(solution.total_cost, unrestricted):
                bound["lower_bound"] = np.fmax(solution.lower_bound, unrestricted)
    row = {column.name: (bound | {"year": year})[column.name] for column in BOUND.columns}
    write_parquet(BOUND.frame([row]), BOUND.file(folder.between(year)))
    built = plan_table(case, plan).assign(year=year)
    write_parquet(PLAN.frame(built), PLAN.file(folder.between(year)))


def _bound_of(solution: Solution) -> tuple[dict[Any, Any], Plan]:
    feasible = solution.operation.feasible
    bound = {
        "status": solution.status,
        "total_cost": solution.total_cost if feasible else math.nan,
        "lower_bound": solution.lower_bound,
        "floor_cost": solution.floor_cost,
    }
    return bound, solution.plan * feasible


def _briefly(best: Incumbent, solver: Solver, progress: Progress) -> None:
    if tree := find_plan(best, progress):
        try:
            tree.grow(best.gap, _BRANCHING_WORK)
            while best.score.infeasible and not tree.is_done(best.gap):
                tree.grow(best.gap, _BRANCHING_WORK)
        finally:
            progress.note("branching", tree.bound)
