"""What every formulation shares: the decisions, the cost, nodal balance and the yearly limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gridhorizon.model.arrays import Plan
from gridhorizon.model.dispatch import HOURS_A_YEAR, output_bounds
from gridhorizon.model.effort import Effort
from gridhorizon.model.offers import EXISTING
from gridhorizon.model.problem import Problem
from gridhorizon.solve.angles import INTACT, Ranges, ranges
from gridhorizon.solve.relaxation import Period
from gridhorizon.store.case import BASE_MVA

Expression = Any  # Pyomo's are untyped


@dataclass(frozen=True)
class Grid:
    """The grid in one block, intact or after one loss."""

    problem: Problem
    ranges: Ranges
    built: dict[int, list[Expression]]  # each candidate's 0/1 variables, by branch

    @property
    def lines(self) -> list[int]:
        return np.flatnonzero(self.ranges.existing).tolist()

    @property
    def circuits(self) -> list[tuple[int, int]]:
        return [(branch, k) for branch, steps in self.built.items() for k in range(len(steps))]

    def flow_range(self, branch: int) -> tuple[float, float]:
        return float(self.ranges.least_pu[branch]), float(self.ranges.most_pu[branch])

    def across(self, angle: pyo.Var, branch: int) -> Expression:
        branches = self.problem.branches
        return angle[int(branches.from_bus[branch])] - angle[int(branches.to_bus[branch])]

    def mismatch(self, branch: int, flow: Expression, across: Expression) -> Expression:
        """Zero under the voltage law: P − B·δ, or −δ where the reactance is zero."""
        branches = self.problem.branches
        driven = self.susceptance(branch) * (across - float(branches.shift_rad[branch]))
        return flow - driven if branches.reactance_pu[branch] else -driven

    def big_m(self, branch: int, across_rad: float) -> float:
        """The mismatch of an unbuilt circuit, at most, if |δ| ≤ `across_rad`."""
        shift_rad = abs(self.problem.branches.shift_rad[branch])
        return float(abs(self.susceptance(branch)) * (across_rad + shift_rad))

    def susceptance(self, branch: int) -> float:
        return 1 / float(self.problem.branches.reactance_pu[branch] or 1.0)


# States Kirchhoff's voltage law and the ratings on a Pyomo block. Yields branches and their flows.
Network = Callable[[pyo.Block, Grid], Iterator[tuple[int, Expression]]]


def state_milp(period: Period, network: Network, ordered: bool, effort: Effort) -> pyo.Model:
    problem, model = period.problem, pyo.ConcreteModel()
    add_decisions(model, problem)
    if ordered or period.outage_blocks:
        order_steps(model)
    add_cost(model, problem)
    add_new_units(model, problem)
    add_energy_limits(model, problem)
    model.grid = pyo.Block(pyo.Any)
    for lost, blocks in {INTACT: np.arange(problem.block_count), **period.outage_blocks}.items():
        grid = Grid(problem, ranges(problem, lost), _candidate_steps(model, problem, lost))
        for block in blocks.tolist():
            effort.seconds_left()
            part = model.grid[lost, block]
            add_balance(part, model, problem, block, list(network(part, grid)))
    return model


def add_decisions(model: pyo.Model, problem: Problem) -> None:
    blocks = np.arange(problem.block_count)
    steps = [(asset, k) for asset, most in enumerate(problem.most) for k in range(most)]
    model.built = pyo.Var(steps, domain=pyo.Binary)

    def between(lower: Any, upper: Any) -> pyo.Var:
        lower, upper, _ = np.broadcast_arrays(lower, upper, blocks[:, None])
        index = list(np.ndindex(lower.shape))
        return pyo.Var(index, bounds=lambda _, *at: (float(lower[at]), float(upper[at])))

    model.output = between(*output_bounds(problem, blocks, problem.nothing_built, problem.most))
    model.shed = between(0, problem.sheddable_pu())
    model.link = between(problem.links.min_pu, problem.links.max_pu)


def order_steps(model: pyo.Model) -> None:
    later = [(asset, k) for asset, k in model.built if k]
    model.in_order = pyo.Constraint(later, rule=lambda m, a, k: m.built[a, k] <= m.built[a, k - 1])


def add_cost(model: pyo.Model, problem: Problem) -> None:
    annual = (problem.annual_cost / problem.money_unit).tolist()
    weight = (problem.hours * BASE_MVA / problem.money_unit).tolist()
    per_mwh, lost_load = problem.offers.cost_per_mwh.tolist(), problem.value_of_lost_load or 0
    model.cost = pyo.Objective(
        expr=sum(annual[asset] * step for (asset, _), step in model.built.items())
        + sum(weight[b] * per_mwh[offer] * output for (b, offer), output in model.output.items())
        + sum(weight[b] * lost_load * shed for (b, _), shed in model.shed.items())
    )


def add_new_units(model: pyo.Model, problem: Problem) -> None:
    offers, model.unit_limits = problem.offers, pyo.ConstraintList()
    for (block, offer), output in model.output.items():
        if (asset := int(offers.asset[offer])) != EXISTING:
            units = sum(model.built[asset, k] for k in range(problem.most[asset]))
            model.unit_limits.add(output <= float(offers.max_pu[block, offer]) * units)
            model.unit_limits.add(output >= float(offers.min_pu[block, offer]) * units)


def add_energy_limits(model: pyo.Model, problem: Problem) -> None:
    model.energy_limits = pyo.ConstraintList()
    model.allowance_left = pyo.VarList(domain=pyo.NonNegativeReals)  # lets a sum have no terms
    for limit in problem.energy_limits:
        share = np.outer(problem.hours / HOURS_A_YEAR, limit.per_mwh)
        total = sum(float(share[at]) * output for at, output in model.output.items())
        most = limit.most / (BASE_MVA * HOURS_A_YEAR)
        model.energy_limits.add(total + model.allowance_left.add() == most)


def add_balance(
    part: pyo.Block,
    model: pyo.Model,
    problem: Problem,
    block: int,
    flows: list[tuple[int, Expression]],
) -> None:
    """Equations 16 and 37, with shedding and DC links."""
    branches, links = problem.branches, problem.links
    supply = [[model.shed[block, bus]] for bus in range(problem.bus_count)]
    for offer, bus in enumerate(problem.offers.bus):
        supply[bus].append(model.output[block, offer])
    sent = [(branches.from_bus[branch], branches.to_bus[branch], flow) for branch, flow in flows]
    for link, ends in enumerate(zip(links.from_bus, links.to_bus, strict=True)):
        sent.append((*ends, model.link[block, link]))
    for start, end, flow in sent:
        supply[start].append(-flow)
        supply[end].append(flow)
    demand_pu = problem.demand_pu[block].tolist()
    part.balance = pyo.Constraint(
        range(problem.bus_count), rule=lambda _, bus: sum(supply[bus]) == demand_pu[bus]
    )


def _candidate_steps(model: pyo.Model, problem: Problem, lost: int) -> dict[int, list[Expression]]:
    """A candidate that is the outage loses its first circuit."""
    return {
        branch: [model.built[asset, k] for k in range(branch == lost, problem.most[asset])]
        for asset, branch in enumerate(problem.branches.candidates.tolist())
        if problem.branches.conducts[branch]
    }


def get_plan(model: pyo.Model, problem: Problem) -> Plan:
    plan = problem.nothing_built
    for (asset, _), step in model.built.items():
        plan[asset] += round(step.value or 0)
    return plan
