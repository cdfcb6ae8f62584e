"""Solves a network's AC power flow, so that who supplies the losses causes no needless failure."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.ac.dc import DcFlow
from gridhorizon.ac.links import draw_over_links
from gridhorizon.ac.sharing import Sharing
from gridhorizon.ac.solver import AcFlow, Solver
from gridhorizon.formats.network import REFERENCE, Network

# The least step in load by which to near the point of collapse.
_LEAST_STEP = 1 / 64
# A plant loads a branch if more than this share of its further output flows there.
_LEAST_PTDF = 0.05
_MOST_RELIEFS = 4
_MOST_LINKS_CROSSED = 6


def solve(network: Network) -> AcFlow | None:
    """The solution at full load, or else at the greatest share of it for which one is found."""
    solver = Solver(network)
    flow = _solve_islands(solver)
    for _ in range(_MOST_LINKS_CROSSED):
        if flow is None or flow.scale < 1:
            break
        if not (relinked := draw_over_links(solver.network, solver.unit_island, flow.excess_mw)):
            break
        solver = Solver(relinked)
        flow = _solve_islands(solver)
    return flow


def with_state(network: Network, flow: AcFlow | None) -> Network:
    """The network with the flow's voltages and outputs, or with DC angles if there is no flow."""
    angle = DcFlow(network).angles_rad()
    buses, units = network.buses, network.generators
    if flow:
        # Measured from the DC angles, so that none jumps by a full turn.
        angle += np.nan_to_num(np.angle(flow.voltage * np.exp(-1j * angle)))
        buses = buses.assign(vm=pd.Series(abs(flow.voltage)).fillna(buses["vm"]))
        moved_mw = (flow.most_mw - units["pmax"]).fillna(0)
        units = units.assign(
            pg=flow.output_mw,
            qg=flow.output_mvar,
            pmax=flow.most_mw,
            pmin=units["pmin"] + moved_mw,
        )
    return replace(network, buses=buses.assign(va=np.degrees(angle).round(12)), generators=units)


def _solve_islands(solver: Solver) -> AcFlow | None:
    by_size, at_reference = _overload_weights(solver)
    sharing = Sharing(solver.unit_island, np.zeros(len(by_size), bool), by_size)
    flow = _step_up(solver, sharing)
    if flow is None or flow.scale < 1:
        return flow
    # A plant often has headroom only because a full circuit holds it back.
    best = flow
    for _ in range(_MOST_RELIEFS):
        goes_last = sharing.goes_last | _loads_an_overload(solver, flow)
        if (goes_last == sharing.goes_last).all():
            break
        sharing = replace(sharing, goes_last=goes_last)
        if (flow := solver.solve(sharing, 1, flow)) is None:
            break
        best = min(best, flow, key=_overload)
    if best.excess_mw.any():
        # Better one plant past its limit than all, unless that adds to the overloads.
        flow = solver.solve(replace(sharing, overload_weight=at_reference), 1, best)
        best = min(flow or best, best, key=_overload)
    return best


def _step_up(solver: Solver, sharing: Sharing) -> AcFlow | None:
    """Continuation: where the full load fails, raises it in steps, each solved from the last."""
    flow, reached, step = None, 0.0, 1.0
    while reached < 1 and step >= _LEAST_STEP:
        scale = min(reached + step, 1)
        if found := solver.solve(sharing, scale, flow):
            flow, reached = found, scale
        else:
            step = (scale - reached) / 2
    return flow


def _overload_weights(solver: Solver) -> tuple[np.ndarray, np.ndarray]:
    """Two ways past the plants' limits: all that run by their size, or the reference plant."""
    network, island = solver.network, solver.unit_island
    is_reference = (network.buses["type"] == REFERENCE).to_numpy()[solver.unit_bus]
    largest = pd.Series(solver.size_mw)[is_reference].groupby(island[is_reference]).idxmax()
    at_reference = 1.0 * np.isin(np.arange(len(island)), largest)
    by_size = solver.size_mw * (network.generators["pg"].to_numpy() > 0)
    return np.where(np.bincount(island, by_size)[island] > 0, by_size, at_reference), at_reference


def _loads_an_overload(solver: Solver, flow: AcFlow) -> np.ndarray:
    """Whether each generator, sending to its island's loads, adds to an overloaded branch."""
    found = np.zeros(len(solver.island), bool)
    for branch in np.flatnonzero(flow.is_overloaded):
        is_near = solver.island == solver.island[solver.branches.start[branch]]
        ptdf = np.sign(flow.sent_mw[branch]) * solver.dc.ptdf(branch)[is_near]
        found[is_near] |= (
            ptdf - np.average(ptdf, weights=solver.load_mw[is_near] + 1e-9) > _LEAST_PTDF
        )
    return found[solver.unit_bus]


def _overload(flow: AcFlow) -> float:
    return round((flow.loading[flow.is_overloaded] - 1).sum(), 4)
