"""The jobs that find the shared plan, the first stage of a two-stage problem.

Each future's early decisions, and waiting, are tried in every future. The joint search starts from
the best of those, and its own early decisions are then tried in the same way.
"""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.futures import joint
from gridhorizon.futures.future import Future
from gridhorizon.futures.matching import check_matched
from gridhorizon.futures.regret import regret_table, summary_row
from gridhorizon.futures.shared import Family, SharedTimeline
from gridhorizon.futures.sizing import size_together
from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.effort import Effort
from gridhorizon.schedule.optimise import Scheduled, year_models
from gridhorizon.schedule.plans import read_additions
from gridhorizon.schedule.year import are_sized
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import reduced_to
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.futures_tables import (
    ADDITIONS,
    FUTURES_SCHEDULE,
    FUTURES_SUMMARY,
    OUTCOME,
    REGRET,
    SHARED,
    WAIT,
)
from gridhorizon.schema.security import has_events
from gridhorizon.schema.spreadsheet import write_csv
from gridhorizon.solve.gap import contradicts


def match_futures(folder: Folder, family: dict[str, Study]) -> None:
    check_matched({name: Case.read(folder.sibling(name).case) for name in family})


def try_early(folder: Folder, family: dict[str, Study], early: str, future: str) -> None:
    """Tries one set of early decisions in one future, and writes PART_TABLES.

    `future` is an index into the family. So is `early`, unless it is SHARED or WAIT.
    """
    futures = _futures(folder, family)
    tried = futures[int(future)]
    start = tried.plans(read_additions(tried.folder))
    if early == SHARED:
        additions = ADDITIONS.read(folder.joint_search)
        start = first = tried.plans(additions[additions["scenario"] == tried.name])
    else:
        first = (
            0 * start if early == WAIT else tried.plans(read_additions(futures[int(early)].folder))
        )
    found = tried.recourse(first[: tried.early_count], start)
    _write_part(folder.trial(early, future), found, tried.additions(found.plans))


def share_plan(folder: Folder, family: dict[str, Study]) -> None:
    """Runs the joint search. Writes PART_TABLES, with the cost and bound of the criterion."""
    futures = _futures(folder, family)
    earlies = [*map(str, range(len(futures))), WAIT]
    costs = _costs(_outcomes(folder, earlies, len(futures)), len(futures))
    best_cost = costs.min(axis=0)
    if np.isinf(best_cost).any():  # a future that cannot be served even on its own
        _write_part(
            folder.joint_search, Scheduled(np.empty(0, int), math.inf, -math.inf), ADDITIONS.frame()
        )
        return
    discounts = np.array([[year.weight for year in future.years] for future in futures])
    rules = _rules(futures, family, discounts, best_cost)
    # Waiting can always be built, so it is the start if nothing serves all futures.
    best = min(reversed(range(len(earlies))), key=lambda at: rules.value(costs[at]))
    start = np.array(
        [
            future.plans(ADDITIONS.read(folder.trial(earlies[best], at)))
            for at, future in enumerate(futures)
        ]
    )

    study, years = futures[0].study, [year for future in futures for year in future.years]
    effort, gap = Effort(*study.schedule.limits(study.solver)), study.solver.gap
    floors = np.nan_to_num(
        [future.outcome["lower_bound"] for future in futures], nan=-math.inf, neginf=-math.inf
    )
    bound = rules.value(np.minimum(floors, best_cost))
    if are_sized(years):  # its cost over all hours is found when it is tried in each future
        plans = size_together([future.years for future in futures], rules, start, gap, effort)
        cost = math.nan
    else:
        with effort.until(math.inf):
            yearly = np.array([year.plan for year in years])
            timeline = SharedTimeline(
                year_models(years, effort), rules, yearly, np.concatenate(start)
            )
        bound = joint.improve(timeline, bound, gap)
        plans, cost = timeline.by_future(timeline.plans), timeline.cost
    found = Scheduled(plans, cost - rules.usual_cost, bound - rules.usual_cost)
    _write_part(folder.joint_search, found, pd.concat(map(Future.additions, futures, plans)))


