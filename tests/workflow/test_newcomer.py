"""A case file and nothing else, through `init` and `run`."""

import shutil

import pytest

import gridhorizon
from tests.formats.cases import pglib_case, read
from tests.stages import sweep
from tests.workflow.runs import GRIDHORIZON, run

LAST_YEAR_BRIEFLY = {
    "# first_year: 2030": "first_year: 2044",
    "work_limit: 60": "work_limit: 3",
    "# time_limit: 300": "time_limit: 1",
}


@pytest.mark.parametrize("name", sweep(["case57_ieee", "case500_goc", "case118_ieee"], 1))
@pytest.mark.parametrize(
    "edits",
    [LAST_YEAR_BRIEFLY, pytest.param({}, marks=pytest.mark.exhaustive)],
    ids=["last year", "unedited"],
)
@pytest.mark.exhaustive
def test_a_pglib_file_gives_a_schedule_that_beats_doing_nothing(tmp_path, name, edits):
    shutil.copy(pglib_case(name), tmp_path / "north.m")
    run(*GRIDHORIZON, "init", "north.m", cwd=tmp_path)
    study = tmp_path / "study.yaml"
    for written, edited in edits.items():
        study.write_text(study.read_text("utf-8").replace(written, edited), "utf-8")

    printed = run(*GRIDHORIZON, "run", "study.yaml", cwd=tmp_path, timeout=None)

    assert "north: Build" in printed
    folder = tmp_path / "results" / "north"
    results = gridhorizon.read_results(folder)
    costs = results["comparison_summary"].set_index("plan").present_cost
    assert results["schedule_summary"].lower_bound[0] <= costs["schedule"] < costs["do nothing"]
    today, expanded = read(tmp_path / "north.m"), read(folder / "expanded" / "2044.m")
    added = results["schedule"].replaces.isna().sum()
    assert len(expanded.lines) == len(today.lines) + added
    assert set(results["ac_check"].status) <= {"converged", "diverged"}
