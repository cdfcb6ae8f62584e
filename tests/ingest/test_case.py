from pathlib import Path

import pandas as pd
import pytest

from gridhorizon.config.settings import Study
from gridhorizon.ingest.job import ingest
from gridhorizon.ingest.sources import input_files, needs_proposals
from gridhorizon.schema.case import INGESTED
from gridhorizon.schema.folder import Folder
from tests.ingest.cases import TABLES, faults, notes, read, write_case

ROOT = Path(__file__).parents[2]
CIRCUIT = "from_bus,to_bus,reactance_pu,rating_mw"
UNIT = "generator,bus,max_mw,cost_per_mwh"
PIECES = "generator,from_mw,to_mw,cost_per_mwh"
MATPOWER = """function mpc = two
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 50 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 80 0];
mpc.branch = [1 2 0 0.1 0 40 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 3 0.1 20 0];
"""
NE_BRANCH = "mpc.ne_branch = [\n% a comment\n1 2 0 0.1 0 40 0 0 0 0 1 -360 360 5\n];\n"


def test_a_folder_is_read_with_ids_and_defaults(tmp_path):
    case = read(write_case(tmp_path))
    assert case.lines.line.tolist() == ["1", "2"]
    assert case.lines.rating_mw.isna().tolist() == [False, True]
    assert case.candidates[["candidate", "max_circuits"]].to_numpy().tolist() == [["1", 1]]
    assert case.generators.min_mw.tolist() == [0, 0]


def test_the_default_curve_is_that_of_the_examples(tmp_path):
    case = read(write_case(tmp_path))
    examples = pd.read_csv(ROOT / "resources/paper6/load_curve.csv", dtype={"block": "string"})
    pd.testing.assert_frame_equal(case.load_curve, examples, check_dtype=False)
    assert "default of 20 blocks" in notes(case)


def test_a_folders_own_curve_is_used_unless_the_study_names_one(tmp_path):
    write_case(tmp_path, load_curve="hours,load\n8760,1\n", other="hours,load\n60,1\n8700,50%\n")
    assert len(read(tmp_path).load_curve) == 1
    assert "the case's own is used" in notes(read(tmp_path))
    named = read(tmp_path, demand={"load_curve": tmp_path / "other.csv"})
    assert named.load_curve.load.tolist() == [1, 0.5]


def test_ingest_writes_what_it_declares(tmp_path):
    study = Study(case=write_case(tmp_path / "case"))
    folder = Folder(tmp_path / "out")
    ingest(folder, study.case, None, study.tables, study.import_, study.generation, study.demand)
    assert {path.stem for path in folder.case.iterdir()} == set(INGESTED)


