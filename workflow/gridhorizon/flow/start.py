"""What the Snakefile calls first."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.workflow import Workflow

from gridhorizon.errors import InputError
from gridhorizon.flow.jobs import Jobs
from gridhorizon.flow.request import read_request
from gridhorizon.flow.resources import limit_solvers
from gridhorizon.flow.terminal import set_up_terminal


def load_jobs(workflow: Workflow, config: Mapping[str, Any], examples: Path) -> Jobs:
    as_module = not workflow.modifier.is_main_snakefile()
    try:
        jobs = Jobs(read_request(config, workflow.configfiles, examples, as_module), workflow)
    except InputError as error:
        # Snakemake would wrap any other exception in a traceback.
        sys.exit(str(error))
    limit_solvers(workflow)
    if not as_module:
        set_up_terminal(jobs, workflow)
    return jobs
