import csv
from datetime import datetime

import pandas as pd
import pytest
from openpyxl import Workbook

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.ingest.sources import needs_proposals
from gridhorizon.ingest.tables import read_table
from gridhorizon.schema.case import BUSES, LINES
from tests.ingest.cases import TABLES, faults, notes, read, write_case


def workbook(**sheets):
    book = Workbook()
    book.active.title = "Read me"
    book.active.append(["The grid in May"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book, tmp_path):
    book.save(tmp_path / "grid.xlsx")
    return tmp_path / "grid.xlsx"


def typed(text):
    """Rows as a spreadsheet holds them: below a title, a column in, with numbers as numbers."""

    def cell(value):
        return float(value) if value.replace(".", "").isdigit() and value != "007" else value

    return [["A title"], [], *([None, *map(cell, row)] for row in csv.reader(text.splitlines()))]


def test_a_workbook_gives_the_same_case_as_its_folder(tmp_path):
    path = saved(workbook(**{name.title(): typed(text) for name, text in TABLES.items()}), tmp_path)
    case, expected = read(path), read(write_case(tmp_path / "csv"))
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(case, table), getattr(expected, table))
    assert "1 other sheet (Read me)" in notes(case)
    assert not needs_proposals(Study(case=path))


def test_a_missing_sheet_is_named_with_the_nearest(tmp_path):
    sheets = {"buses": TABLES["buses"], "lines": TABLES["lines"], "generater": TABLES["generators"]}
    path = saved(workbook(**{name: typed(text) for name, text in sheets.items()}), tmp_path)
    assert faults(path) == [
        "grid.xlsx: has no sheet named generators; rename 'generater' if that is it"
    ]
    assert needs_proposals(Study(case=path))


def test_cells_read_as_they_are_shown(tmp_path):
    book = workbook(Sheet1=[["bus", "demand_mw", "Growth (%)"], [7, 1.25, 0.035], [8, "2,5", 2]])
    book["Sheet1"]["A2"].number_format = "000"
    book["Sheet1"]["C2"].number_format = "0.0%"
    buses = read_table(saved(book, tmp_path), BUSES)
    assert buses[["bus", "demand_mw", "growth"]].to_numpy().tolist() == [
        ["007", 1.25, 0.035],
        ["8", 2.5, 0.02],
    ]


def test_a_merged_rating_holds_for_each_of_its_rows(tmp_path):
    rows = [["from_bus", "to_bus", "reactance_pu", "rating_mw"], [1, 2, 0.1, 90], [2, 3, 0.1]]
    book = workbook(lines=rows)
    book["lines"].merge_cells("D2:D3")
    assert read_table(saved(book, tmp_path), LINES).rating_mw.tolist() == [90, 90]


def test_a_formula_without_a_value_and_an_id_turned_date_are_refused(tmp_path):
    rows = [
        ["line", "from_bus", "to_bus", "reactance_pu", "rating_mw"],
        [datetime(2024, 1, 2), 1, 2, 0.1, "=2*45"],
    ]
    with pytest.raises(InputError) as raised:
        read_table(saved(workbook(lines=rows), tmp_path), LINES)
    first, second = raised.value.faults
    assert "sheet lines row 2: line was turned into the date" in first
    assert "rating_mw is the formula =2*45 with no saved value" in second


def test_two_sheets_that_fit_alike_are_not_guessed_between(tmp_path):
    rows = [["bus", "demand_mw"], [1, 2]]
    with pytest.raises(InputError, match="which of the sheets May, June"):
        read_table(saved(workbook(May=rows, June=rows), tmp_path), BUSES)
