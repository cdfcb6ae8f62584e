"""Solves each study's last year by `auto` and by `paper` in turn, on one thread, and compares.

    GRIDHORIZON_TEST_DATA=... python -m tests.benchmarks.speed [STUDY ...]

Each solve has a process of its own, so that its peak memory is its own.
"""

import argparse
import math
import multiprocessing
import os
import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Security, Solver
from gridhorizon.lp.effort import Effort
from gridhorizon.solve.year import solve
from gridhorizon.store.case import LOAD_CURVE
from tests.stages import DEFAULT_STUDIES, last_year_problem, load


@dataclass(frozen=True)
class Run:
    study: str
    gap: float = 0.01
    time_limit: float = 60
    contingencies: str = "none"
    hourly: bool = False


RUNS = {
    "paper24": Run("paper24"),
    "paper39": Run("paper39"),
    "paper200": Run("paper200"),
    "pglib118": Run("pglib118"),
    "pglib162": Run("pglib162", gap=0.05),
    "pglib500": Run("pglib500"),
    "pglib1354": Run("pglib1354", time_limit=180),
    "pglib2000": Run("pglib2000", time_limit=180),
    "colombia93": Run("colombia93", gap=1e-6, time_limit=300),
    "paper39-hourly": Run("paper39", time_limit=300, hourly=True),
    "paper200-n-1": Run("paper200", gap=0.02, time_limit=300, contingencies="lines"),
}


def outside(relative):
    return Path(os.environ.get("GRIDHORIZON_TEST_DATA", "."), "benchmarks", relative)


def study_file(name):
    return DEFAULT_STUDIES if name.startswith("paper") else outside(f"{name}/study.yaml")


def hourly(case):
    """8,760 different loads along the case's own curve."""
    hours, load = case.load_curve["hours"], case.load_curve["load"]
    share = np.interp(np.arange(8760), [0, *(hours.cumsum() - hours / 2)[1:], 8760], [*load, 0.38])
    return replace(
        case, load_curve=LOAD_CURVE.frame({"block": range(8760), "hours": 1, "load": share})
    )


def measure(run, method, time_limit):
    study, case = load(study_file(run.study), run.study)
    effort, security = Effort(time_limit), Security(contingencies=run.contingencies)
    problem = last_year_problem(study, hourly(case) if run.hourly else case, security=security)
    solution = solve(problem, Solver(method=method, gap=run.gap), effort)
    return {
        "status": solution.status,
        "cost": solution.total_cost,
        "bound": solution.lower_bound,
        "gap": solution.gap,
        "investment": problem.investment @ solution.plan,
        "seconds": effort.seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def in_fresh_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(measure, *arguments).result()


def best_known(name):
    if not outside("best_known.csv").exists():
        return math.nan
    return pd.read_csv(outside("best_known.csv"), index_col="study")["total_cost"].get(
        name, math.nan
    )


def show(name, method, row, ratio=""):
    figures = (
        "{status:7}{cost:>16.10g}{bound:>16.10g}{gap:>9.3%}{over:>+9.3%}{investment:>13.7g}"
        "{seconds:>9.1f}{megabytes:>7.0f}"
    ).format(**row, over=row["cost"] / best_known(name) - 1)
    print(f"{name:15}{method:7}{figures}{ratio:>8}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="STUDY", help=f"any of {', '.join(RUNS)}")
    parser.add_argument("--paper-limit", type=float, default=900, help="seconds; 0 skips `paper`")
    asked = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(
        f"{'study':15}{'method':7}{'status':7}{'cost':>16}{'bound':>16}{'gap':>9}{'vs best':>9}"
        f"{'investment':>13}{'seconds':>9}{'MB':>7}{'ratio':>8}"
    )
    for name in asked.names or RUNS:
        run = RUNS[name]
        if not study_file(run.study).exists():
            print(
                f"{name:15}skipped: set GRIDHORIZON_TEST_DATA to the folder that holds benchmarks/"
            )
            continue
        show(name, "auto", fast := in_fresh_process(run, "auto", run.time_limit))
        # Stated whole, the hourly and N-1 models would have millions of rows.
        if asked.paper_limit and name == run.study:
            slow = in_fresh_process(run, "paper", asked.paper_limit)
            at_least = ">" if slow["status"] == "limit" else ""
            ratio = f"{at_least}{slow['seconds'] / fast['seconds']:.1f}"
            show(name, "paper", slow, ratio if fast["status"] == "solved" else "")


if __name__ == "__main__":
    main()
