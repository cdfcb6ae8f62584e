"""The AC power flow of a network dispatched without losses, with a distributed slack.

pandapower's own distributed slack takes one island and ignores the plants' limits. So the losses
are shared out here, and the flow is repeated until the slack buses have nothing left to give.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridhorizon.ac.branches import Branches, by_bus, dc_power_flow
from gridhorizon.ac.newton import Newton
from gridhorizon.ac.sharing import share_losses_mw, share_mvar
from gridhorizon.formats.network import PQ, REFERENCE, Network
from gridhorizon.schema.islands import islands

# A limit counts as passed when it is passed by more than this, per unit.
TOLERANCE = 1e-4
_MOST_ROUNDS = 20
_LEAST_STEP = 1 / 64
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
    loading: pd.Series
    """Each branch's MVA at its busier end, over its rating; NaN if it has none."""
    losses_mw: float
    excess_mw: np.ndarray
    """How far each generator is above its `pmax`."""


def solve(network: Network) -> AcFlow | None:
    """The solution at full load, or else at the greatest share of it for which one is found.

    Each island must have one reference bus, with a generator.
    """
    solver, flow, reached, step = _Solver(network), None, 0.0, 1.0
    while reached < 1 and step >= _LEAST_STEP:
        scale = min(reached + step, 1)
        if found := solver.solve(scale, flow, solver.by_size):
            flow, reached = found, scale
        else:
            step = (scale - reached) / 2
    if flow and reached == 1 and flow.excess_mw.any():
        # Better one plant past its limit than all, unless that causes an overload.
        found = solver.solve(1, flow, solver.at_reference)
        if found and not (found.loading > 1 + TOLERANCE).any():
            return found
    return flow


def with_state(network: Network, flow: AcFlow | None) -> Network:
    """The network with the flow's voltages and outputs, or with DC angles if there is no flow."""
    buses = network.buses.assign(va=np.degrees(dc_power_flow(network)[0]))
    if flow is None:
        return replace(network, buses=buses)
    # Measured from the DC angles, so that none jumps by a full turn.
    drift_deg = np.angle(flow.voltage / np.exp(1j * np.radians(buses["va"])), deg=True)
    buses = buses.assign(
        vm=pd.Series(abs(flow.voltage)).fillna(buses["vm"]),
        va=buses["va"] + np.nan_to_num(drift_deg),
    )
    units = network.generators.assign(pg=flow.output_mw, qg=flow.output_mvar)
    return replace(network, buses=buses, generators=units)


