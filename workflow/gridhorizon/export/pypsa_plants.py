"""The generators, stores and yearly limits of a PyPSA network."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.export.pypsa_components import AMPLE_MW, add, within
from gridhorizon.model.equipment import generators, shedding, storage
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import has_budget
from gridhorizon.schema.storage import charge_mw


def add_plants(grid: Any, case: Case, problem: Problem, plan: Plan) -> None:
    """A generator for each segment of a plant's cost, and one for each bus's shedding."""
    dispatch, buses = problem.dispatch, case.buses["bus"]
    scale = dispatch.units(plan) * problem.base_mva
    least_mw, most_mw = dispatch.least_pu * scale, dispatch.most_pu * scale
    runs = abs(np.vstack([least_mw.extremes(), most_mw.extremes()])).max(axis=0) > 0
    owners = {
        generators.KIND: _with_carriers(case),
        shedding.KIND: pd.DataFrame({"generator": "shedding " + buses, "bus": buses}).assign(
            carrier="shedding"
        ),
    }
    for kind, table in owners.items():
        variables = dispatch.kinds[kind][runs[dispatch.kinds[kind]]]
        rows = table.iloc[dispatch.owner[variables]]
        figures = within(least_mw[variables].at(), most_mw[variables].at())
        figures["marginal_cost"] = dispatch.cost_per_mwh[variables]
        add(grid, "Generator", rows["generator"], **rows[["bus", "carrier"]], **figures)

    drawn = dispatch.kinds[generators.BUDGET][runs[dispatch.kinds[generators.BUDGET]]]
    carriers = owners[generators.KIND]["carrier"].iloc[dispatch.owner[drawn]]
    budgets = {"carrier_attribute": carriers, "constant": problem.hours @ most_mw[drawn].at()}
    add(grid, "GlobalConstraint", carriers, type="operational_limit", sense="<=", **budgets)


def _with_carriers(case: Case) -> pd.DataFrame:
    """PyPSA keeps emissions by carrier, and limits energy by carrier."""
    plants = case.generators
    emits = (
        plants["co2_t_per_mwh"].map(", {:.12g} t/MWh".format).where(plants["co2_t_per_mwh"] != 0)
    )
    own = (", " + plants["generator"]).where(has_budget(case))
    return plants.assign(carrier=plants["kind"] + emits.fillna("") + own.fillna(""))


def add_stores(grid: Any, case: Case, problem: Problem, plan: Plan) -> None:
    dispatch = problem.dispatch
    caught = dispatch.kinds[storage.CAUGHT]
    caught = caught[dispatch.units(plan)[caught] > 0]
    stores, units = case.storage.iloc[dispatch.owner[caught]], dispatch.units(plan)[caught]
    figures = within(*(np.array([mw * units]) for mw in (-charge_mw(stores), stores["max_mw"])))
    add(
        grid,
        "StorageUnit",
        stores["storage"],
        **stores[["bus", "standing_loss"]],
        **figures,
        max_hours=np.minimum(stores["energy_mwh"] * units / figures["p_nom"], AMPLE_MW),
        efficiency_store=stores["charge_efficiency"],
        efficiency_dispatch=stores["discharge_efficiency"],
        marginal_cost=stores["cost_per_mwh"],
        inflow=(dispatch.most_pu[caught] * units).at() * problem.base_mva,
        cyclic_state_of_charge=True,
    )


def add_limits(grid: Any, case: Case, problem: Problem) -> None:
    """The carriers, and the targets on them. All supply that is not renewable has a limit."""
    plants = _with_carriers(case).drop_duplicates("carrier")
    plants = plants[plants["carrier"].isin(grid.generators["carrier"])]
    emissions, is_other = plants["co2_t_per_mwh"], plants["kind"] != "renewable"
    add(grid, "Carrier", plants["carrier"], co2_emissions=emissions, not_renewable=1.0 * is_other)
    grid.add("Carrier", "shedding", not_renewable=1.0)
    grid.carriers["not_renewable"] = grid.carriers["not_renewable"].fillna(0)
    demand_mwh = float(problem.hours @ problem.load_pu * problem.base_mva)
    forms = {"co2_cap": ("co2_emissions", 0.0), "renewable_share": ("not_renewable", demand_mwh)}
    for limit in problem.dispatch.yearly:
        attribute, more = forms[limit.setting]
        figures = {"carrier_attribute": attribute, "constant": limit.most + more}
        grid.add("GlobalConstraint", limit.setting, type="primary_energy", sense="<=", **figures)
