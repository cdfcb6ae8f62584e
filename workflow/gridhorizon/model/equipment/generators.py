"""Generators: a variable for each, or for each of its cost segments. Equations 28–30 and 48–50."""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import assets_by_row
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case
from gridhorizon.schema.generators import availability, in_service

KIND = "generators"


def state(statement: Statement, given: Given) -> None:
    case, generators = given.case, given.case.generators
    owner, from_mw, to_mw, cost_per_mwh = _segments(case)
    running = in_service(generators, given.year)
    share = availability(generators, case.load_curve) * running
    most_mw = np.where(share > 0, generators["max_mw"].to_numpy(float), 0) * share
    least_mw = np.minimum(generators["min_mw"].to_numpy(float) * running, most_mw)

    def by_segment(output_mw: Floats) -> Floats:
        return np.clip(output_mw[:, owner], from_mw, to_mw) - np.clip(0, from_mw, to_mw)

    asset = assets_by_row(case, "unit")
    output = statement.variables(
        KIND, owner, by_segment(least_mw), by_segment(most_mw), cost_per_mwh, asset[owner]
    )
    statement.inject(output, bus_positions(case, generators["bus"])[owner])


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
