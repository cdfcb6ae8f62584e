"""Generators: a variable for each, or for each of its cost segments. Equations 28–30 and 48–50.

One with an energy budget draws on a store of no limit, which its profile fills.
"""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.chronology import budget_chronology
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import assets_by_row
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import availability, has_budget, in_service

KIND, BUDGET = "generators", "generators, budget drawn"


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

    asset = assets_by_row(case, "unit")
    output = statement.variables(
        KIND, owner, by_segment(least_mw), by_segment(most_mw), cost_per_mwh, asset[owner]
    )
    statement.inject(output, bus_positions(case, generators["bus"])[owner])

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
