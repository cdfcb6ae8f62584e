"""Stores: batteries, pumped hydro and reservoirs. Each ends a cycle as it began.

stored[t] = kept × stored[t−1] + step_hours × (ηc × charge − discharge / ηd + inflow − spill)
where kept = (1 − standing_loss) ^ step_hours
"""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.chronology import chronology_of, state_of_charge
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import assets_by_row
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import calendar, is_ordered
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.storage import charge_mw, inflow_mw

CHARGE, DISCHARGE, CAUGHT = "storage, charging", "storage, discharging", "storage, inflow caught"
FIGURES = "charge_mw", "discharge_mw", "spill_mw", "stored_mwh"


def state(statement: Statement, given: Given) -> None:
    case = given.case
    has_power = (case.storage["max_mw"] > 0) | (charge_mw(case.storage) > 0)
    owner = np.flatnonzero(in_service(case.storage, given.year) & has_power & is_ordered(case))
    stores, asset = case.storage.iloc[owner], assets_by_row(case, "store")[owner]
    bus, cost = bus_positions(case, stores["bus"]), stores["cost_per_mwh"]

    # Over a cycle, what goes in and does not come out is lost. An inflow makes that negative.
    charge = statement.variables(CHARGE, owner, 0, charge_mw(stores), asset=asset, loss=1)
    discharge = statement.variables(DISCHARGE, owner, 0, stores["max_mw"], cost, asset, loss=-1)
    caught = statement.variables(CAUGHT, owner, 0, inflow_mw(stores, case.load_curve), asset=asset)
    statement.inject(charge, bus, -1)
    statement.inject(discharge, bus)
    kinds = list(zip(stores["cycle"].fillna(""), stores["standing_loss"], strict=True))
    chronologies = {kind: chronology_of(case, *kind) for kind in set(kinds)}
    statement.carry(
        stores["energy_mwh"],
        (charge, stores["charge_efficiency"]),
        (discharge, -1 / stores["discharge_efficiency"]),
        (caught, 1),
        chronologies=[chronologies[kind] for kind in kinds],
    )


def running(
    case: Case, dispatch: DispatchModel, values_mw: Floats, units: Integers
) -> dict[str, Floats]:
    """The FIGURES [row of the chronology, store], from the values of all blocks."""
    stores, block = case.storage, calendar(case)
    charge, discharge, caught = (
        dispatch.by_owner(kind, values_mw, len(stores))[block]
        for kind in (CHARGE, DISCHARGE, CAUGHT)
    )
    into, out_of = stores[["charge_efficiency", "discharge_efficiency"]].to_numpy(float).T
    idle = np.minimum(charge, discharge) * (into * out_of == 1)  # a round trip that changes nothing
    intake_mw, stored = into * charge - discharge / out_of + caught, np.zeros_like(charge)
    for at in np.flatnonzero(intake_mw.any(axis=0)):
        span, standing_loss = stores["cycle"].fillna("").iloc[at], stores["standing_loss"].iloc[at]
        stored[:, at] = state_of_charge(case, span, standing_loss, intake_mw[:, at])
    stored = np.clip(stored, 0, stores["energy_mwh"].to_numpy() * units)
    spill = np.maximum(inflow_mw(stores, case.load_curve)[block] * units - caught, 0)
    return dict(zip(FIGURES, (charge - idle, discharge - idle, spill, stored), strict=True))
