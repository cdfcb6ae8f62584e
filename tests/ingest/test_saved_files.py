"""Files as people save them give the values of the clean file, or a message with the cause."""

import unicodedata

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.config import limits
from gridhorizon.errors import InputError
from gridhorizon.ingest.tables import read_table
from gridhorizon.schema.case import BUSES, CANDIDATES, GENERATORS, LINES
from tests.ingest.cases import TABLES, faults, notes, read, write_case

CLEAN = TABLES["buses"]
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")

SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "bars": CLEAN.replace(",", "|"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "Swiss thousands": CLEAN.replace("1200.5", "1'200.5"),
    "exponent": CLEAN.replace("1200.5", "1.2005E+03"),
    "units in cells": CLEAN.replace("1200.5", "1200.5 MW").replace("110", "110kV"),
    "header in words": " Bus ,Demand (MW),Voltage [kV]\n" + BODY,
    "row of units": f"{HEADER}\n,MW,kV\n{BODY}",
    "title": "Buses, as of May\n\n" + CLEAN,
    "comments": f"# made in May\n{HEADER}\n# north, then south\n{BODY}",
    "empty rows": f"{HEADER}\n\n,,\n{BODY}  \n,,\n",
    "total": CLEAN + "Total,1280.75,\n",
    "spaces": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "pandas index": "".join(
        f"{n},{row}\n" for n, row in zip(["", 0, 1, 2], CLEAN.split(), strict=True)
    ),
    "id as a float": CLEAN.replace("\n12,", "\n12.0,"),
}


def table_of(tmp_path, content, table=BUSES):
    path = tmp_path / "a folder (old)" / "table.csv"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, table)


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_values(tmp_path, form):
    buses = table_of(tmp_path, SAME[form])
    assert buses.bus.tolist() == ["007", "Zürich", "12"]
    assert buses.demand_mw.tolist() == [1200.5, 80.25, 0]
    assert buses.voltage_kv.tolist() == [230, 230, 110]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("bus;demand_mw\na;1.250\n", "row 2: demand_mw 1.250 can be read two ways"),
        ("bus;demand_mw\na;1,250\nb;0.5\n", "1,250 can be read two ways; write 1250, or 1.2500"),
        ('bus,demand_mw\na,"1,250"\n', "can be read two ways"),
        ("bus,demand_mw\na,12,5\n", "row 2: has 3 cells where the header has 2"),
        ("bus,demand_mw\na,1\nb", "row 3: has 1 cells .* cut short"),
        ('bus,demand_mw,note\na,1,"open\nb,2,x\n', "row 2: a quotation mark is not closed"),
        ("bus,demand_mw\na,40 kW\n", "'40 kW' is not a number"),
        ("bus,demand_mw\na,10³\n", "'10³' is not a number"),
        ("bus,demand_mw\n,kW\na,40\n", "'kW' is not a number"),
        ("bus,Demand (kW)\na,40\n", r"lacks the column demand_mw; is it 'Demand \(kW\)'"),
        ("bus,demand_mw\na,#REF!\n", "spreadsheet error #REF!"),
        ("bus,demand_mw,demand_mw\na,1,2\n", "has the column demand_mw twice"),
        ("bus,demand_mw,grwoth\na,1,0.1\n", "unknown column 'grwoth'; did you mean 'growth'"),
        ("bus,demand_mw,lat\na,1,50\n", "did you mean 'latitude'"),
        ("bus,demand_mw,growth_percent\na,1,5\n", "did you mean 'growth'"),
        ("1,80\n2,40\n", "needs a header with bus, demand_mw"),
        ("", "is empty"),
        ("bus,demand_mw\nМосква,1\n".encode("cp1251"), "encoding cannot be told"),
        (b"\xd0\xcf\x11\xe0 old", "save it as a plain .xlsx"),
        (b"PAR1 cut", "not a whole Parquet file"),
        (b"PK\x03\x04 cut", "not a whole Excel workbook"),
    ],
)
def test_what_is_ambiguous_or_broken_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "demand_mw"),
    [
        ("bus,demand_mw\na,1.250\n", 1.25),
        ("bus;demand_mw\na;1.250\nb;0.5\n", 1.25),
        ("bus;demand_mw\na;1.250\nb;0,5\n", 1250),
        ("bus;demand_mw\na;1,250\nb;0,5\n", 1.25),
        ('bus,demand_mw\na,"1,250"\nb,0.5\n', 1250),
        ("bus,demand_mw\na,−4\n", -4),
    ],
)
def test_a_files_other_numbers_settle_its_decimal_mark(tmp_path, content, demand_mw):
    assert table_of(tmp_path, content).demand_mw.iloc[0] == demand_mw


