"""The rows of the OPF's LP, in PTDF form: island balances, rules, stores and branch limits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Blocks, Series
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.lodf import Lodf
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
    branch: Integers  # that the row limits, or NO_LINE
    contingency: Integers  # after which it holds, or INTACT

    def __len__(self) -> int:
        return len(self.branch)

    def __getitem__(self, chosen: Integers) -> "Rows":
        figures = self.matrix[chosen], self.by_bus[chosen], self.offset_pu[chosen]
        labels = self.branch[chosen], self.contingency[chosen]
        return Rows(*figures, self.limits_pu, self.sides[:, chosen], *labels)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.matrix, other.matrix]),
            np.concatenate([self.by_bus, other.by_bus]),
            np.concatenate([self.offset_pu, other.offset_pu]),
            self.limits_pu,
            np.concatenate([self.sides, other.sides], axis=1),
            np.concatenate([self.branch, other.branch]),
            np.concatenate([self.contingency, other.contingency]),
        )

    def bounds(self, blocks: Blocks, demand_pu: Floats) -> tuple[Floats, Floats]:
        """[block, row], with the demand moved to their side."""
        moved_pu = demand_pu @ self.by_bus.T - self.offset_pu
        least, most = self.limits_pu[self.sides[0]], self.limits_pu[self.sides[1]]
        return least.at(blocks) + moved_pu, most.at(blocks) + moved_pu


def store_rows(dispatch: DispatchModel, topology: Topology) -> Integers:
    """The rows that give each store's net intake."""
    return len(topology.roots) + len(dispatch.rows) + np.arange(len(dispatch.stores))


def flow_limit_rows(dispatch: DispatchModel, topology: Topology) -> Integers:
    before = len(topology.roots) + len(dispatch.rows) + len(dispatch.stores)
    return before + np.arange(len(dispatch.flow_limits))


