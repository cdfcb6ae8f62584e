"""Reads a PyPSA network, with its snapshots or as it stands at its peak."""

from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.extras import reading_with
from gridhorizon.formats.in_service import switched_on
from gridhorizon.formats.network import Network
from gridhorizon.formats.notes import Notes
from gridhorizon.formats.pypsa.branches import read_branches, work_out_impedances
from gridhorizon.formats.pypsa.buses import read_buses
from gridhorizon.formats.pypsa.carriers import keep_feeding_buses
from gridhorizon.formats.pypsa.constraints import read_limits
from gridhorizon.formats.pypsa.file import load
from gridhorizon.formats.pypsa.fuels import plants_from_links
from gridhorizon.formats.pypsa.generators import read_generators
from gridhorizon.formats.pypsa.links import read_links
from gridhorizon.formats.pypsa.source import Source
from gridhorizon.formats.pypsa.storage import read_storage
from gridhorizon.formats.pypsa.stores import behind_links, remove_folded
from gridhorizon.formats.pypsa.unread import note_unread


def read_pypsa(path: Path, import_: Import, has_study_curve: bool) -> Network:
    with reading_with("pypsa"):
        saved = load(path, import_.encoding)
        if saved.grid.buses.empty:
            raise InputError("the case has no buses")
        source = Source(saved, has_study_curve, import_.minimum_output)
        units = source.table("generators")
        units = units.assign(
            status=units["active"].astype(float), fuel=units["carrier"].astype("string")
        )
        source.grid.generators["active"] = switched_on(units, import_, source.notes)["status"] > 0
        linked = behind_links(source)
        plants_from_links(source, linked["store_bus"])
        keep_feeding_buses(source, linked["store_bus"])
        storage = read_storage(source, linked)
        on_columns = Notes()
        note_unread(source, on_columns)
        remove_folded(source, linked)
        source.notes.warn(
            "Buses of other carriers than electricity, taken as isolated",
            source.table("buses")["id"][~source.is_electric],
        )
        work_out_impedances(source.grid)
        limits = read_limits(source)
        buses, load_shape = read_buses(source)
        branches, candidates = read_branches(source)
        generators, costs = read_generators(source)
        links = read_links(source)
        source.notes.extend(on_columns)
        return Network(
            base_mva=1.0,
            buses=buses,
            branches=branches,
            candidates=candidates,
            generators=generators,
            costs=costs,
            dc_lines=links,
            storage=storage,
            chronology=source.time.chronology(),
            load_curve=source.time.curve(load_shape),
            limits=limits,
            notes=source.notes,
            warns_of_minimum=True,
        )
