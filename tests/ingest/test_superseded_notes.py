"""What reading a power-flow file assumed is not repeated where the study has said otherwise."""

import pytest

from tests.formats.cases import TRIANGLE
from tests.ingest.cases import read

BARE = TRIANGLE.split("mpc.gencost")[0].replace("\t80\t0", "\t0\t0") + "mpc.genfuel = {'x'; 'y'};"


def told(folder, words, section=None, table=None, text="", **settings):
    (folder / "case.m").write_text(BARE)
    (folder / "table.csv").write_text(text)
    settings |= {section: {table: folder / "table.csv"}} if section else {}
    messages = read(folder / "case.m", **settings).notes.message
    return " ".join(message for message in messages if words in message)


@pytest.mark.parametrize(
    ("words", "table", "text"),
    [
        ("no cost data", "generators", "generator,cost_per_mwh\n1,20\n2,0\n"),
        ("fuel is not recognised", "generators", "generator,kind\n1,fossil\n2,renewable\n"),
        ("minimum output is ignored", "generators", "generator,min_mw\n1,40\n"),
        ("no rating", "lines", "line,rating_mw\n2,50\n"),
    ],
)
def test_an_amendment_ends_the_note(tmp_path, words, table, text):
    assert told(tmp_path, words)
    assert not told(tmp_path, words, "amend", table, text)


def test_rows_that_are_not_amended_stay_named(tmp_path):
    text = "generator,cost_per_mwh,max_mw\n1,20,\n2,,70\n"
    assert told(tmp_path, "no cost data", "amend", "generators", text).endswith(": 1 (id 2).")
    assert told(tmp_path, "not recognised", generation={"renewable": ["2"]}).endswith("(id 1).")


def test_a_replaced_table_takes_its_notes_with_it(tmp_path):
    text = "generator,bus,max_mw,cost_per_mwh\n1,1,200,20\n"
    assert not told(tmp_path, "Generators ", "tables", "generators", text)
