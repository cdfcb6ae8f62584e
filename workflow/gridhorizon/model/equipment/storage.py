"""Stores: batteries, pumped hydro and reservoirs. Each ends a cycle as it began.

stored[t] = stored[t−1] + step_hours × (ηc × charge − discharge / ηd + inflow − spill)
"""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import assets_by_row
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.storage import charge_mw, inflow_mw, is_ordered

CHARGE, DISCHARGE, CAUGHT = "storage, charging", "storage, discharging", "storage, inflow caught"
FIGURES = "charge_mw", "discharge_mw", "spill_mw", "stored_mwh"


def state(statement: Statement, given: Given) -> None:
    case = given.case
    owner = np.flatnonzero(in_service(case.storage, given.year) & is_ordered(case))
    stores, asset = case.storage.iloc[owner], assets_by_row(case, "store")[owner]
    bus, cost = bus_positions(case, stores["bus"]), stores["cost_per_mwh"]

    # Over a cycle, what goes in and does not come out is lost. An inflow makes that negative.
    charge = statement.variables(CHARGE, owner, 0, charge_mw(stores), asset=asset, loss=1)
    discharge = statement.variables(DISCHARGE, owner, 0, stores["max_mw"], cost, asset, loss=-1)
    caught = statement.variables(CAUGHT, owner, 0, inflow_mw(stores, case.load_curve), asset=asset)
    statement.inject(charge, bus, -1)
    statement.inject(discharge, bus)
    statement.carry(
        stores["energy_mwh"],
        (charge, stores["charge_efficiency"]),
        (discharge, -1 / stores["discharge_efficiency"]),
        (caught, 1),
    )


def running(
    case: Case, dispatch: DispatchModel, values_mw: Floats, units: Integers
) -> dict[str, Floats]:
    """[block, store] over all blocks. Each cycle's level, which is free, is as low as it can be."""
    stores, order = case.storage, case.chronology
    charge, discharge, caught = (
        dispatch.by_owner(kind, values_mw, len(stores)) for kind in (CHARGE, DISCHARGE, CAUGHT)
    )
    into, out_of = stores[["charge_efficiency", "discharge_efficiency"]].to_numpy(float).T
    idle = np.minimum(charge, discharge) * (into * out_of == 1)  # a round trip that changes nothing
    gained_mwh = order[["step_hours"]].to_numpy(float) * (
        into * charge - discharge / out_of + caught
    )
    level = pd.DataFrame(gained_mwh).groupby(order["cycle"].to_numpy()).cumsum()
    level -= level.groupby(order["cycle"].to_numpy()).transform("min")
    spill = np.maximum(inflow_mw(stores, case.load_curve) * units - caught, 0)
    stored = np.minimum(level.to_numpy(), stores["energy_mwh"].to_numpy() * units)
    return dict(zip(FIGURES, (charge - idle, discharge - idle, spill, stored), strict=True))
