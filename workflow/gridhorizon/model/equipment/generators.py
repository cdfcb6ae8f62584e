"""Generators: a variable for each, or for each of its cost segments. Equations 28–30 and 48–50.

One with an energy budget draws on a store of no limit, which its profile fills. Where plants may be
redispatched after a contingency, each segment is split further, into bands.
"""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.bands import bands
from gridhorizon.model.chronology import budget_chronology
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import EXISTING, assets_by_row
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import availability, has_budget, in_service

KIND, BUDGET = "generators", "generators, budget drawn"
_HEADROOM = "generators, room to rise from their least"
_ENDLESS_MW = 1e9  # the pickup's weight for a plant of no limit, which so takes nearly all


def state(statement: Statement, given: Given) -> None:
    case, generators = given.case, given.case.generators
    owner, from_mw, to_mw, cost_per_mwh = _segments(case)
    running = in_service(generators, given.year)
    share = availability(generators, case.load_curve) * running
    available_mw = np.where(share > 0, generators["max_mw"].to_numpy(float), 0) * share
    least_mw = np.minimum(generators["min_mw"].to_numpy(float) * running, available_mw)
    budgeted = np.flatnonzero(has_budget(case) & running)
    most_mw = available_mw.copy()
    most_mw[:, budgeted] = generators["max_mw"].iloc[budgeted]

    def by_segment(output_mw: Floats) -> Floats:
        return np.clip(output_mw[:, owner], from_mw, to_mw) - np.clip(0, from_mw, to_mw)

    asset, bus = assets_by_row(case, "unit"), bus_positions(case, generators["bus"])
    bounds_mw = by_segment(least_mw), by_segment(most_mw)
    if given.redispatch:
        limits_mw, segments = (least_mw, most_mw), (owner, from_mw, to_mw, cost_per_mwh)
        owner, output = _in_bands(statement, given, limits_mw, segments, bounds_mw[0], asset)
    else:
        output = statement.variables(KIND, owner, *bounds_mw, cost_per_mwh, asset[owner])
    statement.inject(output, bus[owner])
    weight = generators["participation"].fillna(generators["max_mw"].clip(0, _ENDLESS_MW))
    picks_up = running & (asset == EXISTING) & generators["profile"].isna().to_numpy()
    statement.respond(bus, weight.to_numpy(float) * picks_up)

    budget_mw, spans = available_mw[:, budgeted], list(generators["cycle"].iloc[budgeted])
    consumed_mw = np.minimum(least_mw[:, budgeted], 0)  # a plant may take more than it gives
    drawn = statement.variables(BUDGET, budgeted, consumed_mw, budget_mw, asset=asset[budgeted])
    by_span = {span: budget_chronology(case, span) for span in set(spans)}
    chronologies = [by_span[span] for span in spans]
    # No cycle brings more than this, so the level's limit never binds.
    hours = case.load_curve["hours"].sum() + case.chronology["step_hours"].sum()
    most_mwh = (hours + len(budget_mw)) * (budget_mw - consumed_mw).max(axis=0)
    stores = statement.carry(most_mwh, (drawn, 1), chronologies=chronologies)
    spends = np.isin(owner, budgeted)
    statement.fill(stores[np.searchsorted(budgeted, owner[spends])], output[spends], -1)


def _in_bands(
    statement: Statement,
    given: Given,
    limits_mw: tuple[Floats, Floats],
    segments: tuple[Integers, Floats, Floats, Floats],
    fixed_mw: Floats,
    asset: Integers,
) -> tuple[Integers, Integers]:
    """The owners and variables of the bands, and then of any output that is fixed below them."""
    (least_mw, most_mw), (plant, from_mw, to_mw, cost_per_mwh) = limits_mw, segments
    reach_mw = np.outer(given.redispatch, given.case.generators["max_mw"].clip(lower=0))
    ends_mw = np.array([from_mw, to_mw])
    split = bands(least_mw[:, plant], most_mw[:, plant], reach_mw[:, plant], ends_mw)
    fixed = np.flatnonzero(fixed_mw.any(axis=0))
    segment = np.append(split.segment, fixed)
    least = np.hstack([np.zeros_like(split.width_mw), fixed_mw[:, fixed]])
    most, owner = np.hstack([split.width_mw, fixed_mw[:, fixed]]), plant[segment]
    output = statement.variables(KIND, owner, least, most, cost_per_mwh[segment], asset[owner])
    movers = np.flatnonzero((most_mw > least_mw).any(axis=0))
    for at, share in enumerate(given.redispatch):
        within = -1.0 * (split.from_top <= at), 1.0 * (split.from_bottom <= at)
        statement.give_room(share, output[: len(split.segment)], *within)
        room_mw = np.minimum(most_mw - least_mw, reach_mw[at])[:, movers]
        kind = f"{_HEADROOM} by {share}"
        room = statement.constants(kind, movers, room_mw, asset[movers])
        statement.give_room(share, room, 1, 0)
    return owner, output


def available(case: Case, dispatch: DispatchModel, most: Floats) -> Floats:
    """[block, generator], from the variables' upper bounds. Of a budget, its share of that."""
    budget = dispatch.by_owner(BUDGET, most, len(case.generators))
    return np.where(has_budget(case), budget, output(case, dispatch, most))


def output(case: Case, dispatch: DispatchModel, values: Floats) -> Floats:
    """[block, generator]."""
    return dispatch.by_owner(KIND, values, len(case.generators))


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
