"""Turns a network into the planning case, and notes every choice that this takes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Import
from gridhorizon.errors import InputError
from gridhorizon.formats.faults import faults
from gridhorizon.formats.in_service import in_service
from gridhorizon.formats.network import NO_ANGLE_LIMIT_DEG, REFERENCE, Network, names, text
from gridhorizon.formats.notes import Notes
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.ingest.conversion.costs import linearise
from gridhorizon.ingest.conversion.units import case_generators, case_links
from gridhorizon.schema.case import BASE_MVA, BUSES, CANDIDATES, GENERATORS, LINES, STORAGE, Case
from gridhorizon.schema.islands import islands


@dataclass(frozen=True)
class PowerflowCase:
    case: Case
    ac: AcData
    notes: Notes
    as_read: Network | None = None
    """With what is out of service, which a list of events may name too."""


def convert(network: Network, import_: Import) -> PowerflowCase:
    if found := faults(network):
        raise InputError(*found)
    as_read, network = network, in_service(network)
    if network.buses.empty:
        raise InputError("every bus is isolated")
    notes = network.notes
    if network.base_mva != BASE_MVA:
        notes.info(f"Per-unit values were converted from {network.base_mva:g} to {BASE_MVA:g} MVA")
    buses = _buses(network.buses, notes)
    _note_references(network)
    lines = _modelled(network.branches, network.base_mva, import_).assign(element="line")
    offered = _modelled(network.candidates, network.base_mva, import_).assign(element="candidate")
    _note_branches("Branches", "lines", lines, import_, notes)
    _note_branches("Candidates", "candidates", offered, import_, notes)
    ample_mw = _ample_mw(buses, network.generators)
    generators = case_generators(network, import_, ample_mw)
    means, segments = linearise(generators, network.costs, import_.cost_segments, ample_mw, notes)
    case = Case(
        buses=buses,
        lines=_lines(lines, buses),
        candidates=_candidates(offered),
        generators=GENERATORS.frame(generators.assign(cost_per_mwh=means)),
        cost_segments=segments,
        links=case_links(network.dc_lines, ample_mw, notes),
        storage=STORAGE.frame(
            network.storage.drop(columns="status").rename(columns={"id": "storage"})
        ),
        load_curve=network.load_curve,
        chronology=network.chronology,
        limits=network.limits,
        notes=notes.frame(),
    )
    branches = pd.concat([lines, offered], ignore_index=True).astype({"element": "string"})
    return PowerflowCase(case, AcData(network.buses, branches, network.generators), notes, as_read)


def _buses(buses: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    ids, demand_mw = buses["id"], buses["pd"] + buses["gs"]
    notes.info(
        f"Buses with shunt conductance, counted as {buses['gs'].sum():,.6g} MW of demand",
        ids[buses["gs"] != 0],
        "buses.demand_mw",
    )
    notes.info(
        "Buses with negative load, an injection that grows like demand",
        ids[demand_mw < 0],
        "buses.demand_mw",
    )
    is_placed = buses["latitude"].between(-90, 90) & buses["longitude"].between(-180, 180)
    notes.info(
        "Buses whose coordinates are not degrees, and are left out",
        ids[buses["latitude"].notna() & ~is_placed],
        "buses.latitude",
    )
    return BUSES.frame(
        {
            "bus": ids,
            "demand_mw": demand_mw,
            "voltage_kv": _positive(buses["base_kv"]),
            "latitude": buses["latitude"].where(is_placed),
            "longitude": buses["longitude"].where(is_placed),
            "name": names(buses),
            "zone": _zones(buses),
            "load_profile": buses["load_profile"],
        }
    )


def _zones(buses: pd.DataFrame) -> pd.Series:
    """Each bus's named zone, or else its area unless the case is all one area."""
    areas = buses["area"].map("{:.15g}".format).astype("string")
    named = text(buses["zone_name"])
    return named.fillna(areas) if areas.nunique() > 1 else named


def _note_references(network: Network) -> None:
    buses = network.buses
    island = pd.Series(islands(buses["id"], network.branches))[buses["type"] == REFERENCE]
    network.notes.warn(
        "Reference buses that share an island, whose angles are free here: a power flow holds "
        "each one fixed, and so finds other flows",
        buses["id"][island.index[island.duplicated(keep=False)]],
    )


def _modelled(branches: pd.DataFrame, base_mva: float, import_: Import) -> pd.DataFrame:
    """The branches on 100 MVA, with the reactance and shift that the DC model gives them."""
    scale = BASE_MVA / base_mva
    r, x = branches["r"] * scale, branches["x"] * scale
    if import_.branch_model == "matpower":
        reactance, shift = (
            x * branches["tap"].replace(0, 1),
            branches["shift_middle"].fillna(branches["shift"]),
        )
    else:
        reactance, shift = (x + r**2 / x).where(r != 0, x), 0.0
        branches = branches.assign(shift_range=0.0)
    reactance = reactance.replace(-np.inf, np.inf)
    return branches.assign(
        r=r, x=x, **branches[["b", "g"]] / scale, reactance_pu=reactance, shift_deg=shift
    )


