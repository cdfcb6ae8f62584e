"""A study's settings as a flat list, each with its meaning."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridhorizon.config.settings import Section


@dataclass(frozen=True)
class Setting:
    key: str
    value: str
    meaning: str
    is_default: bool


def settings(section: Section, prefix: str = "") -> Iterator[Setting]:
    """Those left out, with no default to show, are passed over."""
    for name, field in type(section).model_fields.items():
        key, value = prefix + (field.alias or name), getattr(section, name)
        is_default = value == field.default
        if isinstance(value, Section):
            yield from settings(value, f"{key}.")
        elif not (is_default and value in (None, ())):
            meaning = " ".join((field.description or "").replace("`", "").split())
            yield Setting(key, _shown(value), meaning, is_default)


def _shown(value: Any) -> str:
    match value:
        case Path():
            # A report is passed around, so it keeps the author's folders to itself.
            return value.name
        case dict():
            return ", ".join(f"{year}: {_shown(amount)}" for year, amount in value.items())
        case tuple():
            return ", ".join(map(_shown, value))
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.15g}"
    return str(value)
