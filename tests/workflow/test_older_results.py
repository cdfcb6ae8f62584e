"""Results that earlier releases stored still open whole. Their code comes from git's history."""

import io
import json
import re
import shutil
import subprocess
import tarfile

import pandas as pd
import pytest

import gridhorizon
from gridhorizon.config.settings import Study
from gridhorizon.report.job import report
from gridhorizon.runner.code import package_hash
from gridhorizon.runner.manifest import read_manifest
from gridhorizon.schema.folder import Folder
from tests.workflow.runs import CHECKOUT, GRIDHORIZON, environment, run, small, write_studies

HORIZON = {"first_year": 2042, "last_year": 2044, "step": 2}
FUTURES = {"futures": {"common_until": 2042}, "scenarios": {"low": {"demand": {"growth": 0.05}}}}
# Each study is written in its release's own settings.
STUDIES = {
    "76c8648": small(horizon=HORIZON),
    "1fb94d8": small(horizon=HORIZON, schedule={"lead_time": 2}, **FUTURES),
}


@pytest.fixture(scope="module", params=["76c8648", pytest.param("1fb94d8", marks=pytest.mark.slow)])
def stored(request, tmp_path_factory):
    """A folder with a release's `code`, its `study.yaml` and the `results` that it made of it."""
    home = tmp_path_factory.mktemp(request.param)
    command = ["git", "-C", CHECKOUT, "archive", request.param]
    archive = subprocess.run(command, capture_output=True).stdout if shutil.which("git") else b""
    if not archive:
        pytest.skip("git's history is not here")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        members = (member for member in files if member.isfile())
        for member in members:
            (home / "code" / member.name).parent.mkdir(parents=True, exist_ok=True)
            (home / "code" / member.name).write_bytes(files.extractfile(member).read())
    shutil.copytree(home / "code" / "resources" / "paper6", home / "paper6")
    write_studies(home, north=STUDIES[request.param])
    its_code = environment(PYTHONPATH=str(home / "code" / "workflow"))
    run(*GRIDHORIZON, "run", "study.yaml", "--cores=1", cwd=home, env=its_code)
    assert read_manifest(home / "results" / "north")["code_hash"] != package_hash()
    return home


@pytest.fixture
def root(stored, tmp_path):
    return shutil.copytree(stored / "results", tmp_path / "results") / "north"


def test_every_table_opens_as_it_was_stored(root):
    results = gridhorizon.read_results(root)
    files = list(root.rglob("*.parquet"))
    assert len(results) == len(files) > 50
    for file in files:
        name = file.relative_to(root).with_suffix("").as_posix()
        pd.testing.assert_frame_equal(results[name], pd.read_parquet(file))
    assert results.manifest == json.loads((root / "manifest.json").read_text())
    # What openTEPES finds.
    assert results["summary"].total_cost.iloc[-1] == pytest.approx(133_434_159, rel=1e-6)


def headline_figures(folder):
    """The numbers in the answer's first line, whose wording may change."""
    return re.findall(r"\d+(?:\.\d+)?", folder.answer.read_text(encoding="utf-8").splitlines()[0])


def test_their_report_is_drawn_again_with_the_same_answer(root):
    folder = Folder(root)
    figures = headline_figures(folder)
    folder.page.unlink()
    report(folder, Study.model_validate(gridhorizon.read_results(root).manifest["config"]))
    assert headline_figures(folder) == figures != []
    assert '"loading_percent":[' in folder.page.read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_run_on_their_folder_brings_it_up_to_date(stored, root):
    run(*GRIDHORIZON, "run", stored / "study.yaml", "--cores=1", cwd=root.parents[1])
    results = gridhorizon.read_results(root)
    assert results.manifest["code_hash"] == package_hash()
    earlier = gridhorizon.read_results(stored / "results" / "north")
    for name, table in earlier.items():
        assert {*table.columns} <= {*results[name].columns}, name
    assert results["summary"].total_cost.iloc[-1] == pytest.approx(133_434_159, rel=1e-6)
