"""Runs that are killed, meet a full disk or are given bad input."""

import os
import re
import resource
import signal
import subprocess

import pandas as pd
import psutil
import pytest

from tests.workflow.runs import (
    GRIDHORIZON,
    SNAKEMAKE,
    attempt,
    copy_checkout,
    environment,
    is_alive,
    job_counts,
    run,
    small,
    solve_times,
    wait_until,
    write_studies,
)

COMMAND = (*SNAKEMAKE, "aggregate", "--cores=1", "--configfile", "study.yaml")

# Stops the solve of 2043 when all its files are written, just before the job would end.
# It keeps the interpreter's lock meanwhile, as SCIP does.
STALL = """
_solve_year = solve_year

import ctypes, functools, pathlib

@functools.wraps(_solve_year)
def stalling(**given):
    _solve_year(**given)
    if given["year"] == 2043 and not pathlib.Path("stalled").exists():
        pathlib.Path("stalled").touch()
        ctypes.PyDLL(None).sleep(600)

solve_year = stalling
"""
STATUS = r"north solve 2043: \d.* s, best cost [\d,]+, gap 0\.000%\n"


@pytest.fixture
def project(tmp_path):
    project = copy_checkout(tmp_path / "checkout")
    write_studies(project, north=small(first_year=2042))
    return project


@pytest.mark.slow
def test_a_long_year_shows_its_gap_and_if_killed_resumes_with_only_the_missing_years(project):
    with (project / "workflow/gridhorizon/solve/job.py").open("a") as code:
        code.write(STALL)
    north = project / "results" / "north"
    terminal = project / "terminal"
    with (
        terminal.open("w") as out,
        subprocess.Popen(COMMAND, cwd=project, env=environment(), stdout=out, stderr=out) as first,
    ):
        try:
            wait_until((project / "stalled").exists)
            wait_until(lambda: re.search(STATUS, terminal.read_text()))
            assert "best cost" in (north / "logs" / "solve-2043.log").read_text()
            second = attempt(*COMMAND, cwd=project)
            its_jobs = psutil.Process(first.pid).children(recursive=True)
        finally:
            first.send_signal(signal.SIGKILL)
    assert second.returncode != 0
    assert "another run is working on this study" in second.stdout
    assert its_jobs
    wait_until(lambda: not any(map(is_alive, its_jobs)))
    before = solve_times(north)
    assert sorted(before) == ["years/2043/summary.parquet", "years/2044/summary.parquet"]

    resumed = run(*COMMAND, cwd=project)

    assert job_counts(resumed)["solve_year"] == 2
    assert before.items() & solve_times(north).items() == {max(before.items())}
    assert pd.read_parquet(north / "summary.parquet").year.tolist() == [2042, 2043, 2044]


@pytest.mark.exhaustive
def test_a_full_disk_leaves_no_partial_file_and_the_same_command_resumes(project):
    north = project / "results" / "north"
    run(*SNAKEMAKE, "results/north/years/2044/flows.parquet", *COMMAND[-3:], cwd=project)
    before = solve_times(north)
    # No file can grow to the size of a year's summary.
    room = (north / "years/2044/summary.parquet").stat().st_size - 500

    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    failed = attempt(*COMMAND, "--quiet", "rules", cwd=project, preexec_fn=fill_disk)

    assert failed.returncode != 0
    assert "Make room and run the same command again" in failed.stdout
    assert solve_times(north) == before
    assert not list(north.rglob("*.partial"))
    assert all(len(pd.read_parquet(path)) for path in north.glob("years/*/demand.parquet"))
    assert job_counts(run(*COMMAND, cwd=project))["solve_year"] == 2
    assert before.items() < solve_times(north).items()


def assert_refused(process, *words):
    assert process.returncode != 0
    assert all(word in process.stdout for word in words), process.stdout
    assert "Traceback" not in process.stdout
    assert "launch.py" not in process.stdout


def test_a_bad_table_is_named_on_the_terminal_and_in_the_log(project):
    with (project / "paper6" / "generators.csv").open() as table:
        header = table.readline().strip().split(",")
    row = {"generator": "stray", "bus": "nowhere", "max_mw": 1, "cost_per_mwh": 1}
    pd.DataFrame([row], columns=header).to_csv(project / "paper6" / "generators.csv", index=False)
    assert_refused(attempt(*COMMAND, cwd=project), "generators.csv", "nowhere", "ingest.log")
    assert "nowhere" in (project / "results/north/logs/ingest.log").read_text(encoding="utf-8")


def test_a_bad_study_file_is_refused_before_anything_is_written(project):
    write_studies(project, north=small(demand={"groth": 0.07}))
    for command in (COMMAND, (*GRIDHORIZON, "run", "study.yaml")):
        assert_refused(attempt(*command, cwd=project), "study.yaml line", "groth", "growth")
    assert not (project / "results").exists()


def test_an_input_that_the_run_would_replace_is_refused(project):
    edited = project / "results" / "north" / "tables" / "candidates.csv"
    os.renames(project / "paper6" / "candidates.csv", edited)
    write_studies(project, north=small(candidates=str(edited)))
    assert_refused(attempt(*COMMAND, cwd=project), "copy it next to the study file")
    assert edited.exists()