def weigh_futures(folder: Folder, family: dict[str, Study]) -> None:
    """Writes FUTURES_TABLES, and each as CSV."""
    futures = _futures(folder, family)
    earlies = [SHARED, *map(str, range(len(futures))), WAIT]
    schedules = pd.DataFrame([future.outcome for future in futures]).assign(
        scenario=list(family), weight=_shares(family)
    )
    # No study's name has brackets, so these labels all differ.
    named = [f"{name} (own schedule)" if name in (SHARED, WAIT) else name for name in family]
    costs = _costs(_outcomes(folder, earlies, len(futures)), len(futures))
    if np.isfinite(best_cost := costs.min(axis=0)).all():
        # Merged days may have misled the joint search, and any plan that was tried can be shared.
        values = list(map(_rules(futures, family, np.empty(0), best_cost).value, costs))
        if contradicts(min(values), values[0]):
            earlies[0] = earlies[int(np.argmin(values))]
    outcomes = _outcomes(folder, earlies, len(futures))
    regret = regret_table(outcomes, [SHARED, *named, WAIT], schedules)
    bound = OUTCOME.read(folder.joint_search)["lower_bound"].item()
    summary = summary_row(regret, schedules, bound, futures[0].study)
    summary["has_events"] = any(has_events(one.case, one.study.security) for one in futures)
    if reduced := [future.name for future in futures if len(future.case.hours)]:
        where = f" in {', '.join(reduced)}" * (len(reduced) < len(futures))
        kinds = " or ".join(
            sorted({reduced_to(one.case) for one in futures if one.name in reduced})
        )
        summary.setdefault("message", f"These figures hold for {kinds}{where}, not for all hours.")
    parts = [
        _schedule(future, ADDITIONS.read(folder.trial(earlies[0], at)))
        for at, future in enumerate(futures)
    ]
    schedule = pd.concat(parts) if "expected_cost" in summary else None
    for table, rows in {
        FUTURES_SUMMARY: [summary],
        FUTURES_SCHEDULE: schedule,
        REGRET: regret,
    }.items():
        write_parquet(table.frame(rows), table.file(folder.futures))
        write_csv(table.frame(rows), folder.csv(f"futures_{table.name}"))


def _futures(folder: Folder, family: dict[str, Study]) -> list[Future]:
    return [Future(name, study, folder) for name, study in family.items()]


def _rules(
    futures: list[Future], family: dict[str, Study], discounts: Floats, best_cost: Floats
) -> Family:
    by_regret = futures[0].study.futures.criterion == "regret"
    budgets, early_count = [future.budget for future in futures], futures[0].early_count
    return Family(
        discounts, _shares(family), budgets, early_count, best_cost if by_regret else None
    )


def _costs(outcomes: pd.DataFrame, count: int) -> Floats:
    """As [early decisions, future]."""
    return outcomes["present_cost"].to_numpy().reshape(-1, count)


def _shares(family: dict[str, Study]) -> Floats:
    weights = np.array([study.futures.weight for study in family.values()], dtype=float)
    return weights / weights.sum()


def _outcomes(folder: Folder, earlies: list[str], count: int) -> pd.DataFrame:
    parts = (OUTCOME.read(folder.trial(early, at)) for early in earlies for at in range(count))
    return pd.concat(parts, ignore_index=True)


def _write_part(place: Path, found: Scheduled, additions: pd.DataFrame) -> None:
    outcome = {"present_cost": found.present_cost, "lower_bound": found.lower_bound}
    write_parquet(OUTCOME.frame([outcome]), OUTCOME.file(place))
    write_parquet(ADDITIONS.frame(additions), ADDITIONS.file(place))


def _schedule(future: Future, additions: pd.DataFrame) -> pd.DataFrame:
    rows = future.additions(future.plans(additions))
    return rows.assign(shared=rows["year"] <= future.study.futures.common_until)
