import re

import pytest

from tests.workflow.runs import (
    GRIDHORIZON,
    assert_same_tables,
    environment,
    run,
    small,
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
