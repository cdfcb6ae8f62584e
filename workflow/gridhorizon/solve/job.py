"""The solve of one year as a job: reads the case and its demand, writes `years/<year>/`."""

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Economics, Policy, Security, Solver
from gridhorizon.model.arrays import Floats
from gridhorizon.model.effort import Effort
from gridhorizon.model.problem import Problem, year_problem
from gridhorizon.model.relief import Relief
from gridhorizon.model.tables import branch_names, branch_table, operation_tables
from gridhorizon.solve.diagnosis import policy_causes
from gridhorizon.solve.year import Solution, solve
from gridhorizon.store.case import Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.year_tables import (
    BUILDS,
    COSTS,
    DEMAND,
    EXEMPT,
    OUTAGES,
    SOLVE_TABLES,
    SUMMARY,
)


def solve_year(
    folder: Folder,
    year: int,
    economics: Economics,
    solver: Solver,
    security: Security,
    policy: Policy,
) -> None:
    """Writes SOLVE_TABLES."""
    case = Case.read(folder.case)
    demand_mw = read_demand(folder, case, year)
    tables = solve_tables(case, demand_mw, year, economics, solver, security, policy)
    for table in SOLVE_TABLES:
        write_parquet(tables[table.name], table.file(folder.year(year)))


def read_demand(folder: Folder, case: Case, year: int) -> Floats:
    demand = pd.read_parquet(DEMAND.file(folder.year(year)), columns=["demand_mw"])
    return demand["demand_mw"].to_numpy().reshape(len(case.load_curve), len(case.buses))


def solve_tables(
    case: Case,
    demand_mw: Floats,
    year: int,
    economics: Economics,
    solver: Solver,
    security: Security,
    policy: Policy,
) -> dict[str, pd.DataFrame]:
    """SOLVE_TABLES by name."""
    effort = Effort(solver.time_limit)
    problem = year_problem(case, demand_mw, year, economics, security, policy)
    solution = solve(problem, solver, effort)
    plan = solution.plan * solution.operation.feasible
    causes = policy_causes(problem, solution, effort)
    seconds = effort.seconds
    tables = operation_tables(case, problem, plan, solution.operation)
    costs = tables.pop(COSTS.name)
    summary = costs.assign(
        status=solution.status,
        investment_cost=costs["investment_cost"].where(costs["total_cost"].notna()),
        lower_bound=solution.lower_bound,
        gap=solution.gap,
        seconds=seconds,
        message=_message(solution, causes, costs["message"][0]),
    )
    builds = case.candidates.assign(year=year, circuits=plan[: len(case.candidates)])
    builds = builds.loc[builds["circuits"] > 0, [column.name for column in BUILDS.columns]]
    return tables | {
        SUMMARY.name: SUMMARY.frame(summary),
        BUILDS.name: BUILDS.frame(builds),
        OUTAGES.name: _outages(case, problem, solution),
        EXEMPT.name: EXEMPT.frame(
            branch_table(case).iloc[problem.outages.exempt].assign(year=year)
        ),
    }


def _message(solution: Solution, causes: list[str], imbalance: str) -> str:
    sentences = [*causes, imbalance]
    if not solution.operation.feasible:
        proven = solution.status == "infeasible"
        opening = "No plan is feasible." if proven else "No feasible plan was found in the time."
        nearest = f"The nearest plan found: {imbalance[:1].lower()}{imbalance[1:]}"
        sentences = [opening, *causes, nearest if imbalance else ""]
    return " ".join(filter(None, sentences))


def _outages(case: Case, problem: Problem, solution: Solution) -> pd.DataFrame:
    if not (problem.outages.studied.size and solution.operation.feasible):
        return OUTAGES.frame()
    names, rows = branch_names(case), []
    for position in np.flatnonzero(solution.plan[: len(case.candidates)]):
        worst = Relief(problem, solution.plan, solution.operation, position).worst_outage()
        row = problem.year, case.candidates["candidate"].iloc[position]
        if worst and worst.outage is not None:
            rows.append((*row, names[worst.outage], names[worst.branch], worst.loading))
        else:
            rows.append((*row, "", "", np.nan))
    return OUTAGES.frame(pd.DataFrame(rows, columns=[column.name for column in OUTAGES.columns]))
