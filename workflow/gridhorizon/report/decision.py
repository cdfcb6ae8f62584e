"""What the person who signs needs first: what to commit to now, what can wait, and at what risk."""

import math
from dataclasses import dataclass

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import wording
from gridhorizon.report.assets import KEY, described, inventory, projects_whole, together
from gridhorizon.report.results import Results
from gridhorizon.schema.futures_tables import FUTURES_SCHEDULE, FUTURES_SUMMARY, REGRET
from gridhorizon.schema.schedule_tables import COMPARISON

_NEAR_YEARS = 5
_SAME_COST = 1e-9


@dataclass(frozen=True)
class Decision:
    """The assets to commit to `now`, and the sentences on them and on the rest.

    They are the shared years of a shared plan, or else what must be decided within five years.
    """

    now: pd.DataFrame
    commitment: str
    later: str
    is_shared: bool = False
    cost_heading: str = "Investment"

    @classmethod
    def of(cls, results: Results, scheduled: pd.DataFrame) -> "Decision":
        if has_shared_plan(results):
            return cls._shared(results)
        start = max(results.years[0], results.study.schedule.decide_from or 0)
        until = min(start + _NEAR_YEARS - 1, results.years[-1])
        is_due = scheduled.decide_by <= until
        now, rest = scheduled[is_due], scheduled[~is_due]
        commitment = f"Nothing is to be decided by {until}."
        if len(now):
            first, last = now.decide_by.min(), now.decide_by.max()
            due = f"to be decided by {first}"
            if last > first:
                due = f"the first {due} and the last by {last}"
            commitment = f"{_summed(now)}, {due}.{_if_overdue(results, first)}"
        later = f"Nothing {'else ' * bool(len(now))}is scheduled."
        if len(rest):
            later = f"{_summed(rest)}. The next decision is due in {rest.decide_by.min()}."
        return cls(now, commitment, later)

    @classmethod
    def _shared(cls, results: Results) -> "Decision":
        rows, until = shared_assets(results), results.study.futures.common_until
        early, rest = rows[rows.shared], rows[~rows.shared]

        def investment(part: pd.DataFrame) -> str:
            futures = results.futures(REGRET).scenario.unique()
            return _span(part.groupby("scenario").cost.sum().reindex(futures, fill_value=0))

        # The future is not known yet, so the one with the longest lead time sets the deadline.
        deadlines = early.groupby(KEY).decide_by.transform("min")
        now = early.assign(decide_by=deadlines)[early.scenario == results.name]
        commitment = f"Nothing new enters service by {until}, in any future."
        if len(now):
            first = now.decide_by.min()
            commitment = f"{inventory(now)} for {investment(early)}, "
            commitment += f"in service by {until}, in every future. "
            commitment += f"The first decision is due by {first}.{_if_overdue(results, first)}"
        later = f"No future builds anything after {until}."
        if len(rest):
            later = f"All after {until}, which depends on the future: {investment(rest)} more."
            if until and (first := rest.decide_by.min()) <= until:
                later += f" With its lead time, the first of it must be decided by {first}."
                later += _if_overdue(results, first)
        costs_differ = bool(early.groupby(KEY).cost.nunique().gt(1).any())
        return cls(now, commitment, later, True, "Investment" + " in this future" * costs_differ)

    @property
    def largest(self) -> pd.DataFrame:
        return together(self.now).sort_values("cost", ascending=False, kind="stable")

    @property
    def has_lead_times(self) -> bool:
        return bool((self.now.decide_by < self.now.year).any())


def _summed(rows: pd.DataFrame) -> str:
    return f"{inventory(rows)} for {wording.money(rows.cost.sum())}"


def _span(amounts: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(wording.money, (amounts.min(), amounts.max()))))


def _if_overdue(results: Results, decide_by: int) -> str:
    base_year = results.study.horizon.base_year
    if decide_by >= base_year:
        return ""
    return (
        f" {decide_by} is before the base year, {base_year}: to plan only what can still be "
        f"decided, set schedule.decide_from to {base_year}."
    )


