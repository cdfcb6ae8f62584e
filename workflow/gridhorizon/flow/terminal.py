"""What a run shows: a line of progress now and then, short errors, and the answers."""

import logging
import re
import time
from pathlib import Path
from typing import Any

from snakemake.api import Workflow
from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.logging import get_event, logger
from snakemake_interface_logger_plugins.common import LogEvent

from gridhorizon.flow.job import logged_failure
from gridhorizon.flow.jobs import Jobs
from gridhorizon.store.folder import INDEX

_SECONDS_BETWEEN_LINES = 5
_CHATTER = (
    *("Assuming unrestricted", "Using shell", "Group jobs:", "Conda environments:", "Select jobs"),
    *("DAG of jobs will be updated", "Updating checkpoint"),
)
_LISTINGS = (
    LogEvent.WORKFLOW_STARTED,
    LogEvent.RESOURCES_INFO,
    LogEvent.JOB_INFO,
    LogEvent.GROUP_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
)


def set_up_terminal(jobs: Jobs, workflow: Workflow) -> None:
    """Snakemake's log file keeps everything, and so do a dry run and `--verbose`."""
    settings = workflow.output_settings
    if settings.dryrun or not workflow.is_main_process:
        return

    def answer_if_idle(record: logging.LogRecord) -> bool:
        # A run with nothing to do calls no hook.
        if record.msg == NOTHING_TO_BE_DONE_MSG:
            print_answers(jobs, workflow)
        return True

    # On a full disk, each line that missed the log file would print a traceback.
    logging.raiseExceptions = False
    logger.addFilter(answer_if_idle)
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler" and not settings.verbose:
            handler.addFilter(_Brief(workflow))


def print_answers(jobs: Jobs, workflow: Workflow) -> None:
    """Of the studies that this run was asked to report on; the others' may be out of date."""
    made = {Path(file) for job in workflow.dag.jobs for file in job.output}
    for name in jobs.studies:
        if (answer := jobs.folder_of(name).answer) in made and answer.exists():
            print(f"\n{answer.read_text(encoding='utf-8').rstrip()}")
    print(f"\nThe results are in {jobs.results.absolute()}")
    if (index := jobs.results / INDEX) in made:
        print(f"Start with {index.absolute()}")
    print(flush=True)


class _Brief(logging.Filter):
    def __init__(self, workflow: Workflow) -> None:
        self._workflow = workflow
        self._last_line = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = get_event(record), str(record.msg)
        if event == LogEvent.PROGRESS:
            return self._is_due(last=vars(record)["done"] == vars(record)["total"])
        if event in (LogEvent.JOB_ERROR, LogEvent.GROUP_ERROR):
            if self._workflow.output_settings.show_failed_logs:
                return True
            # A group's record is followed by one for each of its jobs.
            is_job = event == LogEvent.JOB_ERROR
            logger.error(self._failure(vars(record)) if is_job else _group_failure(vars(record)))
            return False
        if event == LogEvent.ERROR and "CalledProcessError" in text:
            # All else that it holds is the job's whole command.
            if killed := re.search(r"died with <Signals\.(\w+)", text):
                logger.error(f"A job was ended by {killed[1]}.")
            return False
        return event not in _LISTINGS and not text.startswith(_CHATTER)

    def _is_due(self, last: bool) -> bool:
        due = last or time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES
        if due:
            self._last_line = time.monotonic()
        return due

    def _failure(self, job: dict[str, Any]) -> str:
        logs = [Path(file).absolute() for file in job["log"]]
        lines = [f"{job['rule_name']} failed. See {' and '.join(map(str, logs))}", job["rule_msg"]]
        rule = self._workflow.get_rule(job["rule_name"])
        if not (self._workflow.local_exec or self._workflow.is_local(rule)):
            # A local job has said what went wrong by itself.
            lines.insert(0, logged_failure(logs[0]))
        return "\n".join(line.strip() for line in lines if line)


def _group_failure(group: dict[str, Any]) -> str:
    return f"A cluster job of several years failed. See {' and '.join(group['aux_logs'])}"
