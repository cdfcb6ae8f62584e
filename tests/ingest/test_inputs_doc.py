"""The manual lists the columns that the code declares. Run this file to rewrite them."""

import re
from pathlib import Path

import pytest

from gridhorizon.propose.equipment import EQUIPMENT
from gridhorizon.schema import case

PAGES = [Path(__file__).parents[2] / "docs" / name for name in ("inputs.md", "proposals.md")]
TABLES = (
    *(case.BUSES, case.LINES, case.GENERATORS, case.CANDIDATES),
    *(case.LOAD_CURVE, case.LINKS, case.STORAGE, case.COST_SEGMENTS),
    *(case.CONTINGENCIES, case.INTERFACES, EQUIPMENT),
)


def listing(table):
    rows = [
        f"| `{column.name}` | {'required' if column.required else default(column)} "
        f"| {column.meaning} |"
        for column in table.columns
    ]
    head = [f"A row for each {table.row}.", "", "| Column | Default | Meaning |", "|---|---|---|"]
    return "\n".join([*head, *rows])


def default(column):
    return "" if column.default is None else f"`{column.default}`"


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_the_page_lists_each_column(table):
    assert listing(table) in "".join(page.read_text("utf-8") for page in PAGES), __doc__


if __name__ == "__main__":
    # The pages have them in the order of `TABLES`.
    listings = map(listing, TABLES)
    written = r"A row for each .*\n\n\| Column .*(\n\|.*)+"
    for page in PAGES:
        page.write_text(re.sub(written, lambda _: next(listings), page.read_text("utf-8")), "utf-8")
