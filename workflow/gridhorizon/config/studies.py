"""Turns a study file into validated studies, one for each base study and each scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError


@dataclass(frozen=True)
class StudyFile:
    studies: dict[str, Study]
    families: dict[str, list[str]]


def load_studies(path: Path) -> StudyFile:
    mapping = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
    return parse_studies(mapping, Path(path).absolute().parent, str(path))


def parse_studies(mapping: Mapping[str, Any], base_folder: Path, source_name: str) -> StudyFile:
    studies, families = {}, {}
    for name, given in mapping["studies"].items():
        base = {key: value for key, value in given.items() if key != "scenarios"}
        variants = {
            f"{name}-{scenario}": _overridden(base, changes)
            for scenario, changes in given.get("scenarios", {}).items()
        }
        if variants:
            families[name] = list(variants)
        for study_name, settings in {name: base, **variants}.items():
            try:
                studies[study_name] = _anchored(Study.model_validate(settings), base_folder)
            except ValidationError as error:
                raise InputError(f"{source_name}: {error}") from None
    return StudyFile(studies, families)


def _overridden(base: dict, changes: dict) -> dict:
    return base | {
        key: base.get(key, {}) | value if isinstance(value, dict) else value
        for key, value in changes.items()
    }


def _anchored(section: Any, folder: Path) -> Any:
    update = {}
    for key, value in section:
        if isinstance(value, Path):
            update[key] = (Path(folder) / value).resolve()
        elif isinstance(value, BaseModel):
            update[key] = _anchored(value, folder)
    return section.model_copy(update=update)
