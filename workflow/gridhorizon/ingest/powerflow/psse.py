"""Reads PSS/E `.raw` files from powerio's typed tables, which drop nothing that it has read."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from gridhorizon.config.text import read_text
from gridhorizon.errors import InputError
from gridhorizon.ingest.powerflow.extras import reading_with
from gridhorizon.ingest.powerflow.network import (
    BRANCH,
    BUS,
    DCLINE,
    GEN,
    ISOLATED,
    PQ,
    PV,
    REFERENCE,
    Network,
)
from gridhorizon.ingest.powerflow.notes import Notes
from gridhorizon.ingest.powerflow.psse_sections import RawFile, split
from gridhorizon.store.schema import Table

Records = list[dict[str, Any]]

_BUS_TYPES = {"PQ": PQ, "PV": PV, "REF": REFERENCE, "ISOLATED": ISOLATED}
_BUS_COLUMNS = ("vm", "va", "base_kv", "area", "zone", "vmax", "vmin")
_OUR_NAMES = {
    "from_id": "from_bus",
    "to_id": "to_bus",
    "from": "from_bus",
    "to": "to_bus",
    "in_service": "status",
    "energy_source": "fuel",
}
_MODELLED = re.compile("BUS|LOAD|SHUNT|GENERATOR|BRANCH|SWITCHING|TRANSFORMER$|TWO-TERMINAL")
_LABELS = re.compile("SYSTEM-WIDE|AREA|ZONE|OWNER|MULTI-SECTION|SUBSTATION")


def read_raw(path: Path) -> Network:
    with reading_with("psse"):
        import powerio

        raw = split(read_text(path).content.rstrip("\x1a"))
        module = powerio.parse(raw.text.encode(), format="psse", name=path.name)
        grid = module.value
    _check_counts(raw, grid)
    notes = Notes()
    _note_left_out(raw, module.diagnostics, notes)
    stars, windings = _three_winding(grid.transformers_3w, notes)
    notes.warn(
        "Two-terminal DC lines, limited to their scheduled power and direction", len(grid.hvdc)
    )
    return Network(
        base_mva=grid.base_mva,
        buses=_buses(grid, stars, notes),
        branches=_table(BRANCH, [*grid.branches, *windings, *_switches(grid.switches, notes)]),
        generators=_table(GEN, grid.generators),
        dc_lines=_table(DCLINE, grid.hvdc),
        notes=notes,
    )


def _table(table: Table, records: Records) -> pd.DataFrame:
    given = pd.DataFrame(records).rename(columns=_OUR_NAMES)
    given = given.filter([column.name for column in table.columns])
    return table.frame(given.assign(id=range(1, len(given) + 1)))


def _check_counts(raw: RawFile, grid: Any) -> None:
    counts = {"BUS": grid.n_buses, "LOAD": grid.n_loads, "GENERATOR": grid.n_generators}
    for name, count in counts.items():
        if count < (records := len(raw.sections.get(name, []))):
            raise InputError(f"only {count:,} of its {records:,} {name} records could be read")


def _note_left_out(raw: RawFile, diagnostics: list[Any], notes: Notes) -> None:
    for name, records in raw.sections.items():
        if not _MODELLED.search(name):
            note = notes.info if _LABELS.search(name) else notes.warn
            note(f"Lines of the {name} section, which is not modelled", len(records))
    others = [found for found in diagnostics if not found.code.endswith("SECTION_UNSUPPORTED")]
    for code in dict.fromkeys(found.code for found in others):
        messages = [found.message for found in others if found.code == code]
        notes.warn(f'Findings of powerio such as "{messages[0]}"', len(messages))


def _buses(grid: Any, stars: Records, notes: Notes) -> pd.DataFrame:
    buses = pd.DataFrame([*grid.buses, *stars], columns=["id", "kind", *_BUS_COLUMNS])
    totals = {}
    for name, records, columns in (
        ("Loads", grid.loads, {"p": "pd", "q": "qd"}),
        ("Shunts", grid.shunts, {"g": "gs", "b": "bs"}),
    ):
        rows = pd.DataFrame(records, columns=["bus", "in_service", *columns])
        if unknown := sorted(set(rows["bus"]) - set(buses["id"])):
            raise InputError(f"{name} are at bus {unknown[0]}, which the case does not have")
        is_on = rows["in_service"].astype(bool)
        notes.info(f"{name} out of service, left out", int((~is_on).sum()))
        for theirs, ours in columns.items():
            totals[ours] = buses["id"].map(rows[is_on].groupby("bus")[theirs].sum()).astype(float)
    kinds = buses.pop("kind")
    return BUS.frame(buses.assign(type=kinds.str.upper().map(_BUS_TYPES), **totals))


def _three_winding(transformers: Records, notes: Notes) -> tuple[Records, Records]:
    """A star bus for each transformer in service, and a branch to it from each winding."""
    notes.info("Three-winding transformers, each a star bus and three branches", len(transformers))
    stars, branches = [], []
    for number, transformer in enumerate(transformers, 1):
        star = f"star {number}"
        kind = "PQ" if transformer["in_service"] else "ISOLATED"
        stars.append({"id": star, "kind": kind, "vmin": 0.0, "vmax": 2.0})
        # Between windings 1 and 2, 2 and 3, and 3 and 1, on the system's base.
        pairs = [complex(pair["r"], pair["x"]) for pair in transformer["z"]]
        are_on = transformer["extras"].get("winding_in_service", [True] * 3)
        for place, winding in enumerate(transformer["windings"]):
            impedance = (pairs[place] + pairs[place - 1] - pairs[place - 2]) / 2
            own = {
                "from_id": winding["bus"],
                "to_id": star,
                "r": impedance.real,
                "x": impedance.imag,
            }
            is_on = transformer["in_service"] and are_on[place]
            branches.append(winding | own | {"in_service": is_on})
    return stars, branches


def _switches(switches: Records, notes: Notes) -> Records:
    notes.info("Switching devices, each a branch of zero reactance", len(switches))
    return [
        switch | {"x": 0.0, "rate_a": switch["thermal_rating"], "in_service": switch["closed"]}
        for switch in switches
    ]
