"""Phase shifters that are set in each block, and stay so after an outage.

A setting σ adds −σ / reactance to each circuit's flow. That push is the variable.
"""

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.plan import EXISTING
from gridhorizon.model.statement import FIRST, Given, Statement
from gridhorizon.schema.case import BASE_MVA, Case
from gridhorizon.schema.corridors import dc_candidates

_WAYS = {"shifters": 1, "shifters, backwards": -1}


def state(statement: Statement, given: Given) -> None:
    table = shifters(given.case)
    branch, first_new = table.index.to_numpy(), len(given.case.lines)
    asset = np.where(branch < first_new, EXISTING, branch - first_new)
    most_mw = table["shift_range_deg"] * table["mw_per_deg"].abs()
    for kind, way in _WAYS.items():
        pushed = statement.variables(kind, branch, 0, most_mw, asset=asset, among=FIRST)
        statement.push(pushed, branch, way)


def shifters(case: Case) -> pd.DataFrame:
    """Indexed by branch."""
    columns = ["reactance_pu", "shift_deg", "shift_range_deg"]
    new = case.candidates[columns].mask(pd.Series(dc_candidates(case), case.candidates.index))
    table = pd.concat([case.lines[columns], new], ignore_index=True)
    table = table[(table["shift_range_deg"] > 0) & np.isfinite(table["reactance_pu"])]
    return table.assign(mw_per_deg=np.radians(BASE_MVA) / table["reactance_pu"])


def shift_deg(table: pd.DataFrame, dispatch: DispatchModel, values_mw: Floats) -> Floats:
    """[block, shifter] for rows of `shifters`: the whole shift, fixed and set."""
    pushed_mw = values_mw @ dispatch.push[table.index.to_numpy()].T
    return table["shift_deg"].to_numpy() - pushed_mw / table["mw_per_deg"].to_numpy()
