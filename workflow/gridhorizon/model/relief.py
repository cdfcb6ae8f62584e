"""What a circuit is for: the overloads that appear when the grid is run as planned without it."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.model.arrays import Floats, Plan, changed
from gridhorizon.model.outage_factors import OutageFactors
from gridhorizon.model.pricing import Operation
from gridhorizon.model.problem import Problem
from gridhorizon.store.case import BASE_MVA

_FULL = 1 - 1e-6
_OVER = 1 + 1e-6


@dataclass(frozen=True)
class Overload:
    """Branches are positions in the problem. `loading` is flow over the limit that applies."""

    branch: int
    loading: float
    outage: int | None = None


class Relief:
    """The dispatch of `operation`, which is that of `plan`, on the grid less one circuit."""

    def __init__(self, problem: Problem, plan: Plan, operation: Operation, candidate: int) -> None:
        branches = problem.branches
        sent_pu = (operation.flow_mw * branches.circuits(plan) / BASE_MVA).T
        injection_pu = np.zeros((problem.bus_count, problem.block_count))
        np.add.at(injection_pu, branches.from_bus, sent_pu)
        np.subtract.at(injection_pu, branches.to_bus, sent_pu)
        self._factors = OutageFactors(problem, branches.circuits(changed(plan, candidate, -1)))
        self._problem, self._flow_pu = problem, self._factors.flows_pu(injection_pu.T)
        own = branches.candidates[candidate]
        # Power that crossed to what is now another island has no path, so flows mean nothing.
        self.islanded = self._factors.separates(branches.from_bus[own], branches.to_bus[own])

    def overloads(self) -> list[Overload]:
        """With nothing else out, worst first."""
        if self.islanded:
            return []
        return _worst_first(peak_loading(self._problem, self._flow_pu), _OVER)

    def worst_outage(self) -> Overload | None:
        factors, worst = self._factors, None
        if self.islanded or not len(factors.outages):
            return None
        most_pu = 1e-6
        for flow_pu in self._flow_pu:
            outages, excess_pu = factors.worst_outages(flow_pu)
            position = int(excess_pu.argmax())
            if excess_pu[position] > most_pu:
                most_pu, branch = float(excess_pu[position]), int(factors.live[position])
                outage = int(outages[position])
                limit_pu = factors.constraint(np.array([branch]), np.array([outage]))[1][0]
                worst = Overload(branch, 1 + most_pu / limit_pu if limit_pu else np.inf, outage)
        return worst


def peak_loading(problem: Problem, flow_pu: Floats) -> Floats:
    """Each branch's greatest flow over its limit in that direction, angle limits included."""
    branches = problem.branches
    limit_pu = np.where(flow_pu > 0, branches.max_flow_pu, -branches.min_flow_pu)
    return (abs(flow_pu) / np.maximum(limit_pu, 1e-9)).max(axis=0)


def congested(problem: Problem, operation: Operation) -> list[Overload]:
    return _worst_first(peak_loading(problem, operation.flow_mw / BASE_MVA), _FULL)


def _worst_first(loading: Floats, threshold: float) -> list[Overload]:
    order = np.argsort(-loading, kind="stable")[: np.count_nonzero(loading > threshold)]
    return [Overload(int(branch), float(loading[branch])) for branch in order]
