"""The reasons as a job: reads the schedule, writes benefits, near misses and the comparison."""

from dataclasses import asdict

import pandas as pd

from gridhorizon.config.settings import Economics, Horizon, Policy, Schedule, Security
from gridhorizon.explain.own_plan import read_own_plan
from gridhorizon.explain.reasons import Reason, Reasons
from gridhorizon.model.effort import Effort
from gridhorizon.model.problem import year_problem
from gridhorizon.model.tables import branch_names, cost_table
from gridhorizon.schedule.plans import asset_table, plan_in
from gridhorizon.solve.job import read_demand
from gridhorizon.solve.year_model import Appraiser
from gridhorizon.store import schedule_tables as stored
from gridhorizon.store.case import Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.schema import Table

OURS, NOTHING, OWN = "schedule", "do nothing", "own plan"
_NEAR_MISSES_LISTED = 15


def explain(
    folder: Folder,
    horizon: Horizon,
    economics: Economics,
    schedule: Schedule,
    security: Security,
    policy: Policy,
) -> None:
    """Writes REASON_TABLES."""
    case = Case.read(folder.case)
    circuits, units = (
        pd.read_parquet(table.file(folder.root))
        for table in (stored.SCHEDULE, stored.SCHEDULE_UNITS)
    )
    plans = {OURS: (circuits, units), NOTHING: (circuits[:0], units[:0])}
    if schedule.own_plan:
        plans[OWN] = read_own_plan(schedule.own_plan, case)
    names, final_plan = branch_names(case), plan_in(case, circuits, units, horizon.years[-1])

    benefits: dict[str, list[Reason]] = {OURS: [], NOTHING: [], OWN: []}
    misses: list[Reason] = []
    costs = []
    for year in horizon.years:
        problem = year_problem(
            case, read_demand(folder, case, year), year, economics, security, policy
        )
        appraiser = Appraiser(problem, Effort())
        for name, tables in plans.items():
            plan = plan_in(case, *tables, year)
            reasons = Reasons(appraiser, plan, names)
            costs.append(cost_table(case, problem, plan, reasons.operation).assign(plan=name))
            benefits[name] += reasons.benefits()
            if name == OURS:
                misses += reasons.near_misses(final_plan)

    comparison = pd.concat(costs).sort_values("plan", key=_in_order, kind="stable")
    weights = horizon.weights(economics.discount_rate)
    frames: dict[Table, pd.DataFrame] = {
        stored.BENEFITS: _reason_table(stored.BENEFITS, case, benefits[OURS]),
        stored.OWN_BENEFITS: _reason_table(stored.OWN_BENEFITS, case, benefits[OWN]),
        stored.NEAR_MISSES: _reason_table(stored.NEAR_MISSES, case, _nearest(misses)),
        stored.COMPARISON: comparison,
        stored.COMPARISON_SUMMARY: _summary(comparison, weights),
    }
    for table, frame in frames.items():
        write_parquet(table.frame(frame), table.file(folder.root))


def _in_order(plans: pd.Series) -> pd.Series:
    return plans.map([OURS, OWN, NOTHING].index)


def _nearest(misses: list[Reason]) -> list[Reason]:
    """Each asset's best year, best first."""
    best: dict[int, Reason] = {}
    saving = [miss for miss in misses if miss.saved_cost > 0]
    for miss in sorted(saving, key=lambda miss: -miss.benefit_cost_ratio):
        best.setdefault(miss.position, miss)
    return list(best.values())[:_NEAR_MISSES_LISTED]


def _reason_table(table: Table, case: Case, reasons: list[Reason]) -> pd.DataFrame:
    assets = asset_table(case).to_dict("records")
    rows = [
        assets[reason.position]
        | asdict(reason)
        | {"benefit_cost_ratio": reason.benefit_cost_ratio}
        | {"shortfall": reason.annual_cost - reason.saved_cost}
        for reason in reasons
    ]
    return pd.DataFrame(rows, columns=[column.name for column in table.columns])


def _summary(comparison: pd.DataFrame, weights: dict[int, float]) -> pd.DataFrame:
    rows = []
    for plan, years in comparison.groupby("plan", sort=False):
        failing = (years["message"] != "") | years["total_cost"].isna()
        present = years["total_cost"] * years["year"].map(weights)
        rows.append(
            {
                "plan": plan,
                "present_cost": present.sum(skipna=False),
                "investment_cost": years["investment_cost"].iloc[-1],
                "shed_mwh": years["shed_mwh"].sum(),
                "first_shedding_year": years["year"][failing].min(),
            }
        )
    return pd.DataFrame(rows)
