from pathlib import Path

import pytest

from gridhorizon.commands.check import check
from gridhorizon.commands.init import init
from gridhorizon.config.settings import Generation, Study
from gridhorizon.config.studies import load_studies
from gridhorizon.errors import InputError
from tests.ingest.cases import write_case


@pytest.mark.parametrize(
    ("folder", "name"), [("north", "north"), ("Grid #2: 'May'", "Grid_2_May"), ("no", "no")]
)
def test_the_written_file_is_a_study_with_the_defaults(tmp_path, monkeypatch, folder, name):
    monkeypatch.chdir(tmp_path)
    write_case(tmp_path / folder)
    init(Path(folder), None)
    chosen = {"solver": {"work_limit": 60}, "schedule": {"decide_from": 2024}}
    defaults = Study(case=tmp_path / folder, **chosen)
    assert defaults.horizon.base_year == 2024
    assert load_studies(Path("study.yaml")).studies == {name: defaults}
    assert str(tmp_path) not in Path("study.yaml").read_text("utf-8")


def test_generation_that_demand_would_outgrow_gets_a_reserve_and_no_scale(tmp_path, capsys):
    write_case(tmp_path / "case", generators="generator,bus,max_mw,cost_per_mwh\nG,12,2000,1")
    init(tmp_path / "case", tmp_path / "new" / "own.yaml")
    assert load_studies(tmp_path / "new/own.yaml").studies["case"].generation == Generation(
        reserve=0.15
    )
    assert "a reserve of 15%" in capsys.readouterr().out
    check(tmp_path / "new/own.yaml")
    said = capsys.readouterr().out
    # 1,280.75 MW × 1.15 passes 2,000 MW after 8 years at 4%, and is 3,227 MW after 20.
    assert "invented from 2032, by enlarging the existing plants: 1,227 MW in 2044" in said
    assert "outgrows" not in said


@pytest.mark.parametrize("curve", [None, "hours,load\n8760,1"])
def test_a_curve_of_the_case_is_kept(tmp_path, curve):
    init(write_case(tmp_path, load_curve=curve), tmp_path)
    assert load_studies(tmp_path / "study.yaml").studies.popitem()[1].demand.load_curve is None
    assert ("brings" in (tmp_path / "study.yaml").read_text("utf-8")) == bool(curve)


def test_nothing_is_overwritten(tmp_path):
    (write_case(tmp_path) / "study.yaml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        init(tmp_path, tmp_path / "study.yaml")
    assert (tmp_path / "study.yaml").read_text() == "mine"


@pytest.mark.parametrize(
    ("case", "fault"), [("none.m", "does not exist"), ("buses.csv", "a case is a folder")]
)
def test_what_is_no_case_leaves_no_file(tmp_path, case, fault):
    with pytest.raises(InputError, match=fault):
        init(write_case(tmp_path) / case, tmp_path / "study.yaml")
    assert not (tmp_path / "study.yaml").exists()
