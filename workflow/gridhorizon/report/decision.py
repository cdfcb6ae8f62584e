"""What the person who signs needs first: what to commit to now, what can wait, and at what risk."""

from dataclasses import dataclass

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import wording
from gridhorizon.report.assets import KEY, described, inventory, projects_whole, together
from gridhorizon.report.results import Results
from gridhorizon.schema.futures_tables import FUTURES_SCHEDULE, FUTURES_SUMMARY, REGRET, WAIT

_NEAR_YEARS = 5


@dataclass(frozen=True)
class Decision:
    """With a shared plan, `now` is its shared part. Else it is what is due within five years."""

    now: pd.DataFrame
    when: str
    later: str

    @classmethod
    def of(cls, results: Results, scheduled: pd.DataFrame) -> "Decision":
        if has_shared_plan(results):
            rows, until = shared_assets(results), results.study.futures.common_until
            totals = rows[~rows.shared].groupby("scenario").cost.sum()
            totals = totals.reindex(results.futures(REGRET).scenario.unique(), fill_value=0)
            spread = dict.fromkeys(map(wording.money, (totals.min(), totals.max())))
            later = f"All after {until}, which depends on the future: {' to '.join(spread)} more."
            now = rows[rows.shared & (rows.scenario == results.name)]
            return cls(now, f"in service by {until}, in every future", later)
        until = min(results.years[0] + _NEAR_YEARS - 1, results.years[-1])
        is_due = scheduled.decide_by <= until
        rest, later = scheduled[~is_due], "Nothing else is scheduled."
        if len(rest):
            later = f"{_summed(rest)}. The next decision is due in {rest.decide_by.min()}."
        return cls(scheduled[is_due], f"to be decided by {until}", later)

    @property
    def commitment(self) -> str:
        return f"{_summed(self.now)}, {self.when}." if len(self.now) else f"Nothing is {self.when}."

    @property
    def largest(self) -> pd.DataFrame:
        return together(self.now).sort_values("cost", ascending=False, kind="stable")


def _summed(rows: pd.DataFrame) -> str:
    return f"{inventory(rows)} for {wording.money(rows.cost.sum())}"


def has_shared_plan(results: Results) -> bool:
    return bool(results.futures(FUTURES_SUMMARY).expected_cost.notna().any())


def shared_assets(results: Results) -> pd.DataFrame:
    """Rows like those of `assets`, for each future."""
    rows = results.futures(FUTURES_SCHEDULE)
    whole = projects_whole(rows, results.case, ["scenario", *KEY]).rename(columns={"cost": "own"})
    rows = described(whole, results.case)
    return rows.assign(cost=rows.own.where(rows.asset != "project", rows.cost))


def shared_claim(results: Results) -> str:
    """What the shared plan costs, and what is proven of it. Empty if none was asked for."""
    if (summary := results.futures(FUTURES_SUMMARY)).empty:
        return ""
    own, regret = summary.iloc[0], results.futures(REGRET)
    if not has_shared_plan(results):
        return f"There is no shared plan. {own.message}"
    cost, worst = wording.money(own.expected_cost), wording.money(own.worst_regret)
    if own.worst_regret_most > own.worst_regret * (1 + 1e-6):
        worst += f", and is proven under {wording.money(own.worst_regret_most)}"
    futures, least = counted(regret.scenario.nunique(), "future"), wording.money(own.lower_bound)
    if not results.all_hours.empty:
        cost += f" on {counted(len(results.case.load_curve), 'block')}"
    opening = f"Over {futures} the shared plan's expected cost is {cost}"
    if own.criterion == "expected":
        return f"{opening}, {wording.proof(own.gap)}. Its worst regret found is {worst}."
    return f"{opening}. Its worst regret found is {worst}; none can be under {least}."


def against_waiting(results: Results) -> str:
    waiting = results.futures(REGRET)[lambda rows: rows.plan == WAIT]
    if not has_shared_plan(results):
        return ""
    if (waiting.present_cost == float("inf")).any():
        return "Waiting leaves some future that no plan was found to serve."
    extra = (
        waiting.weight @ waiting.present_cost - results.futures(FUTURES_SUMMARY).expected_cost[0]
    )
    way = "less" if extra < -1 else "more"
    return f"Waiting is expected to cost {wording.money(abs(extra))} {way}."
