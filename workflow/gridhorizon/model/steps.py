"""Counts as 0/1 variables, one for each circuit or unit, and the rows that tie them together."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.lp.scaling import capped
from gridhorizon.model.contingency import Contingency
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem


@dataclass(frozen=True)
class Steps:
    """An asset's, or a branch's, k-th variable is `first[it] + k`."""

    first: Integers
    count: Integers

    @property
    def asset(self) -> Integers:
        return np.repeat(np.arange(len(self.count)), self.count)

    @property
    def rank(self) -> Integers:
        return np.arange(self.count.sum()) - np.repeat(self.count.cumsum() - self.count, self.count)

    @property
    def variables(self) -> Integers:
        return self.first[self.asset] + self.rank

    def __getitem__(self, chosen: Integers | slice) -> "Steps":
        return Steps(self.first[chosen], self.count[chosen])

    def table(self, assets: Integers | int, count: int) -> Integers:
        """[asset, k]: the variables of each asset's first `count` steps."""
        return self.first[assets, None] + np.arange(count)

    def after(self, contingency: Contingency) -> "Steps":
        """Of steps by branch: without a branch's first circuit, its second is the first."""
        left = contingency.circuits_left(self.count)
        return Steps(self.first + self.count - left, left)


def add_steps(program: Program, most: Plan, cost: Floats, ordered: bool) -> Steps:
    """Adds a 0/1 variable for each circuit or unit. If `ordered`, each needs the one before."""
    steps = Steps(program.variable_count + np.cumsum(most) - most, most)
    step = program.variables(0, 1, capped(cost[steps.asset], np.zeros(1)))
    if ordered:
        later = step[steps.rank > 0]
        program.constraints(0, np.inf, (later - 1, 1), (later, -1), lazy=True)
    return steps


def add_choices(program: Program, problem: Problem, steps: Steps) -> Steps:
    """Adds the rows of `Choices`, and returns the steps by branch.

    A line that may be replaced has a step for each circuit that it keeps.
    """
    choices, branches, offered = problem.choices, problem.branches, steps.count > 0
    part = np.flatnonzero(choices.lead != np.arange(len(offered)))
    together = program.constraints(0, np.zeros(len(part)))
    for assets, sign in (part, 1), (choices.lead[part], -1):
        program.add(together[offered[assets]], steps.first[assets[offered[assets]]], sign)

    label, member = choices.exclusive.tocoo().coords
    at_most_one = program.constraints(-np.inf, np.ones(choices.exclusive.shape[0]))
    program.add(at_most_one[label[offered[member]]], steps.first[member[offered[member]]], 1)

    line, heir = choices.replacing.tocoo().coords
    contested, row = np.unique(line, return_inverse=True)
    room, taking = choices.room[contested], steps[heir]
    # What is kept of a line that is not in service only takes up the row's slack.
    kept = add_steps(program, room, 0.0 * room, ordered=True)
    circuits = program.constraints(room, room)
    program.add(circuits[kept.asset], kept.variables, 1)
    program.add(circuits[row[taking.asset]], taking.variables, 1)
    # The k-th replacement takes the k-th circuit from the end, so whole counts keep whole circuits.
    several = room[row[taking.asset]] > 1
    gone = (kept.first + room - 1)[row[taking.asset]] - taking.rank
    program.constraints(-np.inf, 1, (gone[several], 1), (taking.variables[several], 1))

    first, count = np.zeros((2, len(branches.lines)), dtype=int)
    first[contested] = kept.first
    count[contested] = room * np.isin(
        contested, branches.replaces[offered[: len(branches.replaces)]]
    )
    new = steps[: len(branches.replaces)]
    return Steps(np.append(first, new.first), np.append(count, new.count) * branches.conducts)
