"""The solve of one year as a job: reads the case, writes `years/<year>/`."""

from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand, Economics, Generation, Policy, Security, Solver
from gridhorizon.lp.effort import Effort
from gridhorizon.model.branch_names import branch_names, branch_table
from gridhorizon.model.plan import plan_table
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.relief import relieved_by
from gridhorizon.opf.tables import write_operation
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.year_tables import (
    BUILDS,
    EXEMPT,
    OUT_OF_TIME,
    OUT_OF_WORK,
    OUTAGES,
    PLAN,
    SUMMARY,
)
from gridhorizon.solve.diagnosis import policy_causes
from gridhorizon.solve.gap import network_gap
from gridhorizon.solve.study import StudyYears
from gridhorizon.solve.year import Solution, solve


def solve_year(
    folder: Folder,
    year: int,
    base_year: int,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    solver: Solver,
    security: Security,
    policy: Policy,
) -> None:
    """Writes SOLVE_TABLES."""
    case = Case.read(folder.case)
    study = StudyYears(case, base_year, demand, generation, economics, security, policy)
    write_solved(study, year, solver, folder.year(year))


def write_solved(study: StudyYears, year: int, solver: Solver, folder: Path) -> None:
    effort, case = Effort(*solver.limits()), study.case
    problem = study.problem(year)
    solution = solve(problem, solver, effort)
    causes = policy_causes(problem, solution, effort)
    seconds, operation = effort.seconds, solution.operation

    ran_out = (
        OUT_OF_WORK if solver.work_limit and seconds < 0.75 * solver.time_limit else OUT_OF_TIME
    )
    plan, costs = solution.plan * operation.feasible, study.costs(operation)
    summary = costs.assign(
        status=solution.status,
        investment_cost=costs["investment_cost"].where(costs["total_cost"].notna()),
        lower_bound=solution.lower_bound,
        gap=solution.gap,
        seconds=seconds,
        message=_message(solution, causes, costs["message"][0]),
        limit_reason=(" ".join(solution.doubts) or ran_out) * (solution.status == "limit"),
        floor_cost=solution.floor_cost,
        network_gap=network_gap(solution.total_cost, solution.lower_bound, solution.floor_cost),
    )
    builds = case.candidates.assign(year=year, circuits=plan[: len(case.candidates)])
    frames = {
        SUMMARY: summary,
        PLAN: plan_table(case, plan).assign(year=year),
        BUILDS: builds.loc[builds["circuits"] > 0, [column.name for column in BUILDS.columns]],
        OUTAGES: _outages(case, operation),
        EXEMPT: branch_table(case).iloc[problem.contingencies.exempt].assign(year=year),
    }
    write_operation(case, operation, folder, study.most_rows)
    for table, frame in frames.items():
        write_parquet(table.frame(frame), table.file(folder))


def _message(solution: Solution, causes: list[str], imbalance: str) -> str:
    sentences = [*causes, imbalance]
    if not solution.operation.feasible:
        proven = solution.status == "infeasible"
        opening = "No plan is feasible." if proven else "No feasible plan was found in the time."
        nearest = f"The nearest plan found: {imbalance[:1].lower()}{imbalance[1:]}"
        sentences = [opening, *causes, nearest if imbalance else ""]
    return " ".join(filter(None, [*sentences, *solution.doubts]))


def _outages(case: Case, operation: Operation) -> pd.DataFrame:
    rows = []
    if operation.problem.contingencies.studied and operation.feasible:
        names = branch_names(case)
        for position in np.flatnonzero(operation.plan[: len(case.candidates)]):
            fewer = operation.problem.moves(operation.plan, position, -1)[-1]
            _, worst = relieved_by(operation, fewer)
            row = operation.problem.year, case.candidates["candidate"].iloc[position]
            if worst:
                rows.append((*row, worst.contingency, names[worst.branch], worst.loading))
            else:
                rows.append((*row, "", "", np.nan))
    return pd.DataFrame(rows, columns=[column.name for column in OUTAGES.columns])
