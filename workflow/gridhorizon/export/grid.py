"""The scheduled grid at one year's peak, as a power-flow program needs it."""

import numpy as np
import pandas as pd

from gridhorizon.export import generators
from gridhorizon.export.branches import circuits
from gridhorizon.export.labels import machine_ids
from gridhorizon.export.peak import Peak, look_up
from gridhorizon.formats.network import BUS, GEN, PQ, PV, REFERENCE, Network
from gridhorizon.formats.notes import Notes
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.schema.case import BASE_MVA, Case
from gridhorizon.schema.islands import islands


def grid_at_peak(case: Case, source: AcData, branch_kinds: pd.DataFrame, peak: Peak) -> Network:
    buses = _buses(case, source.buses, peak)
    branches = circuits(branch_kinds, peak)
    units = generators.units(case, source.generators, peak)
    references = _references(buses, branches, units)
    # A power flow passes over a reference bus that has no generator.
    bare = references[~references.isin(units["bus"])]
    holds_voltage = buses["id"].isin(units["bus"][~units["is_known"]]) | (
        buses["id"].isin(units["bus"]) & (buses["type"] != PQ)
    )
    types = np.select([buses["id"].isin(references), holds_voltage], [REFERENCE, PV], PQ)
    held = generators.link_ends(case, peak), generators.stores(case, peak)
    rows = pd.concat([units, *held, generators.stand_ins(bare)], ignore_index=True)
    # Programs differ on which unit's set point a bus holds, so all take that of the first.
    set_points = rows.sort_values("is_known", ascending=False, kind="stable").groupby("bus")["vg"]
    rows["vg"] = set_points.transform("first")
    plants = case.generators[case.generators["build_cost"].isna()].rename(
        columns={"generator": "id"}
    )
    plants = plants[["id", "bus"]].merge(GEN.frame(source.generators), "left", on=["id", "bus"])
    rows["machine_id"] = machine_ids(rows, plants)
    buses = buses.assign(type=types)
    return Network(BASE_MVA, buses, branches, rows, Notes(), generators.costs(case))


def _buses(case: Case, source: pd.DataFrame, peak: Peak) -> pd.DataFrame:
    ours = case.buses
    ids = ours["bus"]
    theirs = BUS.frame(ids.to_frame("id").merge(source, "left", on="id"))
    served_mw = look_up(peak.demand_mw, ids) - look_up(peak.shed_mw, ids)
    # Reactive load keeps its bus's power factor, or else grows with the system.
    source_mw = theirs["pd"] + theirs["gs"]
    overall = served_mw.sum() / source_mw.sum() if source_mw.sum() else 1.0
    growth = (served_mw / source_mw).where(source_mw != 0, overall)
    return BUS.frame(
        theirs.assign(
            pd=served_mw - theirs["gs"],
            qd=theirs["qd"] * growth,
            base_kv=ours["voltage_kv"],
            latitude=ours["latitude"],
            longitude=ours["longitude"],
        )
    )


def _references(buses: pd.DataFrame, branches: pd.DataFrame, units: pd.DataFrame) -> pd.Series:
    """One bus of each island: the source's if it generates, else that of most capacity."""
    capacity_mw = look_up(units.groupby("bus")["pmax"].sum(), buses["id"])
    ranked = buses.assign(
        island=islands(buses["id"], branches[branches["status"] > 0]),
        was_reference=(buses["type"] == REFERENCE) & (capacity_mw > 0),
        capacity_mw=capacity_mw,
    ).sort_values(["was_reference", "capacity_mw"], ascending=False, kind="stable")
    return ranked.drop_duplicates("island")["id"]