class _Solver:
    def __init__(self, network: Network) -> None:
        buses, units = network.buses, network.generators
        self._network, self._branches = network, Branches.of(network)
        self._island = islands(buses["id"], network.branches[self._branches.is_on])
        self._place = pd.Index(buses["id"]).get_indexer(units["bus"])
        self._is_held = (buses["type"] != PQ).to_numpy()
        self._dc_angle, self._dc_flow_pu = dc_power_flow(network)
        self._load_mw = np.bincount(self._island, abs(buses["pd"] + buses["gs"]))

        references = np.flatnonzero(buses["type"] == REFERENCE)
        self._reference = references[np.argsort(self._island[references])]
        size_mw = units["pmax"].clip(0, self._load_mw.sum() + 1).to_numpy()
        candidates = pd.Series(size_mw)[np.isin(self._place, references)]
        self.at_reference = np.zeros(len(units))
        self.at_reference[candidates.groupby(units["bus"]).idxmax()] = 1
        self.by_size = size_mw * (units["pg"].to_numpy() > 0)
        is_idle = np.bincount(self._island[self._place], self.by_size) == 0
        self.by_size += self.at_reference * is_idle[self._island[self._place]]

        # Between rounds the slack takes the error, which a small reference plant may not bear.
        held_mw = pd.Series(by_bus(network, size_mw))[self._is_held]
        largest = held_mw.groupby(self._island[self._is_held]).idxmax().to_numpy()
        is_live = (self._load_mw > 0) | (np.bincount(self._island[self._place], size_mw) > 0)
        is_slack = np.isin(buses.index, largest[is_live])
        set_point_pu = buses["id"].map(units.groupby("bus")["vg"].first()).where(self._is_held)
        self._start_pu = set_point_pu.fillna(1).to_numpy(float)
        self._newton = Newton(network, set_point_pu.to_numpy(float), is_slack)

    def solve(
        self, scale: float, near: AcFlow | None, overload_weight: np.ndarray
    ) -> AcFlow | None:
        """Finds each island's losses by the secant method, from a `near` solution or the DC one."""
        network, unit_island = self._network, self._island[self._place]
        buses, units = network.buses, network.generators.copy()
        units[["pg", "qg", "pmin", "pmax"]] *= scale
        fixed_mvar = by_bus(network, units["qg"]) * ~self._is_held
        fixed_mva = 1j * fixed_mvar - scale * (buses["pd"] + 1j * buses["qd"]).to_numpy()

        start: np.ndarray | None
        start, needed_mw = self._first_guess(scale, near)
        last = None
        for _ in range(_MOST_ROUNDS):
            added_mw = share_losses_mw(units, unit_island, needed_mw, overload_weight)
            output_mw = units["pg"].to_numpy() + added_mw
            found = self._newton.run(fixed_mva + by_bus(network, output_mw), start)
            if found is None or (near is None and np.nanmin(abs(found[0])) < _LEAST_PLAUSIBLE_PU):
                return None
            voltage, added_mva = found
            slack_mw = np.bincount(self._island, added_mva.real)
            if (abs(slack_mw) < 1e-5 + 1e-7 * self._load_mw).all():
                return self._flow(scale, voltage, units, output_mw, added_mva.imag)
            slope = np.ones_like(slack_mw)
            if last:
                moved_mw = needed_mw - last[0]
                np.divide(last[1] - slack_mw, moved_mw, out=slope, where=moved_mw != 0)
            start, last = None, (needed_mw, slack_mw)
            needed_mw = needed_mw + slack_mw / slope.clip(0.2, 2)
        return None

    def _first_guess(self, scale: float, near: AcFlow | None) -> tuple[np.ndarray, np.ndarray]:
        """The voltages, and the MW that each island needs beyond its dispatch."""
        network, branches, count = self._network, self._branches, len(self._load_mw)
        # Shunts draw the same at any scale, though the dispatch that covers them shrinks.
        shunt_mw = np.bincount(self._island, network.buses["gs"])
        if near:
            added_mw = near.output_mw - near.scale * network.generators["pg"]
            lost_mw = np.bincount(self._island[self._place], added_mw) - (1 - near.scale) * shunt_mw
            return near.voltage, lost_mw * (scale / near.scale) ** 2 + (1 - scale) * shunt_mw
        # Phase shifts stay whole at any scale, and only the rest of each angle shrinks.
        units, buses = network.generators.assign(pg=0.0), network.buses.assign(pd=0.0, gs=0.0)
        unloaded = dc_power_flow(replace(network, buses=buses, generators=units))[0]
        angle = unloaded + scale * (self._dc_angle - unloaded)
        lost_mw = network.base_mva * branches.impedance.real * (scale * self._dc_flow_pu) ** 2
        lost_mw = np.bincount(self._island[branches.start], lost_mw, count)
        return self._start_pu * np.exp(1j * angle), lost_mw + (1 - scale) * shunt_mw

    def _flow(
        self,
        scale: float,
        voltage: np.ndarray,
        units: pd.DataFrame,
        output_mw: np.ndarray,
        bus_mvar: np.ndarray,
    ) -> AcFlow:
        network, rating = self._network, self._network.branches["rate_a"]
        sent, received = network.base_mva * np.nan_to_num(self._branches.powers_pu(voltage))
        drift = np.nan_to_num(self._dc_angle - np.angle(voltage))[self._reference]
        held_mvar = share_mvar(units, bus_mvar[self._place])
        excess_mw = output_mw - units["pmax"].to_numpy()
        is_short = np.bincount(self._island[self._place], excess_mw.clip(0)) > (
            TOLERANCE * network.base_mva
        )
        return AcFlow(
            scale=scale,
            voltage=voltage * np.exp(1j * drift[self._island]),
            output_mw=output_mw,
            output_mvar=np.where(self._is_held[self._place], held_mvar, units["qg"]),
            loading=np.maximum(abs(sent), abs(received)) / rating.where(rating > 0),
            losses_mw=float((sent + received).real.sum()),
            excess_mw=excess_mw.clip(0) * is_short[self._island[self._place]],
        )
