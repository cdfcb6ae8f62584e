"""Writes the commented study file and the config reference from the typed settings.

Run `python -m gridhorizon.config.reference` in the project's folder after changing a setting.
"""

import json
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import yaml
from pydantic.fields import FieldInfo

from gridhorizon.config import limits
from gridhorizon.config.settings import SECTIONS, Study, settings_of

_WIDTH = 100
_PLAIN = re.compile(r"[^\W\d][\w./-]*|\.[\w./-]*")

_HEAD = """\
# A gridhorizon study file. Paths are relative to this file, and only `case` is required.
# Settings show their defaults. Those that have none are commented out, with an example.
"""
_EXAMPLES = {
    "candidates": "candidates.csv",
    "tables.buses": "buses.csv",
    "tables.lines": "lines.csv",
    "tables.generators": "generators.csv",
    "tables.storage": "storage.csv",
    "tables.contingencies": "contingencies.csv",
    "tables.interfaces": "interfaces.csv",
    "amend.buses": "coordinates.csv",
    "amend.lines": "ratings.csv",
    "amend.generators": "plants.csv",
    "amend.candidates": "costs.csv",
    "amend.links": "links.csv",
    "amend.storage": "batteries.csv",
    "amend.contingencies": "towers.csv",
    "amend.interfaces": "transfer_limits.csv",
    "columns.buses": "{bus: Bus ID, demand_mw: MW Load}",
    "columns.lines": "{rating_mw: Cont Rating}",
    "columns.generators": "{max_mw: PMax MW}",
    "columns.candidates": "{cost: Capex}",
    "columns.links": "{max_mw: Capacity}",
    "columns.storage": "{energy_mwh: Capacity}",
    "columns.contingencies": "{contingency: Label}",
    "columns.interfaces": "{max_mw: Limit}",
    "security.events": "grid.con",
    "columns.cost_segments": "{cost_per_mwh: Slope}",
    "columns.load_curve": "{load: Total}",
    "columns.forecast": "{peak_mw: P50}",
    "import.time_format": '"%d.%m.%Y %H:%M"',
    "import.time_zone": "Europe/Berlin",
    "import.stamps": "end",
    "import.thousands": '","',
    "import.files": "{load_curve.csv: {time_zone: UTC}}",
    "import.encoding": "cp1251",
    "generation.reserve": "15%",
    "proposals.equipment": "equipment.csv",
    "proposals.min_voltage_kv": "110",
    "horizon.first_year": "2030",
    "horizon.last_year": "2044",
    "demand.load_curve": "load_curve.csv",
    "demand.blocks": "20",
    "demand.days": "24",
    "explain.work_limit": "120",
    "demand.cycle": "week",
    "demand.forecast": "forecast.csv",
    "demand.total_mw": "5000",
    "solver.work_limit": "60",
    "solver.network_gap": "5%",
    "futures.common_until": "2032",
    "schedule.budget": "100000000",
    "schedule.decide_from": "2027",
    "schedule.own_plan": "plan.csv",
    "schedule.time_limit": "300",
    "policy.co2_cap": "{2030: 5000000, 2040: 2000000}",
}
_SCENARIOS = """\
    # Each scenario changes any settings of this study, and is solved beside it.
    # scenarios:
    #   high: {demand: {growth: 6%}}
"""


def study_text(name: str, chosen: dict[str, object], remarks: dict[str, str]) -> str:
    """A study file with every setting. `chosen` and `remarks` go by keys like `demand.growth`."""
    lines = [_HEAD + "studies:", f"  {_scalar(name)}:"]
    for key, field in settings_of(Study).items():
        if key not in SECTIONS:
            lines += _setting(key, field, chosen, remarks)
            continue
        settings = settings_of(SECTIONS[key])
        off = "# " if all(inner.default is None for inner in settings.values()) else ""
        lines += ["", *_comment(_one_line(SECTIONS[key].__doc__), 4), f"    {off}{key}:"]
        for inner, inner_field in settings.items():
            lines += _setting(f"{key}.{inner}", inner_field, chosen, remarks)
    return "\n".join([*lines, "", _SCENARIOS])


def template() -> str:
    return study_text("north", {"case": "grid.m"}, {})


def reference() -> str:
    """docs/config.md."""
    prose = Path(__file__).with_name("reference.md").read_text(encoding="utf-8")
    top = {key: field for key, field in settings_of(Study).items() if key not in SECTIONS}
    tables = [_table(top)] + [
        f"### `{key}`\n\n{_one_line(section.__doc__)}\n\n{_table(settings_of(section))}"
        for key, section in SECTIONS.items()
    ]
    return prose.format(settings="\n\n".join(tables), limits=limits)


def _setting(
    key: str, field: FieldInfo, chosen: dict[str, object], remarks: dict[str, str]
) -> Iterator[str]:
    indent, name = 4 + 2 * key.count("."), key.split(".")[-1]
    yield from _comment(f"{_one_line(field.description)} {remarks.get(key, '')}", indent)
    if field.default is None and key in chosen:
        yield f"{' ' * indent}{name}: {chosen[key]}"
    elif field.default is None:
        yield f"{' ' * indent}# {name}: {_EXAMPLES[key]}"
    else:
        yield f"{' ' * indent}{name}: {_scalar(chosen.get(key, field.default))}"


def _one_line(docstring: str | None) -> str:
    return " ".join((docstring or "").split())


def _comment(text: str, indent: int) -> list[str]:
    start = " " * indent + "# "
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=start)


def _scalar(value: object) -> str:
    if isinstance(value, str) and _PLAIN.fullmatch(value) and yaml.safe_load(value) == value:
        return value
    return json.dumps(value, ensure_ascii=False)


def _table(settings: dict[str, FieldInfo]) -> str:
    def default(field: FieldInfo) -> str:
        if field.is_required():
            return "required"
        return "" if field.default is None else f"`{_scalar(field.default)}`"

    rows = [
        f"| `{key}` | {default(field)} | {_one_line(field.description)} |"
        for key, field in settings.items()
    ]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


if __name__ == "__main__":
    Path("config/template.yaml").write_text(template(), encoding="utf-8")
    Path("docs/config.md").write_text(reference(), encoding="utf-8")
