"""Loads a pandapower JSON file without the objects in it.

pandapower imports and calls whatever class a file names, so only plain data is passed on to it.
"""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError
from gridhorizon.formats.notes import Notes

_PLAIN_CLASSES = {
    "pandas": {"DataFrame", "Series", "Index"},
    "pandas.core.frame": {"DataFrame"},
    "pandas.core.series": {"Series"},
    "geopandas.geodataframe": {"GeoDataFrame"},
    "builtins": {"tuple", "set", "frozenset", "complex"},
    "numpy": {"array", "bool", "bool_", "int32", "int64", "float32", "float64"},
}
_OBJECT_TABLES = ("controller", "characteristic", "spline", "output_writer", "protection")


def load(path: Path, encoding: str | None, notes: Notes) -> Any:
    import pandapower

    try:
        saved = json.loads(read_text(path, encoding).content)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not JSON: {error.msg}") from None
    if not isinstance(saved, dict) or saved.get("_class") != "pandapowerNet":
        raise InputError("not a network saved by `pandapower.to_json`")
    entries = saved["_object"]
    entries = json.loads(entries) if isinstance(entries, str) else entries
    kept = {name: entry for name, entry in entries.items() if _is_plain(entry)}
    for name in sorted(set(entries) - set(kept)):
        if not any(word in name for word in _OBJECT_TABLES):
            raise InputError(f"`{name}` holds Python objects, which are never loaded; remove them")
        rows = pd.Series(json.loads(entries[name]["_object"])["index"])
        notes.warn(f"Rows of `{name}`, which is not modelled", rows)
    network = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": kept}
    return pandapower.from_json_string(json.dumps(network), convert=True)


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        try:
            return _is_plain(json.loads(value))
        except json.JSONDecodeError:
            # pandas' own parser is laxer, and might find an object here.
            return "_module" not in value and "\\u" not in value
    if not isinstance(value, dict):
        return True
    if "_module" in value and value.get("_class") not in _PLAIN_CLASSES.get(value["_module"], ()):
        return False
    return all(map(_is_plain, value.values()))
