"""The AC power flow of a network dispatched without losses, with a distributed slack.

pandapower's own distributed slack takes one island and ignores the plants' limits. So the losses
are shared out here, and the flow is repeated until the slack buses have nothing left to give.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.ac.branches import Branches, by_bus
from gridhorizon.ac.dc import DcFlow
from gridhorizon.ac.newton import Newton
from gridhorizon.ac.sharing import Sharing, share_mvar
from gridhorizon.formats.network import PQ, REFERENCE, Network
from gridhorizon.schema.islands import islands

# A limit counts as passed when it is passed by more than this, per unit.
TOLERANCE = 1e-4
_MOST_ROUNDS = 20
# From a cold start, Newton's method may find the equations' other, low-voltage solution.
_LEAST_PLAUSIBLE_PU = 0.5


@dataclass(frozen=True)
class AcFlow:
    """A solution for `scale` times the network's load and dispatch."""

    scale: float
    voltage: np.ndarray
    """Complex, by bus. NaN in an island with neither plant nor load."""
    output_mw: np.ndarray
    """By generator, with its share of the losses."""
    output_mvar: np.ndarray
    most_mw: np.ndarray
    """Each generator's `pmax`, which for the end of a DC link is where that is set."""
    excess_mw: np.ndarray
    """How far each generator is above that."""
    sent_mw: np.ndarray
    """By branch, at its from end."""
    loading: np.ndarray
    """Each branch's MVA at its busier end, over its rating; NaN if it has none."""
    losses_mw: float

    @property
    def is_overloaded(self) -> np.ndarray:
        return self.loading > 1 + TOLERANCE


class Solver:
    """Each island of the network must have one reference bus, with a generator."""

    def __init__(self, network: Network) -> None:
        buses, units = network.buses, network.generators
        self.network, self.branches, self.dc = network, Branches.of(network), DcFlow(network)
        self.island = islands(buses["id"], network.branches[self.branches.is_on])
        self.unit_bus = pd.Index(buses["id"]).get_indexer(units["bus"])
        self.unit_island = self.island[self.unit_bus]
        self.load_mw = abs(buses["pd"] + buses["gs"]).to_numpy()
        self.size_mw = units["pmax"].clip(0, self.load_mw.sum() + 1).to_numpy()
        self._is_held = (buses["type"] != PQ).to_numpy()

        # Between rounds the slack takes the error, which a small reference plant may not bear.
        bus_size_mw = by_bus(network, self.size_mw)
        largest = pd.Series(bus_size_mw)[self._is_held].groupby(self.island[self._is_held]).idxmax()
        is_live = np.bincount(self.island, self.load_mw + bus_size_mw) > 0
        set_point_pu = buses["id"].map(units.groupby("bus")["vg"].first()).where(self._is_held)
        self._start_pu = set_point_pu.fillna(1).to_numpy(float)
        is_slack = np.isin(buses.index, largest[is_live])
        self._newton = Newton(network, set_point_pu.to_numpy(float), is_slack)

    def solve(self, sharing: Sharing, scale: float, near: AcFlow | None) -> AcFlow | None:
        """Finds each island's losses by the secant method, from a `near` solution or the DC one."""
        network, buses, units = self.network, self.network.buses, self.network.generators.copy()
        units[["pg", "qg", "pmin", "pmax"]] *= scale
        fixed_mvar = by_bus(network, units["qg"]) * ~self._is_held
        fixed_mva = 1j * fixed_mvar - scale * (buses["pd"] + 1j * buses["qd"]).to_numpy()
        tolerance_mw = 1e-5 + 1e-7 * np.bincount(self.island, self.load_mw)

        start, needed_mw = self._first_guess(scale, near)
        last = None
        for _ in range(_MOST_ROUNDS):
            output_mw = units["pg"].to_numpy() + sharing.added_mw(units, needed_mw)
            found = self._newton.run(
                fixed_mva + by_bus(network, output_mw), None if last else start
            )
            if found is None or (near is None and np.nanmin(abs(found[0])) < _LEAST_PLAUSIBLE_PU):
                return None
            voltage, added_mva = found
            slack_mw = np.bincount(self.island, added_mva.real)
            if (abs(slack_mw) < tolerance_mw).all():
                return self._flow(scale, voltage, units, output_mw, added_mva.imag)
            slope = np.ones_like(slack_mw)
            if last:
                moved_mw = needed_mw - last[0]
                np.divide(last[1] - slack_mw, moved_mw, out=slope, where=moved_mw != 0)
            last = needed_mw, slack_mw
            needed_mw = needed_mw + slack_mw / slope.clip(0.2, 2)
        return None

    def _first_guess(self, scale: float, near: AcFlow | None) -> tuple[np.ndarray, np.ndarray]:
        """The voltages, and the MW that each island needs beyond its dispatch."""
        network, branches = self.network, self.branches
        if near:
            voltage = near.voltage
            lost_pu = np.nan_to_num(np.add(*branches.powers_pu(voltage)).real)
            lost_pu *= (scale / near.scale) ** 2
        else:
            voltage = self._start_pu * np.exp(1j * self.dc.angles_rad(scale))
            lost_pu = branches.impedance.real * self.dc.flows_pu(scale) ** 2
        # Shunts draw the same at any scale, though the dispatch that covers them shrinks.
        needed_mw = (1 - scale) * np.bincount(self.island, network.buses["gs"])
        np.add.at(needed_mw, self.island[branches.start], network.base_mva * lost_pu)
        return voltage, needed_mw

    def _flow(
        self,
        scale: float,
        voltage: np.ndarray,
        units: pd.DataFrame,
        output_mw: np.ndarray,
        bus_mvar: np.ndarray,
    ) -> AcFlow:
        network, buses, rating = self.network, self.network.buses, self.network.branches["rate_a"]
        sent, received = network.base_mva * np.nan_to_num(self.branches.powers_pu(voltage))
        # Each island turns until its reference bus has its own angle again.
        turn = np.nan_to_num(np.radians(buses["va"]) - np.angle(voltage))
        turn = np.bincount(self.island, turn * (buses["type"] == REFERENCE))
        held_mvar = share_mvar(units, bus_mvar[self.unit_bus])
        excess_mw = (output_mw - units["pmax"].to_numpy()).clip(0)
        is_short = np.bincount(self.unit_island, excess_mw) > TOLERANCE * network.base_mva
        return AcFlow(
            scale=scale,
            voltage=voltage * np.exp(1j * turn[self.island]),
            output_mw=output_mw,
            output_mvar=np.where(self._is_held[self.unit_bus], held_mvar, units["qg"]),
            most_mw=units["pmax"].to_numpy(),
            excess_mw=excess_mw * is_short[self.unit_island],
            sent_mw=sent.real,
            loading=np.maximum(abs(sent), abs(received)) / rating.where(rating > 0).to_numpy(),
            losses_mw=float((sent + received).real.sum()),
        )
