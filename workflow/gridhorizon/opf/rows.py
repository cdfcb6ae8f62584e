"""The rows of the pricing LP: islands' balances, rules, stores and monitored branches."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.problem import Problem
from gridhorizon.model.security import INTACT
from gridhorizon.model.series import Blocks, Series
from gridhorizon.opf.contingencies import Contingencies
from gridhorizon.opf.power_flow import PowerFlow, Topology

_ZERO, _BELOW_ALL, _ABOVE_ALL = -3, -2, -1


@dataclass(frozen=True)
class Rows:
    """`matrix` has the dispatch's variables, and then the flows round loops of ties."""

    matrix: Floats
    by_bus: Floats  # what a further injection adds to each row
    offset_pu: Floats  # what the phase shifts add
    limits_pu: Series
    sides: Integers  # each row's least and most, among `limits_pu`
    pairs: Integers  # the branch that a row limits, and the one whose loss it is for; or INTACT

    @property
    def lost(self) -> Integers:
        return self.pairs[1]

    def __len__(self) -> int:
        return len(self.lost)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.matrix, other.matrix]),
            np.concatenate([self.by_bus, other.by_bus]),
            np.concatenate([self.offset_pu, other.offset_pu]),
            self.limits_pu,
            np.concatenate([self.sides, other.sides], axis=1),
            np.concatenate([self.pairs, other.pairs], axis=1),
        )

    def bounds(self, blocks: Blocks, demand_pu: Floats) -> tuple[Floats, Floats]:
        """[block, row], with the demand moved to their side."""
        moved_pu = demand_pu @ self.by_bus.T - self.offset_pu
        least, most = self.limits_pu[self.sides[0]], self.limits_pu[self.sides[1]]
        return least.at(blocks) + moved_pu, most.at(blocks) + moved_pu


def store_rows(dispatch: DispatchModel, topology: Topology) -> Integers:
    return len(topology.roots) + len(dispatch.rows) + np.arange(len(dispatch.stores))


class RowMaker:
    """Whatever the plan, the same rows come in the same order, so that a basis carries over."""

    def __init__(self, problem: Problem) -> None:
        self._dispatch, self._branch_count = problem.dispatch, len(problem.branches)
        self._by_variable = problem.dispatch.injection.T.tocsr()
        branches = problem.branches
        limits = [branches.min_flow_pu, branches.max_flow_pu]
        limits += [branches.emergency_pu * -1, branches.emergency_pu, self._dispatch.row_most_pu]
        ends = Series.level(np.array([0, -np.inf, np.inf]), problem.block_count)
        self._limits_pu = Series.joined([*limits, ends])
        self._fixed: tuple[Integers, Rows] | None = None

    def fixed(self, grid: PowerFlow) -> Rows:
        """A balance for each island, the rules, and each store's intake.

        An island that is joined to an earlier one has an empty row.
        """
        if self._fixed is None or self._fixed[0] is not grid.island:
            roots, rules = grid.topology.roots, self._dispatch.rows
            stores, ruling = self._dispatch.stores, len(roots) + np.arange(len(rules))
            count = len(roots) + len(rules) + len(stores)
            by_bus = np.zeros((count, len(grid.island)))
            by_bus[: len(roots)] = grid.island == roots[:, None]
            sides = np.full((2, count), _ZERO)
            sides[0, ruling] = _BELOW_ALL
            sides[1, ruling] = 4 * self._branch_count + np.arange(len(rules))
            loops = np.zeros((count, len(grid.topology.looped_ties)))
            rows = self._rows(by_bus, loops, np.zeros(count), sides, np.full((2, count), INTACT))
            rows.matrix[ruling, : len(self._dispatch)] = rules
            rows.matrix[store_rows(self._dispatch, grid.topology)[:, None], stores.variables] = (
                stores.gain
            )
            self._fixed = grid.island, rows
        return self._fixed[1]

    def monitored(self, grid: PowerFlow, losses: Contingencies, pairs: Integers) -> Rows:
        """For each pair of a watched and a lost branch. It is empty if either is not built."""
        watched, lost = pairs
        outage = (lost != INTACT) & (grid.circuits[lost] > 0) & (grid.circuits[watched] > 0)
        applies = outage | ((lost == INTACT) & (grid.circuits[watched] > 0))
        sides = watched + self._branch_count * (2 * outage + np.arange(2)[:, None])
        other, factor = np.where(outage, lost, watched), np.zeros((len(lost), 1))
        if outage.any():
            branches, columns = np.unique([watched, other], return_inverse=True)
            responses = grid.responses(branches)
            both = watched[outage], lost[outage]
            factor[outage, 0] = losses.factors(*both, responses, columns[:, outage])
            share = losses.limit_share(*both)
            sides[:, np.flatnonzero(outage)[share == 0]] = _ZERO
            applies[outage] = np.isfinite(share)
            by_bus = responses.T[columns[0]] + factor * responses.T[columns[1]]
            loops = grid.loop_flow_pu[watched] + factor * grid.loop_flow_pu[other]
            offset_pu = grid.shift_flow_pu[watched] + factor[:, 0] * grid.shift_flow_pu[other]
        else:
            by_bus, loops = grid.responses(watched).T, grid.loop_flow_pu[watched]
            offset_pu = grid.shift_flow_pu[watched]
        sides[:, ~applies] = _ZERO
        by_bus = by_bus[:, : len(grid.island)] * applies[:, None]
        rows = self._rows(by_bus, loops * applies[:, None], offset_pu * applies, sides, pairs)
        if (push := self._dispatch.push).nnz:
            own = push[watched].toarray() + factor * push[other].toarray()
            rows.matrix[:, : push.shape[1]] += by_bus @ grid.transfers + own * applies[:, None]
        return rows

    def _rows(
        self, by_bus: Floats, by_loop: Floats, offset_pu: Floats, sides: Integers, pairs: Integers
    ) -> Rows:
        matrix = np.concatenate([(self._by_variable @ by_bus.T).T, by_loop], axis=1)
        return Rows(matrix, by_bus, offset_pu, self._limits_pu, sides, pairs)
