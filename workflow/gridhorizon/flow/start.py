"""What the Snakefile calls as it loads, and again just before the first job."""

import atexit
import os
import socket
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.api import Workflow

from gridhorizon.errors import InputError
from gridhorizon.flow.guards import check_sources, lock_studies
from gridhorizon.flow.jobs import Jobs
from gridhorizon.flow.request import read_request
from gridhorizon.flow.resources import limit_solvers
from gridhorizon.flow.terminal import set_up_terminal


def load_jobs(workflow: Workflow, config: Mapping[str, Any], examples: Path) -> Jobs:
    as_module = not workflow.modifier.is_main_snakefile()
    try:
        jobs = Jobs(read_request(config, workflow.configfiles, examples, as_module), workflow)
        check_sources(jobs)
    except InputError as error:
        # Snakemake would wrap any other exception in a traceback.
        sys.exit(str(error))
    limit_solvers(workflow)
    if not as_module:
        set_up_terminal(jobs, workflow)
    return jobs


def start_run(jobs: Jobs, workflow: Workflow) -> None:
    lock_studies(jobs, workflow)
    if workflow.local_exec:
        # The limit on submissions guards a cluster. Its timers multiply with every job that
        # ends, until they keep a core busy.
        workflow.scheduler.job_rate_limiter = None
    # Forking after numpy has loaded is safe on Linux alone.
    if sys.platform == "linux" and not jobs.in_conda and not workflow.touch:
        here = (job for job in workflow.dag.needrun_jobs() if workflow.local_exec or job.is_local)
        for launcher in {tuple(job.params.get("launcher", ())) for job in here} - {()}:
            _start_warm_process(launcher)


def _start_warm_process(launcher: tuple[str, ...]) -> None:
    """It listens before it has imported anything, so early jobs wait and none starts cold."""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(launcher[-1])
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            launcher,
            stdin=listener.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONHASHSEED": "0"},
        )
        atexit.register(process.wait)
        atexit.register(process.kill)
