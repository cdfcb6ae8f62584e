"""Fills a template into one page that needs no other file. Whatever goes in is escaped."""

import base64
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.report import wording
from gridhorizon.schema.files import write_text


def write_page(template: str, path: Path, **context: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"wording": wording, "counted": counted, "embedded": _embedded}
    environment.filters |= {
        "text": _text,
        "year": _year,
        "number": wording.number,
        "money": wording.money,
        "ratio": wording.ratio,
        "per_unit": wording.per_unit,
        "percent": wording.percent,
        "gap": wording.gap,
        "folder_url": lambda name: quote(name, safe=""),
    }
    environment.tests["filled"] = _filled
    write_text(environment.get_template(template).render(context), path)


def _embedded(png: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(png.read_bytes()).decode()}"


def _text(value: Any) -> str:
    return wording.EMPTY if pd.isna(value) or value == "" else str(value)


def _year(value: float) -> str:
    return wording.EMPTY if pd.isna(value) else str(int(value))


def _filled(column: pd.Series) -> bool:
    return any(value != "" for value in column.dropna())
