"""Contingency analysis of one plan's grid: the flows after each contingency, and the overloads.

The loss of one circuit is worked out by line outage distribution factors (LODF). Any other
contingency gets a power flow of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.problem import Problem
from gridhorizon.opf.lodf import Lodf, scaled_limit
from gridhorizon.opf.power_flow import PowerFlow

_FIGURES_AT_ONCE = 400_000

# Rows of branch, contingency, excess and limit; and the blocks in which any of them is exceeded.
_Found = tuple[Floats, Flags]


@dataclass(frozen=True)
class Overloads:
    """Each overloaded branch with its worst contingency, and the blocks that have any overload.

    An island that a contingency leaves out of balance is listed as a branch with a limit of 0. Its
    number is that of its first bus, plus the count of branches.
    """

    branch: Integers
    contingency: Integers
    excess_pu: Floats
    limit_pu: Floats
    blocks: Flags

    @classmethod
    def intact(
        cls, branches: Integers, flow_pu: Floats, least_pu: Floats, most_pu: Floats, noise_pu: float
    ) -> "Overloads":
        excess_pu = np.maximum(flow_pu - most_pu, least_pu - flow_pu)
        worst_pu = excess_pu.max(axis=0)
        over = np.flatnonzero(worst_pu > noise_pu)
        blocks = excess_pu[:, over].max(axis=1, initial=0) > noise_pu
        return cls(branches[over], 0 * over + INTACT, worst_pu[over], most_pu[0, over], blocks)


class ContingencyAnalysis:
    def __init__(self, problem: Problem, grid: PowerFlow, effort: Effort) -> None:
        self._problem, self._grid, self._effort = problem, grid, effort
        circuit = problem.contingencies.circuit[:-1]
        self._single = np.flatnonzero((circuit != NO_LINE) & (grid.circuits[circuit] > 0))
        self._multiple = np.flatnonzero(circuit == NO_LINE)
        self.lodf = Lodf(grid, circuit[self._single], effort)
        self._after: dict[int, tuple[PowerFlow, csr_array]] = {}

    def __len__(self) -> int:
        """The contingencies that change this plan's grid."""
        return len(self._single) + len(self._multiple)

    def after(self, number: int) -> tuple[PowerFlow, csr_array]:
        """The grid that a contingency leaves, and its injections [bus, variable]."""
        if number not in self._after:
            contingency = self._problem.contingencies[number]
            grid = self._grid.without(contingency)
            self._after[number] = grid, contingency.injection(self._problem.dispatch)
        return self._after[number]

    def overloads(
        self,
        blocks: Integers,
        injection_pu: Floats,
        value_pu: Floats,
        flow_pu: Floats,
        noise_pu: float,
    ) -> Overloads:
        """Of emergency ratings, for a dispatch and its flows [block, live branch] while intact."""
        found: list[tuple[Floats, Flags]] = [(np.empty((4, 0)), np.zeros(len(blocks), dtype=bool))]
        found += self._after_single(blocks, flow_pu, noise_pu)
        found += [
            self._after_multiple(number, blocks, injection_pu, value_pu, noise_pu)
            for number in self._multiple.tolist()
        ]
        every = np.hstack([figures for figures, _ in found])
        every = every[:, np.argsort(-every[2], kind="stable")]
        branch, number, excess_pu, limit_pu = every[:, np.unique(every[0], return_index=True)[1]]
        overloaded = np.any([flags for _, flags in found], axis=0)
        return Overloads(branch.astype(int), number.astype(int), excess_pu, limit_pu, overloaded)

    def _after_single(self, blocks: Integers, flow_pu: Floats, noise_pu: float) -> Iterator[_Found]:
        live, count = self._grid.live, len(flow_pu)
        limit_pu = self._problem.branches.emergency_pu[live].at(blocks).T
        size_pu, flow_pu = abs(flow_pu).max(axis=0), flow_pu.T.copy()
        room_pu = limit_pu.min(axis=1) - size_pu + noise_pu
        for first, lost, factors in self.lodf.in_pieces(_FIGURES_AT_ONCE):
            # Most pairs are safe even with both flows at their greatest.
            suspect = abs(factors) * size_pu[lost] > room_pu[:, None]
            suspect[lost, np.arange(len(lost))] = True
            pairs = np.array(np.nonzero(suspect))
            self._effort.count_figures(factors.size // 3 + pairs.shape[1] * count)
            for branch, at in np.array_split(pairs, 1 + pairs.size * count // _FIGURES_AT_ONCE, 1):
                after_pu = flow_pu[branch] + factors[branch, at, None] * flow_pu[lost[at]]
                share = self.lodf.limit_share(live[branch], live[lost[at]])
                allowed_pu = scaled_limit(limit_pu[branch], share[:, None])
                yield _worst(live[branch], self._single[first + at], after_pu, allowed_pu, noise_pu)

    def _after_multiple(
        self, number: int, blocks: Integers, injection_pu: Floats, value_pu: Floats, noise_pu: float
    ) -> _Found:
        (grid, injection), problem = self.after(number), self._problem
        change = injection - problem.dispatch.injection
        injection_pu = injection_pu + value_pu[:, : len(problem.dispatch)] @ change.T
        flow_pu = grid.flows_pu(grid.state(injection_pu, value_pu), value_pu)
        self._effort.count_figures(3 * flow_pu.size)
        roots = np.unique(grid.island)
        after_pu = np.hstack([flow_pu, injection_pu @ (grid.island[:, None] == roots)])
        allowed_pu = np.zeros_like(after_pu)
        allowed_pu[:, : len(grid.live)] = problem.branches.emergency_pu[grid.live].at(blocks)
        branch = np.append(grid.live, len(grid.circuits) + roots)
        return _worst(branch, number + 0 * branch, after_pu.T, allowed_pu.T, noise_pu)


def _worst(
    branch: Integers, number: Integers, flow_pu: Floats, limit_pu: Floats, noise_pu: float
) -> _Found:
    """For flows and limits [pair of branch and contingency, block]."""
    excess_pu = abs(flow_pu) - limit_pu
    worst = np.arange(len(branch)), excess_pu.argmax(axis=1)
    over = excess_pu[worst] > noise_pu
    figures = np.array([branch, number, excess_pu[worst], limit_pu[worst]])[:, over]
    return figures, (excess_pu[over] > noise_pu).any(axis=0)
