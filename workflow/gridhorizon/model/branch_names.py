"""The ids and names of a problem's branches: the case's lines, and then its candidates."""

import pandas as pd

from gridhorizon.schema.case import Case


def branch_table(case: Case, links: bool = False) -> pd.DataFrame:
    """`element`, `id` and ends of each branch, and if asked of each link after them."""
    tables = {"line": case.lines, "candidate": case.candidates, "link": case.links}
    named = [
        table[[element, "from_bus", "to_bus"]]
        .rename(columns={element: "id"})
        .assign(element=element)
        for element, table in tables.items()
        if links or element != "link"
    ]
    return pd.concat(named, ignore_index=True)


def branch_names(case: Case, links: bool = False) -> list[str]:
    name = dict(zip(case.buses["bus"], case.buses["name"].fillna(case.buses["bus"]), strict=True))
    rows = branch_table(case, links).itertuples()
    return [f"{row.element} {row.id} ({name[row.from_bus]}–{name[row.to_bus]})" for row in rows]
