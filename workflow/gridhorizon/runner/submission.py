"""What a run was asked for, fixed as it starts, so that no later edit reaches its jobs."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridhorizon.config.settings import Study
from gridhorizon.config.studies import StudyFile
from gridhorizon.errors import InputError
from gridhorizon.ingest.sources import needs_proposals
from gridhorizon.runner import code
from gridhorizon.runner.manifest import origin
from gridhorizon.runner.request import Request
from gridhorizon.runner.sources import checksum, source_files

Checksums = dict[str, str]  # by path

_AGAIN = "Run the same command again: finished work that is still current is kept."


@dataclass(frozen=True)
class Submission:
    study_file: StudyFile
    results: Path
    needs_proposals: dict[str, bool]
    origins: dict[str, dict[str, Any]]
    """By study, what its manifest will say of its settings, inputs and code."""
    checksums: dict[str, dict[str, Checksums]]
    """By study and setting, those of the files that the setting names."""
    code_hashes: dict[str, str]
    """By stage, of its source and its libraries' versions."""
    source_hashes: dict[str, str]
    """By stage, of its source alone: a job's conda environment may have other libraries."""
    libraries: dict[str, str]

    @classmethod
    def of(cls, request: Request) -> "Submission":
        studies = request.study_file.studies
        return cls(
            request.study_file,
            request.results,
            {name: needs_proposals(study) for name, study in studies.items()},
            {name: origin(study) for name, study in studies.items()},
            {
                name: {setting: _checksums(study, [setting]) for setting in Study.model_fields}
                for name, study in studies.items()
            },
            {stage: code.code_hash(stage) for stage in code.stages()},
            {stage: code.source_hash(stage) for stage in code.stages()},
            code.library_versions(),
        )

    def to_json(self) -> str:
        studies = {name: dump(study) for name, study in self.study_file.studies.items()}
        study_file = {"studies": studies, "families": self.study_file.families}
        return json.dumps(vars(self) | {"study_file": study_file, "results": str(self.results)})

    @classmethod
    def from_json(cls, text: str) -> "Submission":
        fields = json.loads(text)
        stored, results = fields.pop("study_file"), Path(fields.pop("results"))
        if fields["libraries"] != code.library_versions():
            raise InputError(f"A solver or library has changed since this run began. {_AGAIN}")
        studies = {name: Study.model_validate(study) for name, study in stored["studies"].items()}
        return cls(StudyFile(studies, stored["families"]), results, **fields)

    def files(self, name: str, settings: Iterable[str]) -> Checksums:
        """The checksums of the files that these settings of a study name, in their paths' order."""
        named = self.checksums[name]
        return dict(sorted(pair for setting in settings for pair in named[setting].items()))


def dump(study: Study, without: Iterable[str] = ()) -> dict[str, Any]:
    return study.model_dump(mode="json", exclude_unset=True, exclude=set(without))


def check_code(stage: str, submitted_hash: str) -> None:
    """Refuse a job whose stage's source is no longer what Snakemake will record for it."""
    code.forget_sources()
    if code.source_hash(stage) != submitted_hash:
        raise InputError(f"{code.PACKAGE}: the code has changed since this run began. {_AGAIN}")


def check_files(study: Study, settings: list[str], submitted: Checksums) -> None:
    """Refuse a job if a file that it reads has been edited, added or removed since submission."""
    checksum.cache_clear()
    if changed := _checksums(study, settings).items() ^ submitted.items():
        raise InputError(f"{min(changed)[0]}: has changed since this run began. {_AGAIN}")


def _checksums(study: Study, settings: list[str]) -> Checksums:
    return {str(path): checksum(path) for path in source_files(study, settings)}
