"""A network's branches as MATPOWER's pi model, and the power that they carry."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from gridhorizon.formats.network import REFERENCE, Network

# Newton's method cannot settle across less.
_LEAST_REACTANCE_PU = 1e-5


@dataclass(frozen=True)
class Branches:
    """Per unit. `start` and `end` are positions among the buses."""

    start: np.ndarray
    end: np.ndarray
    impedance: np.ndarray
    shunt: np.ndarray
    """The admittance to ground of both ends together."""
    ratio: np.ndarray
    is_on: np.ndarray

    @classmethod
    def of(cls, network: Network) -> "Branches":
        rows, place = network.branches, pd.Index(network.buses["id"]).get_indexer
        is_on = (rows["status"] > 0).to_numpy()
        x = rows["x"].where(is_on, 1)
        x = x.mask(x.abs() < _LEAST_REACTANCE_PU, _LEAST_REACTANCE_PU)
        return cls(
            start=place(rows["from_bus"]),
            end=place(rows["to_bus"]),
            impedance=(rows["r"] + 1j * x).to_numpy(),
            shunt=(rows["g"] + 1j * rows["b"]).to_numpy() * is_on,
            ratio=(rows["tap"].replace(0, 1) * np.exp(1j * np.radians(rows["shift"]))).to_numpy(),
            is_on=is_on,
        )

    def powers_pu(self, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The complex power that flows into each branch at its two ends."""
        near, far = voltage[self.start] / self.ratio, voltage[self.end]
        series = (near - far) / self.impedance * self.is_on
        half = self.shunt / 2
        return near * np.conj(series + half * near), far * np.conj(half * far - series)


def by_bus(network: Network, values: pd.Series | np.ndarray) -> np.ndarray:
    """The sum at each bus of a value given for each generator."""
    place = pd.Index(network.buses["id"]).get_indexer(network.generators["bus"])
    return np.bincount(place, values, len(network.buses))


def dc_power_flow(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each bus's angle in radians, and each branch's flow in per unit.

    Each island has one reference bus, which keeps its angle.
    """
    buses, branches = network.buses, Branches.of(network)
    count = len(branches.start)
    places = np.tile(np.arange(count), 2), np.append(branches.start, branches.end)
    incidence = coo_array((np.repeat([1.0, -1.0], count), places), (count, len(buses))).tocsr()
    susceptance = branches.is_on / (branches.impedance.imag * abs(branches.ratio))
    shift = np.radians(network.branches["shift"].to_numpy())
    injected_mw = by_bus(network, network.generators["pg"]) - buses["pd"] - buses["gs"]
    injected = injected_mw.to_numpy() / network.base_mva + incidence.T @ (susceptance * shift)

    # A reference bus's row states its angle, in place of its balance.
    is_free = (buses["type"] != REFERENCE).to_numpy()
    matrix = incidence.T @ diags_array(susceptance) @ incidence
    matrix = diags_array(1.0 * is_free) @ matrix + diags_array(1.0 * ~is_free)
    try:
        angle = splu(matrix.tocsc()).solve(np.where(is_free, injected, np.radians(buses["va"])))
    except RuntimeError:  # negative reactances cancel the others exactly
        return np.radians(buses["va"].to_numpy()), np.zeros(count)
    return angle, susceptance * (incidence @ angle - shift)
