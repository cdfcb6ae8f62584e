"""Interfaces: limits either way on a weighted sum of the intact grid's flows.

Each circuit built brings a constant, by which it widens them.
"""

import numpy as np

from gridhorizon.model.equipment import links
from gridhorizon.model.interfaces import interfaces
from gridhorizon.model.statement import Given, Statement

KIND = "interfaces, widened"


def state(statement: Statement, given: Given) -> None:
    if given.case.interfaces.empty:
        return
    every = interfaces(given.case, given.year)
    adds_mw = np.reshape([each.adds_mw for each in every], (len(every), len(given.case.candidates)))
    owner, asset = np.nonzero(adds_mw)
    statement.constants(KIND, owner, adds_mw[owner, asset], asset)
    for number, interface in enumerate(every):
        sent = statement.weights(links.FORWARD, interface.by_link)
        sent -= statement.weights(links.BACK, interface.by_link)
        added = statement.weights(KIND, np.arange(len(every)) == number)
        for way, most_mw in (1, interface.max_mw), (-1, -interface.min_mw):
            if np.isfinite(most_mw):
                flows, name = way * interface.by_branch, interface.name
                statement.limit_flows(flows, most_mw, way * sent - added, name)
