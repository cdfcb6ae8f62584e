"""The reasons as jobs: one finds each calendar year's, and one more sums them up."""

import logging
from dataclasses import asdict

import numpy as np
import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Explain,
    Generation,
    Horizon,
    Import,
    Policy,
    Schedule,
    Security,
    Solver,
)
from gridhorizon.explain.own_plan import read_own_plan
from gridhorizon.explain.reasons import Change, Reason, Reasons, removals
from gridhorizon.explain.within_limit import reasons_within
from gridhorizon.explain.zones import zone_gains
from gridhorizon.lp.arrays import Flags
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan, asset_table
from gridhorizon.model.problem import Problem
from gridhorizon.opf.congestion import congestion
from gridhorizon.opf.violations import cut_off, violations
from gridhorizon.schedule.lead_times import built_in_time, earliest_years
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema import schedule_tables as stored
from gridhorizon.schema.blocks import MANY_BLOCKS
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import project_names
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table
from gridhorizon.solve.study import StudyYears

log = logging.getLogger(__name__)

OURS, NOTHING, OWN = "schedule", "do nothing", "own plan"
_NEAR_MISSES_LISTED = 15


def explain_year(
    folder: Folder,
    year: int,
    horizon: Horizon,
    import_: Import,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    schedule: Schedule,
    security: Security,
    policy: Policy,
    solver: Solver,
    explain: Explain,
) -> None:
    """Writes the year's part of YEARLY_REASON_TABLES."""
    case, additions = Case.read(folder.case), {OURS: read_additions(folder)}
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    if schedule.own_plan:
        additions[OWN] = read_own_plan(schedule.own_plan, case, import_.encoding)
    problem = study.problem(year)
    plans = {name: plan_in(case, rows, year) for name, rows in additions.items()}
    plans[NOTHING] = problem.nothing_built
    buildable = built_in_time(problem, earliest_years(case, schedule)).most
    reasons = Reasons(study, problem, buildable, Effort())

    from_now = schedule.model_copy(
        update={"decide_from": schedule.decide_from or horizon.base_year}
    )
    in_reach = earliest_years(case, from_now) <= year
    costs = [_costs(study, reasons, name, plan, in_reach) for name, plan in plans.items()]

    built = {name: list(removals(problem, plans.get(name, plans[NOTHING]))) for name in (OURS, OWN)}
    limit = explain.limit(solver, problem.block_count > MANY_BLOCKS)
    final_plan = plan_in(case, additions[OURS], horizon.years[-1])
    found = reasons_within(limit, reasons, built[OURS] + built[OWN], plans[OURS], final_plan)
    changes = {
        stored.BENEFITS: built[OURS],
        stored.OWN_BENEFITS: built[OWN],
        stored.NEAR_MISSES: [change for change in found if not change.is_built],
    }
    frames = {
        table: _reason_table(table, case, problem, changes[table], found) for table in changes
    }
    frames[stored.COMPARISON] = pd.concat(costs)
    frames[stored.ZONE_BENEFITS] = zone_gains(
        case, reasons.outcome(plans[NOTHING]), reasons.outcome(plans[OURS])
    )
    frames |= _security_tables(case, reasons, plans)
    for table, frame in frames.items():
        write_parquet(table.frame(frame), table.file(folder.part(year)))


def explain(folder: Folder, horizon: Horizon, economics: Economics) -> None:
    """Writes REASON_TABLES."""
    parts = [folder.part(year) for year in horizon.calendar_years]
    frames = {
        table: pd.concat([pd.read_parquet(table.file(part)) for part in parts], ignore_index=True)
        for table in stored.YEARLY_REASON_TABLES
    }
    comparison = frames[stored.COMPARISON].sort_values("plan", key=_in_order, kind="stable")
    discounts = horizon.discounts(economics.discount_rate)
    frames |= {
        stored.NEAR_MISSES: _nearest(frames[stored.NEAR_MISSES]),
        stored.COMPARISON: comparison,
        stored.COMPARISON_SUMMARY: _summary(comparison, discounts),
        stored.BENEFIT_COST: _present_values(frames[stored.BENEFITS], discounts),
    }
    for table, frame in frames.items():
        write_parquet(table.frame(frame), table.file(folder.root))


def _costs(
    study: StudyYears, reasons: Reasons, name: str, plan: Plan, in_reach: Flags
) -> pd.DataFrame:
    """A row of COMPARISON. The assets `in_reach` could be in service by now, if decided today."""
    problem, outcome = reasons.problem, reasons.outcome(plan)
    unreachable = 0.0
    if (late := plan * ~in_reach).any():
        saved_cost = reasons.outcome(plan - late).cost - outcome.cost
        unreachable = saved_cost - float(problem.annual_cost @ late)
    costs = study.costs(outcome.operation, outcome.unserved)
    log.info("%d: dispatched the plan %r, after %.1f s", problem.year, name, reasons.effort.seconds)
    return costs.assign(
        plan=name, security_shed_cost=outcome.security_cost, unreachable_saving=unreachable
    )


