"""A year that `horizon.step` skips still needs a bound, for the schedule's gap to cover it.

It gets a short search from the next solved year's plan, and a little branching.
"""

import math

import numpy as np
import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Generation,
    Horizon,
    Policy,
    Security,
    Solver,
)
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import plan_of, plan_table
from gridhorizon.schema.blocks import MANY_BLOCKS
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import BOUND
from gridhorizon.schema.year_tables import PLAN
from gridhorizon.solve.auto import find_plan
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.study import StudyYears
from gridhorizon.solve.year import solve

_SHARE_OF_TIME = 1 / 3  # of a solved year's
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
) -> None:
    """Writes BOUND and PLAN in `schedule/between/<year>/`."""
    case = Case.read(folder.case)
    # With stores, a third would be gone once the starting plan had been priced on all hours.
    is_slow = len(case.storage) and len(case.chronology) > MANY_BLOCKS
    effort = Effort(*solver.limits(1 if is_slow else _SHARE_OF_TIME))
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    problem, following = study.problem(year), min(own for own in horizon.years if own > year)
    start = plan_of(case, pd.read_parquet(PLAN.file(folder.year(following))))
    solution = solve(problem, solver, effort, np.minimum(start, problem.most), _briefly)
    feasible = solution.operation.feasible
    bound = {
        "status": solution.status,
        "total_cost": solution.total_cost if feasible else math.nan,
        "lower_bound": solution.lower_bound,
        "floor_cost": solution.floor_cost,
    }
    frames = {BOUND: pd.DataFrame([bound]), PLAN: plan_table(case, solution.plan * feasible)}
    for table, frame in frames.items():
        write_parquet(table.frame(frame.assign(year=year)), table.file(folder.between(year)))


def _briefly(best: Incumbent, solver: Solver, progress: Progress) -> None:
    if tree := find_plan(best, progress):
        try:
            tree.grow(best.gap, _BRANCHING_WORK)
            while best.score.infeasible and not tree.is_done(best.gap):
                tree.grow(best.gap, _BRANCHING_WORK)
        finally:
            progress.note("branching", tree.bound)
