"""The result of an OPF. It holds the dispatch and duals, from which flows and LMPs follow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.equipment import shedding
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.power_flow import PowerFlow
from gridhorizon.opf.rows import Rows, store_rows

_FIGURES_IN_A_PART = 2_000_000


@dataclass(frozen=True)
class Operation:
    """Arrays are by block first. A plan that is not feasible is run as nearly as it can be."""

    problem: Problem
    plan: Plan
    grid: PowerFlow
    rows: Rows
    blocks: Integers  # of the problem's: all of them, unless this is a part
    value_pu: Floats  # the columns of `rows.matrix`
    shortfall_pu: csr_array  # by bus, beyond what may be shed; negative for a surplus
    dual: Floats  # by row, for a MWh
    limit_price: Floats  # by yearly limit, for a unit of its sum
    operating_cost: float
    penalty: float  # for imbalances and missed targets, to steer a search; may be infinite
    missed_targets: tuple[str, ...] = ()
    untargeted: Callable[[], "Operation"] | None = None  # if any are missed

    @property
    def as_reported(self) -> "Operation":
        """The operation to show: without its targets, if they are out of reach.

        Straining for such a target would shed load that the grid could serve.
        """
        return self.untargeted().at(self.blocks) if self.untargeted else self

    @property
    def feasible(self) -> bool:
        return not self.penalty

    @property
    def cost_or_infinity(self) -> float:
        return self.operating_cost if self.feasible else math.inf

    @property
    def charge(self) -> float:
        """The Lagrangian cost: cost and penalty, plus the yearly limits' sums at their prices."""
        dispatch = self.problem.dispatch
        priced = dispatch.charged_per_mwh(self.limit_price)
        return float(self.hours @ self.dispatch_mw @ priced + self.penalty)

    @property
    def yearly_sums(self) -> Floats:
        """By yearly limit: the sum that it limits."""
        energy_mwh = self.hours @ self.dispatch_mw
        return np.array([limit.per_mwh @ energy_mwh for limit in self.problem.dispatch.yearly])

    @property
    def hours(self) -> Floats:
        return self.problem.hours[self.blocks]

    def at(self, chosen: Integers | slice) -> "Operation":
        """Some of its blocks. The costs stay those of the whole."""
        return replace(
            self,
            blocks=self.blocks[chosen],
            value_pu=self.value_pu[chosen],
            shortfall_pu=self.shortfall_pu[chosen],
            dual=self.dual[chosen],
        )

    def on(self, plan: Plan, grid: PowerFlow) -> "Operation":
        """The same dispatch on another plan's circuits, as far as links and shifters reach."""
        dispatch, value_pu = self.problem.dispatch, self.value_pu.copy()
        fewer = np.flatnonzero(dispatch.units(plan) < dispatch.units(self.plan))
        most_pu = (dispatch.most_pu * dispatch.units(plan))[fewer].at(self.blocks)
        value_pu[:, fewer] = np.minimum(value_pu[:, fewer], most_pu)
        return replace(self, plan=plan, grid=grid, value_pu=value_pu)

    def parts(self) -> Iterator["Operation"]:
        """A few blocks at a time, so that arrays by bus or branch stay small."""
        width = len(self.problem.branches) + self.problem.bus_count + self.value_pu.shape[1]
        step = max(_FIGURES_IN_A_PART // width, 1)
        if len(self.blocks) <= step:
            yield self
        else:
            yield from (self.at(slice(at, at + step)) for at in range(0, len(self.blocks), step))

    @property
    def dispatch_mw(self) -> Floats:
        return self.value_pu[:, : len(self.problem.dispatch)] * self.problem.base_mva

    @property
    def injection_pu(self) -> Floats:
        problem = self.problem
        supply = (problem.dispatch.injection @ self.value_pu[:, : len(problem.dispatch)].T).T
        if self.shortfall_pu.nnz:
            supply = supply + self.shortfall_pu
        return supply - problem.demand_pu.at(self.blocks)

    @cached_property
    def _state(self) -> Floats:
        return self.grid.state(self.injection_pu, self.value_pu)

    @property
    def angle_pu(self) -> Floats:
        return self.grid.angles_pu(self._state)

    @property
    def ac_flow_pu(self) -> Floats:
        """[block, live branch], as outages are screened: of a DC link, only what one would take."""
        return self.grid.flows_pu(self._state, self.value_pu)

    @cached_property
    def flow_pu(self) -> Floats:
        """On one circuit of each branch."""
        dispatch, branches = self.problem.dispatch, self.problem.branches
        flow = np.zeros((len(self.blocks), len(branches)))
        flow[:, self.grid.live] = self.ac_flow_pu
        if (dc := np.flatnonzero(branches.is_dc * self.grid.circuits)).size:
            sent = self.value_pu[:, : len(dispatch)] @ dispatch.dc_flow[dc].T
            flow[:, dc] = sent / self.grid.circuits[dc]
        return flow

    @property
    def lmp_per_mwh(self) -> Floats:
        return self.dual @ self.rows.by_bus

    @property
    def intake_price_per_mwh(self) -> Floats:
        """[block, store]: the value of one more MWh in the store, or its water value."""
        return self.dual[:, store_rows(self.problem.dispatch, self.grid.topology)]

    @property
    def margin_per_mwh(self) -> Floats:
        """[block, variable]: what it earns less what it costs; minus its reduced cost."""
        dispatch = self.problem.dispatch
        earned = self.dual @ self.rows.matrix[:, : len(dispatch)]
        return earned - dispatch.charged_per_mwh(self.limit_price)

    @property
    def contingency_prices(self) -> tuple[Integers, Floats]:
        """The contingencies that have rows, and those rows' shadow prices [block, contingency]."""
        after = self.rows.contingency != INTACT
        numbers, at = np.unique(self.rows.contingency[after], return_inverse=True)
        return numbers, abs(self.dual[:, after]) @ (at[:, None] == np.arange(len(numbers)))

    @property
    def binding_branches(self) -> Integers:
        """Those whose limit binds in some block, and those whose outage makes one bind."""
        binds, contingencies = np.asarray(self.dual.any(axis=0)), self.problem.contingencies
        lost = (contingencies[number].branches for number in set(self.rows.contingency[binds]))
        row, partner, _ = self.rows.partners.astype(int)
        branches = np.concatenate([self.rows.branch[binds], partner[binds[row]], *lost]).astype(int)
        return np.unique(branches[branches != NO_LINE])

    @property
    def imbalance_mw(self) -> tuple[Floats, Floats]:
        """By bus: demand not served, and power that cannot get away."""
        if self.untargeted:
            return self.as_reported.imbalance_mw
        problem, shortfall_pu = self.problem, self.shortfall_pu.toarray()
        values = self.value_pu[:, : len(problem.dispatch)]
        unserved_pu = problem.dispatch.by_owner(shedding.KIND, values, problem.bus_count)
        unserved_pu = unserved_pu + np.maximum(shortfall_pu, 0)
        return unserved_pu * problem.base_mva, np.maximum(-shortfall_pu, 0) * problem.base_mva

    @property
    def unserved_mw(self) -> Floats:
        """The whole system's, by block."""
        if self.untargeted:
            return self.as_reported.unserved_mw
        shed_pu = self.value_pu[:, self.problem.dispatch.kinds[shedding.KIND]].sum(axis=1)
        return (shed_pu + self.shortfall_pu.maximum(0).sum(axis=1)) * self.problem.base_mva
