"""The reasons as jobs: one finds each calendar year's, and one more sums them up."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Generation,
    Horizon,
    Import,
    Policy,
    Schedule,
    Security,
)
from gridhorizon.explain.own_plan import read_own_plan
from gridhorizon.explain.reasons import Reason, Reasons
from gridhorizon.explain.zones import zone_gains
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import asset_table
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema import schedule_tables as stored
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import project_names
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table
from gridhorizon.solve.study import StudyYears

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
) -> None:
    """Writes the year's part of YEARLY_REASON_TABLES."""
    case, additions = Case.read(folder.case), read_additions(folder)
    study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
    plans = {OURS: additions, NOTHING: additions[:0]}
    if schedule.own_plan:
        plans[OWN] = read_own_plan(schedule.own_plan, case, import_.encoding)
    evaluator = Evaluator(study.problem(year), Effort())

    benefits: dict[str, list[Reason]] = {OWN: []}
    costs, operations = [], {}
    for name, own in plans.items():
        reasons = Reasons(study, evaluator, plan_in(case, own, year))
        operations[name] = reasons.operation
        costs.append(study.costs(reasons.operation).assign(plan=name))
        if name == OURS:
            misses = list(reasons.near_misses(plan_in(case, own, horizon.years[-1])))
        benefits[name] = list(reasons.benefits())

    frames: dict[Table, pd.DataFrame] = {
        stored.BENEFITS: _reason_table(stored.BENEFITS, case, benefits[OURS]),
        stored.OWN_BENEFITS: _reason_table(stored.OWN_BENEFITS, case, benefits[OWN]),
        stored.NEAR_MISSES: _reason_table(stored.NEAR_MISSES, case, misses),
        stored.COMPARISON: pd.concat(costs),
        stored.ZONE_BENEFITS: zone_gains(case, operations[NOTHING], operations[OURS]),
    }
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


def _in_order(plans: pd.Series) -> pd.Series:
    return plans.map([OURS, OWN, NOTHING].index)


def _nearest(misses: pd.DataFrame) -> pd.DataFrame:
    """Each asset's best year, best first."""
    saving = misses[misses["saved_cost"] > 0]
    ranked = saving.sort_values("benefit_cost_ratio", ascending=False, kind="stable")
    return ranked.drop_duplicates(["asset", "id"])[:_NEAR_MISSES_LISTED]


def _reason_table(table: Table, case: Case, reasons: list[Reason]) -> pd.DataFrame:
    assets, circuits = asset_table(case), case.candidates["candidate"]
    assets = assets.iloc[[reason.position for reason in reasons]].reset_index()
    project = assets["index"].map(project_names(case))
    is_whole = project.notna() & np.array([reason.number == 1 for reason in reasons], bool)
    assets = assets.assign(
        asset=assets["asset"].mask(is_whole, "project"), id=assets["id"].mask(is_whole, project)
    )
    rows = [
        asset
        | asdict(reason)
        | reason.parts
        | {"benefit_cost_ratio": reason.benefit_cost_ratio}
        | {"shortfall": reason.annual_cost - reason.saved_cost}
        | {"defers": "" if reason.defers is None else circuits.iloc[reason.defers]}
        for asset, reason in zip(assets.to_dict("records"), reasons, strict=True)
    ]
    return pd.DataFrame(rows, columns=[column.name for column in table.columns])


def _present_values(benefits: pd.DataFrame, discounts: dict[int, float]) -> pd.DataFrame:
    """A part that is unknown in any year is unknown."""
    names = {
        "cost": "annual_cost",
        "benefit": "saved_cost",
        "production": "saved_production_cost",
        "lost_load": "saved_lost_load_cost",
        "co2": "saved_co2_cost",
        "losses": "saved_loss_cost",
    }
    key = [benefits[name] for name in ("asset", "id", "number")]
    present = (
        benefits[list(names.values())]
        .mul(benefits["year"].map(discounts), axis=0)
        .set_axis(list(names), axis=1)
    )
    sums = present.groupby(key, sort=False).agg(lambda own: own.sum(skipna=False))
    return sums.assign(
        year=benefits["year"].groupby(key).min(),
        benefit_cost_ratio=sums["benefit"] / sums["cost"],
        ratio_with_losses=(sums["benefit"] + sums["losses"]) / sums["cost"],
    ).reset_index()


def _summary(comparison: pd.DataFrame, discounts: dict[int, float]) -> pd.DataFrame:
    rows = []
    for plan, years in comparison.groupby("plan", sort=False):
        failing = (years["shed_mwh"] > 0) | years["total_cost"].isna()
        present = years["total_cost"] * years["year"].map(discounts)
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
