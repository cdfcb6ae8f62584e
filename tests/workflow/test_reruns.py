"""One project, run once for real. Each test then changes a copy of something and runs it again."""

import hashlib
import json
import shutil
import zipfile
from importlib import metadata

import pandas as pd
import pytest

import gridhorizon
from tests.workflow.runs import (
    AWKWARD,
    GRIDHORIZON,
    SNAKEMAKE,
    assert_same_tables,
    copy_checkout,
    job_counts,
    run,
    small,
    solve_times,
    write_studies,
    write_times,
)

STUDIES = {
    "six": small(scenarios={"high": {"demand": {"growth": "7.5%"}}}),
    "nine": small("paper9"),
}
EACH_YEAR = {"solve_year", "weigh_margins", "price_year", "explain_year"}
AFTER_SOLVES = {
    *("aggregate_years", "schedule_study", "gather_years", "explain_schedule", "export_grids")
}
REPORTING = {"report_study", "finish_study", "finish_run", "all"}


def snakemake(project, *arguments):
    return run(*SNAKEMAKE, *arguments, "--cores=8", "--configfile", "my/study.yaml", cwd=project)


def planned(project):
    return job_counts(snakemake(project, "--dry-run"))


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    home = tmp_path_factory.mktemp("reruns")
    project = copy_checkout(home / "a {$checkout}")
    write_studies(project / "my", **STUDIES)
    output = snakemake(project)
    return project, project.rename(home / "kept"), output


@pytest.fixture
def project(first_run):
    """The checkout as the first run left it, in the same place."""
    project, kept, _ = first_run
    shutil.copytree(kept, project)
    yield project
    shutil.rmtree(project)


def test_a_run_makes_the_studies_of_its_file_and_no_others(project):
    results = project / "results"
    studies = {path.parent.name for path in results.glob("*/manifest.json")}
    assert studies == {"six", "six-high", "nine"}
    assert not list(results.glob("paper*"))
    assert (results / "index.html").is_file()
    for name in ("report.html", "tables.xlsx", "expanded/2044.m", "logs/solve-2044.log"):
        assert (results / "six" / name).stat().st_size


def test_the_last_year_costs_what_opentepes_finds(project):
    for study, cost in {"six": 133_434_159, "nine": 515_147_526}.items():
        summary = gridhorizon.read_results(project / "results" / study)["summary"]
        assert summary.year.tolist() == [2043, 2044]
        assert summary.total_cost.iloc[-1] == pytest.approx(cost, rel=1e-6)


def test_a_run_shows_progress_and_answers_but_no_job_listings(first_run, project):
    output = first_run[2]
    assert "(100%) done" in output
    assert "jobid" not in output
    assert "Doing without" not in output  # the pinned Snakemake has all that we ask of it
    assert "temporary" not in output
    assert str(project / "results" / "index.html") in output
    for answer in project.glob("results/*/answer.txt"):
        assert answer.read_text(encoding="utf-8").strip() in output


def test_a_second_run_does_nothing_but_repeat_the_answers(project):
    before = write_times(project / "results")
    (project / "my" / "paper6" / "lines.csv").touch()
    output = snakemake(project)
    assert "Nothing to be done" in output
    assert "Doing without" not in output
    assert (project / "results/nine/answer.txt").read_text(encoding="utf-8").strip() in output
    assert write_times(project / "results") == before


def test_changing_one_study_reruns_only_that_study(project):
    changed = small("paper9", economics={"lifetime": 30})
    write_studies(project / "my", **STUDIES | {"nine": changed})
    assert planned(project) == dict.fromkeys(AFTER_SOLVES | REPORTING, 1) | dict.fromkeys(
        EACH_YEAR, 2
    )


def test_a_changed_table_reruns_its_study_even_if_the_file_is_older(project):
    lines = project / "my" / "paper9" / "lines.csv"
    append(lines, lines.read_text().splitlines()[-1] + "\n")
    shutil.copystat(project / "LICENSE", lines)
    jobs = planned(project)
    assert (jobs["ingest_case"], jobs["solve_year"]) == (1, 2)


@pytest.mark.parametrize("file", ["solve/job.py", "lp/highs.py"])
@pytest.mark.slow
def test_changing_the_solvers_code_reruns_the_solves(project, file):
    append(project / "workflow/gridhorizon" / file, "# Changed.\n")
    jobs = planned(project)
    assert jobs.keys() - {"keep_candidates", "check_fit"} == EACH_YEAR | AFTER_SOLVES | REPORTING
    assert jobs["solve_year"] == 6


def test_changing_a_figures_code_reruns_only_the_reports(project):
    append(project / "workflow/gridhorizon/report/figures/timeline.py", "# Changed.\n")
    assert planned(project).keys() - {"check_fit"} == REPORTING


@pytest.mark.slow
def test_a_lost_demand_table_is_made_again_before_the_manifest(project):
    (project / "results/nine/years/2044/demand.parquet").unlink()
    assert planned(project) == {"project_year": 1, "finish_study": 1, "all": 1}


@pytest.mark.exhaustive
def test_no_joined_table_outlives_a_change_made_stage_by_stage(tmp_path):
    def explained(*targets, own_plan="", **settings):
        (tmp_path / "own.csv").write_text(f"candidate,year\n{own_plan}\n")
        horizon = {"first_year": 2042, "last_year": 2044, "step": 2}
        study = small(horizon=horizon, schedule={"own_plan": "own.csv"}, **settings)
        write_studies(tmp_path, north=study)
        for target in targets:
            run(*GRIDHORIZON, "run", "study.yaml", target, "--cores=1", cwd=tmp_path)
        names = ("comparison", "schedule/costs")
        plans, costs = (pd.read_parquet(tmp_path / f"results/north/{n}.parquet") for n in names)
        assert plans[plans.plan == "schedule"].peak_mw.tolist() == costs.peak_mw.tolist()
        return plans[plans.plan == "own plan"].set_index("year")

    first = explained("explain", own_plan="1,2043")
    later = explained("explain", own_plan="1,2044")
    assert first.investment_cost[2043] > 0 == later.investment_cost[2043]
    grown = explained("solve", "schedule", "explain", own_plan="1,2044", demand={"growth": 0.071})
    assert grown.peak_mw[2043] == pytest.approx(later.peak_mw[2043] * (1.071 / 1.07) ** 19)


