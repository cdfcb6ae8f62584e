"""Outage distribution factors: how flows move when a contingency stops some flows and outputs.

For one circuit they are the LODF. To lose k circuits is to leave them in, and to send between each
one's ends just what it then carries, which is a k × k solve on the intact grid's PTDF.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.post_contingency import PostContingency
from gridhorizon.opf.power_flow import PowerFlow
from gridhorizon.opf.ptdf import Ptdf

_SINGULAR = 1e-13  # a determinant


@dataclass(frozen=True)
class OutageFactors:
    """For some contingencies, each known here by its place `at` among `numbers`.

    A term is one thing that one of them stops. A state has the quantities of the intact grid: those
    of the PTDF's columns, and then each device's output.
    """

    numbers: Integers
    states: list[PostContingency]
    first: Integers  # each one's first term, and the end of the last
    lost: Integers  # by term: its place in a state
    factors: Floats  # [term, column]
    is_gone: Flags  # [contingency, column]: it has no limit
    is_idle: Flags  # its limit is 0

    def _terms(self, at: Integers, happens: Flags | bool = True) -> tuple[Integers, Integers]:
        """The terms of each in turn, and where each one's start among them."""
        counts = (self.first[at + 1] - self.first[at]) * happens
        starts = np.append(0, counts.cumsum())
        return np.arange(starts[-1]) + np.repeat(self.first[at] - starts[:-1], counts), starts

    def reach(self, size: Floats) -> Floats:
        """[contingency, column]: the most that a flow can change, given each quantity's size."""
        terms = len(self.lost)
        sizes = csr_array(
            (size[self.lost], np.arange(terms), self.first), (len(self.numbers), terms)
        )
        return sizes @ abs(self.factors)

    def weights(
        self, at: Integers, column: Integers, width: int, happens: Flags | bool = True
    ) -> csr_array:
        """[pair, quantity]: the sums that give these columns' flows after these contingencies."""
        terms, starts = self._terms(at, happens)
        factors = self.factors[terms, np.repeat(column, np.diff(starts))]
        own = starts[:-1]
        entries = np.insert(factors, own, 1.0), np.insert(self.lost[terms], own, column)
        return csr_array((*entries, starts + np.arange(len(starts))), (len(at), width))

    def after(self, at: Integers, state: Floats) -> Floats:
        """[case, column], for each case's contingency and its `state[case, quantity]`."""
        terms, starts = self._terms(at)
        sizes = state[np.repeat(np.arange(len(at)), np.diff(starts)), self.lost[terms]]
        change = csr_array((sizes, terms, starts), (len(at), len(self.lost))) @ self.factors
        return np.add(change, state[:, : change.shape[1]], out=change)

    def limits(self, at: Integers, column: Integers | slice, limit_pu: Floats) -> Floats:
        """`limit_pu` as these contingencies change it. Its first axis goes with `at`."""
        shape = len(at), limit_pu.shape[1] if isinstance(column, slice) else 1
        limit_pu = np.where(self.is_gone[at, column].reshape(shape), np.inf, limit_pu)
        return np.where(self.is_idle[at, column].reshape(shape), 0.0, limit_pu)


class Exceeded(NamedTuple):
    """Pairs of a contingency and a column that overload in some block, before redispatch."""

    factors: OutageFactors
    at: Integers
    column: Integers
    size_pu: Floats  # [pair, block]: of the flow
    limit_pu: Floats


def outage_factors(ptdf: Ptdf, numbers: Integers, states: list[PostContingency]) -> OutageFactors:
    first = np.cumsum([0, *(len(state.lost) for state in states)])
    lost = np.array([quantity for state in states for quantity in state.lost], dtype=int)
    is_device = lost >= ptdf.at.rest
    lost = np.where(is_device, lost - ptdf.at.rest + len(ptdf), ptdf.column[lost * ~is_device])
    is_gone, is_idle = np.zeros((2, len(states), len(ptdf) + 1), dtype=bool)  # -1 is not live
    for flags, lists in (is_gone, [s.gone for s in states]), (is_idle, [s.idle for s in states]):
        at = np.repeat(np.arange(len(states)), list(map(len, lists)))
        flags[at, ptdf.column[[branch for some in lists for branch in some]]] = True
    factors = _factors(ptdf, states, first)
    return OutageFactors(numbers, states, first, lost, factors, is_gone[:, :-1], is_idle[:, :-1])


def _factors(ptdf: Ptdf, states: list[PostContingency], first: Integers) -> Floats:
    """The flows that each term's sources drive through the grid that its contingency leaves."""
    event = np.repeat(np.arange(len(states)), np.diff(first))  # by term
    entries = np.array([entry for state in states for entry in state.sources]).reshape(-1, 3)
    term = entries[:, 0].astype(int) + np.repeat(first[:-1], [len(s.sources) for s in states])
    source, weight = entries[:, 1].astype(int), entries[:, 2]
    branch, circuits = _opened(states)
    is_open, grid = circuits > 0, ptdf.grid
    # A transfer cannot empty a lone tie, so its phase is shifted instead.
    is_shifted = np.zeros_like(is_open)
    lone = ptdf.is_lone_tie[branch[is_open]]
    is_shifted[is_open] = lone & (circuits[is_open] == grid.circuits[branch[is_open]])
    openers = (branch + ptdf.first_shift * is_shifted).ravel()
    sources, row = np.unique(np.append(source, openers), return_inverse=True)
    row, opener = row[: len(source)], row[len(source) :].reshape(branch.shape)
    intact, column = ptdf.of(sources), ptdf.column[branch]

    # [contingency, circuit that must carry what is sent, circuit along which it is sent]
    matrix = -intact[opener[:, None], column[:, :, None]] * circuits[:, None] * is_open[:, :, None]
    matrix += np.eye(branch.shape[1]) * ~is_shifted[:, None]
    is_awkward = abs(np.linalg.det(matrix)) < _SINGULAR
    if grid.topology.is_tie.any():
        is_awkward |= (grid.topology.is_tie[branch] & is_open).sum(axis=1) > 1
    matrix[is_awkward] = np.eye(branch.shape[1])
    driven = np.zeros((len(event), branch.shape[1]))
    np.add.at(driven, term, weight[:, None] * intact[row[:, None], column[event[term]]])
    sent = (np.linalg.inv(matrix)[event] @ (driven * is_open[event])[:, :, None])[:, :, 0]
    sent *= (circuits * ~is_awkward[:, None])[event]

    by, along = np.nonzero(sent)
    places = np.append(term, by), np.append(row, opener[event[by], along])
    mix = csr_array((np.append(weight, sent[by, along]), places), (len(event), len(sources)))
    factors = mix @ intact
    for at in np.flatnonzero(is_awkward):
        left = grid.circuits - np.bincount(branch[at], circuits[at], len(grid.circuits)).astype(int)
        own = mix[first[at] : first[at + 1]]
        used = np.unique(own.indices)
        after = ptdf.on(PowerFlow(grid.topology, left, grid.island), sources[used])
        factors[first[at] : first[at + 1]] = own[:, used] @ after
    return factors


def _opened(states: list[PostContingency]) -> Integers:
    """[branch or circuits, contingency, place], padded with zeros."""
    width = max(len(state.opened) for state in states)
    padded = [state.opened + [(0, 0)] * (width - len(state.opened)) for state in states]
    return np.array(padded, dtype=int).reshape(len(states), width, 2).transpose(2, 0, 1)
