"""The columns for upgrades, DC links, projects and exclusive options: read, or refused."""

import pytest

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.ingest.job import read_study
from gridhorizon.schema.corridors import corridor_kinds
from tests.ingest.cases import write_case

HEAD = "candidate,from_bus,to_bus,reactance_pu,rating_mw,cost,"
GRID = {
    "buses": "bus,demand_mw\na,0\nb,50\nc,50",
    "lines": "line,from_bus,to_bus,reactance_pu,rating_mw\nnorth,a,b,0.1,60\nsouth,b,c,0.1,60",
    "generators": "generator,bus,max_mw,cost_per_mwh\ng,a,200,10",
    "load_curve": "block,hours,load,air\n1,8760,1,1.2",
}


def read(folder, candidates, **settings):
    write_case(folder, **GRID, candidates=candidates)
    return read_study(Study(case=folder, **settings))


def test_each_option_is_told_by_its_columns(tmp_path):
    rows = [
        "1,a,b,0.1,90,5,,north,,",
        "2,a,b,0.1,60,5,,north,air,",
        "3,b,a,0.1,60,5,ac,north,,20",
        "4,a,c,,60,5,HVDC,,,",
        "5,a,b,0.1,60,5,,,,",
    ]
    case = read(
        tmp_path, "\n".join([HEAD + "technology,replaces,rating_profile,shift_range_deg", *rows])
    )
    kinds = ["upgrade", "dynamic rating", "phase shifter", "dc link", "new line"]
    assert corridor_kinds(case).tolist() == kinds


def test_a_table_of_dc_links_needs_no_reactance(tmp_path):
    case = read(tmp_path, "from_bus,to_bus,rating_mw,cost,technology\na,c,50,1,dc")
    assert corridor_kinds(case).tolist() == ["dc link"]


@pytest.mark.parametrize(
    ("columns", "rows", "fault"),
    [
        ("replaces", ["nroth"], "row 2: replaces the unknown line 'nroth'; did you mean 'north'?"),
        ("replaces", ["the old one"], "`columns: {candidates: {replaces: null}}`"),
        ("project,exclusive", ["p,x", "p,x"], "row 3: project 'p' excludes itself"),
        (
            "project,replaces",
            ["p,north", "p,north"],
            "row 3: project 'p' replaces line 'north' more",
        ),
        ("lifetime", ["0"], "row 2: lifetime 0 should be at least 1"),
        ("upkeep", ["", "-5"], "row 3: upkeep -5 should be at least 0"),
        ("shift_range_deg", ["-5"], "row 2: shift_range_deg -5 is negative"),
    ],
)
def test_contradictions_are_refused_by_file_and_row(tmp_path, columns, rows, fault):
    lines = [f"{at},a,b,0.1,90,5,{row}" for at, row in enumerate(rows)]
    with pytest.raises(InputError, match=r"candidates\.csv row") as raised:
        read(tmp_path, "\n".join([HEAD + columns, *lines]))
    assert fault in str(raised.value)


@pytest.mark.parametrize(
    ("row", "fault"),
    [("1,a,b,,90,5,ac", "needs a reactance_pu"), ("1,a,b,,,5,dc", "needs a rating_mw")],
)
def test_each_technology_needs_its_own_figures(tmp_path, row, fault):
    with pytest.raises(InputError, match=f"row 2: .* {fault}"):
        read(tmp_path, f"{HEAD}technology\n{row}")


def test_an_older_studys_own_labels_are_said_to_be_taken_and_can_be_kept(tmp_path):
    table = f"{HEAD}project,technology\n1,a,b,0.1,90,5,west,overhead\n2,b,c,0.1,90,5,west,cable"
    case = read(tmp_path, table)
    notes = " ".join(case.notes["message"])
    assert "the column project is taken as tying" in notes
    assert "'overhead' is neither ac nor dc" in notes
    assert set(case.candidates["technology"]) == {"ac"}
    kept = read(tmp_path, table, columns={"candidates": {"project": None}})
    assert kept.candidates["project"].isna().all()


@pytest.mark.parametrize(
    ("column", "labels", "warning"),
    [
        ("exclusive", ["west", "wset"], "that nothing else shares"),
        ("exclusive", ["west", "west", "West.", "West."], "only in case or punctuation"),
        ("project", ["hill", "Hill"], "only in case or punctuation"),
    ],
)
def test_a_label_that_may_be_mistyped_is_named(tmp_path, column, labels, warning):
    rows = [f"{at},a,b,0.1,90,5,{label}" for at, label in enumerate(labels)]
    notes = read(tmp_path, "\n".join([HEAD + column, *rows])).notes["message"]
    assert any(warning in note and labels[-1] in note for note in notes)
