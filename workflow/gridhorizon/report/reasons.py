"""Each circuit's and unit's yearly benefits, summed up in one row."""

import pandas as pd

from gridhorizon.report.assets import KEY, described
from gridhorizon.report.results import Results
from gridhorizon.store.schema import Table


def reasons(results: Results, benefits: Table) -> pd.DataFrame:
    """Its first year in service, beside its ratio of present values over all its years."""
    rows = results[benefits].sort_values("year", kind="stable")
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
        [*KEY, "year", "saved_cost", "annual_cost", "benefit_cost_ratio"]
    ]
    both = described(first.merge(overall, on=KEY), results.case)
    return both.assign(overall_ratio=both.present_saving / both.present_cost)
