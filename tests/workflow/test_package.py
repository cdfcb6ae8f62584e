"""The workflow outside its checkout: installed, and as a module of another workflow."""

import os
import sys
import tomllib
import zipfile

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

import gridhorizon
from tests.workflow.runs import (
    CHECKOUT,
    SNAKEMAKE,
    attempt,
    copy_checkout,
    job_counts,
    run,
    small,
    write_studies,
)

UV = (sys.executable, "-m", "uv")
PINS = dict(
    line.split("==") for line in (CHECKOUT / "constraints.txt").read_text().splitlines()[1:]
)

OUTER_SNAKEFILE = """
module planning:
    snakefile: {snakefile!r}
    config: {{"study_file": "grid/study.yaml", "results": "plans"}}

use rule * from planning as planning_*

rule count:
    default_target: True
    input: "plans/north/summary.parquet"
    output: "copy.parquet"
    shell: "cp {{input}} {{output}}"
"""

SOLVE_FROM_PYTHON = """
import gridhorizon
print(gridhorizon.solve_year(gridhorizon.load_study("study.yaml"), 2044)["summary"].total_cost[0])
"""


def uv(*arguments, cwd):
    process = attempt(*UV, *arguments, cwd=cwd)
    if process.returncode and "Failed to fetch" in process.stdout:
        pytest.skip("the package index cannot be reached")
    assert process.returncode == 0, process.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A copy of the checkout in `source`, and an empty environment in `env`."""
    pytest.importorskip("uv")
    home = tmp_path_factory.mktemp("package")
    copy_checkout(home / "source")
    uv("venv", "--python", sys.executable, "env", cwd=home)
    return home


def install(home, requirement):
    options = ("--python=env", "--constraint=source/constraints.txt")
    uv("pip", "install", *options, "--reinstall-package=gridhorizon", requirement, cwd=home)


def installed(home, program, *arguments, cwd):
    """Runs with no trace of the checkout, and without the environment on PATH."""
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return run(home / "env" / "bin" / program, *arguments, cwd=cwd, env=env)


@pytest.mark.slow
def test_a_wheel_with_no_extras_runs_a_study_reports_it_and_carries_the_examples(home, tmp_path):
    uv("build", "--wheel", "--out-dir=dist", "source", cwd=home)
    install(home, *home.glob("dist/*.whl"))
    write_studies(tmp_path, north=small(first_year=2044))

    assert not list(home.glob("env/lib/*/site-packages/pytest"))
    assert gridhorizon.__version__ in installed(home, "gridhorizon", "--version", cwd=tmp_path)
    installed(home, "gridhorizon", "run", "study.yaml", "--cores", "2", cwd=tmp_path)
    summary = gridhorizon.read_results(tmp_path / "results" / "north")["summary"]
    assert summary.total_cost.tolist() == pytest.approx([133_434_159], rel=1e-6)

    installed(home, "gridhorizon", "run", "study.yaml", "--report", "report.zip", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "results" / "report.zip") as report:
        assert "report/report.html" in report.namelist()

    cost = installed(home, "python", "-c", SOLVE_FROM_PYTHON, cwd=tmp_path)
    assert float(cost) == pytest.approx(133_434_159, rel=1e-6)

    examples = installed(home, "gridhorizon", "run", "--dry-run", cwd=tmp_path)
    assert job_counts(examples)["solve_year"] == 5 * 21


@pytest.mark.exhaustive
def test_a_git_url_installs_the_examples(home, tmp_path):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "Test")):
        run("git", *command, cwd=home / "source")
    install(home, f"gridhorizon @ git+{(home / 'source').as_uri()}")

    year = "paper9/years/2044/summary.parquet"
    installed(home, "gridhorizon", "run", "--cores=1", year, cwd=tmp_path)
    (cost,) = pd.read_parquet(tmp_path / "results" / year).total_cost
    assert cost == pytest.approx(515_147_526, rel=0.01)


@pytest.mark.exhaustive
def test_another_workflow_can_use_this_one_as_a_module(tmp_path):
    write_studies(tmp_path / "grid", north=small(first_year=2044))
    snakefile = str(CHECKOUT / "workflow" / "Snakefile")
    (tmp_path / "Snakefile").write_text(OUTER_SNAKEFILE.format(snakefile=snakefile))
    output = run(*SNAKEMAKE, "--cores=1", cwd=tmp_path)
    assert job_counts(output)["planning_solve_year"] == 1
    summary = pd.read_parquet(tmp_path / "copy.parquet")
    assert summary.total_cost.tolist() == pytest.approx([133_434_159], rel=1e-6)


def test_the_pins_and_the_conda_environment_meet_the_packages_requirements():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for requirement in map(Requirement, sum(extras.values(), project["dependencies"])):
        assert requirement.name == "gridhorizon" or PINS[requirement.name] in requirement.specifier

    for_jobs = [*project["dependencies"], *extras["psse"], *extras["pandapower"], *extras["pypsa"]]
    names = {Requirement(text).name for text in for_jobs} - {"snakemake"}
    conda = yaml.safe_load((CHECKOUT / "workflow/envs/gridhorizon.yaml").read_text())
    assert set(conda["dependencies"][-1]["pip"]) == {f"{name}=={PINS[name]}" for name in names}
