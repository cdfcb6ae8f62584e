"""What the Snakefile calls as it loads, and again just before the first job."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gridhorizon.errors import InputError
from gridhorizon.runner import cluster, warm
from gridhorizon.runner.engine import Engine
from gridhorizon.runner.fit import machine_mb
from gridhorizon.runner.guards import check_sources, lock_studies
from gridhorizon.runner.jobs import LAUNCHER, Jobs
from gridhorizon.runner.request import fingerprint, read_request
from gridhorizon.runner.status import report_regularly
from gridhorizon.runner.submission import Submission
from gridhorizon.runner.terminal import set_up_terminal

_SUBMISSION = "GRIDHORIZON_SUBMISSION"  # the variable that tells a node where to find it


def load_jobs(workflow: Any, config: Mapping[str, Any], examples: Path) -> Jobs:
    # A cluster job inherits this, and must not hand its work back to the login node.
    os.environ.pop(warm.SOCKETS, None)
    engine = Engine(workflow)
    as_module = engine.is_module()
    # A workflow may use this one as a module several times, each with its own config.
    variable = f"{_SUBMISSION}_{fingerprint(config)}" if as_module else _SUBMISSION
    with _without_traceback():
        if variable in os.environ:
            jobs = Jobs(cluster.join(Path(os.environ[variable])), engine)
        elif engine.is_on_node():
            raise InputError(
                f"This job was not given {variable}, which names the study as it was submitted. "
                "Either the config has changed since, or the cluster passes on no environment."
            )
        else:
            request = read_request(config, engine.config_files(), examples, as_module)
            jobs = Jobs(Submission.of(request), engine)
            check_sources(jobs)
            # A module has no `onstart`.
            if as_module and engine.may_submit_jobs():
                _publish(jobs, variable, studies=[])
    # One solver for each CPU, whatever `--cores` says: a time limit counts time spent waiting.
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    engine.limit_local_resource("solvers", len(usable) or os.cpu_count() or 1)
    engine.limit_local_resource("mem_mb", int(machine_mb()))
    if as_module is False:
        set_up_terminal(jobs)
    return jobs


def start_run(jobs: Jobs) -> None:
    engine = jobs.engine
    studies = lock_studies(jobs)
    with _without_traceback():
        cluster.take_over(jobs.results, studies)
        if engine.may_submit_jobs():
            _publish(jobs, _SUBMISSION, studies)
            if engine.is_module() is False:
                engine.keep_config_from_nodes()
    if not engine.hides_progress():
        report_regularly(engine.running_jobs)
    engine.lift_local_rate_limit()
    # Forking after numpy has loaded is safe on Linux alone.
    if sys.platform == "linux" and not engine.uses_conda():
        with suppress(OSError):
            os.environ[warm.SOCKETS] = folder = tempfile.mkdtemp(prefix="gridhorizon-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            for pool in set(map(warm.pool_for, engine.commands_to_run_here())):
                _start_warm_process(pool)


def _publish(jobs: Jobs, variable: str, studies: list[str]) -> None:
    os.environ[variable] = str(cluster.publish(jobs.submission, studies))
    jobs.engine.send_to_nodes(variable)


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # Snakemake would wrap any other exception in a traceback.
        sys.exit(str(error))


def _start_warm_process(pool: str) -> None:
    """Start a pool's fork server. Its socket listens at once, so early jobs wait for it."""
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(warm.address(pool))
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [sys.executable, "-P", LAUNCHER, pool],
            stdin=listener.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONHASHSEED": "0"},
        )
        atexit.register(process.wait)
        atexit.register(process.kill)
