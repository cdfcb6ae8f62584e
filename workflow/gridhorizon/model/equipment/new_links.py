"""DC candidates: any flow within the rating of the circuits built, with no loss.

The first circuit's flow is what an outage takes. So any others take over what they have room for.
"""

import numpy as np

from gridhorizon.lp.arrays import Floats
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.statement import FIRST, FURTHER, Given, Statement, bus_positions
from gridhorizon.schema.corridors import dc_candidates

_KINDS = {
    "new links": (1, FIRST),
    "new links, backwards": (-1, FIRST),
    "further new links": (1, FURTHER),
    "further new links, backwards": (-1, FURTHER),
}


def state(statement: Statement, given: Given) -> None:
    case = given.case
    for kind, (way, among) in _KINDS.items():
        own = np.flatnonzero(dc_candidates(case) & (case.candidates["max_circuits"] > among[0]))
        links = case.candidates.iloc[own]
        shares = case.load_curve.reindex(columns=links["rating_profile"], fill_value=1)
        most_mw = shares.to_numpy(float) * links["rating_mw"].to_numpy(float)
        sent = statement.variables(kind, own, 0, most_mw, asset=own, among=among)
        statement.inject(sent, bus_positions(case, links["from_bus"]), -way)
        statement.inject(sent, bus_positions(case, links["to_bus"]), way)
        if among == FIRST:
            statement.push(sent, len(case.lines) + own, way)


def sent(dispatch: DispatchModel, values: Floats, candidate_count: int) -> Floats:
    """[block, candidate], over all its circuits."""
    flows = (
        way * dispatch.by_owner(kind, values, candidate_count) for kind, (way, _) in _KINDS.items()
    )
    return sum(flows, np.zeros(candidate_count))