def has_shared_plan(results: Results) -> bool:
    return bool(results.futures(FUTURES_SUMMARY).expected_cost.notna().any())


def shared_assets(results: Results) -> pd.DataFrame:
    """Rows like those of `assets` for each future, at that future's `cost`.

    `costs` gives in words the least and the most that the asset costs where it is built.
    """
    rows, key = results.futures(FUTURES_SCHEDULE), ["scenario", *KEY]
    parts = projects_whole(rows.assign(row=rows.index), results.case, ["row"])
    whole = parts.assign(paid=parts.groupby(key).cost.transform("sum")).drop_duplicates(key)
    rows = described(whole.drop(columns=["cost", "row"]), results.case)
    return rows.assign(cost=rows.paid, costs=rows.groupby(KEY).paid.transform(_span))


def shared_claim(results: Results) -> str:
    """What the shared plan costs, and what is proven of it. Empty if none was asked for."""
    if (summaries := results.futures(FUTURES_SUMMARY)).empty:
        return ""
    summary, futures = summaries.iloc[0], results.futures(REGRET).scenario.unique()
    if not has_shared_plan(results):
        return f"There is no shared plan. {summary.message}"
    cost, worst = wording.money(summary.expected_cost), wording.money(summary.worst_regret)
    if math.isinf(summary.worst_regret_most):
        worst += ", with no proven limit"
    elif (most := wording.money(summary.worst_regret_most)) != worst:
        worst += f", and is proven under {most}"
    opening = f"Over {counted(len(futures), 'future')} the shared plan's expected cost is {cost}"
    if summary.criterion == "expected":
        opening += f", {wording.proof(summary.gap)}"
    elif summary.lower_bound > 0:
        worst += f"; no shared plan's can be under {wording.money(summary.lower_bound)}"
    return f"{opening}. Its worst regret found is {worst}. {summary.message}".strip()


def against_waiting(results: Results) -> str:
    """What building nothing in the shared years would cost, beside the shared plan."""
    if not has_shared_plan(results):
        return ""
    # Waiting comes last. In older results, a study named `wait` has rows of that label too.
    waiting = results.futures(REGRET).drop_duplicates("scenario", keep="last")
    if (waiting.present_cost == math.inf).any():
        return "Waiting leaves some future that no plan was found to serve."
    expected_cost = results.futures(FUTURES_SUMMARY).expected_cost[0]
    extra = waiting.weight @ waiting.present_cost - expected_cost
    if abs(extra) <= _SAME_COST * abs(expected_cost):
        return "Waiting is expected to cost the same."
    if extra < 0:
        return f"Waiting is expected to cost {wording.money(-extra)} less."
    # Waiting's later years come from a search, so a better way to wait may exist.
    likely = waiting[waiting.weight > 0]
    least, proven = likely.weight @ likely.lower_bound - expected_cost, ""
    if least <= 0:
        proven = ", which is not proven"
    elif wording.money(least) != wording.money(extra):
        proven = f", of which {wording.money(least)} is proven"
    return f"Waiting is expected to cost {wording.money(extra)} more{proven}."


def security_in_futures(results: Results) -> str:
    """Unlike a saving, a regret counts preventive shedding. Waiting is doing nothing at first."""
    study = results.study
    is_secured = results.has_events or results.futures(FUTURES_SUMMARY).has_events.any()
    if not (has_shared_plan(results) and is_secured):
        return ""
    until = study.futures.common_until
    years = results[COMPARISON].query(f"plan == 'do nothing' and year <= {until}")
    cost = (years.security_shed_cost * years.year.map(results.weights)).sum()
    part = f" In this future it is {wording.money(cost)} of waiting's cost by {until}."
    return (
        f"Regrets and the cost of waiting count any preventive {results.criterion} shedding "
        f"at VOLL, though it is no expected loss.{part * bool(cost > 0)}"
    )
