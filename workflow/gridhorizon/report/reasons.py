"""Each circuit's and unit's yearly benefits, summed up in one row."""

from itertools import count

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report.assets import KEY, alike, described, projects_whole, with_count
from gridhorizon.report.results import Results
from gridhorizon.report.wording import unless_all_zero
from gridhorizon.schema.schedule_tables import EXACT, SKIPPED, roughest
from gridhorizon.schema.table import Table


def reasons(results: Results, benefits: Table) -> pd.DataFrame:
    """Its first year in service, beside its ratio of present values over all its years.

    Identical units share a row, whose figures are for one of them.
    """
    rows = results[benefits].sort_values("year", kind="stable")
    units = rows.groupby(alike(rows)).number.transform("nunique")
    rows = rows.assign(number=rows.number.where(rows.asset == "circuit", 1), count=units)
    weight = rows.year.map(results.weights)
    rows = rows.assign(
        present_saving=weight * rows.saved_cost,
        present_cost=(weight * rows.annual_cost).where(rows.saved_cost.notna()),
        relieves=rows.relieves.replace("", pd.NA),
        outage=rows.outage.replace("", pd.NA),
    )
    # `first` passes over empty values, so a line relieved only in a later year is still named.
    overall = rows.groupby(KEY, as_index=False).agg(
        present_saving=("present_saving", "sum"),
        present_cost=("present_cost", "sum"),
        most_shed_saved_mwh=("saved_shed_mwh", "max"),
        most_security_saved_mwh=("saved_security_shed_mwh", "max"),
        relieves=("relieves", "first"),
        outage=("outage", "first"),
        accuracy=("accuracy", roughest),
    )
    first = rows.drop_duplicates(KEY)[
        [*KEY, "count", "year", "saved_cost", "annual_cost", "benefit_cost_ratio"]
    ]
    both = described(first.merge(overall, on=KEY), results.case)
    deferred = {
        name: _deferred(store, results, benefits)
        for name, store in rows[rows.defers != ""].groupby("id")
    }
    return with_count(both, both["count"]).assign(
        overall_ratio=(both.present_saving / both.present_cost).mask(both.accuracy == SKIPPED),
        accuracy=marked(both.accuracy),
        most_security_saved_mwh=unless_all_zero(both.most_security_saved_mwh),
        defers=both.id.where(both.asset == "store").map(deferred),
    )


def marked(accuracy: pd.Series) -> pd.Series:
    """For a column that is empty where the figures are exact."""
    return accuracy.replace({EXACT: None, SKIPPED: "some years skipped"})


def _deferred(store: pd.DataFrame, results: Results, benefits: Table) -> str:
    """Each circuit that would pay without the store, from then until the plan builds it."""
    case, built = results.case, results[benefits].groupby(KEY).year.min().to_dict()

    def key_of(candidate: str, number: int) -> tuple:
        row = pd.DataFrame([("circuit", candidate, number)], columns=KEY)
        return tuple(projects_whole(row, case).iloc[0])

    paying: dict[tuple, list[int]] = {}
    for candidate, year in store[["defers", "year"]].drop_duplicates().itertuples(index=False):
        # The one deferred is the candidate's first circuit that is not yet in service.
        keys = (key_of(candidate, number) for number in count(1))
        paying.setdefault(next(key for key in keys if built.get(key, year + 1) > year), []).append(
            year
        )
    phrases = []
    labels = described(pd.DataFrame(list(paying), columns=KEY), case).label
    for label, (key, years) in zip(labels, paying.items(), strict=True):
        if key in built:
            by = counted(built[key] - years[0], "year")
            phrases.append(f"{label} by {by}, from {years[0]} to {built[key]}")
        else:
            phrases.append(f"{label}, which would pay in {results.when(years)}")
    return "; ".join(phrases)
