"""What the rules ask for: each job's files, and the settings and code that must rerun it."""

import json
import re
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.io import expand

from gridhorizon.config.settings import Study, single_settings
from gridhorizon.runner.code import parameters
from gridhorizon.runner.engine import Engine, Wildcards
from gridhorizon.runner.request import is_literal, near
from gridhorizon.runner.submission import Submission, dump
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.table import Table

LAUNCHER = str(Path(__file__).with_name("launch.py"))
_INGEST = "ingest.job.ingest"


def parquet(folder: Path, tables: Iterable[Table | str]) -> list[Path]:
    return [folder / f"{getattr(table, 'name', table)}.parquet" for table in tables]


def escaped(path: Path) -> str:
    """The path with its braces doubled, for Snakemake to pass through `str.format`."""
    return str(path).replace("{", "{{").replace("}", "}}")


class Jobs:
    def __init__(self, submission: Submission, engine: Engine) -> None:
        self.submission = submission
        self.studies = submission.study_file.studies
        self.families = submission.study_file.families
        self.shared = submission.study_file.shared
        self._base = {name: base for base, family in self.shared.items() for name in family}
        self._proposing = submission.needs_proposals
        self.results = submission.results
        self.folder = Folder(submission.results / "{study}")
        self.engine = engine

    def names(self, candidates: str | None = None) -> str:
        """A regex of the studies: all, or those with given, proposed or inherited candidates."""
        chosen = (name for name in self.studies if candidates in (None, self._candidates(name)))
        return "|".join(map(re.escape, chosen)) or "(?!)"

    def _candidates(self, name: str) -> str:
        if not self._proposing[name]:
            return "given"
        base = self._base.get(name, name)
        return "inherited" if base != name and self._proposing[base] else "proposed"

    def _family(self, name: str) -> dict[str, Study]:
        """The futures that a study shares a plan with, if any, the base study first."""
        return self.shared.get(self._base.get(name, ""), {})

    def every_future(
        self, *patterns: str | Path, count: int | None = None
    ) -> Callable[[Wildcards], list[str]]:
        """An input function: these files of each of those futures, or of the first `count`."""
        return lambda wildcards: [
            file
            for name in [*self._family(wildcards.study)][:count]
            for file in self._files(patterns, name, calendar=False)
        ]

    def every_trial(self, earlies: list[str], *patterns: Path) -> Callable[[Wildcards], list[str]]:
        """An input function: these files for each `{future}`, and those or these as `{early}`."""

        def files(wildcards: Wildcards) -> list[str]:
            places = range(len(self.shared[wildcards.study]))
            return expand(
                list(map(str, patterns)),
                study=wildcards.study,
                early=[*places, *earlies],
                future=places,
            )

        return files

    def if_shared(self, *patterns: Path) -> Callable[[Wildcards], list[str]]:
        """An input function: these files, if the job's study is the base of a shared plan."""
        return lambda wildcards: (
            self._files(patterns, wildcards.study, False) * (wildcards.study in self.shared)
        )

    def folder_of(self, name: str) -> Folder:
        return Folder(self.results / name)

    def log(self, name: str) -> Path:
        return self.folder.root / "logs" / f"{name}.log"

    def every(self, patterns: Iterable[str | Path], calendar: bool = False) -> list[str]:
        """These files for every study. `{year}` is each solved year, or each calendar year."""
        return [file for name in self.studies for file in self._files(patterns, name, calendar)]

    def every_year(self, *patterns: Path) -> Callable[[Wildcards], list[str]]:
        """An input function: these files for every solved year of the job's study."""
        return lambda wildcards: self._files(patterns, wildcards.study, calendar=False)

    def every_calendar_year(self, *patterns: Path) -> Callable[[Wildcards], list[str]]:
        """The same for every year from the first to the last, whatever `horizon.step` is."""
        return lambda wildcards: self._files(patterns, wildcards.study, calendar=True)

    def every_bounded_year(self, *patterns: Path) -> Callable[[Wildcards], list[str]]:
        """The same for the years that `horizon.step` passes over; for all, with `decide_from`."""
        every, solved = self.every_calendar_year(*patterns), self.every_year(*patterns)

        def files(wildcards: Wildcards) -> list[str]:
            decide_from = self.studies[wildcards.study].schedule.decide_from
            return sorted({*every(wildcards)} - {*(() if decide_from else solved(wildcards))})

        return files

    def sources(self, function: str) -> Callable[[Wildcards], list[Path]]:
        """An input function: the user's files that a stage reads.

        A name that Snakemake would misread is left out. Its checksum still reruns the stage.
        """

        def files(wildcards: Wildcards) -> list[Path]:
            paths = map(Path, self.submission.files(wildcards.study, _settings_read(function)))
            return [path for path in map(near, paths) if is_literal(path)]

        return files

    def params(
        self, function: str, joins: str | None = None, ignoring: Iterable[str] = ()
    ) -> dict[str, Any]:
        """The `params` of a rule that runs a stage function, given as `solve.job.solve_year`.

        A change in `settings`, `checksums` or `code` reruns the job. `call` starts Python on the
        function named after it, and `order` is the study and year that give it its arguments.
        A job that `joins` another's temporary files answers for that one's settings too. One that
        takes a `family` reruns for any setting of any future, but for those that it is `ignoring`.
        """
        fields = [*_settings(function), *(_settings(joins) if joins else ())]

        def family(wildcards: Wildcards, without: Iterable[str] = ()) -> dict[str, Any]:
            members = self._family(wildcards.study) if "family" in parameters(function) else {}
            dumps = {name: dump(study, without) for name, study in members.items()}
            return {"family": dumps} if members else {}

        def settings(wildcards: Wildcards) -> str:
            study = self.studies[wildcards.study]
            used = study.model_dump(mode="json", include=set(fields))
            single = single_settings(study)
            used |= {name: value for name, value in single.items() if name in parameters(function)}
            return json.dumps(used | family(wildcards, ignoring), default=str)

        def checksums(wildcards: Wildcards) -> list[str]:
            return list(self.submission.files(wildcards.study, fields).values())

        def order(wildcards: Wildcards) -> dict[str, Any]:
            name, year, read = wildcards.study, wildcards.get("year"), _settings_read(function)
            given = {
                "study": dump(self.studies[name]),
                "year": year and int(year),
                "reads": [read, self.submission.files(name, read)],
            }
            if "origin" in parameters(function):
                given["origin"] = self.submission.origins[name]
            return dict(wildcards.items()) | given | family(wildcards)

        return {"settings": settings, "checksums": checksums, **self._launch(function, order)}

    def params_across_studies(self, function: str) -> dict[str, Any]:
        studies = {name: dump(study) for name, study in self.studies.items()}
        order = {"studies": studies, "families": self.families}
        return {"settings": lambda _: json.dumps(order), **self._launch(function, lambda _: order)}

    def _launch(
        self, function: str, order: Callable[[Wildcards], dict[str, Any]]
    ) -> dict[str, Any]:
        python = "python" if self.engine.uses_conda() else sys.executable
        # `exec` leaves no shell between Snakemake and the job.
        call = f"PYTHONHASHSEED=0 exec {shlex.join([python, '-P', LAUNCHER])}"
        stage = function.partition(".")[0]
        source = {"source_hash": self.submission.source_hashes[stage]}
        # A function that takes `output` is one whose value Snakemake does not rerun a job for.
        return {
            "code": self.submission.code_hashes[stage],
            "call": lambda wildcards, output: call,
            "order": lambda wildcards, output: json.dumps(order(wildcards) | source),
        }

    def _files(self, patterns: Iterable[str | Path], name: str, calendar: bool) -> list[str]:
        horizon = self.studies[name].horizon
        years = horizon.calendar_years if calendar else horizon.years
        return list(dict.fromkeys(expand(list(map(str, patterns)), study=name, year=years)))


def _settings(function: str) -> list[str]:
    """The fields of a study that a stage function is given."""
    named = parameters(function)
    return [field for field in Study.model_fields if field in named or "study" in named]


def _settings_read(function: str) -> list[str]:
    """The settings whose files a stage opens. What ingest read, later stages take from `case/`."""
    ingested = () if function == _INGEST else _settings(_INGEST)
    return [field for field in _settings(function) if field not in ingested]
