"""Puts pydantic's errors in the words of the study file: one cause for each faulty setting."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gridhorizon.config.document import Keys
from gridhorizon.config.phrases import did_you_mean, nearest
from gridhorizon.config.settings import SECTIONS, Notation, Study, settings_of

_WANTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "path": "a path",
    "tuple": "a list in [ ]",
    "dict": "{year: value}",
    "model": "a section of `key: value` settings",
}
_BOUNDS = {
    "gt": "should be above {:g}",
    "ge": "should be at least {:g}",
    "lt": "should be below {:g}",
    "le": "is past the limit of {:g}",
}


def causes(error: ValidationError, settings: dict[str, Any]) -> Iterator[tuple[Keys, str]]:
    """Each faulty setting's keys, and what is wrong with it."""
    by_keys = defaultdict(list)
    for detail in error.errors():
        by_keys[_keys(detail, settings)].append(detail)
    for keys, details in by_keys.items():
        # A fault inside a list or a path by year says more than "it is not a number".
        inner = any(other != keys and other[: len(keys)] == keys for other in by_keys)
        if not inner:
            yield keys, _cause(keys, details)


def unknown_key(key: str, valid: Iterable[str]) -> str:
    """Names the valid key nearest to `key`: here if one is close, else in any section."""
    valid = list(valid)
    everywhere = {
        name: f"{section}.{name}"
        for section, model in reversed(SECTIONS.items())
        for name in settings_of(model)
    } | {name: name for name in [*settings_of(Study), "scenarios"]}
    if key.isdigit():
        return "unknown key; inside { } a comma ends a value, so write numbers without one"
    if ":" in key:
        return "unknown key; put a space after the colon"
    if key in everywhere and not nearest(key, valid, 0.8):
        return f"unknown key here; a study takes it as {everywhere[key]!r}"
    part_of = [name for name in valid if key in name.split("_") or name in key.split("_")]
    guess = nearest(key, valid, 0.8) or nearest(key, part_of, 0) or nearest(key, valid)
    if guess:
        return f"unknown key; did you mean {guess!r}?"
    return f"unknown key; the nearest is {nearest(key, valid, 0)!r}, of {', '.join(valid)}"


def _keys(detail: ErrorDetails, settings: Any) -> Keys:
    """The error's location without the labels that pydantic adds for the arms of a union."""
    keys = []
    for step in detail["loc"]:
        if isinstance(settings, list | tuple):
            settings = dict(enumerate(settings))
        if isinstance(settings, dict) and step in settings:
            keys.append(str(step))
            settings = settings[step]
    return (*keys, str(detail["loc"][-1])) if detail["type"] == "missing" else tuple(keys)


def _cause(keys: Keys, details: list[ErrorDetails]) -> str:
    given = details[0]["input"]
    for detail in details:
        context = detail.get("ctx", {})
        match detail["type"]:
            case "missing":
                return "is required"
            case "extra_forbidden" | "invalid_key" if keys[:2] == ("import", "files"):
                return f"unknown key; a file takes {', '.join(settings_of(Notation))}"
            case "extra_forbidden" | "invalid_key" if len(keys) > 1:
                return unknown_key(keys[-1], settings_of(SECTIONS[keys[0]]))
            case "extra_forbidden" | "invalid_key":
                return unknown_key(keys[-1], [*settings_of(Study), "scenarios"])
            case "value_error":
                return str(context["error"])
            case "too_short":
                return "needs at least one year"
        for bound, wording in _BOUNDS.items():
            if bound in context:
                return f"{given} {wording.format(context[bound])}"
    wanted = ", or ".join(dict.fromkeys(_wanted(keys, detail) for detail in details))
    return f"should be {wanted}, not {_shown(given)}{_hint(keys, given, details)}"


def _wanted(keys: Keys, detail: ErrorDetails) -> str:
    if keys[0] == "columns" and detail["type"] == "dict_type":
        return "{our column: your header}"
    if keys == ("import", "files"):
        return "{file: {setting: value}}"
    if detail["type"] == "literal_error":
        return detail["ctx"]["expected"]
    return _WANTED.get(detail["type"].split("_")[0], "something else")


def _shown(given: Any) -> str:
    if isinstance(given, dict | list | tuple):
        return "a mapping" if isinstance(given, dict) else "a list"
    return "null" if given is None else repr(given)


def _hint(keys: Keys, given: Any, details: list[ErrorDetails]) -> str:
    if keys[-1] == "value_of_lost_load":
        return "; null forbids shedding"
    expected = "".join(detail.get("ctx", {}).get("expected", "") for detail in details)
    return did_you_mean(str(given), expected.split("'")[1::2])