@pytest.mark.slow
def test_a_lost_figure_or_comparison_is_made_again(project):
    (project / "results/six/figures/scenarios.png").unlink()
    (project / "results/nine/tables/schedule.csv").unlink()
    assert planned(project) == dict.fromkeys(REPORTING, 1)


@pytest.mark.slow
def test_moving_the_horizon_solves_only_new_years_and_leaves_nothing_stale(project):
    six = project / "results" / "six"
    before = solve_times(six)
    assert (six / "scenarios.parquet").is_file()

    write_studies(project / "my", six=small(first_year=2044, last_year=2045))
    assert job_counts(snakemake(project))["solve_year"] == 1

    kept = "years/2044/summary.parquet"
    assert solve_times(six)[kept] == before[kept]
    assert not [name for name in write_times(six) if "2043" in name or "scenarios" in name]
    assert pd.read_parquet(six / "summary.parquet").year.tolist() == [2044, 2045]
    assert sorted(path.stem for path in six.glob("expanded/*.m")) == ["2044", "2045"]
    assert "six-high" not in (project / "results" / "index.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_results_without_snakemakes_records_are_trusted_only_while_their_manifest_fits(project):
    shutil.rmtree(project / ".snakemake")
    write_studies(project / "my", **STUDIES | {"nine": small("paper9", economics={"lifetime": 30})})
    jobs = planned(project)
    assert (jobs["solve_year"], jobs["report_study"]) == (2, 1)


@pytest.mark.slow
def test_without_snakemakes_records_a_dropped_scenario_still_leaves_the_index(project):
    shutil.rmtree(project / ".snakemake")
    write_studies(project / "my", **STUDIES | {"six": small()})
    assert planned(project).keys() == {"finish_run", "all"}


@pytest.mark.slow
def test_one_core_in_an_awkward_folder_gives_the_same_tables(project, tmp_path):
    study = write_studies(tmp_path / AWKWARD, nine=STUDIES["nine"])
    results = tmp_path / f"out {AWKWARD}"
    run(*GRIDHORIZON, "run", study, "--cores", "1", "--results", results.name, cwd=tmp_path)
    assert_same_tables(results / "nine", project / "results" / "nine")
    assert {path.name for path in tmp_path.iterdir()} == {AWKWARD, results.name}

    elsewhere = run(*GRIDHORIZON, "run", "study.yaml", "--results", results, cwd=study.parent)
    assert "Nothing to be done" in elsewhere


def test_the_manifest_says_how_the_results_were_made(project):
    manifest = gridhorizon.read_results(project / "results" / "six-high").manifest
    buses = project / "my" / "paper6" / "buses.csv"
    assert manifest["format_version"] == 1
    assert manifest["config"]["demand"]["growth"] == 0.075
    assert manifest["config"]["economics"]["lifetime"] == 40
    assert manifest["input_sha256"][str(buses)] == hashlib.sha256(buses.read_bytes()).hexdigest()
    assert manifest["versions"]["gridhorizon"] == gridhorizon.__version__
    assert manifest["solver"] == {"name": "highs", "version": metadata.version("highspy")}


@pytest.mark.slow
def test_results_of_another_format_or_an_unfinished_run_are_refused(project):
    manifest = project / "results" / "six" / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 2}))
    with pytest.raises(gridhorizon.InputError, match="format version 2"):
        gridhorizon.read_results(manifest.parent)

    write_studies(project / "my", nine=small("paper9", economics={"lifetime": 30}))
    output = snakemake(project, "solve")
    with pytest.raises(gridhorizon.InputError, match=r"no manifest\.json"):
        gridhorizon.read_results(project / "results" / "nine")
    assert (project / "results/nine/answer.txt").read_text(encoding="utf-8").strip() not in output


def test_a_year_solved_in_python_is_the_workflows(project):
    study = gridhorizon.load_study(project / "my" / "study.yaml", "nine")
    tables = gridhorizon.solve_year(study, 2044)
    stored = gridhorizon.read_results(project / "results" / "nine")
    assert len(tables["builds"])
    for name in ("builds", "flows", "demand"):
        pd.testing.assert_frame_equal(tables[name], stored[f"years/2044/{name}"])


@pytest.mark.slow
def test_snakemakes_own_report_holds_the_pages_and_figures(project):
    snakemake(project, "--report", "report.zip")
    with zipfile.ZipFile(project / "report.zip") as archive:
        names = [name.rpartition("/")[2] for name in archive.namelist()]
    assert names.count("tables.xlsx") == 3
    assert {"timeline.png", "scenarios.png"} <= set(names)


@pytest.mark.exhaustive
def test_a_longer_horizon_with_the_same_proposals_keeps_its_solves(tmp_path):
    times = []
    for first_year in (2044, 2043):
        write_studies(tmp_path, north=small(first_year=first_year, candidates="auto"))
        run(*GRIDHORIZON, "run", "study.yaml", "solve", "--cores=1", cwd=tmp_path)
        times.append(solve_times(tmp_path / "results" / "north"))
    assert times[0].items() < times[1].items()
