"""Who gains: each zone's accounts, at the prices of one operation."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridhorizon.explain.outcome import Outcome
from gridhorizon.lp.arrays import Flags, Floats
from gridhorizon.model.equipment import shedding, storage
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.case import Case

_ACCOUNTS = ["consumers", "producers", "storage", "congestion_rent", "adjusted_production_cost"]


def zone_gains(case: Case, without: Outcome, with_it: Outcome) -> pd.DataFrame:
    """By zone. Empty figures unless both can be run."""
    named = case.buses["zone"]
    zone, names = pd.factorize(named.fillna("no zone" if named.notna().any() else "all"))
    members = csr_array((np.ones(len(zone)), (np.arange(len(zone)), zone)))
    gains: Floats = np.full((len(_ACCOUNTS), len(names)), np.nan)
    security = np.full(len(names), np.nan)
    if without.operation.feasible and with_it.operation.feasible:
        before, after = (
            sum(_accounts(part, outcome.lmp(part), members) for part in outcome.operation.parts())
            for outcome in (without, with_it)
        )
        gains = np.subtract(after, before) * with_it.operation.problem.base_mva + 0.0
        security = _security_cost(without, members) - _security_cost(with_it, members)
        gains[0] -= security
    rows = pd.DataFrame(dict(zip(_ACCOUNTS, gains, strict=True)))
    year = with_it.operation.problem.year
    return rows.assign(year=year, zone=names, total=gains[:4].sum(axis=0), security=security)


def _security_cost(outcome: Outcome, members: csr_array) -> Floats:
    """Shared among the zones by what each sheds beyond what it would on the intact grid."""
    if not outcome.security_cost:
        return np.zeros(members.shape[1])
    secure_mwh, intact_mwh = (
        sum(part.hours @ part.imbalance_mw[0] @ members for part in operation.parts())
        for operation in (outcome.operation, outcome.unserved.intact)
    )
    beyond_mwh = np.maximum(secure_mwh - intact_mwh, 0)
    return outcome.security_cost * beyond_mwh / beyond_mwh.sum()


def _accounts(part: Operation, price: Floats, members: csr_array) -> Floats:
    """[account, zone], as surpluses. What all demand is worth cancels, and is left out."""
    problem, dispatch = part.problem, part.problem.dispatch
    value, demand = part.value_pu[:, : len(dispatch)], problem.demand_pu.at(part.blocks)
    touches = abs(dispatch.injection.sign())
    buses_of = touches.sum(axis=0)
    # A link belongs half to each end, and anything else to its one bus.
    home = csr_array((touches / np.maximum(buses_of, 1)).T @ members)
    variable = np.arange(len(dispatch))
    is_shed, is_link = np.isin(variable, dispatch.kinds[shedding.KIND]), buses_of > 1
    is_store = np.isin(
        variable, [dispatch.kinds[kind] for kind in (storage.CHARGE, storage.DISCHARGE)]
    )
    is_plant = ~(is_shed | is_link | is_store)

    cost = value * dispatch.cost_per_mwh
    profit = part.hours @ (value * (price @ dispatch.injection) - cost)
    load, injected = np.maximum(demand, 0), np.maximum(-demand, 0)
    branches, flow = problem.branches, part.flow_pu * part.grid.circuits * problem.branches.conducts
    rent = part.hours @ (flow * (price[:, branches.to_bus] - price[:, branches.from_bus]))

    def by_bus(chosen: Flags) -> Floats:
        return (dispatch.injection @ (value * chosen).T).T

    supplied = value * dispatch.injection.sum(axis=0) * (is_plant | is_store)
    made, taken = injected + by_bus(supplied > 0), load - by_bus(is_shed) - by_bus(supplied < 0)
    bought = (taken - made) @ members
    weights = np.where(bought > 0, taken @ members, made @ members)
    worth = np.where(bought > 0, (taken * price) @ members, (made * price) @ members)
    adjusted = (cost * ~is_shed) @ home + bought * worth / np.where(weights > 0, weights, 1)
    return np.array(
        [
            (profit * is_shed) @ home - part.hours @ (price * load) @ members,
            (profit * is_plant) @ home + part.hours @ (price * injected) @ members,
            (profit * is_store) @ home,
            (profit * is_link) @ home
            + rent @ (members[branches.from_bus] + members[branches.to_bus]) / 2,
            -part.hours @ adjusted,
        ]
    )
