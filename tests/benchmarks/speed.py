"""Times each run on one thread, beside its baselines, and prints the ratios.

    GRIDHORIZON_TEST_DATA=... python -m tests.benchmarks.speed [RUN ...]

A baseline is the first release, taken from git history; the paper's formulation; PyPSA;
HiGHS in place of the batched simplex; or the same run without what it adds.
"""

import argparse
import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from tests.benchmarks import scigrid, texas

CHECKOUT = Path(__file__).parents[2]
RELEASE = "76c8648"
SCRATCH = tempfile.TemporaryDirectory()
WRITTEN = {
    "texas": texas.write_study,
    "texas_events": texas.write_events_study,
    "scigrid": scigrid.write_study,
}
BASELINES = {
    "release": {},
    "paper": {"method": "paper", "time_limit": 900},
    "pypsa": {"task": "pypsa_dispatch"},
    "optimize": {"task": "pypsa_plan", "time_limit": 300},
    "highs": {"warm_highs": True},
    "plain": {"upgrades": False, "shared": False},
    "fewer": {"stores": 1},
    "secure": {"task": "pypsa_secure"},
    "circuits": {"generators": "none", "redispatch": 0},
    "tenth": {"events": 1},
}


@dataclass(frozen=True)
class Run:
    study: str
    task: str = "one_year"  # a function of measure.py
    year: int | None = None  # the last
    gap: float = 0.01
    time_limit: float = 60
    contingencies: str = "none"
    generators: str = "none"
    redispatch: float = 0
    events: int = 1  # times as many as the study lists
    hourly: bool = False
    policy: bool = False
    stores: int = 0  # times as many as the study has
    days: int | None = None
    warm_highs: bool = False
    upgrades: bool = False
    growths: tuple[float, ...] = ()  # of scenarios beside the study
    shared: bool = False
    step: int = 5
    cycle: str | None = None
    method: str = "auto"
    baselines: tuple[str, ...] = ("release",)


EXAMPLE_BASELINES = "release", "paper", "highs"
WHOLE = {"stores": 1, "policy": True, "baselines": ()}
SECURE = WHOLE | {"contingencies": "lines"}
RUNS = {
    **{f"paper{n}": Run(f"paper{n}", baselines=EXAMPLE_BASELINES) for n in (6, 9, 24, 39, 200)},
    "pglib118": Run("pglib118"),
    "paper200-upgrades": Run("paper200", upgrades=True, baselines=("plain",)),
    "paper39-futures": Run(
        "paper39", "whole_study", growths=(0.055, 0.07), shared=True, step=1, baselines=("plain",)
    ),
    "pglib162": Run("pglib162", gap=0.05),
    "pglib500": Run("pglib500"),
    "pglib793": Run("pglib793", gap=0.08),
    "pglib1354": Run("pglib1354", time_limit=180),
    "pglib2000": Run("pglib2000", time_limit=300),
    "pglib10000": Run("pglib10000", gap=0.013, time_limit=120, baselines=()),
    "colombia93": Run("colombia93", gap=1e-6),
    "pglib10000-dispatch": Run("pglib10000", "dispatch", baselines=("release", "highs")),
    "paper200-n-1": Run("paper200", gap=0.02, time_limit=300, contingencies="lines"),
    "pglib2000-n-1": Run("pglib2000", time_limit=300, contingencies="lines", baselines=()),
    "paper39-hourly": Run("paper39", time_limit=300, hourly=True),
    "pglib2000-hourly": Run("pglib2000", time_limit=600, hourly=True, baselines=()),
    "rts-dispatch": Run("rts_year", "dispatch", year=2024, baselines=("pypsa", "highs")),
    "rts": Run("rts_year", baselines=("highs",)),
    "rts-target": Run("rts_year", time_limit=120, policy=True, baselines=()),
    "rts-study": Run("rts_year", "whole_study", baselines=()),
    **{
        f"rts-dispatch-{cycle}": Run(
            "rts_year", "dispatch", 2024, stores=1, cycle=cycle, baselines=()
        )
        for cycle in ("day", "week", "year")
    },
    "rts-storage": Run("rts_year", time_limit=300, **WHOLE),
    "rts-storage-study": Run("rts_year", "whole_study", stores=1, baselines=()),
    "rts-stores-x10": Run("rts_year", policy=True, stores=10, baselines=("fewer",)),
    "nigeria": Run("nigeria", time_limit=120, stores=1, baselines=("optimize",)),
    "rts_secure": Run("rts_secure", time_limit=180, **SECURE),
    **{
        f"{name}-{'days' if days else 'study'}": Run(name, "whole_study", days=days, **WHOLE)
        for name in ("nigeria", "rts_secure")
        for days in (None, 24)
    },
    "texas": Run("texas", gap=0.05, time_limit=900, **SECURE),
    "texas-events-hour": Run("texas_events", "peak_hour", 2024, baselines=()),
    "texas-events-moved": Run("texas_events", "peak_hour", 2024, redispatch=0.2, baselines=()),
    "texas-events-x10": Run("texas_events", "peak_hour", 2024, events=10, baselines=("tenth",)),
    "texas-events": Run("texas_events", gap=0.03, time_limit=300, baselines=()),
    "scigrid-n-1": Run("scigrid", "peak_hour", 2024, contingencies="lines", baselines=("secure",)),
    "rts_secure-events": Run(
        "rts_secure",
        time_limit=180,
        generators="all",
        redispatch=0.2,
        **SECURE | {"baselines": ("circuits",)},
    ),
    "pglib10000-study": Run("pglib10000", "whole_study", baselines=()),
}


