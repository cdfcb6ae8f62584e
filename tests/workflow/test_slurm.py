import re
import shutil
import subprocess
from contextlib import contextmanager

import pandas as pd
import pytest

from tests.workflow.runs import (
    GRIDHORIZON,
    SNAKEMAKE,
    assert_same_tables,
    copy_checkout,
    environment,
    run,
    small,
    wait_until,
    write_studies,
)
from tests.workflow.slurm import ask, loopback_cluster

# This cluster keeps no accounts, without which `sacct`, the default, never answers.
WITHOUT_ACCOUNTING = "--slurm-status-command=squeue"
IMPATIENT = ("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1")

EVERY_JOB = "between explained export margins priced report schedule share short try"
FUTURES = {"futures": {"common_until": 2042}, "scenarios": {"low": {"demand": {"growth": 0.05}}}}


@pytest.mark.exhaustive
@pytest.mark.parametrize(("target", "submitted"), [("solve", "short"), ("all", EVERY_JOB)])
def test_a_real_cluster_gives_the_tables_of_a_local_run(tmp_path, target, submitted):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    settings = small(
        horizon={"first_year": 2040, "step": 2}, **(FUTURES if target == "all" else {})
    )
    study = write_studies(tmp_path / "my grid", north=settings)
    command = (*GRIDHORIZON, "run", study, target)

    with loopback_cluster() as cluster:
        env = cluster | {"PYTHONPATH": environment()["PYTHONPATH"]}
        options = ("--results=on cluster", "--slurm", WITHOUT_ACCOUNTING, *IMPATIENT)
        run(*command, *options, cwd=tmp_path, env=env)
        queue = ask(cluster, "squeue", "--states=all", "--noheader", "--format=%k|%T|%C|%m|%l")
    run(*command, "--results=local", "--cores=1", cwd=tmp_path)

    assert_same_tables(tmp_path / "on cluster" / "north", tmp_path / "local" / "north")
    # The three years share a job, and the tiny steps stayed on the login node.
    jobs = [job.split("|") for job in sorted(queue)]
    kinds = [comment.split("_")[1] for comment, *_ in jobs]
    assert sorted(set(kinds)) == submitted.split()
    assert kinds.count("short") == 1
    for _, state, cpus, memory, time_limit in jobs:
        assert (state, cpus) == ("COMPLETED", "1")
        assert re.fullmatch(r"\d{3,4}M", memory)
        assert re.fullmatch(r"\d\d:00", time_limit)


# A cluster job stops here until it is let go, and then writes its year.
STALL = """
_solve_year = solve_year

import functools, os, pathlib, time

@functools.wraps(_solve_year)
def stalling(**given):
    if "SLURM_JOB_ID" in os.environ:
        pathlib.Path("stalled").touch()
        while not pathlib.Path("go").exists():
            time.sleep(0.1)
    _solve_year(**given)

solve_year = stalling
"""
AS_MODULE = """
module planning:
    snakefile: "workflow/Snakefile"
    config: {"study_file": "study.yaml"}

use rule * from planning
"""
SOLVE = (*SNAKEMAKE, "solve", "--configfile", "study.yaml")
ON_CLUSTER = (*SOLVE, "--profile=config/slurm", "--retries=0", WITHOUT_ACCOUNTING, *IMPATIENT)


@pytest.fixture
def project(tmp_path):
    return copy_checkout(tmp_path / "checkout")


@pytest.fixture
def cluster(project):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    with loopback_cluster() as env:
        yield env | {"PYTHONPATH": str(project / "workflow")}


def set_growth(project, growth):
    write_studies(project, north=small(first_year=2044, demand={"growth": growth}))


def solved_growth(project):
    """The yearly growth that 2044 was solved with, from its peak and the case's in 2024."""
    base_mw = pd.read_csv(project / "paper6" / "buses.csv").demand_mw.sum()
    summary = pd.read_parquet(project / "results/north/years/2044/summary.parquet")
    return (summary.peak_mw.item() / base_mw) ** (1 / 20) - 1


def set_partition(cluster, state):
    """A partition that is down takes jobs, and starts none."""
    ask(cluster, "scontrol", "update", "partition=main", f"state={state}")


def queued(cluster):
    return ask(cluster, "squeue", "--noheader", "--format=%T")


@contextmanager
def submitting(project, cluster, *options):
    with (
        (project / "terminal").open("w") as terminal,
        subprocess.Popen(
            [*ON_CLUSTER, *options], cwd=project, env=cluster, stdout=terminal, stderr=terminal
        ) as snakemake,
    ):
        try:
            wait_until(lambda: queued(cluster) or snakemake.poll() is not None)
            assert snakemake.poll() is None, (project / "terminal").read_text()
            yield snakemake
        finally:
            snakemake.kill()


@pytest.mark.parametrize(
    "edit",
    [
        pytest.param(lambda project: set_growth(project, 0.05), marks=pytest.mark.slow, id="new"),
        pytest.param(
            lambda project: (project / "study.yaml").write_text("studies: ["),
            marks=pytest.mark.exhaustive,
            id="half written",
        ),
        pytest.param(
            lambda project: [shutil.rmtree(project / "paper6"), (project / "study.yaml").unlink()],
            marks=pytest.mark.exhaustive,
            id="deleted",
        ),
    ],
)
@pytest.mark.exhaustive
def test_a_queued_job_runs_the_study_as_it_was_submitted(project, cluster, edit):
    set_growth(project, 0.01)
    set_partition(cluster, "down")
    with submitting(project, cluster) as snakemake:
        edit(project)
        set_partition(cluster, "up")
        assert snakemake.wait(600) == 0, (project / "terminal").read_text()
    set_growth(project, 0.01)
    assert solved_growth(project) == pytest.approx(0.01)


@pytest.mark.exhaustive
@pytest.mark.parametrize("state", ["RUNNING", "PENDING"])
def test_a_killed_runs_job_does_not_write_over_the_next_run(project, cluster, state):
    with (project / "workflow/gridhorizon/solve/job.py").open("a") as code:
        code.write(STALL)
    set_growth(project, 0.01)
    set_partition(cluster, "up" if state == "RUNNING" else "down")
    with submitting(project, cluster):
        wait_until(lambda: state == "PENDING" or (project / "stalled").exists())
    assert queued(cluster) == [state]

    set_growth(project, 0.02)
    output = run(*SOLVE, "--cores=1", cwd=project, env=cluster)
    (project / "go").touch()
    set_partition(cluster, "up")
    wait_until(lambda: not queued(cluster))

    assert solved_growth(project) == pytest.approx(0.02)
    assert ("Stopping what an earlier run left: job 1" in output) == (state == "RUNNING")
    assert "Nothing to be done" in run(*SOLVE, "--cores=1", cwd=project, env=cluster)


@pytest.mark.exhaustive
def test_a_module_sends_its_submission_to_the_nodes_too(project, cluster):
    set_growth(project, 0.01)
    (project / "outer.smk").write_text(AS_MODULE)
    set_partition(cluster, "down")
    with submitting(project, cluster, "--snakefile=outer.smk") as snakemake:
        set_growth(project, 0.05)
        set_partition(cluster, "up")
        assert snakemake.wait(600) == 0, (project / "terminal").read_text()
    assert solved_growth(project) == pytest.approx(0.01)
