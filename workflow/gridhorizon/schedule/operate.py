"""How the schedule runs: a job dispatches each calendar year, and one more joins their tables."""

import pandas as pd

from gridhorizon.config.settings import Demand, Economics, Generation, Horizon, Policy, Security
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.opf.stores import StoreUse
from gridhorizon.opf.tables import write_operation
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema.blocks import join_files
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import has_days
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import ALL_HOURS, SCHEDULE_OPERATION_TABLES
from gridhorizon.schema.year_tables import COSTS, HARDEST_WEEK
from gridhorizon.solve.study import StudyYears


def dispatch_year(
    folder: Folder,
    year: int,
    horizon: Horizon,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    security: Security,
    policy: Policy,
) -> None:
    """Writes the year's part of SCHEDULE_OPERATION_TABLES. Only solved years have rows by block."""
    case, part = Case.read(folder.case), folder.part(year)
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    plan = plan_in(case, read_additions(folder), year)
    operation = OpfSolver(study.problem(year)).dispatch(plan)
    write_operation(case, operation, part, study.most_rows if year in horizon.years else 0)
    write_parquet(study.costs(operation), COSTS.file(part))
    all_hours = ALL_HOURS.frame()
    if hourly := study.on_all_hours():
        opf = OpfSolver(hourly.problem(year))
        opf.start_near(operation.limit_price)
        operation = opf.dispatch(plan)
        all_hours = _with_missed_targets(hourly.costs(operation), operation)
        if has_days(case) and (shown := operation.as_reported).feasible:  # days have no week
            write_parquet(StoreUse(hourly.case, shown).hardest_week(), HARDEST_WEEK.file(part))
    write_parquet(all_hours, ALL_HOURS.file(part))


def _with_missed_targets(costs: pd.DataFrame, operation: Operation) -> pd.DataFrame:
    """A year that misses only targets has no cost, but shows how near to them it can come."""
    if operation.shortfall_pu.nnz:
        return costs
    for limit, total in zip(operation.problem.dispatch.yearly, operation.yearly_sums, strict=True):
        if limit.setting in operation.missed_targets and limit.setting == "renewable_share":
            costs = costs.assign(renewable_share=-total / costs["demand_mwh"])
        elif limit.setting in operation.missed_targets and limit.setting == "co2_cap":
            costs = costs.assign(co2_t=total)
    return costs


def gather_years(folder: Folder, horizon: Horizon) -> None:
    """Writes SCHEDULE_OPERATION_TABLES in `schedule/`."""
    for table in SCHEDULE_OPERATION_TABLES:
        parts = [table.file(folder.part(year)) for year in horizon.calendar_years]
        join_files(table, table.file(folder.schedule), parts)
