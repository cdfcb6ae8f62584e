"""What a circuit is for: the overloads that appear when the grid is run as planned without it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf import overloads
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.power_flow import PowerFlow
from gridhorizon.opf.violations import noise_pu

FULL = 1 - 1e-6
_OVER = 1 + 1e-6


@dataclass(frozen=True)
class Overload:
    """Branches are positions in the problem. `loading` is flow over the limit that applies."""

    branch: int
    loading: float
    contingency: str = ""


def relieved_by(operation: Operation, plan: Plan) -> tuple[list[Overload], Overload | None]:
    """The overloads if the same dispatch had only `plan`'s circuits.

    Returns those of the intact grid, worst first, and the worst that a contingency leaves, after
    any redispatch that it allows.
    """
    problem, branches = operation.problem, operation.problem.branches
    grid = PowerFlow(operation.grid.topology, branches.circuits(plan))
    members = csr_array((np.ones(problem.bus_count), (np.arange(problem.bus_count), grid.island)))
    analysis = ContingencyAnalysis(problem, grid, Effort())
    loading, noise = np.zeros(len(branches)), noise_pu(problem)
    worst: overloads.Overload | None = None
    for part in (piece.on(plan, grid) for piece in operation.parts()):
        if abs(part.injection_pu @ members).max() > noise:
            return [], None  # power that crossed to what is now another island has no path
        flow_pu = part.ac_flow_pu
        loading[grid.live] = np.maximum(loading[grid.live], _peak(part, grid.live, flow_pu))
        if analysis and (
            over := analysis.overloads(part.blocks, part.value_pu, flow_pu, noise).worst_first()
        ):
            worst = max(over[0], worst or over[0], key=lambda found: found.excess_pu)
    return _worst_first(loading, _OVER), worst and _named(problem, worst)


def _named(problem: Problem, over: overloads.Overload) -> Overload:
    contingency, branch = problem.contingencies[over.limit.contingency], over.limit.monitored
    if branch >= len(problem.branches):  # an island is left out of balance
        branch = next(iter(contingency.branches), 0)
    loading = 1 + over.excess_pu / over.limit_pu if over.limit_pu else np.inf
    return Overload(branch, loading, contingency.name)


def congested(operation: Operation) -> list[Overload]:
    return _worst_first(peak_loading(operation), FULL)


def peak_loading(operation: Operation) -> Floats:
    every = np.arange(len(operation.problem.branches))
    return np.max([_peak(part, every, part.flow_pu) for part in operation.parts()], axis=0)


def _peak(part: Operation, branches: Integers, flow_pu: Floats) -> Floats:
    """Each branch's greatest flow over its limit in that direction, angle limits included."""
    limits = part.problem.branches
    most, least = (
        side[branches].at(part.blocks) for side in (limits.max_flow_pu, limits.min_flow_pu)
    )
    return (abs(flow_pu) / np.maximum(np.where(flow_pu > 0, most, -least), 1e-9)).max(axis=0)


def _worst_first(loading: Floats, threshold: float) -> list[Overload]:
    order = np.argsort(-loading.round(9), kind="stable")
    return [Overload(int(at), float(loading[at])) for at in order[loading[order] > threshold]]
