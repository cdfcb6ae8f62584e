"""A network's branches as MATPOWER's pi model, and the power that they carry."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.formats.network import Network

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
