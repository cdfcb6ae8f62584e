"""Each circuit's and unit's yearly benefits, summed up in one row."""

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report.assets import KEY, alike, described, with_count
from gridhorizon.report.results import Results
from gridhorizon.schema.table import Table


def reasons(results: Results, benefits: Table) -> pd.DataFrame:
    """Its first year in service, beside its ratio of present values over all its years.

    Identical units share a row, whose figures are for one of them.
    """
    rows = results[benefits].sort_values("year", kind="stable")
    count = rows.groupby(alike(rows)).number.transform("nunique")
    rows = rows.assign(number=rows.number.where(rows.asset == "circuit", 1), count=count)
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
        relieves=("relieves", "first"),
        outage=("outage", "first"),
    )
    first = rows.drop_duplicates(KEY)[
        [*KEY, "count", "year", "saved_cost", "annual_cost", "benefit_cost_ratio"]
    ]
    both = described(first.merge(overall, on=KEY), results.case)
    deferred = {
        name: _deferred(own, results, benefits)
        for name, own in rows[rows.defers != ""].groupby("id")
    }
    return with_count(both, both["count"]).assign(
        overall_ratio=both.present_saving / both.present_cost,
        defers=both.id.where(both.asset == "store").map(deferred),
    )


def _deferred(store: pd.DataFrame, results: Results, benefits: Table) -> str:
    """Each circuit that would pay without the store, from then until the plan builds one."""
    built = results[benefits].query("asset == 'circuit'").groupby(["id", "number"]).year.min()
    wanted = store.groupby("defers", as_index=False).year.min().sort_values("year")
    wanted = described(wanted.assign(asset="circuit", id=wanted.defers, number=1), results.case)
    phrases = []
    for circuit in wanted.itertuples():
        years = built.get(circuit.id, built[:0])
        if len(later := years[years > circuit.year]):
            by = counted(later.min() - circuit.year, "year")
            phrases.append(f"{circuit.label} by {by}, from {circuit.year} to {later.min()}")
        else:
            paying = store.year[store.defers == circuit.id].unique()
            phrases.append(f"{circuit.label}, which would pay in {results.when(paying)}")
    return "; ".join(phrases)
