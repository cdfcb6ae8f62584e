"""Generators as offers: ranges of output, each at one cost, that vary by block and year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.branches import bus_positions
from gridhorizon.store.case import BASE_MVA, Case
from gridhorizon.store.generators import availability, in_service

EXISTING = -1


@dataclass(frozen=True)
class Offers:
    """One for each generator, or for each of its cost segments. Outputs add up by generator."""

    generator: Integers
    bus: Integers
    cost_per_mwh: Floats
    min_pu: Floats  # [block, offer], for one unit
    max_pu: Floats
    asset: Integers  # the plan's entry that counts its units, or EXISTING

    def units(self, plan: Plan) -> Integers:
        return np.append(plan, 1)[self.asset]


def new_generators(case: Case) -> Integers:
    """Rows of the generators that are candidates."""
    return np.flatnonzero(case.generators["build_cost"].notna())


def read_offers(case: Case, year: int, co2_price: float, usable_mw: float) -> Offers:
    """`usable_mw` is more than the grid can ever absorb, so it can stand in for no limit."""
    generators = case.generators
    owner, from_mw, to_mw, cost_per_mwh = _segments(case)
    running = in_service(generators, year)
    size_mw = generators["max_mw"].to_numpy(float)
    most_mw = (
        np.where(np.isinf(size_mw), usable_mw, size_mw)
        * availability(generators, case.load_curve)
        * running
    )
    least_mw = np.minimum(generators["min_mw"].to_numpy(float) * running, most_mw)

    def share_of(output_mw: Floats) -> Floats:
        at_zero_mw = np.clip(0, from_mw, to_mw)
        return (np.clip(output_mw[:, owner], from_mw, to_mw) - at_zero_mw) / BASE_MVA

    asset = np.full(len(generators), EXISTING)
    new = new_generators(case)
    asset[new] = len(case.candidates) + np.arange(len(new))
    return Offers(
        generator=owner,
        bus=bus_positions(case, generators["bus"])[owner],
        cost_per_mwh=cost_per_mwh + co2_price * generators["co2_t_per_mwh"].to_numpy(float)[owner],
        min_pu=share_of(least_mw),
        max_pu=share_of(most_mw),
        asset=asset[owner],
    )


def _segments(case: Case) -> tuple[Integers, Floats, Floats, Floats]:
    """Owner, start, end and slope of every piece. A generator's outer pieces have no end."""
    generators, pieces = case.generators, case.cost_segments
    listed = pd.Index(generators["generator"]).get_indexer(pd.Index(pieces["generator"]))
    plain = np.setdiff1d(np.arange(len(generators)), listed)
    first = ~pieces["generator"].duplicated(keep="first")
    last = ~pieces["generator"].duplicated(keep="last")
    endless = np.full(len(plain), np.inf)
    return (
        np.concatenate([plain, listed]),
        np.concatenate([-endless, np.where(first, -np.inf, pieces["from_mw"])]),
        np.concatenate([endless, np.where(last, np.inf, pieces["to_mw"])]),
        np.concatenate([generators["cost_per_mwh"].to_numpy(float)[plain], pieces["cost_per_mwh"]]),
    )
