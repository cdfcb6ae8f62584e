"""The rows of the OPF's LP, in PTDF form: island balances, rules, stores and branch limits."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.problem import Problem
from gridhorizon.model.series import Blocks, Series
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.overloads import NO_BUS, Limit
from gridhorizon.opf.power_flow import PowerFlow, Topology

_ZERO, _BELOW_ALL, _ABOVE_ALL = -3, -2, -1
_RATINGS, _EMERGENCY = 4, 3  # of each branch: its least and most while intact, and then after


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
    # Rows of row, branch and weight: further emergency ratings that add to a row's limits.
    partners: Floats = field(default_factory=lambda: np.empty((3, 0)))

    def __len__(self) -> int:
        return len(self.branch)

    def __add__(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate([self.matrix, other.matrix]),
            np.concatenate([self.by_bus, other.by_bus]),
            np.concatenate([self.offset_pu, other.offset_pu]),
            self.limits_pu,
            np.concatenate([self.sides, other.sides], axis=1),
            np.concatenate([self.branch, other.branch]),
            np.concatenate([self.contingency, other.contingency]),
            np.concatenate(
                [self.partners, other.partners + np.array([[len(self)], [0], [0]])], axis=1
            ),
        )

    @property
    def is_one_sided(self) -> Flags:
        return (self.sides[0] == _BELOW_ALL) | (self.sides[1] == _ABOVE_ALL)

    def mixed(self, weights: Floats | csr_array) -> "Rows":
        """Sums of these by `weights[sum, row]`, each equal to 0."""
        figures = weights @ self.matrix, weights @ self.by_bus, weights @ self.offset_pu
        return _equal_to_zero(*figures, self.limits_pu)

    def partner_limits(self) -> tuple[Series, csr_array]:
        """The partners' ratings, and their weights [row, partner]."""
        row, branch = self.partners[:2].astype(int)
        weights = self.partners[2], (row, np.arange(len(row)))
        return self.limits_pu[_RATINGS * branch + _EMERGENCY], csr_array(
            weights, (len(self), len(row))
        )

    def bounds(self, blocks: Blocks, demand_pu: Floats) -> tuple[Floats, Floats]:
        """[block, row], with the demand moved to their side."""
        moved_pu = demand_pu @ self.by_bus.T - self.offset_pu
        least, most = (self.limits_pu[side].at(blocks) + moved_pu for side in self.sides)
        if not self.partners.size:
            return least, most
        ratings_pu, weights = self.partner_limits()
        more_pu = ratings_pu.at(blocks) @ weights.T
        return least - more_pu, most + more_pu


def _equal_to_zero(matrix: Floats, by_bus: Floats, offset_pu: Floats, limits_pu: Series) -> Rows:
    labels = np.full(len(matrix), NO_LINE), np.full(len(matrix), INTACT)
    return Rows(matrix, by_bus, offset_pu, limits_pu, np.full((2, len(matrix)), _ZERO), *labels)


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
        ratings = [branches.min_flow_pu, branches.max_flow_pu]
        ratings += [branches.emergency_pu * -1, branches.emergency_pu]
        self._first_rule = _RATINGS * len(branches)
        by_branch = np.arange(self._first_rule).reshape(_RATINGS, -1).T.ravel()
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
        rows = self._flow_rows(grid, used).mixed(weights[used].T)
        rows.matrix[:, : len(self._dispatch)] += limits.by_variable
        rows.sides[0] = _BELOW_ALL
        rows.sides[1] = self._first_rule + len(self._dispatch.rows) + np.arange(len(limits))
        return rows

    def monitored(
        self, grid: PowerFlow, analysis: ContingencyAnalysis, limits: list[Limit]
    ) -> Rows:
        """A row for each. It is empty if the plan has no circuit on the branch, or none to lose."""
        monitored, number, way, marginal = np.array([limit[:4] for limit in limits]).T
        is_intact, is_branch = number == INTACT, monitored < len(self._branches)
        branch = np.where(is_branch, monitored, NO_LINE)
        sides = _RATINGS * branch + 2 * ~is_intact + np.arange(2)[:, None]
        if is_intact.all() or not analysis:
            applies = is_intact & (np.append(grid.circuits, 0)[branch] > 0)
            rows = self._flow_rows(grid, branch * is_intact, is_intact)
            return replace(
                rows, sides=np.where(applies, sides, _ZERO), branch=branch, contingency=number
            )

        # Each row sums terms: its own flow, its partners', and for a cut its island's balance.
        count, cuts = len(limits), np.flatnonzero(marginal != NO_BUS)
        partners = np.reshape([(at, *p) for at in cuts for p in limits[at].partners], (-1, 3)).T
        row = np.concatenate([np.arange(count), partners[0], cuts]).astype(int)
        island = analysis.ptdf.at.buses + self._branches.from_bus[monitored[cuts]]
        term = np.concatenate([monitored, partners[1], island]).astype(int)
        weights, share = analysis.weights(term, number[row])
        applies = np.isfinite(share) & np.isfinite(share[row])
        is_limited = applies & (share > 0)
        weight = np.concatenate([np.ones(count), partners[2], np.ones(len(cuts))]) * applies
        row[len(row) - len(cuts) :] = count + np.arange(len(cuts))
        sums = csr_array((weight, (row, np.arange(len(row)))), (count + len(cuts), len(row)))
        rows = self._of_quantities(grid, analysis, sums @ weights)
        if cuts.size:
            balance = -rows.by_bus[cuts, marginal[cuts]], (cuts, count + np.arange(len(cuts)))
            shape = count, len(rows)
            rows = rows.mixed(eye_array(*shape) + csr_array(balance, shape))
        sides[:, ~(is_limited[:count] & is_branch)] = _ZERO
        sides[0, way > 0], sides[1, way < 0] = _BELOW_ALL, _ABOVE_ALL
        self._add_relief(analysis, rows, number, way * applies[:count])
        partners[2] = abs(partners[2])
        partners = partners[:, is_limited[count : count + partners.shape[1]]]
        return replace(rows, sides=sides, branch=branch, contingency=number, partners=partners)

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
        return _equal_to_zero(matrix, by_bus, np.zeros(len(by_bus)), self._limits_pu)
