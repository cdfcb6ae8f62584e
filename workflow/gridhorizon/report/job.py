"""Writes a study's `report.html`, `answer.txt`, `tables.xlsx`, `figures/<name>.png` for each of
`FIGURES`, and `tables/<name>.csv` for each of `CSV_TABLES`."""

from gridhorizon.aggregate.readable import write_csv
from gridhorizon.aggregate.tables import AGGREGATE_TABLES
from gridhorizon.config.settings import Study
from gridhorizon.export.ac_check import AC_CHECK
from gridhorizon.report.answer import Answer
from gridhorizon.report.figures import costs, demand, operation, style, timeline
from gridhorizon.report.page import write_report
from gridhorizon.report.results import Results
from gridhorizon.report.workbook import write_workbook
from gridhorizon.store.case import NOTES
from gridhorizon.store.files import write_text
from gridhorizon.store.folder import Folder
from gridhorizon.store.schedule_tables import REASON_TABLES, SCHEDULE_TABLES

FIGURES = {
    "timeline": timeline.timeline,
    "load_duration": demand.load_duration,
    "demand_by_bus": demand.demand_by_bus,
    "generation_mix": operation.generation_mix,
    "prices": operation.prices,
    "cost_by_year": costs.cost_by_year,
    "solve_time": costs.solve_time,
}
CSV_TABLES = (*SCHEDULE_TABLES, *REASON_TABLES, AC_CHECK)


def report(folder: Folder, study: Study) -> None:
    results = Results(folder, study)
    for name, draw in FIGURES.items():
        style.save(folder.root / "figures" / f"{name}.png", draw, results)
    for table in CSV_TABLES:
        write_csv(results[table], folder.root / "tables" / f"{table.name}.csv")
    sheets = {table: results[table] for table in (*CSV_TABLES, *AGGREGATE_TABLES)}
    write_workbook(sheets | {NOTES: results.notes}, folder.root / "tables.xlsx")
    answer = Answer.of(results)
    write_report(answer)
    write_text(answer.text, folder.root / "answer.txt")
