"""The workflow on a Snakemake that lacks what `runner/engine.py` needs, and what rules show."""

import re
import shutil

import pandas as pd
import pytest

from tests.workflow.runs import (
    CHECKOUT,
    SNAKEMAKE,
    attempt,
    copy_checkout,
    run,
    small,
    solve_times,
    write_studies,
)

PACKAGE = CHECKOUT / "workflow" / "gridhorizon"
ENGINE = (PACKAGE / "runner" / "engine.py").read_text(encoding="utf-8")
INTERNALS = sorted({*re.findall(r"workflow\.(\w+)", ENGINE), "snakemake.io", "snakemake.logging"})
INTERNALS += ["forcefiles", "needrun_jobs", "snakemake.common"]
COMMAND = (*SNAKEMAKE, "solve", "--cores=1", "--configfile", "my/study.yaml")


def without(project, names):
    """Snakemake needs them itself, so it is our side that is made to ask for the wrong names."""
    code = ENGINE
    for name in names:
        code = re.sub(rf"((?:workflow|dag)\.|from ){name}\b", rf"\1gone_{name}", code)
    assert code != ENGINE
    (project / "workflow/gridhorizon/runner/engine.py").write_text(code, encoding="utf-8")
    return project


@pytest.mark.parametrize(
    "names",
    [
        pytest.param(INTERNALS, id="all"),
        *(pytest.param([name], id=name, marks=pytest.mark.exhaustive) for name in INTERNALS),
    ],
)
@pytest.mark.exhaustive
def test_a_missing_internal_leaves_no_stale_result(tmp_path, names):
    project = without(copy_checkout(tmp_path / "checkout"), names)
    peaks_mw = []
    for growth in (0, 0.01):
        write_studies(project / "my", north=small(first_year=2044, demand={"growth": growth}))
        run(*COMMAND, cwd=project)
        summary = pd.read_parquet(project / "results/north/years/2044/summary.parquet")
        peaks_mw.append(summary.peak_mw.item())
        # Without its records, Snakemake alone would take the old files as current.
        shutil.rmtree(project / ".snakemake")
    assert peaks_mw[1] == pytest.approx(peaks_mw[0] * 1.01**20)


@pytest.mark.exhaustive
def test_without_any_internal_a_finished_study_is_kept_and_a_fault_is_named(tmp_path):
    project = without(copy_checkout(tmp_path / "checkout"), INTERNALS)
    write_studies(project / "my", north=small(first_year=2044))
    whole = [word for word in COMMAND if word != "solve"]
    output = run(*whole, cwd=project)
    assert "Doing without" in output
    assert "north: Build" in output
    before = solve_times(project / "results" / "north")
    run(*whole, cwd=project)
    assert solve_times(project / "results" / "north") == before

    (project / "my/paper6/lines.csv").write_text("from_bus\n1\n")
    failed = attempt(*whole, cwd=project)
    assert failed.returncode
    assert "to_bus" in failed.stdout


def test_no_other_module_reaches_into_snakemake():
    for path in {*PACKAGE.rglob("*.py")} - {PACKAGE / "runner" / "engine.py"}:
        code = path.read_text(encoding="utf-8").replace("from snakemake.io import expand\n", "")
        assert not re.search(r"(from|import) snakemake|\bworkflow\.\w", code), path


def test_each_rule_runs_the_function_whose_settings_rerun_it():
    rules = "".join(path.read_text() for path in sorted(CHECKOUT.glob("workflow/rules/*.smk")))
    watched = re.findall(r'jobs\.params\w*\("([\w.]+)"', rules)
    called = re.findall(r'shell:\s+"\{params\.call\} gridhorizon\.([\w.]+):(\w+) ', rules)
    assert len(watched) == rules.count("shell:")
    assert watched == [".".join(parts) for parts in called]
