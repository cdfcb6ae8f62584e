"""Makes the OPF's rows for one plan's grid."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Series
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.overloads import NO_BUS, Limit
from gridhorizon.opf.power_flow import PowerFlow, Topology
from gridhorizon.opf.rows import (
    ABOVE_ALL,
    BELOW_ALL,
    RATINGS,
    ZERO,
    Rows,
    equal_to_zero,
    store_rows,
)


class RowMaker:
    """Makes the same rows in the same order for every plan, so that a basis carries over."""

    def __init__(self, problem: Problem, topology: Topology) -> None:
        self._dispatch = dispatch = problem.dispatch
        self._branches, self._contingencies = problem.branches, problem.contingencies
        self._by_variable, branches = dispatch.injection.T.tocsr(), problem.branches
        ratings = [branches.min_flow_pu, branches.max_flow_pu]
        ratings += [branches.emergency_pu * -1, branches.emergency_pu]
        self._first_rule = RATINGS * len(branches)
        by_branch = np.arange(self._first_rule).reshape(RATINGS, -1).T.ravel()
        limits = [Series.joined(ratings)[by_branch], dispatch.row_most_pu]
        ends = Series.level(np.array([0, -np.inf, np.inf]), problem.block_count)
        self._limits_pu = Series.joined([*limits, dispatch.flow_limits.most_pu, ends])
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
        rows = self._injection_rows(grid, by_bus)
        rows.sides[0, ruling] = BELOW_ALL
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
        rows = self._flow_rows(grid, used).mixed(weights[used].T)
        rows.matrix[:, : len(self._dispatch)] += limits.by_variable
        rows.sides[0] = BELOW_ALL
        rows.sides[1] = self._first_rule + len(self._dispatch.rows) + np.arange(len(limits))
        return rows

    def monitored(
        self, grid: PowerFlow, analysis: ContingencyAnalysis, limits: list[Limit]
    ) -> Rows:
        """A row for each. It is empty if the plan has no circuit on the branch, or none to lose."""
        monitored, number, way, marginal = np.array([limit[:4] for limit in limits]).T
        is_intact, is_branch = number == INTACT, monitored < len(self._branches)
        branch = np.where(is_branch, monitored, NO_LINE)
        sides = RATINGS * branch + 2 * ~is_intact + np.arange(2)[:, None]
        if is_intact.all() or not analysis:
            is_limited = is_intact & (np.append(grid.circuits, 0)[branch] > 0)
            rows = self._flow_rows(grid, branch * is_intact, is_intact)
        else:
            rows, is_limited = self._after(grid, analysis, limits, monitored, number, way, marginal)
        sides[:, ~(is_limited & is_branch)] = ZERO
        sides[0, way > 0], sides[1, way < 0] = BELOW_ALL, ABOVE_ALL
        return replace(rows, sides=sides, branch=branch, contingency=number)

    def _after(
        self, grid: PowerFlow, analysis: ContingencyAnalysis, limits: list[Limit], *fields: Integers
    ) -> tuple[Rows, Flags]:
        """The rows, and whether each one's limit is its branch's rating and not 0.

        A row sums terms: its own flow, its partners', and for a cut so much of its island's balance
        that a move at the marginal bus changes nothing.
        """
        monitored, number, way, marginal = fields
        count, cuts = len(limits), np.flatnonzero(marginal != NO_BUS)
        partners = np.reshape([(at, *p) for at in cuts for p in limits[at].partners], (-1, 3)).T
        row = np.concatenate([np.arange(count), partners[0], cuts]).astype(int)
        island = analysis.ptdf.at.buses + self._branches.from_bus[monitored[cuts]]
        term = np.concatenate([monitored, partners[1], island]).astype(int)
        weights, share = analysis.weights(term, number[row])
        applies = np.isfinite(share) & np.isfinite(share[row])
        weight = np.concatenate([np.ones(count), partners[2], np.ones(len(cuts))]) * applies
        row[len(row) - len(cuts) :] = balances = count + np.arange(len(cuts))
        sums = csr_array((weight, (row, np.arange(len(row)))), (count + len(cuts), len(row)))
        rows = self._of_quantities(grid, analysis, sums @ weights)
        if cuts.size:
            shape, price = (count, len(rows)), -rows.by_bus[cuts, marginal[cuts]]
            rows = rows.mixed(eye_array(*shape) + csr_array((price, (cuts, balances)), shape))
        self._add_relief(analysis, rows, number, way * applies[:count])
        is_limited = applies & (share > 0)
        partners = abs(partners[:, is_limited[count : count + partners.shape[1]]])
        return replace(rows, partners=partners), is_limited[:count]

    def _of_quantities(
        self, grid: PowerFlow, analysis: ContingencyAnalysis, weights: csr_array
    ) -> Rows:
        """Rows for these sums of the quantities in a state."""
        weights.eliminate_zeros()
        used, place = np.unique(weights.indices, return_inverse=True)
        columns, count = analysis.ptdf.monitored, len(self._branches)
        flows, balances, devices = np.split(
            used, np.searchsorted(used, [len(grid.live), len(columns)])
        )
        rows = self._flow_rows(grid, columns[flows])
        if len(flows) < len(used):
            by_bus = np.zeros((len(used) - len(flows), len(grid.island)))
            by_bus[: len(balances)] = grid.island == columns[balances, None] - count
            rows += self._injection_rows(grid, by_bus)
            output = self._contingencies.devices.output[devices - len(columns)].toarray()
            rows.matrix[len(used) - len(devices) :, : len(self._dispatch)] = output
        return rows.mixed(
            csr_array((weights.data, place, weights.indptr), (weights.shape[0], len(used)))
        )

    def _add_relief(
        self, analysis: ContingencyAnalysis, rows: Rows, number: Integers, way: Integers
    ) -> None:
        """Takes off each cut's flow what plants could relieve it of, with all their room."""
        plants = self._dispatch.plants
        for share, (up, down) in plants.room.items():
            cuts = np.flatnonzero((way != 0) & (self._contingencies.redispatch[number] == share))
            ptdf = way[cuts, None] * rows.by_bus[cuts][:, plants.bus]
            for by_plant, event in zip(ptdf, number[cuts].tolist(), strict=True):
                by_plant[analysis.state_after(event).stopped] = 0
            relief = np.maximum(ptdf, 0) @ down + np.maximum(-ptdf, 0) @ up
            rows.matrix[cuts, : len(self._dispatch)] -= way[cuts, None] * relief

    def _flow_rows(self, grid: PowerFlow, branches: Integers, wanted: Flags | bool = True) -> Rows:
        """The flow on one circuit of each, or 0 if it has none."""
        wanted = (wanted & (grid.circuits[branches] > 0))[:, None]
        by_bus = grid.ptdf(branches).T[:, : len(grid.island)] * wanted
        rows, count = self._injection_rows(grid, by_bus), len(self._dispatch)
        rows.offset_pu[:] = grid.shift_flow_pu[branches] * wanted[:, 0]
        if grid.topology.looped_ties.size:
            rows.matrix[:, count:] = grid.loop_flow_pu[branches] * wanted
        if (push := self._dispatch.push).nnz:
            rows.matrix[:, :count] += by_bus @ grid.transfers + push[branches].toarray() * wanted
        return rows

    def _injection_rows(self, grid: PowerFlow, by_bus: Floats) -> Rows:
        """`by_bus` @ the net injections = 0."""
        loops = np.zeros((len(by_bus), len(grid.topology.looped_ties)))
        matrix = np.concatenate([(self._by_variable @ by_bus.T).T, loops], axis=1)
        return equal_to_zero(matrix, by_bus, np.zeros(len(by_bus)), self._limits_pu)
