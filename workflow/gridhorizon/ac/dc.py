"""The DC power flow of a network, from which its AC power flow starts."""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from gridhorizon.ac.branches import Branches, by_bus
from gridhorizon.formats.network import REFERENCE, Network


class DcFlow:
    """Each island has one reference bus, which keeps its angle."""

    def __init__(self, network: Network) -> None:
        self._network, buses, branches = network, network.buses, Branches.of(network)
        count = len(branches.start)
        places = np.tile(np.arange(count), 2), np.append(branches.start, branches.end)
        self._incidence = coo_array((np.repeat([1.0, -1.0], count), places), (count, len(buses)))
        susceptance = branches.is_on / (branches.impedance.imag * abs(branches.ratio))
        self._flow_matrix = (diags_array(susceptance) @ self._incidence).tocsr()
        self._shifted_pu = susceptance * np.radians(network.branches["shift"].to_numpy())
        # A reference bus's row states its angle, in place of its balance.
        self._is_free = (buses["type"] != REFERENCE).to_numpy()
        matrix = diags_array(1.0 * self._is_free) @ self._incidence.T @ self._flow_matrix
        # The trace of a path to ground keeps it solvable where negative reactances cancel.
        self._factors = splu((matrix + diags_array(np.where(self._is_free, 1e-12, 1))).tocsc())

    def angles_rad(self, scale: float = 1) -> np.ndarray:
        """By bus, at `scale` times the network's load and dispatch."""
        network, buses = self._network, self._network.buses
        injected_mw = by_bus(network, network.generators["pg"]) - buses["pd"] - buses["gs"]
        injected = scale * injected_mw / network.base_mva + self._incidence.T @ self._shifted_pu
        return self._factors.solve(np.where(self._is_free, injected, np.radians(buses["va"])))

    def flows_pu(self, scale: float = 1) -> np.ndarray:
        return self._flow_matrix @ self.angles_rad(scale) - self._shifted_pu

    def ptdf(self, branch: int) -> np.ndarray:
        """The branch's flow for each unit that a bus sends to its reference bus."""
        row = self._flow_matrix[[branch]].toarray()[0]
        return self._factors.solve(row, "T") * self._is_free