@pytest.mark.parametrize(
    ("table", "text", "fault"),
    [
        ("buses", TABLES["buses"] + "12,5,110", "row 5: duplicate bus '12', first in row 4"),
        (
            "buses",
            "bus,demand_mw,growth\n007,1,7\nZürich,1,\n12,1,",
            "row 2: growth 7 means 700%; write 0.07 or 7%",
        ),
        (
            "buses",
            "bus,demand_mw,latitude\n007,1,5400\nZürich,1,\n12,1,",
            "row 2: latitude 5400 is outside -90 to 90",
        ),
        (
            "lines",
            f"{CIRCUIT}\n7,12,0.1,5",
            "row 2: unknown bus '7' in from_bus; did you mean '007'?",
        ),
        (
            "lines",
            f"{CIRCUIT}\n12,Zurich,0.1,5",
            "row 2: unknown bus 'Zurich' in to_bus; did you mean 'Zürich'?",
        ),
        ("lines", f"{CIRCUIT}\n12,12,0.1,5", "row 2: from_bus and to_bus are both '12'"),
        ("lines", f"{CIRCUIT}\n007,12,0.1,-5", "row 2: rating_mw -5 is negative"),
        ("lines", f"{CIRCUIT}\n007,12,0.1,0", "row 2: rating_mw 0 can mean no limit or no flow"),
        ("lines", f"{CIRCUIT}\n007,12,,5", "row 2: reactance_pu is empty"),
        (
            "lines",
            f"{CIRCUIT},circuits\n007,12,0.1,5,1.5",
            "row 2: circuits 1.5 is not a whole number",
        ),
        ("candidates", f"{CIRCUIT},cost\n007,12,0.1,5,-1", "row 2: cost -1 is negative"),
        (
            "candidates",
            f"{CIRCUIT},cost,max_circuits\n007,12,0.1,5,1,9999",
            "row 2: max_circuits 9999 is past the limit",
        ),
        (
            "candidates",
            f"{CIRCUIT},cost,first_year\n007,12,0.1,5,1,5",
            "row 2: first_year 5 is outside 1900",
        ),
        (
            "candidates",
            f"{CIRCUIT},cost,circuits\n007,12,0.1,5,1,2",
            "did you mean 'max_circuits'?",
        ),
        ("generators", f"{UNIT},min_mw\nG,12,5,1,6", "row 2: min_mw 6 is above max_mw 5"),
        (
            "generators",
            f"{UNIT},kind\nG,12,5,1,wind",
            "row 2: kind 'wind' should be fossil or renewable",
        ),
        ("generators", f"{UNIT},profile\nG,12,5,1,wind", "row 2: unknown profile 'wind'"),
        ("generators", f"{UNIT},profile\nG,12,5,1,hours", "row 2: unknown profile 'hours'"),
        (
            "generators",
            f"{UNIT},build_cost\nG,12,inf,1,9",
            "row 2: a candidate generator needs a finite max_mw",
        ),
        ("generators", f"{UNIT},max_units\nG,12,5,1,3", "row 2: max_units 3 needs a build_cost"),
        (
            "generators",
            f"{UNIT},first_year,last_year\nG,12,5,1,2040,2030",
            "row 2: first_year 2040 is above last_year 2030",
        ),
        (
            "links",
            "from_bus,to_bus,min_mw,max_mw\n007,12,-5,inf",
            "row 2: max_mw inf should be finite",
        ),
        ("cost_segments", f"{PIECES}\nG9,0,150,1", "row 2: unknown generator 'G9'"),
        (
            "cost_segments",
            f"{PIECES}\nG2,0,50,2\nG2,50,150,1",
            "row 3: cost_per_mwh 1 is below that of the piece before",
        ),
        ("cost_segments", f"{PIECES}\nG2,0,50,1\nG2,60,150,2", "row 3: from_mw 60 is not where"),
        (
            "cost_segments",
            f"{PIECES}\nG2,0,50,1",
            "row 2: the last piece should end at the generator's max_mw",
        ),
        ("load_curve", "block,hours,load\n1,8000,1", "the hours sum to 8000, which is not a year"),
        (
            "load_curve",
            "block,hours,load\n1,8760,96",
            "row 2: load 96 should be a share of the peak",
        ),
        ("load_curve", "block,hours,load\n1,8770,1\n2,-10,1", "row 3: hours -10 is negative"),
    ],
)
def test_a_fault_names_its_file_row_and_cause(tmp_path, table, text, fault):
    (found,) = faults(write_case(tmp_path, **{table: text}))
    assert found.startswith(f"{table}.csv")
    assert fault in found


def test_faults_of_every_file_and_kind_come_at_once(tmp_path):
    write_case(
        tmp_path,
        buses=TABLES["buses"] + "12,many,110",
        lines=f"{CIRCUIT}\n007,99,x,5\n007,12,0.1,-1",
        generators=f"{UNIT},profile\nG,98,5,1,wind",
        candidates="from_bus,to_bus\n1,2",
        load_curve="block,hours,load,wind\n1,10,1,1.2",
    )
    found = "\n".join(faults(tmp_path, generation={"renewable": ["H"]}))
    for part in (
        *("'many' is not", "duplicate bus", "'x' is not", "bus '99'", "rating_mw -1", "bus '98'"),
        *("lacks the column cost", "sum to 10", "wind 1.2 is outside 0 to 1", "generator 'H'"),
    ):
        assert part in found


