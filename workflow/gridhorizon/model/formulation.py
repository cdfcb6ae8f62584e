"""Writes the dispatch model into a `Program`, with the counts as variables.

These are the paper's equations 15, 16, 28–30, 36, 37 and 48–50. The caller adds the network.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.lp.scaling import capped
from gridhorizon.model.contingency import NOTHING_LOST, Contingency
from gridhorizon.model.dispatch import HOURS_A_YEAR
from gridhorizon.model.every_plan import Survivors, survivors
from gridhorizon.model.plan import EXISTING, counts
from gridhorizon.model.problem import Problem
from gridhorizon.model.steps import Steps


def add_dispatch(program: Program, problem: Problem, steps: Steps, per_money: float) -> Integers:
    """Variables [block, variable]. `per_money` is what 1 of money counts in the objective."""
    dispatch = problem.dispatch
    least, most = dispatch.least_pu.at(), dispatch.most_pu.at()
    units = np.array([dispatch.units(0 * steps.count), dispatch.units(steps.count)])[:, None]
    lower, upper = (units * least).min(axis=0), (units * most).max(axis=0)
    cost = np.outer(problem.hours * problem.base_mva * per_money, dispatch.cost_per_mwh)
    variables = program.variables(lower, upper, capped(cost, lower))

    def within_those_built(bounded: Integers, at: int, sign: int, each: Floats) -> None:
        if (asset := dispatch.asset[at]) != EXISTING and each.any():
            rows = program.constraints(-np.inf, 0, (bounded, sign))[:, None]
            built = steps.table(asset, steps.count[asset])[slice(*dispatch.among[:, at])]
            program.add(rows, built, -sign * each[:, None])

    for at in range(len(dispatch)):
        within_those_built(variables[:, at], at, 1, most[:, at])
        within_those_built(variables[:, at], at, -1, least[:, at])

    stores = dispatch.stores
    for store, most_units in enumerate(counts(steps.count, stores.asset)):
        levels, _ = stores.add_levels(program, store, variables, most_units)
        if (asset := stores.asset[store]) != EXISTING:
            rows = program.constraints(-np.inf, 0, (levels, 1))[:, None]
            program.add(rows, steps.table(asset, most_units), -stores.most_pu_h[store])

    rows = program.constraints(-np.inf, dispatch.row_most_pu.at())
    row, column = np.nonzero(dispatch.rows)
    program.add(rows[:, row], variables[:, column], dispatch.rows[row, column])

    for limit in dispatch.yearly:  # in per unit, averaged over a year
        scale = abs(limit.per_mwh).max(initial=0) or 1.0
        rows = program.constraints(-np.inf, limit.most / (scale * problem.base_mva * HOURS_A_YEAR))
        program.add(rows, variables, np.outer(problem.hours / HOURS_A_YEAR, limit.per_mwh / scale))
    return variables


@dataclass(frozen=True)
class Supply:
    """The dispatch's variables [block, variable]. The network may see each group's mean alone."""

    variables: Integers
    group: Integers  # the network's block, by the dispatch's
    share: Floats  # of its group's hours

    @classmethod
    def block_for_block(cls, variables: Integers) -> "Supply":
        return cls(variables, np.arange(len(variables)), np.ones(len(variables)))

    def add_sums(self, program: Program, rows: Integers, sums: csr_array, blocks: Integers) -> None:
        """Adds `sums[sum, variable]` to `rows[block, sum]`."""
        (row, member), entries = np.nonzero(blocks[:, None] == self.group), sums.tocoo()
        shares = np.outer(self.share[member], entries.data)
        program.add(rows[row][:, entries.row], self.variables[member][:, entries.col], shares)


def add_balance(
    program: Program,
    problem: Problem,
    supply: Supply,
    blocks: Integers,
    contingency: Contingency = NOTHING_LOST,
) -> Integers:
    """Rows [block, bus] of supply = demand, to which the network adds its flows."""
    demand_pu, injection = problem.demand_pu.at(blocks), problem.dispatch.injection
    if contingency is NOTHING_LOST:
        balance = program.constraints(demand_pu, demand_pu)
        supply.add_sums(program, balance, injection, blocks)
        return balance
    left = survivors(problem, contingency)
    play_pu = np.where(left.balances, 0, np.inf)
    balance = program.constraints(demand_pu - play_pu, demand_pu + play_pu)
    supply.add_sums(program, balance, csr_array(injection * left.variables), blocks)
    shares = left.pickup.tocoo()
    picked_up = _add_changes(program, problem, blocks, shares.shape[1])
    program.add(balance[:, shares.row], picked_up[:, shares.col], shares.data)
    if contingency.redispatch:
        _add_moves(program, problem, supply, blocks, balance, left, contingency.redispatch)
    return balance


def _add_changes(program: Program, problem: Problem, blocks: Integers, count: int) -> Integers:
    """Variables [block, count] of either sign. No change in output can pass all that is taken."""
    most_pu = np.full((len(blocks), count), 2 * problem.throughput_pu)
    return program.variables(-most_pu, most_pu)


def _add_moves(
    program: Program,
    problem: Problem,
    supply: Supply,
    blocks: Integers,
    balance: Integers,
    left: Survivors,
    share: float,
) -> None:
    """Corrective redispatch: a move at each bus, within the room that its plants have."""
    plants, movers = problem.dispatch.plants, np.flatnonzero(left.plants)
    buses, place = np.unique(plants.bus[movers], return_inverse=True)
    at_bus = csr_array((np.ones(len(movers)), (place, movers)), (len(buses), len(plants.bus)))
    moves = _add_changes(program, problem, blocks, len(buses))
    program.add(balance[:, buses], moves, 1)
    for way, room in zip((1, -1), plants.room[share], strict=True):
        supply.add_sums(
            program, program.constraints(0, np.inf, (moves, -way)), at_bus @ room, blocks
        )
    pool, member = left.pools[:, buses].nonzero()
    cancel = program.constraints(0, np.zeros((len(blocks), left.pools.shape[0])))
    program.add(cancel[:, pool], moves[:, member], 1)


def add_flow_limits(program: Program, problem: Problem, supply: Supply) -> Integers:
    """Rows [block, limit], to which the intact network adds its weighted flows."""
    limits = problem.dispatch.flow_limits
    rows = program.constraints(-np.inf, limits.most_pu.at())
    supply.add_sums(program, rows, csr_array(limits.by_variable), np.arange(problem.block_count))
    return rows


def add_pushes(program: Program, problem: Problem, supply: Supply, blocks: Integers) -> Integers:
    """Variables [block, branch]: what its shifter adds to a circuit's flow. Most are one zero."""
    branches = problem.branches
    shifters = np.flatnonzero(branches.shift_range_pu)
    most_pu = np.tile(branches.push_range_pu[shifters], (len(blocks), 1))
    pushes = np.full((len(blocks), len(branches)), program.variables(0, 0))
    pushes[:, shifters] = pushed = program.variables(-most_pu, most_pu)
    rows = program.constraints(0, 0, (pushed, -1))
    supply.add_sums(program, rows, problem.dispatch.push[shifters], blocks)
    return pushes
