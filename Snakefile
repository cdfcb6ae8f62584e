"""study.yaml → ingest → candidates, demand → solve each year → aggregate, schedule → report

A rule's `shell` names the Python function that it runs, in workflow/gridhorizon. That function's
arguments are named after the settings that it takes, and `jobs.params` reruns it when they change.
"""

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

# A checkout runs its own code, whether or not the package is installed.
HERE = Path(str(workflow.current_basedir))
sys.path.insert(0, str(HERE / "workflow"))

from gridhorizon.runner.guards import redo_unrecorded
from gridhorizon.runner.jobs import escaped, parquet
from gridhorizon.runner.resources import Needs
from gridhorizon.runner.start import load_jobs, start_run
from gridhorizon.runner.terminal import print_answers

jobs = load_jobs(workflow, config, examples=HERE / "config" / "config.yaml")
needs = Needs(jobs)
ENVIRONMENT = escaped(HERE / "workflow" / "envs" / "gridhorizon.yaml")


wildcard_constraints:
    study=jobs.names(),
    year=r"\d+",


include: "workflow/rules/ingest.smk"
include: "workflow/rules/candidates.smk"
include: "workflow/rules/demand.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/schedule.smk"
include: "workflow/rules/futures.smk"
include: "workflow/rules/explain.smk"
include: "workflow/rules/export.smk"
include: "workflow/rules/report.smk"


rule all:
    """Everything, for every study."""
    default_target: True
    input:
        rules.report.input,


onstart:
    start_run(jobs)


onsuccess:
    print_answers(jobs)
