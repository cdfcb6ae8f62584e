"""All that the workflow takes from Snakemake beyond its documented language.

Any release may drop one of these. Each then falls back on something that is slower or plainer, but
safe: `tests/workflow/test_engine.py` runs the workflow without them.
"""

import logging
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

Wildcards = Any  # its class has moved between Snakemake's releases

Given = ParamSpec("Given")
Found = TypeVar("Found")
Question = Callable[Concatenate["Engine", Given], Found]


def _or_else(fallback: Any) -> Callable[[Question[Given, Found]], Question[Given, Found]]:
    """A decorator: the method returns `fallback` if this Snakemake lacks what it uses."""

    def guard(ask: Question[Given, Found]) -> Question[Given, Found]:
        @wraps(ask)
        def guarded(engine: "Engine", /, *given: Given.args, **named: Given.kwargs) -> Found:
            try:
                return ask(engine, *given, **named)
            except Exception as error:
                engine.note_missing(ask.__name__, error)
                return fallback

        return guarded

    return guard


class Engine:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._missing: set[str] = set()

    def note_missing(self, feature: str, error: Exception) -> None:
        if feature not in self._missing:
            self._missing.add(feature)
            print(f"Doing without `{feature}` in this Snakemake: {error}", file=sys.stderr)

    @_or_else(None)
    def is_module(self) -> bool | None:
        return not self._workflow.modifier.is_main_snakefile()

    @_or_else(None)
    def config_files(self) -> list[Path] | None:
        return [Path(file) for file in self._workflow.configfiles]

    @_or_else(True)
    def is_main_process(self) -> bool:
        """False in the Snakemake that runs a job on a cluster's node."""
        return bool(self._workflow.is_main_process)

    @_or_else(False)
    def is_on_node(self) -> bool:
        return bool(self._workflow.remote_exec)

    @_or_else(True)
    def may_submit_jobs(self) -> bool:
        workflow = self._workflow
        return workflow.nodes is not None and not workflow.output_settings.dryrun

    @_or_else(None)
    def send_to_nodes(self, variable: str) -> None:
        """Pass an environment variable to cluster jobs. Only SLURM does so unasked."""
        self._workflow.envvars.add(variable)

    @_or_else(None)
    def keep_config_from_nodes(self) -> None:
        """Stop cluster jobs from reading the config files, which may be gone or half edited."""
        self._workflow.config_settings.configfiles = []
        self._workflow.config_settings.config_args = []

    @_or_else(())
    def running_jobs(self) -> list[tuple[str, Path]]:
        """The study and log of each job that has been started or submitted, and has not ended."""
        started = list(self._workflow.scheduler.running)
        jobs = [job for entry in started for job in (entry.jobs if entry.is_group() else [entry])]
        return [(job.wildcards.get("study", ""), Path(log)) for job in jobs for log in job.log]

    @_or_else(False)
    def hides_progress(self) -> bool:
        quiet = self._workflow.output_settings.quiet or ()
        return any(subject.name in ("ALL", "PROGRESS") for subject in quiet)

    @_or_else(False)
    def uses_conda(self) -> bool:
        return "CONDA" in {way.name for way in self._workflow.deployment_settings.deployment_method}

    @_or_else(None)
    def recorded_time(self, path: Path) -> float | None:
        """The date that the file had when Snakemake last recorded how it was made."""
        from snakemake.io import IOFile

        file = IOFile(str(path), rule=next(iter(self._workflow.rules)))
        record = self._workflow.persistence.metadata(file)
        return record and record.endtime

    @_or_else(False)
    def force(self, files: Iterable[Path]) -> bool:
        """Mark these files to be made again. Returns False if this Snakemake cannot."""
        self._workflow.dag.forcefiles.update(map(str, files))
        return True

    @_or_else(None)
    def studies_to_run(self) -> set[str] | None:
        return {job.wildcards.get("study", "") for job in self._workflow.dag.needrun_jobs()}

    @_or_else(())
    def commands_to_run_here(self) -> list[str]:
        workflow = self._workflow
        jobs = () if workflow.touch else workflow.dag.needrun_jobs()
        return [job.rule.shellcmd or "" for job in jobs if workflow.local_exec or job.is_local]

    @_or_else(False)
    def runs_here(self, rule: str) -> bool:
        return self._workflow.local_exec or self._workflow.is_local(self._workflow.get_rule(rule))

    @_or_else(None)
    def limit_local_resource(self, name: str, amount: int) -> None:
        if self._workflow.nodes is None and name not in self._workflow.global_resources:
            self._workflow.register_resource(name, amount)

    @_or_else(None)
    def lift_local_rate_limit(self) -> None:
        """Switch off the limit on jobs per second in a local run, where its timers fill a core."""
        if self._workflow.local_exec:
            self._workflow.scheduler.job_rate_limiter = None

    @_or_else(True)
    def wants_whole_log(self) -> bool:
        settings = self._workflow.output_settings
        return bool(settings.dryrun or settings.verbose)

    @_or_else(True)
    def shows_failed_logs(self) -> bool:
        return bool(self._workflow.output_settings.show_failed_logs)

    @_or_else(None)
    def when_idle(self, act: Callable[[], None]) -> None:
        """Call `act` if there is nothing to do. Snakemake has no hook for that, only a log line."""
        from snakemake.common import NOTHING_TO_BE_DONE_MSG
        from snakemake.logging import logger

        def watch(record: logging.LogRecord) -> bool:
            if record.msg == NOTHING_TO_BE_DONE_MSG:
                act()
            return True

        if not self._workflow.output_settings.dryrun:
            logger.addFilter(watch)

    @_or_else(None)
    def filter_terminal(self, show: Callable[[logging.LogRecord], bool | str]) -> None:
        """Filter the terminal's log: `show` passes a record, hides it, or replaces it by text."""
        from snakemake.logging import logger

        def apply(record: logging.LogRecord) -> bool:
            try:
                shown = show(record)
            except Exception:  # a record of a shape that we do not know
                return True
            if isinstance(shown, str):
                logger.error(shown)
            return shown is True

        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(apply)
