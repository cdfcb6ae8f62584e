"""Turns a study file into validated studies: each base study, and one for each scenario."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gridhorizon.config import limits
from gridhorizon.config.document import Document, Keys, read_document
from gridhorizon.config.faults import causes, unknown_key
from gridhorizon.config.settings import SECTIONS, Section, Study, settings_of

_SUGGESTED_NAME_CHARACTERS = 32
_TOP_KEYS = ("studies", "results")
_FOLDER_NAME = re.compile(r"\w([\w.+ -]*[\w+])?")
# What the results folder holds beside the studies.
_RESERVED = ("index.html", "figures", "logs")


@dataclass(frozen=True)
class StudyFile:
    studies: dict[str, Study]
    """Every study to solve, with a scenario's named `<study>-<scenario>`."""
    families: dict[str, list[str]]
    """For each study that has scenarios, the names of their studies."""

    @property
    def shared(self) -> dict[str, dict[str, Study]]:
        """For each study that has a shared plan, its futures: itself, and then its scenarios."""
        return {
            base: {name: self.studies[name] for name in (base, *others)}
            for base, others in self.families.items()
            if self.studies[base].futures.common_until
        }


@dataclass(frozen=True)
class _Layer:
    """The settings that a study or a scenario writes, and where in the file."""

    keys: Keys
    settings: dict[str, Any]

    def holds(self, keys: Keys) -> bool:
        value = self.settings.get(keys[0])
        if keys[0] in SECTIONS and len(keys) > 1:
            return isinstance(value, dict) and keys[1] in value
        return keys[0] in self.settings


def load_studies(path: Path) -> StudyFile:
    path = Path(path)
    return _parse(read_document(path), path.absolute().parent)


def parse_studies(mapping: Mapping[str, Any], base_folder: Path, source_name: str) -> StudyFile:
    return _parse(Document(source_name, mapping), Path(base_folder).absolute())


def _parse(document: Document, folder: Path) -> StudyFile:
    layers: dict[str, list[_Layer]] = {}
    families: dict[str, list[str]] = {}
    for name, given in _study_entries(document).items():
        at = ("studies", name)
        settings = _mapping(given, at, document)
        scenarios = _mapping(settings.pop("scenarios", None), (*at, "scenarios"), document)
        base = _layer(settings, at, document)
        _add(layers, name, [base], document)
        for scenario, changes in scenarios.items():
            layer = _layer(changes, (*at, "scenarios", scenario), document)
            _add(layers, f"{name}-{scenario}", [base, layer], document)
            families.setdefault(name, []).append(f"{name}-{scenario}")
    studies = {name: _study(stack, folder, document) for name, stack in layers.items()}
    document.raise_faults()
    valid = {name: study for name, study in studies.items() if study}
    for name, stack in layers.items():
        if len(stack) == 1:
            members = [
                (layers[member][-1].keys, valid[member])
                for member in (name, *families.get(name, ()))
            ]
            _check_futures(members, document)
    document.raise_faults()
    return StudyFile(valid, families)


def _check_futures(members: list[tuple[Keys, Study]], document: Document) -> None:
    (keys, base), *scenarios = members
    until, years = base.futures.common_until, base.horizon.calendar_years
    for scenario_keys, study in scenarios:
        if (study.futures.common_until, study.futures.criterion) != (until, base.futures.criterion):
            document.refuse((*scenario_keys, "futures"), "a scenario may set only its weight")
        elif until and (study.horizon.calendar_years, study.horizon.base_year) != (
            years,
            base.horizon.base_year,
        ):
            document.refuse(
                (*scenario_keys, "horizon"), "futures that share a plan need the same years"
            )
    if until is None:
        return
    if not scenarios:
        document.refuse((*keys, "futures"), "needs scenarios to share the plan with")
    elif until < years[0]:
        document.refuse((*keys, "futures", "common_until"), f"is before the first year, {years[0]}")
    elif not any(study.futures.weight for _, study in members):
        document.refuse((*keys, "futures", "weight"), "is 0 in every future")