def test_a_flood_of_one_fault_is_cut_short(tmp_path):
    found = faults(write_case(tmp_path, lines=CIRCUIT + "\n007,99,0.1,5" * 500))
    assert len(found) == 21
    assert found[-1] == "lines.csv: the same in 480 more rows (22, 23, 24, 25, 26, ...)"


def test_a_table_that_is_missing_or_there_twice_is_refused(tmp_path):
    assert faults(write_case(tmp_path, lines=None)) == [f"{tmp_path}: has no lines.csv"]
    (write_case(tmp_path) / "lines.parquet").touch()
    assert "holds lines twice" in faults(tmp_path)[0]


def test_a_misnamed_optional_table_is_warned_of(tmp_path):
    case = read(write_case(tmp_path, candidates=None, candidate=TABLES["candidates"]))
    assert "candidate is not read" in notes(case, "warning")


def test_profiles_match_whatever_their_case(tmp_path):
    generators = f"{UNIT},profile\nA,12,5,1,wind\nB,12,5,1,WIND\nC,12,5,1,"
    curve = "block,hours,load,Wind (%),solar\n1,8760,1,40,0.2"
    case = read(write_case(tmp_path, generators=generators, load_curve=curve))
    assert case.generators.profile.dropna().tolist() == ["wind", "wind"]
    assert case.load_curve.iloc[0].to_dict() == {
        "block": "1",
        "hours": 8760,
        "load": 1,
        "wind": 0.4,
    }


def test_a_study_scales_demand_and_existing_generation(tmp_path):
    write_case(
        tmp_path,
        buses="bus,demand_mw\n007,30\nZürich,10\n12,0",
        generators=f"{UNIT},min_mw,build_cost\n1,12,50,1,5,\n2,12,20,1,0,1000",
        cost_segments=f"{PIECES}\n1,0,20,1\n1,20,50,2",
    )
    case = read(tmp_path, demand={"total_mw": 100}, generation={"scale": 2, "renewable": [2]})
    assert case.buses.demand_mw.tolist() == [75, 25, 0]
    assert case.generators[["min_mw", "max_mw"]].to_numpy().tolist() == [[10, 100], [0, 20]]
    assert case.generators.kind.tolist() == ["fossil", "renewable"]
    assert case.cost_segments.to_mw.tolist() == [40, 100]


def test_one_table_of_a_power_flow_case_is_replaced(tmp_path):
    (tmp_path / "two.m").write_text(MATPOWER)
    (tmp_path / "units.csv").write_text(f"{UNIT}\n1,2,70,9")
    (tmp_path / "few.csv").write_text("bus,demand_mw\n1,5")
    assert len(read(tmp_path / "two.m").cost_segments) == 4
    case = read(tmp_path / "two.m", tables={"generators": tmp_path / "units.csv"})
    assert case.generators.max_mw.tolist() == [70]
    assert case.cost_segments.empty
    assert faults(tmp_path / "two.m", tables={"buses": tmp_path / "few.csv"}) == [
        "two.m line 1: unknown bus '2' in to_bus"
    ]


@pytest.mark.parametrize(
    ("more", "candidates", "proposed", "given"),
    [
        ("", None, True, 0),
        (NE_BRANCH, None, False, 1),
        (f"%{{\n{NE_BRANCH}%}}\n", None, True, 0),
        ("mpc.ne_branch = [];\n", None, True, 0),
        (NE_BRANCH, "auto", True, 0),
        (NE_BRANCH, "none", False, 0),
    ],
)
def test_candidates_are_the_cases_own_or_else_proposed(tmp_path, more, candidates, proposed, given):
    (tmp_path / "two.m").write_text(MATPOWER + more)
    assert needs_proposals(Study(case=tmp_path / "two.m", candidates=candidates)) == proposed
    assert len(read(tmp_path / "two.m", candidates=candidates).candidates) == given


def test_input_files_are_those_that_are_read(tmp_path):
    write_case(tmp_path, other="", plan="")
    study = Study(case=tmp_path, candidates="none", tables={"lines": tmp_path / "other.csv"})
    assert [path.stem for path in input_files(study)] == ["buses", "generators", "other"]
