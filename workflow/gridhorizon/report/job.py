"""The report stage: a study's page, printed answer, workbook, figures and remaining CSV tables."""

from dataclasses import replace

from gridhorizon.aggregate.tables import AGGREGATE_TABLES
from gridhorizon.config.settings import Study
from gridhorizon.report.answer import Answer
from gridhorizon.report.figures import style
from gridhorizon.report.files import FIGURES, ROOT_TABLES, SCHEDULE_COSTS, drawing
from gridhorizon.report.page import write_report
from gridhorizon.report.results import Results
from gridhorizon.report.workbook import write_workbook
from gridhorizon.schema.case import NOTES
from gridhorizon.schema.files import write_text
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.futures_tables import FUTURES_TABLES
from gridhorizon.schema.schedule_tables import ALL_HOURS
from gridhorizon.schema.spreadsheet import write_csv


def report(folder: Folder, study: Study) -> None:
    results = Results(folder, study)
    for name in FIGURES:
        style.save(folder.figure(name), drawing(name), results)
    sheets = {table: results[table] for table in ROOT_TABLES}
    sheets |= {SCHEDULE_COSTS: results.scheduled_costs, ALL_HOURS: results.all_hours}
    for table, frame in sheets.items():
        write_csv(frame, folder.csv(table.name))
    sheets |= {table: results[table] for table in AGGREGATE_TABLES}
    futures = {
        replace(table, name=f"futures_{table.name}"): results.futures(table)
        for table in FUTURES_TABLES
    }
    sheets |= {table: rows for table, rows in futures.items() if len(rows)}
    write_workbook(sheets | {NOTES: results.notes}, folder.workbook)
    answer = Answer.of(results)
    write_report(answer)
    write_text(answer.text, folder.answer)