def _circuits(branches: pd.DataFrame) -> dict[str, pd.Series]:
    least, most = _angle_limits(branches)
    return {
        **{name: branches[name] for name in ("from_bus", "to_bus", "reactance_pu", "shift_deg")},
        "rating_mw": _positive(branches["rate_a"]),
        "emergency_rating_mw": _positive(branches["rate_c"]).fillna(_stand_in_mw(branches)),
        "angle_min_deg": least,
        "angle_max_deg": most,
        "rating_profile": branches["rating_profile"],
        "first_year": branches["first_year"],
        "shift_range_deg": branches["shift_range"].where(branches["reactance_pu"] != 0, 0),
        "resistance_pu": branches["r"].where(np.isfinite(branches["r"]) & branches["r"].any()),
        "length_km": _positive(branches["length_km"]),
    }


def _lines(branches: pd.DataFrame, buses: pd.DataFrame) -> pd.DataFrame:
    voltage_kv = buses.set_index("bus")["voltage_kv"]
    from_kv, to_kv = (branches[end].map(voltage_kv).astype(float) for end in ("from_bus", "to_bus"))
    step_kv = from_kv - to_kv
    transformer = (branches["tap"] != 0) | (branches["shift"] != 0) | (step_kv.abs() > 0)
    transformer |= branches["shift_range"] > 0
    particular = {
        "line": branches["id"],
        "circuits": branches["circuits"],
        "transformer": transformer,
    }
    return LINES.frame(_circuits(branches) | particular | {"last_year": branches["last_year"]})


def _candidates(offered: pd.DataFrame) -> pd.DataFrame:
    particular = {
        "candidate": offered["id"],
        "cost": offered["cost"],
        "max_circuits": offered["circuits"],
    }
    return CANDIDATES.frame(_circuits(offered) | particular)


def _positive(values: pd.Series) -> pd.Series:
    return values.where((values > 0) & np.isfinite(values))


def _stand_in_mw(branches: pd.DataFrame) -> pd.Series:
    """RATE_B, where it is the only rating above the normal one that the file gives."""
    is_raised = _positive(branches["rate_b"]) > _positive(branches["rate_a"])
    return branches["rate_b"].where(is_raised & (branches["rate_c"] == 0))


def _angle_limits(branches: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    least, most = branches["angmin"], branches["angmax"]
    is_set = (least != 0) | (most != 0)
    return (
        least.where(is_set & (least > -NO_ANGLE_LIMIT_DEG)),
        most.where(is_set & (most < NO_ANGLE_LIMIT_DEG)),
    )


def _note_branches(
    name: str, table: str, branches: pd.DataFrame, import_: Import, notes: Notes
) -> None:
    ids, reactance = branches["id"], branches["reactance_pu"]
    normal, second, third = (_positive(branches[f"rate_{which}"]) for which in "abc")
    least, most = _angle_limits(branches)
    use = "modelled" if import_.branch_model == "matpower" else "ignored by this `branch_model`"
    is_shifter, emergency = branches["shift_range"] > 0, "emergency_rating_mw"
    traits = (
        ("no rating, so unlimited", "rating_mw", normal.isna()),
        ("an emergency rating below the normal one", emergency, third < normal),
        (
            "no RATE_C, whose RATE_B is taken as the emergency rating",
            emergency,
            _stand_in_mw(branches).notna(),
        ),
        (
            "a RATE_B that is not used, since RATE_C is the emergency rating",
            emergency,
            (second > normal) & third.notna() & (second != third),
        ),
        ("negative reactance", "reactance_pu", reactance < 0),
        ("zero reactance, which holds both ends at one angle", "reactance_pu", reactance == 0),
        ("no susceptance, which carry nothing", "reactance_pu", np.isinf(reactance)),
        (f"an off-nominal tap, {use}", "reactance_pu", ~branches["tap"].isin([0, 1])),
        (f"a fixed phase shift, {use}", "shift_deg", (branches["shift"] != 0) & ~is_shifter),
        ("angle limits", "angle_max_deg", least.notna() | most.notna()),
    )
    for trait, column, has_it in traits:
        notes.info(f"{name} with {trait}", ids[has_it], f"{table}.{column}")
    notes.warn(
        f"{name} that are phase shifters, set freely within their range in each block (to hold "
        "one, amend its shift_deg, with a shift_range_deg of 0)",
        ids[is_shifter & (reactance != 0)],
        f"{table}.shift_range_deg",
    )


def _ample_mw(buses: pd.DataFrame, generators: pd.DataFrame) -> float:
    """Stands in for infinity where the model needs a number: all demand and all capacity."""
    capacity_mw = (_positive(generators["pmax"]) * generators["max_units"]).sum()
    return max(buses["demand_mw"].abs().sum() + capacity_mw, 1.0)