@pytest.mark.parametrize(
    ("written", "thousands", "peak"),
    [("1,250", ",", 1250), ("1,250", ".", 1.25), ("1.250", ".", 1250), ("1,250", "none", 1.25)],
)
def test_the_setting_settles_a_number_that_reads_two_ways(tmp_path, written, thousands, peak):
    buses = f'bus,demand_mw\n007,"{written}"\nZürich,0\n12,0\n'
    files = {tmp_path / "buses.csv": {"thousands": thousands}}
    assert (
        read(write_case(tmp_path, buses=buses), import_={"files": files}).buses.demand_mw[0] == peak
    )


def test_a_series_takes_the_thousands_mark_too(tmp_path):
    curve = "load\n" + "1.250\n625\n" * 4380
    case = read(write_case(tmp_path, load_curve=curve), import_={"thousands": "."})
    assert case.load_curve.load[:2].tolist() == [1, 0.5]


def test_a_thousands_mark_that_the_file_contradicts_is_refused(tmp_path):
    buses = "bus,demand_mw\n007,1.250\nZürich,0.5\n12,0\n"
    (found,) = faults(write_case(tmp_path, buses=buses), import_={"thousands": "."})
    assert "row 2: demand_mw 1.250 can be read two ways: import.thousands is '.'" in found


@pytest.mark.parametrize(
    "column", ["growth\na,1,0.5%", "Growth (%)\na,1,0.5", "growth\n,,%\na,1,0.5"]
)
def test_percent_counts_in_the_cell_the_header_or_the_units(tmp_path, column):
    assert table_of(tmp_path, f"bus,demand_mw,{column}\n").growth.tolist() == [0.005]


def test_the_index_is_the_files_row_number(tmp_path):
    buses = table_of(tmp_path, 'Title\n\nbus,demand_mw,note\na,1,"two\nlines"\n\nNA,2,\n')
    assert buses.bus.to_dict() == {4: "a", 7: "NA"}


@pytest.mark.parametrize(("last", "count"), [("Total,3,7,1", 3), ("Total,3,10,2", 2)])
def test_a_generator_named_total_is_told_from_a_sum(tmp_path, last, count):
    text = f"generator,bus,max_mw,cost_per_mwh\nA,1,5,1\nB,2,5,1\n{last}\n"
    assert len(table_of(tmp_path, text, GENERATORS)) == count


def test_what_was_guessed_or_not_used_is_noted(tmp_path):
    lines = "from_bus,to_bus,reactance_pu,rating_mw,owner,status\n007,12,0.1,5,us,0\n"
    case = read(write_case(tmp_path, buses=CLEAN.encode("cp1252"), lines=lines))
    assert "2 columns (owner, status) not used" in notes(case)
    assert "Windows-1252" in notes(case, "warning")
    assert "every row is in service" in notes(case, "warning")


def test_parquet_tables_read_like_csv(tmp_path):
    expected = read(write_case(tmp_path / "csv"))
    (tmp_path / "parquet").mkdir()
    expected.buses.set_index("bus").to_parquet(tmp_path / "parquet" / "Buses.parquet")
    expected.lines.astype({"reactance_pu": "float32"}).to_parquet(
        tmp_path / "parquet/lines.parquet"
    )
    expected.generators.to_parquet(tmp_path / "parquet" / "generators.parquet")
    case = read(tmp_path / "parquet")
    for table in ("buses", "lines", "generators"):
        pd.testing.assert_frame_equal(
            getattr(case, table), getattr(expected, table), check_exact=True
        )


@pytest.mark.parametrize(
    ("limit", "most"), [("TABLE_ROWS", 2), ("FILE_MEGABYTES", 1e-5), ("BUSES", 2)]
)
def test_input_past_a_limit_is_refused(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    assert any(fault.startswith("buses.csv: ") for fault in faults(write_case(tmp_path)))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([",.", ";,"]))
def test_any_number_reads_back_exactly(tmp_path_factory, number, marks):
    text = f"bus,demand_mw\na,{number!r}\nb,0.5\n".translate(str.maketrans(",.", marks))
    assert table_of(tmp_path_factory.getbasetemp(), text).demand_mw.iloc[0] == number


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_file_gives_a_table_or_a_message(tmp_path_factory, data):
    table = data.draw(st.sampled_from([BUSES, LINES, GENERATORS, CANDIDATES]))
    content = TABLES[table.name].encode()
    at = data.draw(st.integers(0, len(content)))
    junk = data.draw(st.binary(max_size=4) | st.text('",;\n.e9-%# ', max_size=6).map(str.encode))
    damaged = content[:at] + junk + content[at + data.draw(st.integers(0, 8)) :]
    try:
        frame = table_of(tmp_path_factory.getbasetemp(), damaged, table)
    except InputError as error:
        assert all("table.csv" in fault for fault in error.faults)
    else:
        assert list(frame) == [column.name for column in table.columns]
