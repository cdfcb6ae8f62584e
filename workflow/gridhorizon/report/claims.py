"""What a study's answer may claim: what is proven of it, and what generation it assumes."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import all_hours, operation, wording
from gridhorizon.report.assets import assets
from gridhorizon.report.results import Results
from gridhorizon.schema.chronology import planned_on, reduced_to
from gridhorizon.schema.year_tables import SUMMARY


def proof(results: Results) -> str:
    outcome, years = results.outcome, _yearly_proof(results)
    if not results.has_schedule:
        return f"{years[0].upper()}{years[1:]}."
    if pd.isna(outcome.present_cost):
        served = results.when(results.plan_costs.year)
        return f"This serves only {served}, so it has no present cost; {years}."
    cost, proven = wording.money(outcome.present_cost), wording.proof(outcome.gap)
    if not results.all_hours.empty:
        cost += f" on {planned_on(results.case)}"
        proven += f" for those {reduced_to(results.case)} only"
    sentences = [f"Present cost {cost}, {proven}; {years}."]
    if secured := _for_security(results.plan_costs, results):
        sentences.append(f"That cost includes {secured}, at VOLL.")
    return " ".join(filter(None, [*sentences, _network_proof(results), _on_all_hours(results)]))


def _for_security(costs: pd.DataFrame, results: Results) -> str:
    if not operation.sheds_for_security(costs).any():
        return ""
    present = operation.security_cost(costs, results) @ costs.year.map(results.weights)
    return f"{wording.money(present)} for preventive {results.criterion} shedding"


def _network_proof(results: Results) -> str:
    """A gap is mostly a share of fuel, so it is also put beside what a plan can change."""
    outcome = results.outcome
    if not (outcome.gap > 0 and 0 < outcome.network_gap < np.inf):
        return ""
    room = wording.money(outcome.present_cost - outcome.lower_bound)
    where = "" if results.all_hours.empty else f" on those {reduced_to(results.case)}"
    return (
        f"A better schedule could save at most {room}{where}, "
        f"which is {wording.gap(outcome.network_gap)} of what the grid adds to the cost."
    )


def _on_all_hours(results: Results) -> str:
    if results.all_hours.empty:
        return ""
    if pd.isna(cost := all_hours.present_cost(results)):
        return f"On all hours the schedule {all_hours.failure(results)}."
    parts = filter(None, [wording.money(cost), _for_security(results.all_hours, results)])
    return f"On all hours the present cost is {', including '.join(parts)}."


def firmness(results: Results) -> str:
    """Counts the rows of the page's table, in which a project is one."""
    need = assets(results).need.dropna()
    if need.empty:
        return ""
    return (
        f"Of {counted(len(need), 'first year')} needed, {(need == 'proven').sum()} proven and "
        f"{counted((need == 'toss-up').sum(), 'toss-up')}."
    )


def _yearly_proof(results: Results) -> str:
    summary = results[SUMMARY]
    gaps, proven = summary.gap[summary.total_cost.notna()], _is_proven(results).sum()
    have = f"{len(gaps)} of {counted(len(summary), 'year')}"
    if proven == len(summary):
        words = f"{have} solved"
    else:
        words = f"{have} {'has' if len(gaps) == 1 else 'have'} a plan"
    if proven < len(gaps):
        words += f", {proven or 'none'} proven to the gap asked for"
    if len(gaps):
        bounded = np.isfinite(gaps).all()
        words += f", worst gap {wording.gap(gaps.max()) if bounded else 'unknown'}"
    return words


def _is_proven(results: Results) -> pd.Series:
    """A search may be cut short while it polishes a plan that is within the gap already."""
    summary = results[SUMMARY]
    solver = results.study.solver
    within = summary.gap.between(0, solver.gap)
    if solver.network_gap is not None:
        within &= summary.network_gap.between(0, solver.network_gap)
    return (summary.status == "solved") | within


def statuses(results: Results) -> pd.Series:
    """The stored `limit` covers a plan that is proven, one that is not, and no plan at all."""
    summary = results[SUMMARY]
    stopped = np.select(
        [summary.total_cost.isna(), _is_proven(results)],
        ["no plan found", "cut short"],
        "not proven",
    )
    return summary.status.mask(summary.status == "limit", stopped)


def invented_generation(results: Results) -> str:
    """Empty if every plant is as the case gives it."""
    years = pd.concat([results[SUMMARY], results.scheduled_costs]).sort_values("year")
    invented_mw, scale, when = 0.0, results.study.generation.scale, ""
    if (years.invented_mw > 0).any():
        most = years.iloc[years.invented_mw.argmax()]
        invented_mw, scale = most.invented_mw, most.generation_scale
        when = f" by {most.year}" if years.invented_mw.nunique() > 1 else ""
    elif scale > 1:
        # Results of the first release hold only the plants, already scaled.
        plants = results.case.generators
        invented_mw = plants.max_mw[plants.build_cost.isna()].sum() * (1 - 1 / scale)
    if invented_mw <= 0:
        return ""
    growth = f"{100 * (scale - 1):.2g}" if scale < 1.1 else f"{100 * (scale - 1):,.0f}"
    return (
        f"This assumes {wording.number(invented_mw)} MW of invented generation{when}: "
        f"existing plants are scaled up by {growth}%."
    )
