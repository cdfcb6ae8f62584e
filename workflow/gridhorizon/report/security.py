"""The page's account of security: the criteria, the needs, what binds, and what is cut off."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import wording
from gridhorizon.report.results import Results
from gridhorizon.schema.corridors import unplanned
from gridhorizon.schema.schedule_tables import CONGESTION, CUT_OFF, VIOLATIONS
from gridhorizon.schema.year_tables import LOADING

MOST_ROWS = 25
_ELEMENTS_NAMED = 4
_OVERLOADED = 1 + 1e-6


@dataclass(frozen=True)
class SecuritySection:
    """Each table is whole. The page shows its first MOST_ROWS."""

    criteria: str
    needs_by_year: pd.DataFrame
    needs: pd.DataFrame
    congestion: pd.DataFrame
    cut_off: pd.DataFrame
    most_rows: int = MOST_ROWS


def security_section(results: Results) -> SecuritySection | None:
    """None for a study with no events or interfaces, and for results that lack their tables."""
    is_asked = results.has_events or len(results.case.interfaces)
    if not (is_asked and CONGESTION.file(results.folder.root).exists()):
        return None
    return SecuritySection(
        _criteria(results),
        _needs_by_year(results),
        _with_elements(_needs(results), results),
        _with_elements(_congestion(results), results),
        _with_elements(_cut_off(results), results),
    )


def _criteria(results: Results) -> str:
    security, case = results.study.security, results.case
    losses = [
        f"any one {noun}"
        if isinstance(asked, str)
        else f"any of {counted(len(asked), 'listed ' + noun)}"
        for noun, asked in (
            ("circuit", security.contingencies),
            ("plant", security.generators),
            ("link", security.links),
        )
        if asked != "none"
    ]
    events = [f"the loss of {' or '.join(losses)}"] * bool(losses)
    if count := case.contingencies.contingency.nunique():
        events.append(f"{'each of ' * (count > 1)}{counted(count, 'listed event')}")
    sentences = []
    if events:
        sentences.append(
            f"The grid must stay within its emergency ratings after {', and after '.join(events)}."
        )
        sentences.append(_redispatch(results))
    if count := case.interfaces.interface.nunique():
        sentences.append(f"While intact, it keeps to the limits of {counted(count, 'interface')}.")
    return " ".join(sentences)


def _redispatch(results: Results) -> str:
    share = results.study.security.redispatch
    own = results.case.contingencies.groupby("contingency").redispatch.first().dropna()
    usual = "No plant is redispatched afterwards"
    if share:
        usual = f"Each plant may then be redispatched by {wording.percent(share)} of its size"
    count = int((own != share).sum())
    return (
        usual + f", but for {counted(count, 'event')} with a share of its own" * bool(count) + "."
    )


def _needs_by_year(results: Results) -> pd.DataFrame:
    rows = results[VIOLATIONS].sort_values("loading", ascending=False, kind="stable")
    by_year = rows.assign(uncleared=rows.uncleared_hours > 0).groupby("year", as_index=False)
    counts = by_year.agg(events=("contingency", "size"), uncleared=("uncleared", "sum"))
    worst = rows.drop_duplicates("year")[["year", "contingency", "monitored", "loading"]]
    return (counts if results.may_redispatch else counts.assign(uncleared=None)).merge(worst)


def _needs(results: Results) -> pd.DataFrame:
    """Each event in its worst year, with those that redispatch cannot clear first."""
    rows = results[VIOLATIONS]
    firsts = {
        "first_year": rows.groupby("contingency").year.min(),
        "uncleared_from": rows[rows.uncleared_hours > 0].groupby("contingency").year.min(),
    }
    worst = rows.sort_values("loading", ascending=False, kind="stable").drop_duplicates(
        "contingency"
    )
    worst = worst.assign(**{name: worst.contingency.map(years) for name, years in firsts.items()})
    worst = worst.sort_values("uncleared_from", key=pd.isna, kind="stable")
    return worst if results.may_redispatch else worst.assign(uncleared_from=None)


def _congestion(results: Results) -> pd.DataFrame:
    """Each pair's present cost under each plan, and its hours in the last year."""
    rows, key = results[CONGESTION], ["monitored", "contingency"]
    last_year = rows.year.max()
    figures = {}
    for name, plan in ("nothing", "do nothing"), ("ours", "schedule"):
        is_its = rows.plan == plan
        figures[f"{name}_cost"] = rows.cost * rows.year.map(results.weights).where(is_its)
        figures[f"{name}_hours"] = rows.hours.where(is_its & (rows.year == last_year))
    sums = pd.DataFrame(figures).groupby([rows[name] for name in key]).sum(min_count=1)
    # By its share of either plan's total, so that the schedule's own limits are not crowded out.
    costs = sums[["nothing_cost", "ours_cost"]].dropna(how="all")
    order = (costs / costs.sum()).max(axis=1).sort_values(ascending=False, kind="stable").index
    return sums.loc[order].reset_index().assign(last_year=last_year)


def _cut_off(results: Results) -> pd.DataFrame:
    """Each event in the year in which it cuts off most load."""
    rows = results[CUT_OFF].sort_values(
        ["demand_mw", "generation_mw"], ascending=False, kind="stable"
    )
    years = rows.groupby("contingency").year.agg(results.when) if len(rows) else {}
    worst = rows.drop_duplicates("contingency")
    return worst.assign(years=worst.contingency.map(years))


def _with_elements(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """A listed event's name may say nothing of what it takes out."""
    listed = results.case.contingencies
    listed = listed[listed.contingency.isin(rows.contingency.head(MOST_ROWS))]
    names = (listed.element + " " + listed.id).groupby(listed.contingency)
    takes = {event: wording.listed(list(each), _ELEMENTS_NAMED) for event, each in names}
    return rows.assign(takes=rows.contingency.map(takes))


def cautions(results: Results) -> Iterator[str]:
    losing = results[CUT_OFF].query("demand_mw > 0").sort_values("demand_mw", kind="stable")
    if len(losing):
        worst, count = losing.iloc[-1], losing.contingency.nunique()
        yield (
            f"Load is cut off by {counted(count, 'event')}, and the plan does not prevent that: "
            f"up to {wording.number(worst.demand_mw)} MW in {worst.year}, "
            f"by the event {worst.contingency}."
        )
    yield from _unplanned_overloads(results)


def _unplanned_overloads(results: Results) -> Iterator[str]:
    lines = results.case.lines
    if not unplanned(lines).any():
        return
    rows = results.plan_rows(LOADING).query("element == 'line'")
    rows = rows.assign(worst=rows[["peak_loading", "contingency_loading"]].max(axis=1))
    rows = rows[rows.worst > _OVERLOADED].sort_values("worst")[::-1]
    unmonitored = lines.line[~lines.monitored]
    least_kv = results.study.proposals.min_voltage_kv or 0
    for opening, chosen in {
        f"Below {least_kv:g} kV limits are not planned for": lines.line[
            unplanned(lines) & lines.monitored
        ],
        "Lines that are not monitored have no limits in the plan": unmonitored,
    }.items():
        over = rows[rows.id.isin(chosen)]
        if len(ids := over.id.unique()):
            first = over.iloc[0]
            when = f" after the event {first.contingency}" * bool(first.worst > first.peak_loading)
            yield (
                f"{opening}, and from {over.year.min()} the plan overloads "
                f"{counted(len(ids), 'line', ids)}, the first by up to "
                f"{wording.percent(first.worst - 1)}{when}. No cost covers their relief."
            )
