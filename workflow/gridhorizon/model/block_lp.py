"""The plain DC optimal power flow of a fixed plan, for a few blocks side by side. No big-M."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.dispatch import (
    HOURS_A_YEAR,
    add_angles,
    add_balance,
    add_dispatch,
    add_energy_limits,
    output_bounds,
)
from gridhorizon.model.effort import Effort
from gridhorizon.model.outage_factors import OutageFactors
from gridhorizon.model.outage_rows import OutageRows
from gridhorizon.model.problem import Problem
from gridhorizon.model.program import Program
from gridhorizon.model.simplex import Simplex, Status

ABSENT = -1
MISSED_TARGET_SHARE = 0.1  # of the penalty, so that a missed target never hides behind an imbalance


@dataclass(frozen=True)
class BlockSolution:
    """Arrays by block. If it is not feasible, the one that is least out of balance."""

    feasible: bool
    output_pu: Floats
    shed_pu: Floats
    shortfall_pu: Floats  # beyond what may be shed; negative for a surplus
    link_pu: Floats
    flow_pu: Floats
    angle_rad: Floats
    price_per_mwh: Floats
    outage_price: Floats
    limit_price: Floats  # by energy limit, for a unit of its sum
    limit_excess: Floats


class BlockLp:
    """Kept alive: a new plan or new blocks change a few figures, and the basis carries over."""

    def __init__(self, problem: Problem, blocks: Integers, penalty: float, effort: Effort) -> None:
        self._problem, self._penalty_per_mwh = problem, penalty
        # Blocks that no yearly limit ties together can all count as one hour.
        hours = problem.hours[blocks] if problem.energy_limits else np.ones(len(blocks))
        self._mean_hours = hours.mean()
        self._weight = np.maximum(hours / self._mean_hours, 1e-4)
        program = Program()
        self._dispatch = add_dispatch(program, problem, blocks, self._weight)
        self._balance = add_balance(program, problem, self._dispatch)
        self._angle = add_angles(program, self._balance)
        self._limits = add_energy_limits(program, problem, self._dispatch)
        lp = program.compile()
        self.simplex = Simplex(effort)
        self.simplex.load(lp.cost, (lp.lower, lp.upper), lp.rows, (lp.row_lower, lp.row_upper))

        self._circuits = np.zeros(len(problem.branches), dtype=int)
        self._flow = np.full((len(blocks), len(problem.branches)), ABSENT)
        self._voltage_law = self._flow.copy()
        self._outage_rows = OutageRows(self.simplex, self._flow)
        self._slack: Integers | None = None
        self._loaded = b"", b""  # the blocks and units that the bounds are set for

    def set_plan(self, plan: Plan, blocks: Integers) -> None:
        problem, dispatch, simplex = self._problem, self._dispatch, self.simplex
        loaded = blocks.tobytes(), problem.offers.units(plan).tobytes()
        if loaded != self._loaded:
            simplex.bound_columns(dispatch.output, *output_bounds(problem, blocks, plan, plan))
            simplex.bound_columns(dispatch.shed, 0, problem.sheddable_pu(blocks))
            simplex.bound_rows(self._balance, problem.demand_pu[blocks], problem.demand_pu[blocks])
            self._loaded = loaded
        circuits = problem.branches.circuits(plan)
        changed = np.flatnonzero(circuits != self._circuits)
        if changed.size:
            self._set_circuits(changed, circuits[changed])
            self._circuits = circuits

    def _set_circuits(self, changed: Integers, circuits: Integers) -> None:
        branches, simplex = self._problem.branches, self.simplex
        new, live = self._flow[0, changed] == ABSENT, circuits > 0
        self._add_branches(changed[new], circuits[new])
        again, count = changed[live & ~new], circuits[live & ~new]
        simplex.change(
            self._balance[:, branches.from_bus[again]], self._flow[:, again], -1.0 * count
        )
        simplex.change(self._balance[:, branches.to_bus[again]], self._flow[:, again], 1.0 * count)
        least = np.where(live, branches.min_flow_pu[changed], 0)
        most = np.where(live, branches.max_flow_pu[changed], 0)
        simplex.bound_columns(self._flow[:, changed], least, most)
        shift_rad, play_rad = branches.shift_rad[changed], np.where(live, 0, np.inf)
        simplex.bound_rows(
            self._voltage_law[:, changed], shift_rad - play_rad, shift_rad + play_rad
        )

    def _add_branches(self, new: Integers, circuits: Integers) -> None:
        """One circuit's flow, and its voltage law: θf − θt − reactance × flow = shift."""
        if not new.size:
            return
        branches, shape = self._problem.branches, self._flow[:, new].shape
        ends = np.stack([branches.from_bus[new], branches.to_bus[new]], axis=1)
        drawn = np.tile(circuits[:, None] * [-1.0, 1.0], (shape[0], 1))
        flow = self.simplex.add_columns(self._balance[:, ends].reshape(-1, 2), drawn, 0)
        columns = np.column_stack([self._angle[:, ends].reshape(-1, 2), flow])
        values = np.tile([1.0, -1.0, 0.0], (len(flow), 1))
        values[:, 2] = -np.tile(branches.reactance_pu[new], shape[0])
        laws = csr_array((values.ravel(), columns.ravel(), 3 * np.arange(len(flow) + 1)))
        self._flow[:, new] = flow.reshape(shape)
        self._voltage_law[:, new] = self.simplex.add_rows(laws, 0, 0).reshape(shape)

    def solve(self, factors: OutageFactors | None) -> BlockSolution | None:
        """None if not even leaving buses out of balance keeps the branches within their limits."""
        if factors:
            self._outage_rows.follow(factors)
        if self._slack is not None:
            self.simplex.bound_columns(self._slack, 0, 0)
        feasible = True
        while True:
            if self.simplex.run() != Status.kOptimal:
                if not feasible:
                    return None
                feasible = False
                self._allow_imbalance()
                continue
            solution = self._solution(feasible)
            if not (factors and self._outage_rows.add_violated(factors, solution.flow_pu)):
                return solution

    def _allow_imbalance(self) -> None:
        if self._slack is None:
            balance = self._balance.reshape(-1, 1)
            cost = np.repeat(self._weight * self._penalty_per_mwh, self._problem.bus_count)
            missed = self._penalty_per_mwh * MISSED_TARGET_SHARE * HOURS_A_YEAR / self._mean_hours
            parts = (balance, 1, cost), (balance, -1, cost), (self._limits[:, None], -1, missed)
            self._slack = np.concatenate([self.simplex.add_columns(*part) for part in parts])
        self.simplex.bound_columns(self._slack, 0, np.inf)

    def _solution(self, feasible: bool) -> BlockSolution:
        solution = self.simplex.highs.getSolution()
        value = np.append(solution.col_value, 0.0)  # the extra zero is what ABSENT picks
        dual, size = np.array(solution.row_dual), self._balance.size
        slack = np.zeros(2 * size + len(self._limits)) if feasible else value[self._slack]
        return BlockSolution(
            feasible=feasible,
            output_pu=value[self._dispatch.output],
            shed_pu=value[self._dispatch.shed],
            shortfall_pu=(slack[:size] - slack[size : 2 * size]).reshape(self._balance.shape),
            link_pu=value[self._dispatch.link],
            flow_pu=value[self._flow],
            angle_rad=value[self._angle],
            price_per_mwh=dual[self._balance] / self._weight[:, None],
            outage_price=self._outage_rows.prices(dual) / self._weight[:, None],
            limit_price=-dual[self._limits] * self._mean_hours / HOURS_A_YEAR,
            limit_excess=slack[2 * size :],
        )
