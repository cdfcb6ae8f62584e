"""What a reader must know before trusting a study's answer, gravest first."""

from collections.abc import Iterator

import pandas as pd

from gridhorizon.demand import diagnosis
from gridhorizon.report import wording
from gridhorizon.report.results import Results
from gridhorizon.store.schedule_tables import AC_CHECK
from gridhorizon.store.year_tables import SUMMARY

# Less than this in a year is the solver's tolerance.
SHEDDING_MWH = 1e-3


def cautions(results: Results) -> list[str]:
    study, notes = results.study, results.notes
    return [
        *_infeasible_years(results),
        *_schedule_notes(results),
        *_shedding(results),
        *diagnosis.warnings(results.case, study.horizon, study.demand),
        *_unproven_schedule(results),
        *_unproven_years(results),
        *_ac_check(results),
        *notes.message[notes.level == "warning"],
    ]


def _infeasible_years(results: Results) -> Iterator[str]:
    summary = results[SUMMARY]
    years = summary[summary.status == "infeasible"]
    if len(years):
        yield f"No plan can serve {_cited(years, years.iloc[0], results)}"


def _schedule_notes(results: Results) -> Iterator[str]:
    if results.outcome.message and len(results.plan_costs):
        yield results.outcome.message


def _unproven_schedule(results: Results) -> Iterator[str]:
    outcome, asked = results.outcome, results.study.solver.gap
    if outcome.status == "limit" and outcome.gap > asked:
        yield f"The schedule is not proven within the {wording.gap(asked)} asked for."
    elif outcome.status == "limit":
        yield "The search for the schedule was cut short by its time limit."


def _shedding(results: Results) -> Iterator[str]:
    years = results.plan_costs[results.plan_costs.shed_mwh > SHEDDING_MWH]
    if len(years):
        worst = years.loc[years.shed_mwh.idxmax()]
        yield f"Load is shed under {results.plan_name} in {_cited(years, worst, results)}"


def _unproven_years(results: Results) -> Iterator[str]:
    summary = results[SUMMARY]
    stopped = summary[summary.status == "limit"]
    planned, unplanned = stopped[stopped.total_cost.notna()], stopped[stopped.total_cost.isna()]
    if len(unplanned):
        yield f"The solver reached its limit with no plan for {_when(unplanned, results)}."
    if len(planned):
        yield (
            f"The solver reached its limit in {_when(planned, results)}; "
            f"the worst gap there is {wording.gap(planned.gap.max())}."
        )


def _ac_check(results: Results) -> Iterator[str]:
    check = results[AC_CHECK]
    findings = {
        "does not converge": check.status == "diverged",
        "overloads circuits": check.overloads.fillna(0) > 0,
        "breaks voltage limits": check.voltage_violations.fillna(0) > 0,
    }
    found = [
        f"{finding} in {_when(check[years], results)}"
        for finding, years in findings.items()
        if years.any()
    ]
    if found:
        yield f"An AC power flow at the peak {'; '.join(found)}."


def _when(rows: pd.DataFrame, results: Results) -> str:
    return wording.spans(rows.year, results.years)


def _cited(rows: pd.DataFrame, example: pd.Series, results: Results) -> str:
    """The years, and then what happens in one of them."""
    which = f"In {example.year}: " if len(rows) > 1 and example.message else ""
    return f"{_when(rows, results)}. {which}{example.message}".strip()
