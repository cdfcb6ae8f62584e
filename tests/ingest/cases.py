"""A small case as text, and the means to write and read it."""

import pytest

from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.ingest.job import read_study

TABLES = {
    "buses": "bus,demand_mw,voltage_kv\n007,1200.5,230\nZürich,80.25,230\n12,0,110\n",
    "lines": (
        "from_bus,to_bus,reactance_pu,rating_mw,circuits\n007,Zürich,0.125,1500,2\nZürich,12,0.05,,1\n"
    ),
    "generators": (
        "generator,bus,kind,max_mw,cost_per_mwh\nG1,007,fossil,4200.5,45.22\nG2,12,renewable,150,3\n"
    ),
    "candidates": "from_bus,to_bus,reactance_pu,rating_mw,cost\n007,12,0.2,1040,377590000\n",
}


def write_case(folder, **tables):
    """The small case, with these tables in place of its own; None leaves one out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def read(case, **settings):
    return read_study(Study(case=case, **settings))


def faults(case, **settings):
    """The faults, without the folder."""
    with pytest.raises(InputError) as raised:
        read(case, **settings)
    folder = case if case.is_dir() else case.parent
    return [fault.replace(f"{folder}/", "") for fault in raised.value.faults]


def notes(case, level="info"):
    return " ".join(case.notes.message[case.notes.level == level])