def _security_tables(
    case: Case, reasons: Reasons, plans: dict[str, Plan]
) -> dict[Table, pd.DataFrame]:
    operations = {name: reasons.outcome(plan).operation for name, plan in plans.items()}
    binding = [congestion(case, run).assign(plan=name) for name, run in operations.items()]
    frames = {stored.CONGESTION: pd.concat(binding)}
    if not reasons.problem.contingencies:
        return frames | {table: table.frame() for table in (stored.VIOLATIONS, stored.CUT_OFF)}
    intact = reasons.intact_opf().dispatch(plans[NOTHING])
    frames[stored.VIOLATIONS] = violations(case, reasons.problem, intact)
    log.info("%d: met each event, after %.1f s", reasons.problem.year, reasons.effort.seconds)
    return frames | {stored.CUT_OFF: cut_off(case, operations[OURS])}


def _in_order(plans: pd.Series) -> pd.Series:
    return plans.map([OURS, OWN, NOTHING].index)


def _nearest(misses: pd.DataFrame) -> pd.DataFrame:
    """Each asset's best year, best first."""
    saving = misses[(misses["saved_cost"] > 0) | (misses["saved_security_cost"] > 0)]
    ranked = saving.sort_values("benefit_cost_ratio", ascending=False, kind="stable")
    return ranked.drop_duplicates(["asset", "id"])[:_NEAR_MISSES_LISTED]


def _reason_table(
    table: Table, case: Case, problem: Problem, changes: list[Change], found: dict[Change, Reason]
) -> pd.DataFrame:
    assets, projects, rows = asset_table(case).to_dict("records"), project_names(case).dropna(), []
    for change in changes:
        reason, annual_cost = found.get(change, Reason()), change.annual_cost(problem)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = np.divide(reason.saved_cost, annual_cost)
        row = assets[change.position] | asdict(reason) | reason.parts
        row |= {
            "year": problem.year,
            "annual_cost": annual_cost,
            "benefit_cost_ratio": ratio,
            "shortfall": annual_cost - reason.saved_cost,
            "defers": "" if reason.defers is None else assets[reason.defers]["id"],
        }
        for number in change.numbers:
            rows.append(row | {"number": number})
            if number == 1 and change.position in projects.index:
                rows[-1] |= {"asset": "project", "id": projects[change.position]}
    return pd.DataFrame(rows, columns=[column.name for column in table.columns])


def _present_values(benefits: pd.DataFrame, discounts: dict[int, float]) -> pd.DataFrame:
    """The rows of BENEFIT_COST. A part that is unknown in any year is unknown."""
    names = {
        "cost": "annual_cost",
        "benefit": "saved_cost",
        "production": "saved_production_cost",
        "lost_load": "saved_lost_load_cost",
        "co2": "saved_co2_cost",
        "losses": "saved_loss_cost",
        "security": "saved_security_cost",
    }
    key = [benefits[name] for name in ("asset", "id", "number")]
    present = (
        benefits[list(names.values())]
        .mul(benefits["year"].map(discounts), axis=0)
        .set_axis(list(names), axis=1)
    )
    sums = present.groupby(key, sort=False).agg(lambda values: values.sum(skipna=False))
    return sums.assign(
        year=benefits["year"].groupby(key).min(),
        accuracy=benefits["accuracy"].groupby(key).agg(stored.roughest),
        benefit_cost_ratio=sums["benefit"] / sums["cost"],
        ratio_with_losses=(sums["benefit"] + sums["losses"]) / sums["cost"],
    ).reset_index()


def _summary(comparison: pd.DataFrame, discounts: dict[int, float]) -> pd.DataFrame:
    rows = []
    for plan, years in comparison.groupby("plan", sort=False):
        failing = (years["shed_mwh"] > 0) | years["total_cost"].isna()
        present = (
            years[["total_cost", "security_shed_cost", "unreachable_saving"]]
            .mul(years["year"].map(discounts), axis=0)
            .sum(skipna=False)
        )
        rows.append(
            {
                "plan": plan,
                "present_cost": present.pop("total_cost"),
                "investment_cost": years["investment_cost"].iloc[-1],
                "first_shedding_year": years["year"][failing].min(),
                **years[["shed_mwh", "security_shed_mwh"]].sum(),
                **present,
            }
        )
    summary = pd.DataFrame(rows)
    net_cost = summary["present_cost"] - summary["security_shed_cost"]
    return summary.assign(extra_cost=net_cost - net_cost[summary["plan"] == OURS].item())
