"""N-1 in the pricing LP: a row for each overload that screening has found, and no others."""

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.model.arrays import Floats, Integers
from gridhorizon.model.outage_factors import OutageFactors
from gridhorizon.model.simplex import Simplex

_OVERLOAD_PU = 1e-6


class OutageRows:
    """`flow` is the LP's own table of flow variables [slot, branch], which grows with the plans."""

    def __init__(self, simplex: Simplex, flow: Integers) -> None:
        self._simplex, self._flow = simplex, flow
        self._rows = np.arange(0)
        self._keys = np.empty((3, 0), dtype=int)  # slot, watched branch, lost branch

    def follow(self, factors: OutageFactors) -> None:
        """Restate the rows for another plan's grid."""
        slot, watched, lost = self._keys
        factor, limit_pu = factors.constraint(watched, lost)
        self._simplex.change(self._rows, self._flow[slot, lost], factor + (watched == lost))
        self._simplex.bound_rows(self._rows, -limit_pu, limit_pu)

    def add_violated(self, factors: OutageFactors, flow_pu: Floats) -> bool:
        known = set(map(tuple, self._keys.T.tolist()))
        found = []
        for slot, flows in enumerate(flow_pu):
            worst, excess_pu = factors.worst_outages(flows)
            over = excess_pu > _OVERLOAD_PU
            pairs = zip(factors.live[over].tolist(), worst[over].tolist(), strict=True)
            found += [(slot, *pair) for pair in pairs if (slot, *pair) not in known]
        if found:
            self._add(factors, np.array(found).T)
        return bool(found)

    def _add(self, factors: OutageFactors, keys: Integers) -> None:
        slot, watched, lost = keys
        factor, limit_pu = factors.constraint(watched, lost)
        positions = np.tile(np.arange(len(slot)), 2), self._flow[slot, [watched, lost]].ravel()
        rows = csr_array((np.concatenate([np.ones(len(slot)), factor]), positions))
        self._rows = np.append(self._rows, self._simplex.add_rows(rows, -limit_pu, limit_pu))
        self._keys = np.hstack([self._keys, keys])

    def prices(self, row_dual: Floats) -> Floats:
        """[slot, branch]: the summed shadow prices of the limits after each branch's loss."""
        slot, _, lost = self._keys
        prices = np.zeros(self._flow.shape)
        np.add.at(prices, (slot, lost), abs(row_dual[self._rows]))
        return prices
