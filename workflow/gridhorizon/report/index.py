"""Writes `index.html`, and `figures/<name>.png` for each of `INDEX_FIGURES`, in the results folder.

A study with scenarios also gets `scenarios.parquet`, `tables/scenarios.csv` and
`figures/scenarios.png` in its own folder.
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gridhorizon.aggregate.readable import write_csv
from gridhorizon.config.settings import Study
from gridhorizon.report import scenarios
from gridhorizon.report.answer import Answer
from gridhorizon.report.figures import across, style
from gridhorizon.report.html import write_page
from gridhorizon.report.results import Results
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.year_tables import SUMMARY

INDEX_FIGURES = {
    "cost_by_study": across.cost_by_study,
    "solve_time_by_study": across.solve_time_by_study,
}


@dataclass(frozen=True)
class Comparison:
    base: str
    year_columns: dict[str, str]
    table: pd.DataFrame
    figure: Path


def index(results: Path, studies: dict[str, Study], families: dict[str, list[str]]) -> None:
    stored = {name: Results(Folder(results / name), study) for name, study in studies.items()}
    for name, draw in INDEX_FIGURES.items():
        style.save(results / "figures" / f"{name}.png", draw, list(stored.values()))
    # A comparison must not outlive the scenarios that it compared.
    for study in stored.values():
        for path in _comparison_files(study):
            path.unlink(missing_ok=True)
    answers = [Answer.of(study) for study in stored.values()]
    write_page(
        "index.html.j2",
        results / "index.html",
        answers=answers,
        overview=pd.DataFrame(map(_overview, answers)),
        figures=results / "figures",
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
        "gap": results.outcome.gap,
        "last_cost": summary.total_cost.iloc[-1],
        "worst_gap": summary.gap.max(),
        "seconds": summary.seconds.sum(),
    }


def _comparison_files(base: Results) -> tuple[Path, Path, Path]:
    root, name = base.folder.root, scenarios.SCENARIOS.name
    return root / f"{name}.parquet", root / f"tables/{name}.csv", root / f"figures/{name}.png"


def _compare(family: list[Results]) -> Comparison:
    parquet, csv, figure = _comparison_files(family[0])
    table = scenarios.compare(family)
    write_parquet(table, parquet)
    write_csv(table, csv)
    style.save(figure, across.scenarios, table, family)
    year_columns = {study.name: scenarios.year_column(study) for study in family}
    return Comparison(family[0].name, year_columns, table, figure)
