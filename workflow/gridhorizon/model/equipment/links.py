"""DC links: what is sent each way, of which `efficiency` arrives."""

import numpy as np

from gridhorizon.lp.arrays import Floats
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.statement import Given, Statement, bus_positions
from gridhorizon.schema.case import Case

FORWARD, BACK = "links", "links, backwards"


def state(statement: Statement, given: Given) -> None:
    links = given.case.links
    start, end = (bus_positions(given.case, links[name]) for name in ("from_bus", "to_bus"))
    least_mw, most_mw, efficiency = links[["min_mw", "max_mw", "efficiency"]].to_numpy(float).T
    ways = (FORWARD, start, end, least_mw, most_mw), (BACK, end, start, -most_mw, -least_mw)
    for kind, source, target, *bounds_mw in ways:
        least, most = np.maximum(bounds_mw, 0)
        sent = statement.variables(kind, np.arange(len(links)), least, most, loss=1 - efficiency)
        statement.inject(sent, source, -1)
        statement.inject(sent, target, efficiency)


def sent(case: Case, dispatch: DispatchModel, values: Floats) -> tuple[Floats, Floats]:
    """[block, link]: away from `from_bus`, and towards it."""
    count = len(case.links)
    return dispatch.by_owner(FORWARD, values, count), dispatch.by_owner(BACK, values, count)


def burning(case: Case, dispatch: DispatchModel, values: Floats, hours: Floats) -> list[str]:
    """At a negative price the LP sends power both ways to lose it, which no real link can do."""
    both = (np.minimum(*sent(case, dispatch, values)) > 0) & (
        case.links["efficiency"].to_numpy() < 1
    )
    return [
        f"Link {link} sends both ways at once in {own:,.0f} h, to burn a surplus in its losses."
        for link, own in zip(case.links["link"], hours @ both, strict=True)
        if own
    ]