class RowMaker:
    """Makes the same rows in the same order for every plan, so that a basis carries over."""

    def __init__(self, problem: Problem, topology: Topology) -> None:
        self._dispatch = dispatch = problem.dispatch
        self._branches, self._contingencies = problem.branches, problem.contingencies
        self._by_variable, branches = dispatch.injection.T.tocsr(), problem.branches
        limits = [branches.min_flow_pu, branches.max_flow_pu]
        limits += [branches.emergency_pu * -1, branches.emergency_pu]
        limits += [dispatch.row_most_pu, dispatch.flow_limits.most_pu]
        ends = Series.level(np.array([0, -np.inf, np.inf]), problem.block_count)
        self._limits_pu, self._first_rule = Series.joined([*limits, ends]), 4 * len(branches)
        self._without_flows: tuple[Integers, Rows] | None = None
        self.standing_count = len(topology.roots) + len(dispatch.rows)
        self.standing_count += len(dispatch.stores) + len(dispatch.flow_limits)

    def standing(self, grid: PowerFlow) -> Rows:
        """The rows that every LP has: island balances, rules, stores and flow limits."""
        if self._without_flows is None or self._without_flows[0] is not grid.island:
            self._without_flows = grid.island, self._balances_and_rules(grid)
        rows = self._without_flows[1]
        return rows + self._flow_limits(grid) if self._dispatch.flow_limits else rows

    def _balances_and_rules(self, grid: PowerFlow) -> Rows:
        """An island that the plan joins to an earlier one has an empty row."""
        roots, rules, stores = grid.topology.roots, self._dispatch.rows, self._dispatch.stores
        count, ruling = len(roots) + len(rules) + len(stores), len(roots) + np.arange(len(rules))
        by_bus = np.zeros((count, len(grid.island)))
        by_bus[: len(roots)] = grid.island == roots[:, None]
        rows = self._injection_rows(grid, by_bus, self._by_variable)
        rows.sides[0, ruling] = _BELOW_ALL
        rows.sides[1, ruling] = self._first_rule + np.arange(len(rules))
        rows.matrix[ruling, : len(self._dispatch)] = rules
        if stores:
            intake = store_rows(self._dispatch, grid.topology)
            rows.matrix[intake, : len(self._dispatch)] = stores.gain.toarray()
        return rows

    def _flow_limits(self, grid: PowerFlow) -> Rows:
        limits = self._dispatch.flow_limits
        weights = (limits.by_branch * grid.circuits * self._branches.conducts).T
        used = np.flatnonzero(weights.any(axis=1))
        rows = self._flow_rows(grid, used[:, None], weights[used], grid.ptdf(used).T[:, None])
        rows.matrix[:, : len(self._dispatch)] += limits.by_variable
        rows.sides[0] = _BELOW_ALL
        rows.sides[1] = self._first_rule + len(self._dispatch.rows) + np.arange(len(limits))
        return rows

    def monitored(self, grid: PowerFlow, analysis: ContingencyAnalysis, pairs: Integers) -> Rows:
        """A limit for each pair of a branch and a contingency, as `Overloads` numbers them.

        The row is empty if the plan has no circuit on the branch, or none for the contingency.
        """
        branch, number = pairs
        multiple = (number != INTACT) & (self._contingencies.circuit[number] == NO_LINE)
        rows = self._by_lodf(grid, analysis.lodf, branch[~multiple], number[~multiple])
        if not multiple.any():
            return rows
        for event in np.unique(number[multiple]).tolist():
            rows += self._after(*analysis.after(event), branch[number == event], event)
        return rows[np.argsort(np.argsort(np.where(multiple, number, -1), kind="stable"))]

    def _by_lodf(self, grid: PowerFlow, lodf: Lodf, branch: Integers, number: Integers) -> Rows:
        outaged, is_live = self._contingencies.circuit[number], grid.circuits[branch] > 0
        outage = (number != INTACT) & (grid.circuits[outaged] > 0) & is_live
        applies = outage | ((number == INTACT) & is_live)
        sides = branch + len(self._branches) * (2 * outage + np.arange(2)[:, None])
        if outage.any():
            both = np.array([branch, np.where(outage, outaged, branch)])
            distinct, columns = np.unique(both, return_inverse=True)
            ptdf, weights = grid.ptdf(distinct), np.array([1.0, 0])[:, None] + 0 * both
            weights[1, outage] = lodf.of_pairs(outaged[outage], ptdf, columns[:, outage])
            share = lodf.limit_share(branch[outage], outaged[outage])
            sides[:, np.flatnonzero(outage)[share == 0]] = _ZERO
            applies[outage] = np.isfinite(share)
            rows = self._flow_rows(grid, both, weights * applies, ptdf.T[columns])
        else:
            rows = self._flow_rows(
                grid, branch[None], 1.0 * applies[None], grid.ptdf(branch).T[None]
            )
        sides[:, ~applies] = _ZERO
        return replace(rows, sides=sides, branch=branch, contingency=number)

    def _after(self, grid: PowerFlow, injection: csr_array, branch: Integers, number: int) -> Rows:
        """Rows on the grid that a contingency of several elements leaves."""
        count = len(self._branches)
        bus, branch = branch - count, np.where(branch < count, branch, NO_LINE)
        applies = (bus < 0) & (grid.circuits[branch] > 0)
        ptdf = grid.ptdf(branch).T[None]
        rows = self._flow_rows(grid, branch[None], 1.0 * applies[None], ptdf)
        islands = grid.island == grid.island[bus.clip(0), None]
        by_bus = rows.by_bus + islands * (bus >= 0)[:, None]
        matrix = rows.matrix - self._injection_rows(grid, rows.by_bus, self._by_variable).matrix
        matrix += self._injection_rows(grid, by_bus, injection.T).matrix
        sides = np.where(applies, branch + count * np.array([[2], [3]]), _ZERO)
        return Rows(matrix, by_bus, rows.offset_pu, rows.limits_pu, sides, branch, 0 * bus + number)

    def _flow_rows(
        self, grid: PowerFlow, branches: Integers, weights: Floats, ptdf: Floats
    ) -> Rows:
        """Σ `weights[term, row]` × the flow on one circuit of `branches[term, row]`.

        `ptdf` is [term, row, unknown]. It and `branches` may have one row for all.
        """
        by_bus = (weights[:, :, None] * ptdf[:, :, : len(grid.island)]).sum(axis=0)
        rows, count = self._injection_rows(grid, by_bus, self._by_variable), len(self._dispatch)
        rows.offset_pu[:] = (weights * grid.shift_flow_pu[branches]).sum(axis=0)
        if grid.topology.looped_ties.size:
            rows.matrix[:, count:] = (weights[:, :, None] * grid.loop_flow_pu[branches]).sum(axis=0)
        if (push := self._dispatch.push).nnz:
            pushed = push[branches.ravel()].toarray().reshape(*branches.shape, count)
            pushed = (weights[:, :, None] * pushed).sum(axis=0)
            rows.matrix[:, :count] += by_bus @ grid.transfers + pushed
        return rows

    def _injection_rows(self, grid: PowerFlow, by_bus: Floats, by_variable: csr_array) -> Rows:
        """`by_bus` @ the net injections = 0."""
        count, loop_count = len(by_bus), len(grid.topology.looped_ties)
        matrix = np.concatenate([(by_variable @ by_bus.T).T, np.zeros((count, loop_count))], axis=1)
        labels = np.full(count, NO_LINE), np.full(count, INTACT)
        sides = np.full((2, count), _ZERO)
        return Rows(matrix, by_bus, np.zeros(count), self._limits_pu, sides, *labels)
