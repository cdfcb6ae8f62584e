"""What a reader must know before trusting a study's answer, gravest first."""

import math
from collections.abc import Iterator

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.demand import diagnosis
from gridhorizon.model.security_warnings import security_warnings
from gridhorizon.report import all_hours, operation, security, wording
from gridhorizon.report.results import Results
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.schedule_tables import BENEFITS, ESTIMATED, OWN_BENEFITS, SKIPPED
from gridhorizon.schema.year_tables import OUT_OF_TIME, OUT_OF_WORK, STORAGE_USE, SUMMARY


def cautions(results: Results) -> list[str]:
    study, notes = results.study, results.notes
    return [
        *_infeasible_years(results),
        *_schedule_notes(results),
        *_unserved_between(results),
        *all_hours.cautions(results),
        *_shedding(results),
        *_insecure(results),
        *_burning(results),
        *security.cautions(results),
        *security_warnings(results.case, study.security),
        *diagnosis.warnings(results.case, study.horizon, study.demand, study.generation),
        *_unproven_schedule(results),
        *_unproven_years(results),
        *_rough_reasons(results),
        *_ac_check(results),
        *notes.message[notes.level == "warning"],
    ]


def _infeasible_years(results: Results) -> Iterator[str]:
    summary = results[SUMMARY]
    years = summary[summary.status == "infeasible"]
    if len(years):
        yield f"No plan can serve {_cited(years, years.iloc[0], results.years)}"


def _schedule_notes(results: Results) -> Iterator[str]:
    if results.outcome.message and not results.serves_every_year and len(results.plan_costs):
        yield results.outcome.message


def _unproven_schedule(results: Results) -> Iterator[str]:
    outcome, asked = results.outcome, results.study.solver.gap
    if outcome.status == "limit" and outcome.gap > asked:
        yield f"The schedule is not proven within the {wording.gap(asked)} asked for."
    elif outcome.status == "limit":
        yield "The search for the schedule was cut short by its limit."


def _unserved_between(results: Results) -> Iterator[str]:
    costs = results.scheduled_costs
    years = costs[costs.total_cost.isna() & ~costs.year.isin(results.years)]
    if len(years) and results.has_schedule:
        yield f"The schedule cannot serve {_cited(years, years.iloc[0], results.plan_years)}"


def _shedding(results: Results) -> Iterator[str]:
    costs = results.plan_costs
    short = operation.only_short(costs)
    causes = {
        f"under {results.plan_name}": costs[operation.loses_load(costs) & ~short],
        "for want of generation, which no circuit can mend,": costs[short],
    }
    for cause, years in causes.items():
        if len(years):
            worst = years.loc[operation.lost_load_mwh(years).idxmax()]
            yield f"Load is shed {cause} in {_cited(years, worst, results.plan_years)}"


def _insecure(results: Results) -> Iterator[str]:
    costs = results.plan_costs
    if len(years := costs[operation.sheds_for_security(costs)]):
        worst = years.loc[years.security_shed_mwh.idxmax()]
        yield (
            f"Under {results.plan_name}, {results.criterion} is met in "
            f"{results.when(years.year)} only by preventive shedding, of "
            f"{'up to ' * (len(years) > 1)}"
            f"{wording.energy(worst.security_shed_mwh)} in {worst.year}. "
            "The intact grid could serve that load."
        )


def _rough_reasons(results: Results) -> Iterator[str]:
    rows = pd.concat([results[BENEFITS], results[OWN_BENEFITS]])
    counts, fates = (
        rows.accuracy.value_counts(),
        {ESTIMATED: "estimated on merged hours", SKIPPED: "skipped"},
    )
    if parts := [f"{counts[name]:,} {fate}" for name, fate in fates.items() if name in counts]:
        yield (
            f"The reasons reached their limit. Of {counted(len(rows), 'yearly benefit')}, "
            f"that left {' and '.join(parts)}. The plans' costs are exact. "
            "Raise `explain.work_limit` for exact ratios."
        )


def _burning(results: Results) -> Iterator[str]:
    use = results.plan_rows(STORAGE_USE).query("both_ways_hours > 0")
    if len(ids := use.storage.unique()):
        yield (
            f"In {results.when(use.year.unique())}, {counted(len(ids), 'store', ids)} would charge "
            f"and discharge at once, for up to {use.both_ways_hours.max():,.0f} h a year, to burn "
            "a surplus. A battery cannot, so the cost may be understated. The blocks are in "
            "storage_dispatch."
        )


def _unproven_years(results: Results) -> Iterator[str]:
    summary = results[SUMMARY]
    stopped = summary[summary.status == "limit"]
    planned, unplanned = stopped[stopped.total_cost.notna()], stopped[stopped.total_cost.isna()]
    if len(unplanned):
        yield f"The solver reached its limit with no plan for {_when(unplanned, results)}."
    if len(planned):
        worst = planned.gap.max(skipna=False)
        yield (
            f"The solver reached its limit in {_when(planned, results)}; "
            f"the worst gap there is {wording.gap(worst) if worst < math.inf else 'unknown'}."
        )
    yield from sorted({*stopped.get("limit_reason", ())} - {"", OUT_OF_TIME, OUT_OF_WORK})


def _ac_check(results: Results) -> Iterator[str]:
    check = results[AC_CHECK]
    findings = {
        "does not converge": check.status == "diverged",
        "takes plants past their limits to supply the losses": check.shortfall_mw > 0,
        "overloads circuits": check.overloads.fillna(0) > 0,
        "breaks voltage limits": check.voltage_violations.fillna(0) > 0,
    }
    found = [
        f"{finding} in {wording.spans(check.year[years], [*results.years, *check.year])}"
        for finding, years in findings.items()
        if years.any()
    ]
    if found:
        yield f"An AC power flow at the peak {'; '.join(found)}."


def _when(rows: pd.DataFrame, results: Results) -> str:
    return wording.spans(rows.year, results.years)


def _cited(rows: pd.DataFrame, example: pd.Series, among: list[int]) -> str:
    """The years, and then what happens in one of them."""
    which = f"In {example.year}: " if len(rows) > 1 and example.message else ""
    return f"{wording.spans(rows.year, among)}. {which}{example.message}".strip()
