"""The LP relaxation of one year's problem, or of several years in which nothing is unbuilt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Matrices, Program
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.formulation import Supply, add_balance, add_dispatch
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.model.steps import Steps, add_choices, add_steps
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.hull import Network, NewFlows
from gridhorizon.solve.bound.ranges import ranges


@dataclass(frozen=True)
class Period:
    """A year as the relaxation sees it: merged blocks, and the contingencies that have bound."""

    problem: Problem
    contingency_blocks: dict[int, Integers]
    weight: float = 1.0
    # Finer blocks for the dispatch alone, and the group of each. It then takes no cuts.
    detail: tuple[Problem, Integers] | None = None

    @property
    def states(self) -> dict[int, Integers]:
        """The blocks in which the grid is stated, by contingency."""
        return {INTACT: np.arange(self.problem.block_count), **self.contingency_blocks}


@dataclass(frozen=True)
class Side:
    """Further rows on the counts: `rows` @ plan ≤ `most`."""

    rows: Floats
    most: Floats


@dataclass(frozen=True)
class Relaxation:
    """Its plans are the periods' plans end to end. The steps are its first variables."""

    matrices: Matrices
    money_unit: float
    step_asset: Integers
    step_rank: Integers
    new_flows: NewFlows
    networks: list[Network]
    intact: list[Network]  # by period
    reach: Floats  # by variable: no plan needs it larger, though the LP may leave it free
    asset_count: int
    period_of: Integers  # by variable

    @property
    def has_many_blocks(self) -> bool:
        """Whether each solve is slow, so that strong branching and cuts do not pay."""
        return max(len(network.balance) for network in self.intact) > tuning.FEW_BLOCKS

    def counts(self, built: Floats) -> Floats:
        return np.bincount(self.step_asset, built, self.asset_count).astype(float)


def relax(
    periods: Sequence[Period],
    most: Plan,
    money_unit: float,
    side: Side | None = None,
    follows: Integers | None = None,
) -> Relaxation:
    """`follows` has pairs of periods, of which the second keeps all that the first has built."""
    cost = np.concatenate([period.weight * period.problem.annual_cost for period in periods])
    program = Program()
    steps = add_steps(program, most, cost / money_unit, ordered=True)
    asset, rank, first = steps.asset, steps.rank, steps.first
    step = np.arange(len(asset))
    size = len(periods[0].problem.most)
    for before, after in pairwise(range(len(periods))) if follows is None else follows:
        early = asset // size == before
        later = first[asset[early] + (after - before) * size] + rank[early]
        program.constraints(0, np.inf, (later, 1), (step[early], -1), lazy=True)
    if side:
        scale = abs(side.rows).max(axis=1, initial=1e-9)
        rows = program.constraints(-np.inf, side.most / scale)
        program.add(rows[:, None], step, side.rows[:, asset] / scale[:, None])

    flows = [NewFlows(np.arange(0), np.arange(0), np.zeros(0))]
    intact, every, period_of = [], [], [asset // max(size, 1)]
    for position, period in enumerate(periods):
        assets = slice(position * size, (position + 1) * size)
        count = program.variable_count
        networks = _add_period(program, period, steps[assets], money_unit)
        period_of.append(np.full(program.variable_count - count, position))
        intact.append(networks[0])
        every += networks
        added = [part for network in networks for part in network.new_flows]
        flows += [replace(part, asset=part.asset + assets.start) for part in added]
    joined = NewFlows(
        np.concatenate([part.variable for part in flows]),
        np.concatenate([part.asset for part in flows]),
        np.concatenate([part.most_pu for part in flows]),
    )
    matrices = program.compile()
    reach = np.full(len(matrices.cost), np.inf)
    for network in every:
        reach[network.angle] = network.ranges.angle_spread_pu
    return Relaxation(
        matrices,
        money_unit,
        asset,
        rank,
        joined,
        every,
        intact,
        reach,
        len(most),
        np.concatenate(period_of),
    )


def _add_period(program: Program, period: Period, steps: Steps, unit: float) -> list[Network]:
    """The grid intact, and a copy of it for each contingency, all under the same dispatch."""
    problem = period.problem
    fine, group = period.detail or (problem, np.arange(problem.block_count))
    variables = add_dispatch(program, fine, steps, period.weight / unit)
    if period.detail:  # each finer block balances as a whole, which keeps its merit order
        every = np.arange(fine.block_count)
        add_balance(program, fine.copper_plate(), Supply.block_for_block(variables), every)
    supply, circuits = (
        Supply(variables, group, fine.shares(group)),
        add_choices(program, problem, steps),
    )
    return [
        Network(program, problem, supply, blocks, circuits, ranges(problem, number))
        for number, blocks in period.states.items()
    ]
