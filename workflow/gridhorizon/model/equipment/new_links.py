"""DC candidates: any flow within the rating of the circuits built, with no loss.

The first circuit's flow is what an outage takes. So any others take over what they have room for.
"""

import numpy as np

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
        candidates = np.flatnonzero(
            dc_candidates(case) & (case.candidates["max_circuits"] > among[0])
        )
        links = case.candidates.iloc[candidates]
        shares = case.load_curve.reindex(columns=links["rating_profile"], fill_value=1)
        most_mw = shares.to_numpy(float) * links["rating_mw"].to_numpy(float)
        sent = statement.variables(kind, candidates, 0, most_mw, asset=candidates, among=among)
        statement.inject(sent, bus_positions(case, links["from_bus"]), -way)
        statement.inject(sent, bus_positions(case, links["to_bus"]), way)
        statement.send(sent, len(case.lines) + candidates, way)
        if among == FIRST:
            statement.push(sent, len(case.lines) + candidates, way)
