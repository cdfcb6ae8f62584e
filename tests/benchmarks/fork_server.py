"""Times whole example studies with the fork server and with plain jobs, and prints the ratio.

    python -m tests.benchmarks.fork_server [STUDY ...] [--cores N] [--repeats N]

Both ways run a copy of this checkout, in turns, and must give the same tables. In the copy for
plain jobs no server starts, so each job imports its libraries by itself, as on a cluster.
"""

import argparse
import resource
import statistics
import tempfile
import time
from pathlib import Path

import yaml

from tests.workflow.runs import SNAKEMAKE, assert_same_tables, copy_checkout, environment, run

WAYS = ("fork server", "plain jobs")
NO_SERVER = "\n\ndef _start_warm_process(pool):\n    pass\n"


def prepare(project, study, way):
    """A copy of the checkout whose only example is this study, with its code compiled."""
    copy_checkout(project)
    if way == "plain jobs":
        start = project / "workflow/gridhorizon/runner/start.py"
        assert "def _start_warm_process(" in start.read_text()
        start.write_text(start.read_text() + NO_SERVER)
    examples = project / "config" / "config.yaml"
    settings = yaml.safe_load(examples.read_text())["studies"][study]
    examples.write_text(yaml.safe_dump({"studies": {study: settings}}))
    run(SNAKEMAKE[0], "-m", "compileall", "-q", "workflow", cwd=project)
    return project


def measure(project, results, cores):
    """The seconds that one whole run takes, on the clock and of CPU."""
    env = environment(PYTHONPATH=str(project / "workflow"))
    command = (*SNAKEMAKE, f"--cores={cores}", "--config", f"results={results}")
    start_s, start_cpu_s = time.perf_counter(), cpu_seconds()
    run(*command, cwd=project, env=env, timeout=None)
    return time.perf_counter() - start_s, cpu_seconds() - start_cpu_s


def cpu_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def compare(study, cores, repeats):
    """For each of WAYS, the medians of `measure`."""
    with tempfile.TemporaryDirectory() as scratch:
        projects = [prepare(Path(scratch, str(at)), study, way) for at, way in enumerate(WAYS)]
        rounds = [
            [measure(project, f"run{repeat}", cores) for project in projects]
            for repeat in range(repeats)
        ]
        assert_same_tables(*(project / "run0" / study for project in projects))
    by_way = zip(*rounds, strict=True)
    return [list(map(statistics.median, zip(*runs, strict=True))) for runs in by_way]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="*", metavar="STUDY", default=["paper6", "paper39"])
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=1)
    asked = parser.parse_args()
    print(f"{'study':10}{'by':13}{'seconds':>9}{'CPU s':>9}{'ratio':>7}")
    for study in asked.studies:
        times = compare(study, asked.cores, asked.repeats)
        for way, (seconds, cpu_s) in zip(WAYS, times, strict=True):
            ratio = seconds / times[0][0]
            print(f"{study:10}{way:13}{seconds:>9.1f}{cpu_s:>9.1f}{ratio:>7.2f}", flush=True)


if __name__ == "__main__":
    main()
