"""What a run shows: a count of finished jobs now and then, short errors, and the answers."""

import logging
import re
import time
from pathlib import Path
from typing import Any

from gridhorizon.runner.engine import Engine
from gridhorizon.runner.job import logged_failure
from gridhorizon.runner.jobs import Jobs
from gridhorizon.runner.manifest import vouches
from gridhorizon.schema.folder import INDEX

_SECONDS_BETWEEN_LINES = 5
# Only what is named here is hidden, so a line that Snakemake rewords is merely shown again.
_CHATTER = (
    *("Assuming unrestricted", "Using shell", "Group jobs:", "Conda environments:", "Select jobs"),
    *("DAG of jobs will be updated", "Updating checkpoint", "Removing temporary output"),
    "Touching output file",
)
_LISTINGS = (
    *("workflow_started", "resources_info", "job_info", "group_info"),
    *("job_started", "job_finished"),
)


def set_up_terminal(jobs: Jobs) -> None:
    """Shorten what Snakemake prints, unless in a dry run or with `--verbose`. Its log keeps all."""
    engine = jobs.engine
    if not engine.is_main_process():
        return
    # On a full disk, each line that missed the log file would print a traceback.
    logging.raiseExceptions = False
    engine.when_idle(lambda: print_answers(jobs))
    if not engine.wants_whole_log():
        engine.filter_terminal(_Brief(engine).show)


def print_answers(jobs: Jobs) -> None:
    """Print each finished study's answer, and where the results are."""
    origins = jobs.submission.origins
    finished = [name for name in jobs.studies if vouches(jobs.results / name, origins[name])]
    for name in finished:
        if (answer := jobs.folder_of(name).answer).exists():
            print(f"\n{answer.read_text(encoding='utf-8').rstrip()}")
    print(f"\nThe results are in {jobs.results.absolute()}")
    if len(finished) == len(jobs.studies) and (index := jobs.results / INDEX).exists():
        print(f"Start with {index.absolute()}")
    print(flush=True)


class _Brief:
    """Chooses which of Snakemake's log records reach the terminal."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._last_line = time.monotonic()

    def show(self, record: logging.LogRecord) -> bool | str:
        fields, text = vars(record), str(record.msg)
        event = fields.get("event")
        if event == "progress":
            return self._is_due(last=fields["done"] == fields["total"])
        if event in ("job_error", "group_error"):
            if self._engine.shows_failed_logs():
                return True
            # A group's record is followed by one for each of its jobs.
            return self._failure(fields) if event == "job_error" else _group_failure(fields)
        if event == "error" and "CalledProcessError" in text:
            # All else that it holds is the job's whole command.
            killed = re.search(r"died with <Signals\.(\w+)", text)
            return f"A job was ended by {killed[1]}." if killed else False
        return event not in _LISTINGS and not text.startswith(_CHATTER)

    def _is_due(self, last: bool) -> bool:
        due = last or time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES
        if due:
            self._last_line = time.monotonic()
        return due

    def _failure(self, job: dict[str, Any]) -> str:
        logs = [Path(file).absolute() for file in job["log"]]
        lines = [f"{job['rule_name']} failed. See {' and '.join(map(str, logs))}", job["rule_msg"]]
        if not self._engine.runs_here(job["rule_name"]):
            # A local job has said what went wrong by itself.
            lines.insert(0, logged_failure(logs[0]))
        return "\n".join(line.strip() for line in lines if line)


def _group_failure(group: dict[str, Any]) -> str:
    return f"A cluster job of several years failed. See {' and '.join(group['aux_logs'])}"
