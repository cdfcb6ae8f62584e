"""The dispatch in a `Program`, with the counts still to be chosen. All but the network's laws.

Equations 15, 16, 28–30, 36, 37 and 48–50.
"""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.lp.scaling import capped
from gridhorizon.model.dispatch import HOURS_A_YEAR
from gridhorizon.model.plan import EXISTING, Plan, counts
from gridhorizon.model.problem import Problem


@dataclass(frozen=True)
class Steps:
    """A 0/1 variable for each circuit or unit: an asset's k-th is `first[asset] + k`."""

    first: Integers
    count: Integers

    @property
    def asset(self) -> Integers:
        return np.repeat(np.arange(len(self.count)), self.count)

    @property
    def rank(self) -> Integers:
        return np.arange(self.count.sum()) - np.repeat(self.count.cumsum() - self.count, self.count)

    def table(self, assets: Integers | int, count: int) -> Integers:
        return self.first[assets, None] + np.arange(count)

    def after_loss(self, asset: int) -> "Steps":
        """Without an asset's first circuit, its second is the first."""
        hit = (np.arange(len(self.count)) == asset) & (self.count > 0)
        return Steps(self.first + hit, self.count - hit)


def add_steps(program: Program, most: Plan, cost: Floats, ordered: bool) -> Steps:
    """They must be the program's first variables. If `ordered`, each needs the one before."""
    steps = Steps(np.cumsum(most) - most, most)
    step = program.variables(0, 1, capped(cost[steps.asset], np.zeros(1)))
    if ordered:
        later = step[steps.rank > 0]
        program.constraints(0, np.inf, (later - 1, 1), (later, -1), lazy=True)
    return steps


def add_dispatch(program: Program, problem: Problem, steps: Steps, per_money: float) -> Integers:
    """Variables [block, variable]. `per_money` is what 1 of money counts in the objective."""
    dispatch = problem.dispatch
    least, most = dispatch.least_pu.at(), dispatch.most_pu.at()
    units = np.array([dispatch.units(0 * steps.count), dispatch.units(steps.count)])[:, None]
    lower, upper = (units * least).min(axis=0), (units * most).max(axis=0)
    cost = np.outer(problem.hours * problem.base_mva * per_money, dispatch.cost_per_mwh)
    variables = program.variables(lower, upper, capped(cost, lower))

    def within_those_built(own: Integers, asset: int, sign: int, each: Floats) -> None:
        if asset != EXISTING and each.any():
            rows = program.constraints(-np.inf, 0, (own, sign))[:, None]
            program.add(rows, steps.table(asset, steps.count[asset]), -sign * each[:, None])

    for at, asset in enumerate(dispatch.asset):
        within_those_built(variables[:, at], asset, 1, most[:, at])
        within_those_built(variables[:, at], asset, -1, least[:, at])

    if stores := dispatch.stores:
        terms = variables[:, stores.variables]
        levels = stores.add_levels(program, terms, counts(steps.count, stores.asset))
        for at, asset in enumerate(stores.asset):
            within_those_built(levels[:, at], asset, 1, stores.most_pu_h[[at]])

    rows = program.constraints(-np.inf, dispatch.row_most_pu.at())
    row, own = np.nonzero(dispatch.rows)
    program.add(rows[:, row], variables[:, own], dispatch.rows[row, own])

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


def add_balance(program: Program, problem: Problem, supply: Supply, blocks: Integers) -> Integers:
    """Rows [block, bus] of supply = demand, to which the network adds its flows."""
    demand_pu, injection = problem.demand_pu.at(blocks), problem.dispatch.injection.tocoo()
    balance = program.constraints(demand_pu, demand_pu)
    row, own = np.nonzero(blocks[:, None] == supply.group)
    shares = np.outer(supply.share[own], injection.data)
    program.add(balance[row][:, injection.row], supply.variables[own][:, injection.col], shares)
    return balance
