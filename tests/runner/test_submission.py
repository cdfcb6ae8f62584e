"""A run's jobs get the study as it was submitted, or refuse."""

import json
import shutil
import socket
import subprocess
import sys
import time

import pytest

from gridhorizon.config.studies import load_studies
from gridhorizon.errors import InputError
from gridhorizon.runner import cluster, code
from gridhorizon.runner.request import Request
from gridhorizon.runner.submission import Submission, check_code, check_files
from tests.workflow.runs import CHECKOUT, attempt, environment, small, write_studies

RICH = small(
    security={"contingencies": "lines"},
    solver={"gap": "0.5%", "work_limit": 3},
    futures={"common_until": 2043},
    scenarios={"low": {"demand": {"growth": 0.05}}},
    **{"import": {"encoding": "cp1252"}},
)
JOIN = """
import pathlib, sys, time
from gridhorizon.runner import cluster
print(*cluster.join(pathlib.Path(sys.argv[1])).study_file.studies, flush=True)
time.sleep(600)
"""


def submit(study_file, results):
    return Submission.of(Request(load_studies(study_file), results))


@pytest.fixture
def submission(tmp_path):
    return submit(write_studies(tmp_path, north=small()), tmp_path / "results")


def test_a_node_reads_back_just_what_was_submitted(tmp_path):
    for file in (write_studies(tmp_path, north=RICH), CHECKOUT / "config" / "config.yaml"):
        submission = submit(file, tmp_path / "results")
        assert Submission.from_json(submission.to_json()) == submission


def test_a_node_with_another_solver_refuses(submission, monkeypatch):
    monkeypatch.setattr(code, "library_versions", lambda: {"highspy": "0.1"})
    with pytest.raises(InputError, match="library has changed"):
        Submission.from_json(submission.to_json())


def test_a_job_whose_code_has_changed_refuses(submission):
    check_code("solve", submission.source_hashes["solve"])
    with pytest.raises(InputError, match="code has changed"):
        check_code("solve", submission.source_hashes["demand"])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("lines.csv", lambda file: file.write_text(file.read_text() + "\n")),
        ("candidates.csv", lambda file: file.unlink()),
        ("links.csv", lambda file: shutil.copy(file.with_name("lines.csv"), file)),
    ],
)
def test_a_job_whose_file_is_edited_removed_or_added_refuses(submission, tmp_path, name, change):
    reads = submission.study_file.studies["north"], ["case"], submission.files("north", ["case"])
    check_files(*reads)
    change(tmp_path / "paper6" / name)
    with pytest.raises(InputError, match=f"{name}: has changed since this run began"):
        check_files(*reads)


def test_the_next_run_of_a_study_ends_its_earlier_jobs_and_no_others(submission, tmp_path):
    folder = cluster.publish(submission, ["north"])
    command = [sys.executable, "-c", JOIN, folder]
    with subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, text=True) as job:
        try:
            assert job.stdout.readline() == "north\n"
            cluster.take_over(submission.results, ["south"])
            assert job.poll() is None
            cluster.take_over(submission.results, ["north"])
            assert job.poll() == 1
        finally:
            job.kill()
    assert "A later run has taken over" in attempt(*command, cwd=tmp_path).stdout


def test_a_fresh_lease_from_another_node_counts_without_a_lock(submission, monkeypatch):
    lease = cluster.publish(submission, ["north"]) / "job.lease"
    lease.write_text(json.dumps({"host": f"not-{socket.gethostname()}", "job": "17"}))
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", -1)
    with pytest.raises(InputError, match="may still write here, through job 17 on not-"):
        cluster.take_over(submission.results, ["north"])

    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    cluster.take_over(submission.results, ["north"])
    assert not lease.parent.exists()
