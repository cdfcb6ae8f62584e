"""When the yearly plans first hold each circuit or unit, and whether later ones keep it."""

import pandas as pd


def first_needed(
    built: pd.DataFrame, name: str, count: str, planned_years: list[int]
) -> pd.DataFrame:
    """A row for the first, second... circuit or unit of each `name`, from its `count` by year.

    A year outside `planned_years` has no plan, so it neither needs nor drops anything.
    """
    rows = []
    for identifier, years in built.groupby(name, sort=False):
        counts = years.set_index("year")[count].reindex(planned_years, fill_value=0)
        for number in range(1, counts.max() + 1):
            held = counts >= number
            first_year = held.idxmax()
            dropped_in = min(held.index[~held & (held.index > first_year)], default=None)
            rows.append((identifier, number, first_year, dropped_in is None, dropped_in))
    need = pd.DataFrame(rows, columns=[name, "number", "first_year", "stays", "dropped_in"])
    need = need.astype({name: "string", "first_year": "int64"})
    return need.sort_values("first_year", kind="stable")