def outside(relative):
    return Path(os.environ.get("GRIDHORIZON_TEST_DATA", "."), "benchmarks", relative)


@cache
def study_file(name, checkout=CHECKOUT):
    """The release reads its own config, since today's has keys that it does not know."""
    if name in WRITTEN:
        return WRITTEN[name](Path(SCRATCH.name))
    is_example = name.startswith("paper")
    return checkout / "config/config.yaml" if is_example else outside(f"{name}/study.yaml")


def measure(run, checkout, **changes):
    order = asdict(run) | {"file": str(study_file(run.study, checkout))} | changes
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment = os.environ | threads | {"PYTHONPATH": str(checkout / "workflow")}
    command = [sys.executable, "-P", Path(__file__).with_name("measure.py"), json.dumps(order)]
    return json.loads(subprocess.check_output(command, env=environment).splitlines()[-1])


def best_known(name):
    for file in map(outside, ("best_known.csv", "best_known_hourly.csv")):
        if file.exists() and name in (listed := pd.read_csv(file, index_col="study")).index:
            return listed["total_cost"][name]
    return math.nan


def show(name, by, row, ratio=""):
    row = dict.fromkeys(["cost", "gap", "investment"], math.nan) | {"status": ""} | row
    figures = (
        "{status:7}{cost:>16.10g}{gap:>9.3%}{over:>+9.3%}{investment:>13.7g}"
        "{seconds:>9.2f}{megabytes:>7.0f}"
    ).format(**row, over=row["cost"] / best_known(name) - 1)
    print(f"{name:20}{by:9}{figures}{ratio:>8}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="RUN", help=f"any of {', '.join(RUNS)}")
    parser.add_argument("--without", action="append", default=[], choices=BASELINES)
    parser.add_argument("--keep", metavar="FOLDER", help="for the results of a whole study")
    asked = parser.parse_args()
    print(
        f"{'run':20}{'by':9}{'status':7}{'cost':>16}{'gap':>9}{'vs best':>9}"
        f"{'investment':>13}{'seconds':>9}{'MB':>7}{'ratio':>8}"
    )
    with tempfile.TemporaryDirectory() as release:
        if "release" not in asked.without:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(release, filter="data")
        for name in asked.names or RUNS:
            run = RUNS[name]
            if not study_file(run.study).exists():
                print(
                    f"{name:20}skipped: GRIDHORIZON_TEST_DATA must name the folder of benchmarks/"
                )
                continue
            show(name, "ours", ours := measure(run, CHECKOUT, keep=asked.keep))
            for by in [by for by in run.baselines if by not in asked.without]:
                other = measure(
                    run, Path(release) if by == "release" else CHECKOUT, **BASELINES[by]
                )
                at_least = ">" if other.get("status") == "limit" else ""
                ratio = f"{at_least}{other['seconds'] / ours['seconds']:.1f}"
                show(name, by, other, "" if ours.get("status") == "limit" else ratio)


if __name__ == "__main__":
    main()
