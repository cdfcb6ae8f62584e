"""Says how much a plan leaves unserved, and where, as far as the place is more than chance."""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.equipment import shedding, storage
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.case import Case

_PLACES_NAMED = 3
_ALIKE = 1e-6  # between the shift factors of two buses


def short_mw(operation: Operation) -> Floats:
    """By block: what is unserved, and could not be generated even with no grid in the way."""
    problem, dispatch = operation.problem, operation.problem.dispatch
    supplies = np.maximum(dispatch.injection.sum(axis=0), 0) * dispatch.units(operation.plan)
    supplies[dispatch.kinds[shedding.KIND]] = 0
    lacking_pu = (problem.load_pu - dispatch.most_pu.dot(supplies[None])[:, 0])[operation.blocks]
    if dispatch.stores:
        lacking_pu += _withheld_pu(operation.as_reported)
    lacking_mw = (lacking_pu * (lacking_pu > 1e-9 * problem.throughput_pu)) * problem.base_mva
    return np.minimum(lacking_mw, operation.unserved_mw)


def _withheld_pu(operation: Operation) -> Floats:
    """Power that stores do not give for want of energy: the price at their bus is a shortage's."""
    dispatch = operation.problem.dispatch
    charge, discharge = (dispatch.kinds[kind] for kind in (storage.CHARGE, storage.DISCHARGE))
    most_pu = (dispatch.most_pu * dispatch.units(operation.plan))[discharge].at(operation.blocks)
    idle_pu = most_pu - operation.value_pu[:, discharge] + operation.value_pu[:, charge]
    price, bus = operation.lmp_per_mwh, dispatch.injection[:, discharge].argmax(axis=0)
    return (idle_pu * (price[:, bus] > price.max(axis=1, keepdims=True) / 2)).sum(axis=1)


def imbalance_message(case: Case, operation: Operation) -> str:
    if np.isinf(operation.penalty):
        return "Phase shifts or angle limits overload a loop, whatever the dispatch."
    sentences = [f"Misses policy.{setting}." for setting in operation.missed_targets]
    verb = "Sheds" if operation.feasible else "Cannot serve"
    operation = operation.as_reported
    unserved_mw, lacking_mw = operation.unserved_mw, short_mw(operation)
    if unserved_mw.any():
        causes = []
        if lacking_mw.any():
            causes.append(f"generation is up to {lacking_mw.max():,.2f} MW short system-wide")
        if (beyond := unserved_mw > lacking_mw * (1 + 1e-7)).any():
            places = _places(case, operation.at(np.flatnonzero(beyond)), 0)
            causes.append(f"with the grid's limits, {places}" if causes else places)
        sentences.append(f"{verb} {operation.hours @ unserved_mw:,.1f} MWh: {'; '.join(causes)}.")
    if (surplus_pu := -operation.shortfall_pu.minimum(0).sum(axis=1)).any():
        energy_mwh = operation.hours @ surplus_pu * operation.problem.base_mva
        places = _places(case, operation.at(np.flatnonzero(surplus_pu)), 1)
        sentences.append(f"Cannot carry away {energy_mwh:,.1f} MWh: {places}.")
    return " ".join(sentences)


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
