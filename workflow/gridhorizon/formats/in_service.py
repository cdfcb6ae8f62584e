"""Leaves out what is switched off or cut off, and says so."""

from dataclasses import replace

import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.formats.network import ISOLATED, REFERENCE, Network
from gridhorizon.formats.notes import Notes
from gridhorizon.schema.islands import islands

_STORES = r"storage|batter|pumped|^(?:ess|bess|hydrops)$"


def switched_on(generators: pd.DataFrame, import_: Import, notes: Notes) -> pd.DataFrame:
    """The generators with the status that `import.out_of_service` gives them."""
    if import_.out_of_service != "keep":
        return generators
    ids, is_off = generators["id"], generators["status"] <= 0
    # As a generator, a store would give energy that it never took.
    is_store = generators["fuel"].str.strip().str.contains(_STORES, case=False).astype(bool)
    notes.warn(
        "Stores that stay switched off, since they are not plants (see `amend.storage`)",
        ids[is_off & is_store],
    )
    is_kept = is_off & ~is_store
    notes.info("Generators switched on by `import.out_of_service: keep`", ids[is_kept])
    return generators.assign(status=generators["status"].mask(is_kept, 1.0))


def in_service(network: Network) -> Network:
    notes = network.notes
    is_isolated = network.buses["type"] == ISOLATED
    isolated = network.buses[is_isolated]
    lost_mw = (isolated["pd"] + isolated["gs"]).sum()
    (notes.warn if lost_mw else notes.info)(
        f"Isolated buses (out of service), left out with their {lost_mw:,.6g} MW of demand",
        isolated["id"],
    )

    def kept(name: str, table: pd.DataFrame, *ends: str) -> pd.DataFrame:
        is_on = table["status"] > 0
        notes.info(f"{name} out of service, left out", table["id"][~is_on])
        table = table[is_on]
        is_cut_off = table[list(ends)].isin(list(isolated["id"])).any(axis=1)
        notes.warn(f"{name} at an isolated bus, left out", table["id"][is_cut_off])
        table = table[~is_cut_off]
        if len(ends) == 2:
            is_loop = table["from_bus"] == table["to_bus"]
            notes.warn(f"{name} from a bus to itself, left out", table["id"][is_loop])
            table = table[~is_loop]
        return table.reset_index(drop=True)

    live = replace(
        network,
        buses=network.buses[~is_isolated].reset_index(drop=True),
        branches=kept("Branches", network.branches, "from_bus", "to_bus"),
        candidates=kept("Candidates", network.candidates, "from_bus", "to_bus"),
        generators=kept("Generators", network.generators, "bus"),
        storage=kept("Stores", network.storage, "bus"),
        dc_lines=kept("DC lines", network.dc_lines, "from_bus", "to_bus"),
    )
    _note_islands(live)
    return live


def _note_islands(network: Network) -> None:
    buses = network.buses
    island = islands(buses["id"], network.branches)
    count = len(set(island))
    if count > 1:
        network.notes.info("Islands, which no AC branch joins", count)
    network.notes.info(
        "Islands with no reference bus, which this model does not need",
        count - len(set(island[buses["type"] == REFERENCE])),
    )
