"""The MILP in Pyomo: the model's own variables and rows, and one of the network's forms."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridhorizon.lp.effort import Effort
from gridhorizon.lp.program import Matrices, Program
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.equipment import generators
from gridhorizon.model.formulation import (
    Supply,
    add_balance,
    add_dispatch,
    add_flow_limits,
    add_pushes,
)
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.steps import Steps, add_choices, add_steps
from gridhorizon.solve.bound.ranges import Ranges, ranges
from gridhorizon.solve.bound.relaxation import Period

Expression = Any  # Pyomo's are untyped


@dataclass(frozen=True)
class Grid:
    """The grid in one block, intact or after one contingency."""

    problem: Problem
    block: int
    ranges: Ranges
    built: dict[int, list[Expression]]  # 0/1 variables of candidates, and of lines they replace
    pushed: dict[int, Expression]  # what each shifter adds to a circuit's flow

    @property
    def lines(self) -> list[int]:
        return [at for at in np.flatnonzero(self.ranges.existing).tolist() if at not in self.built]

    @property
    def circuits(self) -> list[tuple[int, int]]:
        return [(branch, k) for branch, steps in self.built.items() for k in range(len(steps))]

    def flow_range(self, branch: int) -> tuple[float, float]:
        at = self.block, branch
        return float(self.ranges.least_pu[at]), float(self.ranges.most_pu[at])

    def across(self, angle: pyo.Var, branch: int) -> Expression:
        branches = self.problem.branches
        return angle[int(branches.from_bus[branch])] - angle[int(branches.to_bus[branch])]

    def mismatch(self, branch: int, flow: Expression, across: Expression) -> Expression:
        """Zero under the voltage law: P − B·δ, or −δ where the reactance is zero."""
        branches = self.problem.branches
        driven = self.susceptance(branch) * (across - float(branches.shift_pu[branch]))
        driven += self.pushed.get(branch, 0)
        return flow - driven if branches.reactance_pu[branch] else -driven

    def big_m(self, branch: int, across_pu: float) -> float:
        """The mismatch of an unbuilt circuit, at most, if |δ| ≤ `across_pu`."""
        branches = self.problem.branches
        shift_pu = abs(branches.shift_pu[branch]) + branches.shift_range_pu[branch]
        return float(abs(self.susceptance(branch)) * (across_pu + shift_pu))

    def susceptance(self, branch: int) -> float:
        return 1 / float(self.problem.branches.reactance_pu[branch] or 1.0)


# States Kirchhoff's voltage law and the ratings on a Pyomo block. Yields branches and their flows.
Network = Callable[[pyo.Block, Grid], Iterator[tuple[int, Expression]]]


def state_milp(
    period: Period, network: Network, ordered: bool, money_unit: float, effort: Effort
) -> pyo.Model:
    problem, program, model = period.problem, Program(), pyo.ConcreteModel()
    ordered |= (
        bool(period.contingency_blocks or problem.dispatch.push.nnz) or not problem.choices.are_free
    )
    steps = add_steps(program, problem.most, problem.annual_cost / money_unit, ordered)
    circuits = add_choices(program, problem, steps)
    binary_count = program.variable_count
    variables = add_dispatch(program, problem, steps, 1 / money_unit)
    states = period.states
    supply = Supply.block_for_block(variables)
    limits = {number: ranges(problem, number) for number in states}
    balances = {
        number: add_balance(program, problem, supply, blocks, limits[number].contingency)
        for number, blocks in states.items()
    }
    pushes = add_pushes(program, problem, supply, states[INTACT])
    flow_limits = add_flow_limits(program, problem, supply)
    lp = program.compile()
    sums = _add_variables(model, lp, binary_count)
    model.outputs = pyo.Set(
        initialize=variables[:, problem.dispatch.kinds[generators.KIND]].ravel().tolist()
    )

    model.grid, branches = pyo.Block(pyo.Any), problem.branches
    shifters = np.flatnonzero(branches.shift_range_pu).tolist()
    for number, blocks in states.items():
        built = _by_branch(model, circuits.after(limits[number].contingency))
        for block, balance in zip(blocks.tolist(), balances[number], strict=True):
            effort.seconds_left()
            pushed = {at: model.x[int(pushes[block, at])] for at in shifters}
            grid = Grid(problem, block, limits[number], built, pushed)
            for branch, flow in network(model.grid[number, block], grid):
                sums[balance[branches.from_bus[branch]]].append(-flow)
                sums[balance[branches.to_bus[branch]]].append(flow)
                weights = problem.dispatch.flow_limits.by_branch[:, branch] * (number == INTACT)
                for limit in np.flatnonzero(weights):
                    sums[flow_limits[block, limit]].append(float(weights[limit]) * flow)

    model.rows = pyo.ConstraintList()
    for terms, lower, upper in zip(sums, lp.row_lower.tolist(), lp.row_upper.tolist(), strict=True):
        total = sum(terms) if terms else model.zero
        if np.isfinite([lower, upper]).any():
            model.rows.add(total == upper if lower == upper else (lower, total, upper))
    return model


def _add_variables(model: pyo.Model, lp: Matrices, step_count: int) -> list[list[Expression]]:
    """States the variables and the cost. Gives the terms of each row."""
    lower, upper = lp.lower.tolist(), lp.upper.tolist()
    model.x = pyo.Var(
        range(len(lower)),
        domain=lambda _, at: pyo.Binary if at < step_count else pyo.Reals,
        bounds=lambda _, at: (lower[at], upper[at]),
    )
    model.zero = pyo.Var(bounds=(0, 0))  # lets a sum have no terms
    costs = (cost * model.x[at] for at, cost in enumerate(lp.cost.tolist()) if cost)
    model.cost = pyo.Objective(expr=sum(costs, model.zero))
    entries = lp.rows.tocoo()
    sums: list[list[Expression]] = [[] for _ in lp.row_lower]
    for row, at, coefficient in zip(
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
    ):
        sums[row].append(coefficient * model.x[at])
    return sums


def _by_branch(model: pyo.Model, steps: Steps) -> dict[int, list[Expression]]:
    return {
        branch: [model.x[at] for at in steps.table(branch, steps.count[branch]).tolist()]
        for branch in np.flatnonzero(steps.count).tolist()
    }


def get_plan(model: pyo.Model, problem: Problem) -> Plan:
    asset = np.repeat(np.arange(len(problem.most)), problem.most)
    built = [round(model.x[at].value or 0) for at in range(len(asset))]
    return np.bincount(asset, built, len(problem.most)).astype(int)
