"""What spans the studies: the index page, its figures, and each comparison of scenarios."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gridhorizon.config.settings import Study
from gridhorizon.report import all_hours, scenarios
from gridhorizon.report.answer import Answer
from gridhorizon.report.assets import what_it_is
from gridhorizon.report.figures import across, style
from gridhorizon.report.files import INDEX_FIGURES, comparison_files, drawing
from gridhorizon.report.html import write_page
from gridhorizon.report.results import Results
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import INDEX, Folder
from gridhorizon.schema.spreadsheet import write_csv
from gridhorizon.schema.year_tables import SUMMARY


@dataclass(frozen=True)
class Comparison:
    base: str
    year_columns: dict[str, str]
    table: pd.DataFrame
    figure: Path


def index(results: Path, studies: dict[str, Study], families: dict[str, list[str]]) -> None:
    stored = {name: Results(Folder(results / name), study) for name, study in studies.items()}
    top = Folder(results)
    for name in INDEX_FIGURES:
        style.save(top.figure(name), drawing(name), list(stored.values()))
    # A comparison must not outlive the scenarios that it compared.
    for study in stored.values():
        for path in comparison_files(study.folder):
            path.unlink(missing_ok=True)
    answers = [Answer.of(study) for study in stored.values()]
    write_page(
        "index.html.j2",
        results / INDEX,
        answers=answers,
        overview=pd.DataFrame(map(_overview, answers)),
        figures=top.figures,
        comparisons=[
            _compare([stored[name] for name in (base, *others)])
            for base, others in families.items()
            if others
        ],
    )


def _overview(answer: Answer) -> dict[str, object]:
    results = answer.results
    summary = results[SUMMARY]
    return {
        "study": results.name,
        "buses": len(results.case.buses),
        "built": len(answer.scheduled) if results.has_schedule else None,
        "investment": answer.scheduled.cost.sum() if results.has_schedule else None,
        "present_cost": results.outcome.present_cost,
        "all_hours_cost": all_hours.present_cost(results),
        "gap": results.outcome.gap,
        "last_cost": summary.total_cost.iloc[-1],
        "worst_gap": summary.gap.max(),
        "seconds": summary.seconds.sum(),
    }


def _compare(family: list[Results]) -> Comparison:
    parquet, csv, figure = comparison_files(family[0].folder)
    table = scenarios.compare(family)
    write_parquet(table, parquet)
    write_csv(table, csv)
    style.save(figure, across.scenarios, table, family)
    year_columns = {study.name: scenarios.year_column(study) for study in family}
    return Comparison(family[0].name, year_columns, table.assign(what=what_it_is(table)), figure)
