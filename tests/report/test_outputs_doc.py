"""docs/outputs.md ends with the declared columns. Run this file as a script to rewrite them."""

import re
from pathlib import Path

from gridhorizon.aggregate.tables import AGGREGATE_TABLES
from gridhorizon.report.files import FIGURES, INDEX_FIGURES
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.futures_tables import FUTURES_TABLES
from gridhorizon.schema.schedule_tables import (
    BOUND,
    REASON_TABLES,
    SCENARIOS,
    SCHEDULE_OPERATION_TABLES,
    SCHEDULE_TABLES,
)
from gridhorizon.schema.year_tables import DEMAND, MARGINS, SOLVE_TABLES

DOC = Path(__file__).parents[2] / "docs" / "outputs.md"
MARK = "<!-- The rest is written by `python tests/report/test_outputs_doc.py`. -->\n"
SECTIONS = {
    "Tables of the schedule": (*SCHEDULE_TABLES, *REASON_TABLES, AC_CHECK, SCENARIOS),
    "Tables of the yearly plans": AGGREGATE_TABLES,
    "Further tables in `years/<year>/` and `schedule/`": (
        DEMAND,
        *SOLVE_TABLES,
        *SCHEDULE_OPERATION_TABLES,
        MARGINS,
        BOUND,
    ),
    "Tables in `futures/`": FUTURES_TABLES,
}


def reference():
    lines, listed, seen = [], {}, set()
    for title, tables in SECTIONS.items():
        lines += ["", f"## {title}"]
        for table in tables:
            if (table.name, table.row) in seen:
                continue
            seen.add((table.name, table.row))
            lines += ["", f"### `{table.name}`", "", f"A row for each {table.row}."]
            if table.columns in listed:
                lines[-1] += f" Its columns are those of `{listed[table.columns]}`."
                continue
            listed[table.columns] = table.name
            lines += ["", "| Column | Meaning |", "|---|---|"]
            lines += [f"| `{column.name}` | {column.meaning} |" for column in table.columns]
    return "\n".join([*lines, ""])


def test_the_doc_lists_the_declared_columns():
    assert DOC.read_text(encoding="utf-8").partition(MARK)[2] == reference(), __doc__


def test_the_doc_lists_the_figures():
    named = set(re.findall(r"(\w+)\.png`", DOC.read_text(encoding="utf-8")))
    assert named == {*FIGURES, *INDEX_FIGURES, SCENARIOS.name}


if __name__ == "__main__":
    prose = DOC.read_text(encoding="utf-8").partition(MARK)[0]
    DOC.write_text(prose + MARK + reference(), encoding="utf-8")
