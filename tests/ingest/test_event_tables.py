"""The tables of events and interfaces, and the columns that go with them."""

import pandas as pd
import pytest

from gridhorizon.config.settings import Study, single_settings
from gridhorizon.ingest.job import ingest
from gridhorizon.runner.job import call
from gridhorizon.runner.sources import source_files
from gridhorizon.schema.case import CONTINGENCIES
from gridhorizon.schema.folder import Folder
from tests.ingest.cases import TABLES, faults, notes, read, write_case

EVENTS = (
    "contingency,element,id,circuits,redispatch\n"
    "tower,Branch,1.0,2,\ntower,candidate,1,,20%\nplant,GEN,G1,,\nbar,bus,007,,0\n"
)
CUT = "interface,element,id,weight,min_mw,max_mw\ncut,line,1,,,900\ncut,candidate,1,-1,-50,\n"


def rows(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_a_folder_and_a_workbook_hold_both_tables(tmp_path):
    folder = write_case(tmp_path / "case", contingencies=EVENTS, interfaces=CUT)
    with pd.ExcelWriter(tmp_path / "case.xlsx") as book:
        for path in folder.iterdir():
            pd.read_csv(path, dtype=str).to_excel(book, sheet_name=path.stem, index=False)
    for case in map(read, (folder, tmp_path / "case.xlsx")):
        assert rows(case.contingencies) == [
            ["tower", "line", "1", 2, 0.2],
            ["tower", "candidate", "1", 1, 0.2],
            ["plant", "generator", "G1", 1, None],
            ["bar", "bus", "007", 1, 0],
        ]
        assert rows(case.interfaces) == [
            ["cut", "line", "1", 1, -50, 900, 0],
            ["cut", "candidate", "1", -1, -50, 900, 0],
        ]
        assert not notes(case, "warning")


def test_amendments_change_members_and_own_figures(tmp_path):
    folder = write_case(tmp_path / "case", contingencies=EVENTS)
    events = "Event,element,id,circuits,redispatch\ntower,,,,0.5\ntower,line,1,1,\nplant,line,2,,\n"
    case = read(
        folder,
        candidates="none",
        tables={"interfaces": written(tmp_path, "cut.csv", CUT)},
        amend={
            "contingencies": written(tmp_path, "more.csv", events),
            "interfaces": written(tmp_path, "lift.csv", "interface,max_mw\ncut,unlimited\n"),
        },
        columns={"contingencies": {"contingency": "Event"}},
    )
    assert rows(case.contingencies) == [
        ["tower", "line", "1", 1, 0.5],
        ["plant", "generator", "G1", 1, None],
        ["bar", "bus", "007", 1, 0],
        ["plant", "line", "2", 1, None],
    ]
    # The limit stood on the row of a candidate that the study has set aside.
    assert rows(case.interfaces) == [["cut", "line", "1", 1, -50, None, 0]]


def test_every_fault_is_reported_with_its_row(tmp_path):
    events = (
        "contingency,element,id,circuits,redispatch\na,pylon,1,,\nb,bus,7,,\nc,line,1,0,20\n"
        "d,line,1,,0.1\nd,line,1,,0.2\ne,line,,,-1\n"
    )
    cuts = "interface,element,id,min_mw,max_mw\nx,generator,G1,,\ny,link,1,,\nz,line,1,5,4\n"
    folder = write_case(tmp_path, contingencies=events, interfaces=cuts)
    amendment = written(tmp_path, "a.csv", "interface,element,id,weight\nzz,,,\nz,line,,\nz,,,2\n")
    assert sorted(faults(folder, amend={"interfaces": amendment})) == [
        "To go on without what cannot be used of these lists, set import.unusable_events: skip",
        "a.csv row 2: unknown interface 'zz'; a new one needs an element and an id",
        "a.csv row 3: a member needs both its element and its id",
        "a.csv row 4: weight needs an element and an id",
        "contingencies.csv row 2: element 'pylon' should be line, candidate, generator, storage, "
        "link or bus",
        "contingencies.csv row 3: unknown bus '7'; did you mean '007'?",
        "contingencies.csv row 4: circuits 0 should be at least 1",
        "contingencies.csv row 4: redispatch 20 means 2000%; write 0.2 or 20%",
        "contingencies.csv row 6: line '1' is in 'd' twice; give one row, with the circuits that "
        "are lost",
        "contingencies.csv row 6: redispatch 0.2 differs from 0.1 in an earlier row of 'd'",
        "contingencies.csv row 7: id is empty",
        "contingencies.csv row 7: redispatch -1 is outside 0 to 1",
        "interfaces.csv row 2: element 'generator' should be line, candidate or link",
        "interfaces.csv row 3: unknown link '1'",
        "interfaces.csv row 4: min_mw 5 of 'z' is above max_mw 4",
    ]


def test_too_many_shares_of_redispatch_are_refused(tmp_path):
    events = "contingency,element,id,redispatch\n" + "".join(
        f"{n},line,1,{n}%\n" for n in range(21)
    )
    (fault,) = faults(write_case(tmp_path, contingencies=events))
    assert "21 values of redispatch, and the limit is 20" in fault


def test_what_has_no_effect_is_warned_of(tmp_path):
    events = "contingency,element,id,circuits\na,line,1,3\nb,line,9,\nb,line,2,\n"
    cuts = "interface,element,id,adds_mw\nx,line,1,5\ny,candidate,1,5\n"
    folder = write_case(tmp_path, contingencies=events, interfaces=cuts)
    case = read(folder, import_={"unusable_events": "skip"})
    assert rows(case.contingencies) == [["a", "line", "1", 2, None]]
    for words in (
        "1 event (a) with more circuits",
        "contingencies.csv: 1 event (b) left out whole, because of row 3",
        "2 interfaces (x, y) with no rating",
        "1 interface (x) with an adds_mw that is not used",
    ):
        assert words in notes(case, "warning")


@pytest.mark.parametrize("text", ["name,from_zone,limit\nnorth,1,500\n", "", 'a,"b\nc,d\n'])
def test_an_older_studys_own_files_are_left_alone(tmp_path, text):
    case = read(write_case(tmp_path, contingencies=text, interfaces=text))
    assert case.contingencies.empty and case.interfaces.empty
    assert notes(case, "warning").count("so what it lists is left out") == 2


def test_true_or_false_and_participation_may_be_labels(tmp_path):
    lines = TABLES["lines"].replace("circuits", "monitored").replace(",2\n", ",No\n")
    units = "generator,participation\nG1,2.5\nG2,-1\n"
    amend = {
        "generators": written(tmp_path, "units.csv", units),
        "candidates": written(tmp_path, "new.csv", "candidate,in_interfaces\n1,TRUE\n"),
        "lines": written(tmp_path, "by.csv", "line,monitored,rating_mw\n1,,9\n2,SCADA,\n"),
    }
    folder = write_case(tmp_path / "case", lines=lines)
    case = read(folder, amend=amend)
    assert case.lines.monitored.tolist() == [False, True]
    assert case.candidates.in_interfaces.tolist() == [True]
    assert rows(case.generators[["participation"]]) == [[2.5], [None]]
    assert notes(case, "warning").count("taken as a label of your own") == 2
    asked = {"lines": {"monitored": "monitored"}, "generators": {"participation": "participation"}}
    assert [fault.rpartition(": ")[2] for fault in faults(folder, amend=amend, columns=asked)] == [
        "monitored 'SCADA' is neither true nor false",
        "participation -1 is negative",
    ]


def test_the_stage_takes_the_files_of_events_and_nothing_else_of_security(tmp_path):
    folder = write_case(tmp_path / "case", contingencies=EVENTS)
    more = written(tmp_path, "more.txt", "contingency,element,id\ntower,line,2\n")
    study = Study(case=folder, security={"events": more})
    call(ingest, study, Folder(tmp_path / "out"), None)
    stored = CONTINGENCIES.read(Folder(tmp_path / "out").case)
    assert rows(stored)[-1] == ["tower (2)", "line", "2", 1, None]
    assert {more, folder / "contingencies.csv"} <= set(source_files(study, ["case"]))
    assert not source_files(study, ["security"])
    other = Study(case=folder, security={"events": more, "redispatch": 0.2})
    assert single_settings(study) == single_settings(other) != single_settings(Study(case=folder))
