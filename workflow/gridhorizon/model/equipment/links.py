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
    least_mw, most_mw = limits_mw(given.case)
    efficiency = links["efficiency"].to_numpy(float)
    ways = (FORWARD, start, end, least_mw, most_mw), (BACK, end, start, -most_mw, -least_mw)
    for kind, source, target, *bounds_mw in ways:
        least, most = np.maximum(bounds_mw, 0)
        sent = statement.variables(kind, np.arange(len(links)), least, most, loss=1 - efficiency)
        statement.inject(sent, source, -1)
        statement.inject(sent, target, efficiency)


def limits_mw(case: Case) -> tuple[Floats, Floats]:
    """Each link's least and greatest flow, [block, link]. Where they cross, the one nearer 0."""
    least_mw, most_mw = (
        case.load_curve.reindex(columns=case.links[f"{end}_profile"], fill_value=1).to_numpy(float)
        * case.links[f"{end}_mw"].to_numpy(float)
        for end in ("min", "max")
    )
    nearest_mw = np.clip(0, most_mw, np.maximum(least_mw, most_mw))
    cross = least_mw > most_mw
    return np.where(cross, nearest_mw, least_mw), np.where(cross, nearest_mw, most_mw)


def sent(case: Case, dispatch: DispatchModel, values: Floats) -> tuple[Floats, Floats]:
    """What is sent, [block, link]: away from `from_bus`, and towards it."""
    count = len(case.links)
    return dispatch.by_owner(FORWARD, values, count), dispatch.by_owner(BACK, values, count)


def burning(case: Case, dispatch: DispatchModel, values: Floats, hours: Floats) -> list[str]:
    """A warning for each link that sends both ways at once, as an LP may at a negative price."""
    both = (np.minimum(*sent(case, dispatch, values)) > 0) & (
        case.links["efficiency"].to_numpy() < 1
    )
    return [
        f"Link {link} sends both ways at once in {both_h:,.0f} h, to burn a surplus in its losses."
        for link, both_h in zip(case.links["link"], hours @ both, strict=True)
        if both_h
    ]
