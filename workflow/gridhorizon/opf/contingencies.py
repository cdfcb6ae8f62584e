"""Contingency analysis of one plan's grid: the flows after each contingency, and the overloads."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Series
from gridhorizon.opf.outage_factors import Exceeded, OutageFactors, outage_factors
from gridhorizon.opf.overloads import Limit, Overload, Overloads, worst_of_each
from gridhorizon.opf.power_flow import PowerFlow
from gridhorizon.opf.ptdf import Ptdf
from gridhorizon.opf.redispatch import Redispatch

_FIGURES_AT_ONCE = 400_000
_FACTORS_KEPT = 50_000_000


class ContingencyAnalysis:
    def __init__(self, problem: Problem, grid: PowerFlow, effort: Effort) -> None:
        self._problem, self._grid, self._effort = problem, grid, effort
        self._contingencies = listed = problem.contingencies
        self.numbers = listed.that_matter(grid.circuits) if listed else np.arange(0)
        if self.numbers.size:
            self.state_after = listed.on(grid.circuits, grid.island)
            self.ptdf = Ptdf(grid, problem.dispatch.plants, effort)
            self.width = len(self.ptdf) + listed.devices.output.shape[0]  # of a state
        self._kept: dict[int, OutageFactors] = {}

    def __len__(self) -> int:
        """The contingencies that change this plan's grid."""
        return len(self.numbers)

    def _factors(self, numbers: Integers) -> OutageFactors:
        return outage_factors(self.ptdf, numbers, list(map(self.state_after, numbers.tolist())))

    @cached_property
    def _pieces(self) -> list[Integers]:
        count = 1 + len(self) * len(self.ptdf) // _FIGURES_AT_ONCE
        return np.array_split(self.numbers, min(count, len(self)))

    def _in_pieces(self) -> Iterator[OutageFactors]:
        figures = 0
        for place, numbers in enumerate(self._pieces):
            self._effort.seconds_left()
            factors = self._kept.get(place) or self._factors(numbers)
            if (figures := figures + factors.factors.size) <= _FACTORS_KEPT:
                self._kept[place] = factors
            yield factors

    def weights(self, monitored: Integers, number: Integers) -> tuple[csr_array, Floats]:
        """For pairs of a quantity and a contingency: weights [pair, quantity] that give its value
        afterwards; and what its limit is multiplied by, which is infinite if there is none."""
        column = self.ptdf.column[monitored]
        matters = np.isin(number, self.numbers) & (column >= 0)
        is_small, some = len(self._pieces) == 1, np.union1d(number[matters], self.numbers[:1])
        factors = next(self._in_pieces()) if is_small else self._factors(some)
        at = np.searchsorted(factors.numbers, number) * matters
        weights = factors.weights(at, column.clip(0), self.width, matters)
        share = np.where(matters, factors.limits(at, column, np.ones((len(at), 1)))[:, 0], np.inf)
        return weights, np.where((number == INTACT) & (column >= 0), 1, share)

    def state(self, value_pu: Floats, flow_pu: Floats) -> Floats:
        """[quantity, block], from a dispatch and its flows [block, live branch] while intact."""
        state, output = np.zeros((self.width, len(flow_pu))), self._contingencies.devices.output
        state[: flow_pu.shape[1]] = flow_pu.T
        if self._contingencies.lose_devices:
            state[len(self.ptdf) :] = output @ value_pu[:, : output.shape[1]].T
        return state

    def by_column(self, limits_pu: Series, blocks: Integers) -> Floats:
        """[column, block], from limits by branch. That of an island's imbalance is 0."""
        table = np.zeros((len(self.ptdf), len(blocks)))
        table[: len(self._grid.live)] = limits_pu[self._grid.live].at(blocks).T
        return table

    def exceeded(self, state: Floats, limit_pu: Floats, noise_pu: float) -> Iterator[Exceeded]:
        size_pu, count = abs(state).max(axis=1), state.shape[1]
        room_pu = limit_pu.min(axis=1) - size_pu[: len(limit_pu)] + noise_pu
        for factors in self._in_pieces():
            # Most pairs are safe even with all flows at their greatest.
            suspect = np.flatnonzero((factors.reach(size_pu) > room_pu) | factors.is_idle)
            pairs = np.array(np.divmod(suspect, len(room_pu)))
            pairs = pairs[:, ~factors.is_gone[tuple(pairs)]]
            self._effort.count_figures(factors.factors.size // 3 + pairs.shape[1] * count)
            for at, column in np.array_split(pairs, 1 + pairs.size * count // _FIGURES_AT_ONCE, 1):
                after_pu = abs(factors.weights(at, column, self.width) @ state)
                allowed_pu = limit_pu[column]
                allowed_pu[factors.is_idle[at, column]] = 0
                if (over := (after_pu - allowed_pu > noise_pu).any(axis=1)).any():
                    yield Exceeded(
                        factors, at[over], column[over], after_pu[over], allowed_pu[over]
                    )

    def overloads(
        self, blocks: Integers, value_pu: Floats, flow_pu: Floats, noise_pu: float
    ) -> Overloads:
        """Of emergency ratings, after any redispatch that is allowed."""
        state = self.state(value_pu, flow_pu)
        limit_pu = self.by_column(self._problem.branches.emergency_pu, blocks)
        overloads = Overloads(np.zeros(len(blocks), dtype=bool))
        redispatch = self.redispatch(value_pu, state, limit_pu, noise_pu)
        for exceeded in self.exceeded(state, limit_pu, noise_pu):
            factors, at, column, size_pu, allowed_pu = exceeded
            number, fixed = factors.numbers[at], redispatch.expect(exceeded)
            excess_pu = (size_pu - allowed_pu) * fixed[:, None]
            overloads.blocks |= (excess_pu > noise_pu).any(axis=0)
            worst = worst_of_each(column, excess_pu.max(axis=1))
            worst = worst[fixed[worst]]
            block, monitored = excess_pu[worst].argmax(axis=1), self.ptdf.monitored[column[worst]]
            limits = map(Limit, monitored.tolist(), number[worst].tolist())
            figures = excess_pu[worst, block].tolist(), allowed_pu[worst, block].tolist()
            overloads.found += map(Overload, limits, *figures)
        redispatch.finish()
        overloads.found += redispatch.cuts
        overloads.blocks[redispatch.failures[1]] = True
        return overloads

    def redispatch(
        self, value_pu: Floats, state: Floats, limit_pu: Floats, noise_pu: float
    ) -> Redispatch:
        figures = value_pu, state, limit_pu, noise_pu
        return Redispatch(self._problem, self.ptdf, *figures, self._effort)
