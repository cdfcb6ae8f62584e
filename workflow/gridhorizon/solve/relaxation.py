"""The LP relaxation of one year's problem, or of several years in which nothing is unbuilt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.dispatch import Dispatch, add_dispatch, add_energy_limits
from gridhorizon.model.offers import EXISTING
from gridhorizon.model.problem import Problem
from gridhorizon.model.program import Matrices, Program
from gridhorizon.solve.angles import ranges
from gridhorizon.solve.hull import Network, NewFlows, Steps
from gridhorizon.store.case import BASE_MVA


@dataclass(frozen=True)
class Period:
    """A year as the relaxation sees it: merged blocks, and only the outages found to matter."""

    problem: Problem
    outage_blocks: dict[int, Integers]
    weight: float = 1.0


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
    intact: list[Network]  # by period


def relax(periods: Sequence[Period], most: Plan, side: Side | None = None) -> Relaxation:
    money_unit = sum(period.weight * period.problem.money_unit for period in periods)
    cost = np.concatenate([period.weight * period.problem.annual_cost for period in periods])
    asset, first = np.repeat(np.arange(len(most)), most), np.cumsum(most) - most
    rank = np.arange(len(asset)) - first[asset]

    program = Program()
    step = program.variables(0, 1, cost[asset] / money_unit)
    program.constraints(0, np.inf, (step[rank > 0] - 1, 1), (step[rank > 0], -1), lazy=True)
    size = len(periods[0].problem.most)
    early = asset < len(most) - size
    later = first[asset[early] + size] + rank[early]
    program.constraints(0, np.inf, (later, 1), (step[early], -1), lazy=True)
    if side:
        scale = abs(side.rows).max(axis=1, initial=1e-9)
        rows = program.constraints(-np.inf, side.most / scale)
        program.add(rows[:, None], step, side.rows[:, asset] / scale[:, None])

    flows = [NewFlows(np.arange(0), np.arange(0), np.zeros(0))]
    intact = []
    for position, period in enumerate(periods):
        own = slice(position * size, (position + 1) * size)
        networks = _add_period(program, period, Steps(first[own], most[own]), money_unit)
        intact.append(networks[0])
        added = [part for network in networks for part in network.new_flows]
        flows += [replace(part, asset=part.asset + own.start) for part in added]
    joined = NewFlows(
        np.concatenate([part.variable for part in flows]),
        np.concatenate([part.asset for part in flows]),
        np.concatenate([part.most_pu for part in flows]),
    )
    return Relaxation(program.compile(), money_unit, asset, rank, joined, intact)


def _add_period(program: Program, period: Period, steps: Steps, unit: float) -> list[Network]:
    problem = period.problem
    weight = period.weight * problem.hours * BASE_MVA / unit
    dispatch = add_dispatch(program, problem, np.arange(problem.block_count), weight)
    add_energy_limits(program, problem, dispatch)
    _add_new_units(program, problem, dispatch, steps)
    networks = [Network(program, problem, dispatch, steps, ranges(problem))]
    for lost, blocks in period.outage_blocks.items():
        left = _after_loss(steps, lost - len(problem.branches.existing))
        networks.append(
            Network(program, problem, dispatch.within(blocks), left, ranges(problem, lost))
        )
    return networks


def _after_loss(steps: Steps, candidate: int) -> Steps:
    """Without a candidate's first circuit, its second is the first."""
    hit = (np.arange(len(steps.count)) == candidate) & (steps.count > 0)
    return Steps(steps.first + hit, steps.count - hit)


def _add_new_units(program: Program, problem: Problem, dispatch: Dispatch, steps: Steps) -> None:
    offers = problem.offers
    for offer in np.flatnonzero(offers.asset != EXISTING):
        asset = offers.asset[offer]
        built = steps.table(asset, steps.count[asset])
        for sign, unit_pu in ((1, offers.max_pu), (-1, offers.min_pu)):
            rows = program.constraints(-np.inf, 0, (dispatch.output[:, offer], sign), lazy=True)
            program.add(rows[:, None], built, -sign * unit_pu[:, offer, None])
