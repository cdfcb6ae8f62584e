"""Constraint generation: the OPF has a row only for the limits that have been seen to overload."""

from itertools import compress

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.overloads import Limit, Overloads
from gridhorizon.opf.power_flow import PowerFlow, Topology
from gridhorizon.opf.row_maker import RowMaker

_NEW_ROWS = 30  # at a time, and half as many again as there are
_PLANS_BEFORE_DROPPING = 25  # a row that has been slack in every block for as many plans


class LazyRows:
    """`rows` are the standing ones and then the monitored, which are kept from plan to plan."""

    def __init__(self, problem: Problem, topology: Topology, effort: Effort) -> None:
        self._problem, self._topology, self._effort = problem, topology, effort
        self._maker = RowMaker(problem, topology)
        self._limits: list[Limit] = []
        self._slack_for = np.arange(0)  # plans

    def __len__(self) -> int:
        return self._maker.standing_count + len(self._slack_for)

    def set_plan(self, plan: Plan) -> None:
        self.grid = grid = PowerFlow(self._topology, self._problem.branches.circuits(plan))
        self._analysis = ContingencyAnalysis(self._problem, grid, self._effort)
        self.rows = self._maker.standing(grid)
        if self._limits:
            self.rows += self._maker.monitored(grid, self._analysis, self._limits)
        self._effort.count_figures(10_000 + self._topology.size * (150 + 5 * len(self.rows)))

    def release(self) -> None:
        """Free the plan's outage factors, which are large."""
        del self._analysis

    def drop_idle(self, is_slack: Flags) -> Flags:
        """Given the rows that the last plan left slack in every block, returns those kept."""
        standing = self._maker.standing_count
        self._slack_for = (self._slack_for + 1) * is_slack[standing:]
        kept = (self._slack_for < _PLANS_BEFORE_DROPPING) | (len(self._slack_for) <= _NEW_ROWS)
        self._limits, self._slack_for = list(compress(self._limits, kept)), self._slack_for[kept]
        return np.append(np.ones(standing, dtype=bool), kept)

    def add_violated(
        self, blocks: Integers, value_pu: Floats, demand_pu: Floats, noise_pu: float
    ) -> Flags:
        """Adds rows for a dispatch's worst overloads. Returns the blocks to solve again."""
        problem, grid, n = self._problem, self.grid, len(self._problem.dispatch)
        branches, live = problem.branches, grid.live
        injection_pu = (problem.dispatch.injection @ value_pu[:, :n].T).T - demand_pu
        flow_pu = grid.flows_pu(grid.state(injection_pu, value_pu), value_pu)
        self._effort.count_figures(3 * flow_pu.size)
        limits_pu = branches.min_flow_pu[live].at(blocks), branches.max_flow_pu[live].at(blocks)
        over = Overloads.intact(live, flow_pu, *limits_pu, noise_pu)
        added = self._add(over)
        if not self._analysis:
            return over.blocks & added
        if added:
            return np.ones(len(blocks), dtype=bool)  # none has had its contingency analysis yet
        over = self._analysis.overloads(blocks, value_pu, flow_pu, noise_pu)
        return over.blocks & self._add(over)

    def _add(self, over: Overloads) -> bool:
        known = set(self._limits) if over.found else ()
        new = [found.limit for found in over.worst_first() if found.limit not in known]
        if new := new[: _NEW_ROWS + len(self._limits) // 2]:
            self.rows += self._maker.monitored(self.grid, self._analysis, new)
            self._limits += new
            self._slack_for = np.append(self._slack_for, np.zeros(len(new), dtype=int))
            self._effort.count_figures(10_000 + 5 * self._topology.size * len(new))
        return bool(new)