def _study_entries(document: Document) -> dict[str, Any]:
    top = document.content if isinstance(document.content, Mapping) else {}
    for key in top:
        if key not in _TOP_KEYS:
            document.refuse((str(key),), unknown_key(str(key), _TOP_KEYS))
    if not isinstance(top.get("results", ""), str | Path):
        document.refuse(("results",), "should be the path of a folder")
    entries = _mapping(top.get("studies"), ("studies",), document)
    if not entries:
        document.refuse((), "holds no study; the least is `studies: {north: {case: grid.m}}`")
    elif isinstance(entries.get("case"), str):
        document.refuse(("studies",), "needs a study's name between it and `case`")
        return {}
    return entries


def _mapping(value: Any, keys: Keys, document: Document) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    if value not in (None, ""):
        document.refuse(keys, "should hold `key: value` settings, indented below it")
    return {}


def _layer(given: Any, keys: Keys, document: Document) -> _Layer:
    settings = _mapping(given, keys, document)
    if "scenarios" in settings:
        del settings["scenarios"]
        document.refuse((*keys, "scenarios"), "a scenario cannot have scenarios of its own")
    for key in settings.keys() & SECTIONS.keys():
        section = _mapping(settings[key], (*keys, key), document)
        settings[key] = _without_blanks(section, SECTIONS[key], (*keys, key), document)
    return _Layer(keys, _without_blanks(settings, Study, keys, document))


def _without_blanks(
    settings: dict[str, Any], model: type[Section], keys: Keys, document: Document
) -> dict[str, Any]:
    """The settings without their blank keys. A blank is refused where there is a default."""
    kept = dict(settings)
    for key, field in settings_of(model).items():
        if settings.get(key) == "":
            if field.default is None or field.is_required():
                kept[key] = None
            else:
                document.refuse((*keys, key), "has no value; give one, or remove the key")
                del kept[key]
    return kept


def study_name(text: str) -> str:
    """A name that is safe for a study, as like `text` as may be."""
    name = re.sub(r"[^\w-]+", "_", text).strip("_-")[:_SUGGESTED_NAME_CHARACTERS]
    return name if name and name.casefold() not in _RESERVED else "study"


def _add(
    layers: dict[str, list[_Layer]], name: str, stack: list[_Layer], document: Document
) -> None:
    keys = stack[-1].keys
    # Folder names ignore case on Windows and macOS.
    clash = next((other for other in layers if other.casefold() == name.casefold()), None)
    if not _FOLDER_NAME.fullmatch(keys[-1]):
        document.refuse(
            keys, "a name becomes a folder: use letters, digits and inner - _ . or space"
        )
    elif len(name.encode()) > limits.NAME_CHARACTERS:
        document.refuse(keys, f"the name is past the limit of {limits.NAME_CHARACTERS} characters")
    elif name.casefold() in _RESERVED:
        document.refuse(keys, "the results use this name for something else; choose another")
    elif clash:
        other = ".".join(layers[clash][-1].keys[1:])
        document.refuse(keys, f"would share the folder {name!r} with {other}; rename one")
    layers[name] = stack
    if len(layers) > limits.STUDIES:
        document.refuse(keys, f"is past the limit of {limits.STUDIES} studies and scenarios")
        document.raise_faults()


def _study(stack: list[_Layer], folder: Path, document: Document) -> Study | None:
    """The validated study that the layers make. A list or a path by year is replaced whole."""
    settings: dict[str, Any] = {}
    for layer in stack:
        for key, value in layer.settings.items():
            settings[key] = settings.get(key, {}) | value if key in SECTIONS else value
    try:
        return Study.model_validate(settings, context=folder)
    except ValidationError as error:
        for keys, cause in causes(error, settings):
            author = stack[-1] if stack[-1].holds(keys) else stack[0]
            document.refuse((*author.keys, *keys), cause)
        return None
