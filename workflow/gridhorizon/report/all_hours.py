"""A schedule that was planned on days or blocks, beside how it fares on all hours."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from gridhorizon.config.by_year import value_in
from gridhorizon.report import operation, wording
from gridhorizon.report.results import Results
from gridhorizon.schema.chronology import has_days, reduced_to

# Of a year's cost or shedding. Less than this is not worth a warning.
_NOTABLE_SHARE = 0.01
_TARGET_TOLERANCE = 1e-6


def compared(results: Results) -> pd.DataFrame:
    """By year: the costs on all hours, and those of the days or blocks as `<column>_planned`."""
    hourly = results.all_hours if results.has_schedule else results.all_hours.head(0)
    return hourly.merge(results.plan_costs, on="year", suffixes=("", "_planned"))


def present_cost(results: Results) -> float:
    """Empty unless every year has a cost on all hours."""
    costs = compared(results).set_index("year").total_cost
    return (costs * pd.Series(results.weights)).sum(skipna=False)


def cautions(results: Results) -> Iterator[str]:
    years = compared(results)
    found = [*_unserved(years, results), *_missed(years, results), *_differences(years, results)]
    if found:
        advice = "Leave out `demand.blocks` to plan on all hours."
        if has_days(results.case):
            advice = "Raise `demand.days`, or leave it out to plan on all hours."
        yield f"On all hours the schedule {'; it '.join(found)}. {advice}"


def failure(results: Results) -> str:
    """What keeps a schedule from having a present cost on all hours."""
    years = compared(results)
    if (missed := _misses_only_targets(years, results)).any() and years.total_cost[
        ~missed
    ].notna().all():
        return f"misses a yearly target in {results.when(years.year[missed])}"
    return "cannot serve every year"


def _targets(years: pd.DataFrame, results: Results) -> pd.DataFrame:
    """By year: the renewable `share` and the `cap_t` on CO2, and whether each is missed."""
    share = np.array([value_in(results.study.policy.renewable_share, year) for year in years.year])
    cap = results.co2_cap
    cap_t = np.array([np.inf if cap is None else value_in(cap, year) for year in years.year])
    return years[[]].assign(
        share=share,
        cap_t=cap_t,
        is_below=years.renewable_share < share - _TARGET_TOLERANCE,
        is_above=years.co2_t > cap_t * (1 + _TARGET_TOLERANCE) + _TARGET_TOLERANCE,
    )


def _misses_only_targets(years: pd.DataFrame, results: Results) -> pd.Series:
    """Such a year has no cost, but has the figure that it reaches."""
    targets = _targets(years, results)
    return years.total_cost.isna() & (targets.is_below | targets.is_above)


def _unserved(years: pd.DataFrame, results: Results) -> Iterator[str]:
    if len(failed := years[years.total_cost.isna() & ~_misses_only_targets(years, results)]):
        first = failed.iloc[0]
        why = f" ({first.year}: {first.message.rstrip('.')})" if first.message else ""
        yield f"breaks a limit or misses a target in {results.when(failed.year)}{why}"


def _missed(years: pd.DataFrame, results: Results) -> Iterator[str]:
    targets = _targets(years, results)
    if targets.is_below.any():
        at = (targets.share - years.renewable_share).idxmax()
        yield (
            f"misses the renewable target in {results.when(years.year[targets.is_below])} "
            f"({years.renewable_share[at]:.2%} against {targets.share[at]:.2%} in {years.year[at]})"
        )
    if targets.is_above.any():
        at = (years.co2_t - targets.cap_t).idxmax()
        yield (
            f"breaks the CO2 cap in {results.when(years.year[targets.is_above])} "
            f"({years.co2_t[at]:,.0f} t against {targets.cap_t[at]:,.0f} in {years.year[at]})"
        )


def _differences(years: pd.DataFrame, results: Results) -> Iterator[str]:
    served = years[years.total_cost.notna()]
    planned = served.filter(like="_planned").rename(
        columns=lambda name: name.removesuffix("_planned")
    )
    for_security = f"sheds {{}} for {results.criterion} security"
    measures: list[tuple[str, Callable[[pd.DataFrame], pd.Series], Callable[[float], str]]] = [
        ("sheds {}", operation.lost_load_mwh, wording.energy),
        (for_security, lambda rows: rows.security_shed_mwh, wording.energy),
        ("costs {}", lambda rows: rows.total_cost, wording.money),
    ]
    for phrase, measure, worded in measures:
        true, on_blocks = measure(served), measure(planned)
        error = (true - on_blocks).abs()
        least = (_NOTABLE_SHARE * on_blocks.abs()).clip(lower=operation.SHEDDING_MWH)
        if len(error := error[error > least]):
            at = error.idxmax()
            others = f", and differs in {len(error)} years in all" if len(error) > 1 else ""
            yield (
                f"{phrase.format(worded(true[at]))} in {served.year[at]}, "
                f"against {worded(on_blocks[at])} on the {reduced_to(results.case)}{others}"
            )
