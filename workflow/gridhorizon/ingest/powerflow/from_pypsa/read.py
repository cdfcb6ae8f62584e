"""Reads a PyPSA network, with its snapshots or as it stands at its peak."""

from pathlib import Path

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.ingest.powerflow.extras import reading_with
from gridhorizon.ingest.powerflow.from_pypsa.branches import read_branches, work_out_impedances
from gridhorizon.ingest.powerflow.from_pypsa.buses import read_buses
from gridhorizon.ingest.powerflow.from_pypsa.constraints import read_limits
from gridhorizon.ingest.powerflow.from_pypsa.file import load
from gridhorizon.ingest.powerflow.from_pypsa.generators import read_generators
from gridhorizon.ingest.powerflow.from_pypsa.links import read_links
from gridhorizon.ingest.powerflow.from_pypsa.source import Source
from gridhorizon.ingest.powerflow.from_pypsa.storage import behind_links, read_storage
from gridhorizon.ingest.powerflow.from_pypsa.unread import note_unread
from gridhorizon.ingest.powerflow.in_service import switched_on
from gridhorizon.ingest.powerflow.network import Network
from gridhorizon.ingest.powerflow.notes import Notes


def read_pypsa(path: Path, import_: Import, own_curve: bool) -> Network:
    with reading_with("pypsa"):
        saved = load(path, import_.encoding)
        if saved.grid.buses.empty:
            raise InputError("the case has no buses")
        source = Source(saved, own_curve, import_.minimum_output)
        units = source.table("generators")
        units = units.assign(
            status=units["active"].astype(float), fuel=units["carrier"].astype("string")
        )
        source.grid.generators["active"] = switched_on(units, import_, source.notes)["status"] > 0
        linked = behind_links(source)
        storage = read_storage(source, linked)
        on_columns = Notes()
        note_unread(source, on_columns)
        source.notes.warn(
            "Buses of other carriers than electricity, taken as isolated",
            source.table("buses")["id"][~source.is_electric].drop(
                linked["own_bus"], errors="ignore"
            ),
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
            buses=buses[~buses["id"].isin(linked["own_bus"])],
            branches=branches,
            candidates=candidates,
            generators=generators,
            costs=costs,
            dc_lines=links[~links["id"].isin([*linked["charger"], *linked["discharger"]])],
            storage=storage,
            chronology=source.time.chronology(),
            load_curve=source.time.curve(load_shape),
            limits=limits,
            notes=source.notes,
            warns_of_minimum=True,
        )
