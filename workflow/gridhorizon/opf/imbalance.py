"""Says how much a plan leaves unserved, and where, as far as the place is more than chance."""

import numpy as np

from gridhorizon.lp.arrays import Integers
from gridhorizon.model.equipment import shedding
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.unserved import Unserved
from gridhorizon.schema.case import Case
from gridhorizon.schema.security import criterion

_PLACES_NAMED = 3
_ALIKE = 1e-6  # between the shift factors of two buses


def imbalance_message(case: Case, operation: Operation, unserved: Unserved) -> str:
    if np.isinf(operation.penalty):
        return "Phase shifts or angle limits overload a loop, whatever the dispatch."
    sentences = [f"Misses policy.{setting}." for setting in operation.missed_targets]
    verb = "Sheds" if operation.feasible else "Cannot serve"
    operation = operation.as_reported
    if unserved.total_mw.any():
        causes = "; ".join(_causes(case, operation, unserved))
        sentences.append(f"{verb} {unserved.total_mwh:,.1f} MWh: {causes}.")
    if unserved.security_mwh:
        sentences.append(
            f"Of that, {unserved.security_mwh:,.1f} MWh is for {criterion(case)} security alone: "
            "the intact grid could serve it."
        )
    if (surplus_pu := -operation.shortfall_pu.minimum(0).sum(axis=1)).any():
        energy_mwh = operation.hours @ surplus_pu * operation.problem.base_mva
        places = _places(case, operation.at(np.flatnonzero(surplus_pu)), 1)
        sentences.append(f"Cannot carry away {energy_mwh:,.1f} MWh: {places}.")
    return " ".join(sentences)


def _causes(case: Case, operation: Operation, unserved: Unserved) -> list[str]:
    causes = [_shortage(operation, unserved)] if unserved.short_mwh else []
    beyond = unserved.total_mw > unserved.short_mw * (1 + 1e-7)
    if beyond.any() and (unserved.short_mwh < unserved.total_mwh or not causes):
        places = _places(case, operation.at(np.flatnonzero(beyond)), 0)
        causes.append(f"with the grid's limits, {places}" if causes else places)
    return causes


def _shortage(operation: Operation, unserved: Unserved) -> str:
    """In MW only if it is one of capacity. Stores and targets could move it to other hours."""
    dispatch = operation.problem.dispatch
    prices = zip(dispatch.yearly, operation.limit_price, strict=True)
    binding = " and ".join(f"policy.{limit.setting}" for limit, price in prices if price)
    voll = dispatch.cost_per_mwh[dispatch.kinds[shedding.KIND]].max(initial=0) or np.inf
    if binding or dispatch.stores or dispatch.cost_per_mwh.max(initial=0) > voll:
        under = f" under {binding}" if binding else ""
        is_all = unserved.short_mwh == unserved.total_mwh
        part = "all" if is_all else f"{unserved.short_mwh:,.1f} MWh"
        return f"even an unlimited grid would lack the generation for {part} of it{under}"
    return f"generation is up to {unserved.short_mw.max():,.2f} MW short system-wide"


def _places(case: Case, operation: Operation, side: int) -> str:
    """`side` is 0 for demand that is not served, and 1 for a surplus."""
    worst_mw, worst_at, first = np.zeros(len(case.buses)), np.zeros(len(case.buses), int), 0
    for part in operation.parts():
        power_mw = part.imbalance_mw[side]
        worse = power_mw.max(axis=0) > worst_mw
        worst_mw[worse] = power_mw.max(axis=0)[worse]
        worst_at[worse] = first + power_mw.argmax(axis=0)[worse]
        first += len(power_mw)
    places: list[str] = []
    while worst_mw.any() and len(places) < _PLACES_NAMED:
        bus = int(worst_mw.argmax())
        block = operation.at(worst_at[[bus]])
        buses = _alike(block, bus) if side == 0 else np.array([bus])
        places.append(f"{block.imbalance_mw[side][0, buses].sum():,.2f} MW {_named(case, buses)}")
        worst_mw[buses] = 0
    more = f" and at {np.count_nonzero(worst_mw)} more" if worst_mw.any() else ""
    return f"up to {', '.join(places)}{more}"


def _alike(block: Operation, bus: int) -> Integers:
    """The loads that the binding limits cannot tell from this one, so that any could be shed."""
    factors = block.rows.by_bus[block.dual[0] != 0]
    same = (abs(factors - factors[:, [bus]]) < _ALIKE).all(axis=0)
    same &= block.problem.demand_pu.at(block.blocks)[0] > 0
    same[bus] = True
    return np.flatnonzero(same)


def _named(case: Case, buses: Integers) -> str:
    ids = list(case.buses["bus"].iloc[buses[:_PLACES_NAMED]])
    if len(buses) == 1:
        return f"at bus {ids[0]}"
    last = f"{len(buses) - len(ids)} others" if len(buses) > len(ids) else ids.pop()
    return f"among buses {', '.join(ids)} and {last}"
