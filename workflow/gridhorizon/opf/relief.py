"""What a circuit is for: the overloads that appear when the grid is run as planned without it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.opf.block_lp import NOISE
from gridhorizon.opf.contingencies import Contingencies
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.power_flow import PowerFlow

FULL = 1 - 1e-6
_OVER = 1 + 1e-6


@dataclass(frozen=True)
class Overload:
    """Branches are positions in the problem. `loading` is flow over the limit that applies."""

    branch: int
    loading: float
    outage: int | None = None


def relieved_by(operation: Operation, plan: Plan) -> tuple[list[Overload], Overload | None]:
    """With only `plan`'s circuits: the overloads, worst first; and the worst after an outage."""
    problem, branches = operation.problem, operation.problem.branches
    grid = PowerFlow(operation.grid.topology, plan)
    members = csr_array((np.ones(problem.bus_count), (np.arange(problem.bus_count), grid.island)))
    losses = Contingencies(grid, problem.outages.studied, Effort())
    loading, worst, most_pu = np.zeros(len(branches)), None, 100 * NOISE * problem.throughput_pu
    for part in (own.on(plan, grid) for own in operation.parts()):
        if abs(part.injection_pu @ members).max() > 100 * NOISE * problem.throughput_pu:
            return [], None  # power that crossed to what is now another island has no path
        flow_pu = part.ac_flow_pu
        loading[grid.live] = np.maximum(loading[grid.live], _peak(part, grid.live, flow_pu))
        over = losses.overloads(flow_pu, branches.emergency_pu[grid.live].at(part.blocks), most_pu)
        if over.watched.size:
            at = over.excess_pu.argmax()
            most_pu, limit_pu = float(over.excess_pu[at]), over.limit_pu[at]
            after = 1 + most_pu / limit_pu if limit_pu else np.inf
            worst = Overload(int(over.watched[at]), after, int(over.lost[at]))
    return _worst_first(loading, _OVER), worst


def congested(operation: Operation) -> list[Overload]:
    return _worst_first(peak_loading(operation), FULL)


def peak_loading(operation: Operation) -> Floats:
    every = np.arange(len(operation.problem.branches))
    return np.max([_peak(part, every, part.flow_pu) for part in operation.parts()], axis=0)


def _peak(part: Operation, branches: Integers, flow_pu: Floats) -> Floats:
    """Each branch's greatest flow over its limit in that direction, angle limits included."""
    limits = part.problem.branches
    most, least = (
        own[branches].at(part.blocks) for own in (limits.max_flow_pu, limits.min_flow_pu)
    )
    return (abs(flow_pu) / np.maximum(np.where(flow_pu > 0, most, -least), 1e-9)).max(axis=0)


def _worst_first(loading: Floats, threshold: float) -> list[Overload]:
    order = np.argsort(-loading.round(9), kind="stable")
    return [Overload(int(at), float(loading[at])) for at in order[loading[order] > threshold]]
