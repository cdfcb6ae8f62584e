"""Generation, shedding, DC links and nodal balance: the part that every LP here shares."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.program import Program
from gridhorizon.store.case import BASE_MVA

HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Dispatch:
    """Variables, by position among `blocks` and then by offer, bus or link."""

    blocks: Integers
    output: Integers
    shed: Integers
    link: Integers

    def within(self, positions: Integers) -> "Dispatch":
        parts = self.blocks, self.output, self.shed, self.link
        return Dispatch(*(part[positions] for part in parts))


def output_bounds(problem: Problem, blocks: Integers, least: Plan, most: Plan) -> list[Floats]:
    """The range of each offer's output, over all plans from `least` to `most`."""
    offers = problem.offers
    units = np.array([offers.units(least), offers.units(most)])[:, None]
    return [(units * offers.min_pu[blocks]).min(0), (units * offers.max_pu[blocks]).max(0)]


def add_dispatch(program: Program, problem: Problem, blocks: Integers, weight: Floats) -> Dispatch:
    """`weight[block]` turns a cost per MWh into the objective's cost of 1 per unit."""
    weight = weight[:, None]
    least, most = output_bounds(problem, blocks, problem.nothing_built, problem.most)
    lost_load = problem.value_of_lost_load or 0.0
    return Dispatch(
        blocks,
        output=program.variables(least, most, weight * problem.offers.cost_per_mwh),
        shed=program.variables(0, problem.sheddable_pu(blocks), weight * lost_load),
        link=program.variables(problem.links.min_pu, problem.links.max_pu, 0 * weight),
    )


def add_balance(program: Program, problem: Problem, dispatch: Dispatch) -> Integers:
    """Rows [block, bus] of supply = demand, to which the caller adds the branches' flows."""
    demand_pu = problem.demand_pu[dispatch.blocks]
    balance = program.constraints(demand_pu, demand_pu, (dispatch.shed, 1))
    program.add(balance[:, problem.offers.bus], dispatch.output, 1)
    program.add(balance[:, problem.links.from_bus], dispatch.link, -1)
    program.add(balance[:, problem.links.to_bus], dispatch.link, 1)
    return balance


def add_angles(program: Program, balance: Integers) -> Integers:
    """Only one bus is a reference, since a plan may join islands."""
    reach = np.full(balance.shape, np.inf)
    reach[:, 0] = 0
    return program.variables(-reach, reach)


def add_energy_limits(program: Program, problem: Problem, dispatch: Dispatch) -> Integers:
    """One row for each limit, in per unit averaged over a year."""
    limits = problem.energy_limits
    most = np.array([limit.most for limit in limits]) / (BASE_MVA * HOURS_A_YEAR)
    rows = program.constraints(-np.inf, most)
    share_of_year = problem.hours[dispatch.blocks, None] / HOURS_A_YEAR
    for row, limit in zip(rows, limits, strict=True):
        program.add(row, dispatch.output, share_of_year * limit.per_mwh)
    return rows
