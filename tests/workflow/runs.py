"""Running the real workflow as a user does, and looking at what it did."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
import yaml

CHECKOUT = Path(__file__).resolve().parents[2]
SNAKEMAKE = (sys.executable, "-m", "snakemake")
GRIDHORIZON = (sys.executable, "-c", "from gridhorizon.cli import main; main()")
AWKWARD = 'it\'s a "grid" {year} $HOME; `é` <x>'

_PROJECT = (
    *("Snakefile", "config", "profiles", "resources", "workflow"),
    *("pyproject.toml", "constraints.txt", "LICENSE"),
)


def copy_checkout(target):
    target.mkdir(parents=True)
    for name in _PROJECT:
        if (CHECKOUT / name).is_dir():
            shutil.copytree(
                CHECKOUT / name, target / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(CHECKOUT / name, target)
    return target


def write_studies(folder, **studies):
    """A study file beside copies of the example grids that its studies name as their cases."""
    for study in studies.values():
        if not (folder / study["case"]).exists():
            shutil.copytree(CHECKOUT / "resources" / study["case"], folder / study["case"])
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump({"studies": studies}), encoding="utf-8")
    return path


def small(case="paper6", first_year=2043, last_year=2044, **settings):
    """An example study's last years, in which it needs circuits, solved to the optimum."""
    return {
        "case": case,
        "horizon": {"first_year": first_year, "last_year": last_year},
        "demand": {"growth": 0.07},
        "solver": {"gap": 0},
        **settings,
    }


def environment(**extra):
    return os.environ | {"PYTHONPATH": str(CHECKOUT / "workflow")} | extra


def attempt(*command, cwd, env=None, timeout=600, **options):
    """The finished process, with both of its streams in `stdout`."""
    return subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=env or environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=timeout,
        **options,
    )


def run(*command, cwd, **options):
    process = attempt(*command, cwd=cwd, **options)
    assert process.returncode == 0, process.stdout
    return process.stdout


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("gave up waiting")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def job_counts(output):
    """Snakemake's table of the jobs that it means to run, by rule."""
    table = re.search(r"^-+ +-+\n(.*?)^total", output, re.MULTILINE | re.DOTALL)
    rows = map(str.split, table[1].splitlines()) if table else ()
    return {rule: int(count) for rule, count in rows}


def write_times(folder, pattern="**/*.*"):
    return {
        path.relative_to(folder).as_posix(): path.stat().st_mtime_ns
        for path in folder.glob(pattern)
        if path.is_file() and ".snakemake" not in path.parts
    }


def solve_times(study_folder):
    return write_times(study_folder, "years/*/summary.parquet")


def assert_same_tables(ours, theirs):
    """Every Parquet table of two study folders is the same to the last bit, apart from timings."""
    names = sorted(write_times(ours, "**/*.parquet"))
    assert "years/2044/summary.parquet" in names
    assert names == sorted(write_times(theirs, "**/*.parquet"))
    for name in names:
        left, right = (
            pd.read_parquet(folder / name).drop(columns="seconds", errors="ignore")
            for folder in (ours, theirs)
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=name)
