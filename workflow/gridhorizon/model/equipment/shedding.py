"""Shedding: a bus's demand may go unserved, at the value of lost load."""

from dataclasses import replace

import numpy as np

from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.statement import Given, Statement

KIND = "shedding"


def state(statement: Statement, given: Given) -> None:
    lost_load = given.economics.value_of_lost_load
    buses = np.flatnonzero((given.demand_mw.max(axis=0) > 0) & (lost_load is not None))
    most_mw = np.maximum(given.demand_mw[:, buses], 0)
    statement.inject(statement.variables(KIND, buses, 0, most_mw, lost_load or 0), buses)


def forbidden(dispatch: DispatchModel) -> DispatchModel:
    allowed = ~np.isin(np.arange(len(dispatch)), dispatch.kinds[KIND])
    return replace(dispatch, most_pu=dispatch.most_pu * allowed.astype(float))
