"""What holds after a contingency under every plan, for the formulations that choose among plans.

What a contingency cuts off may depend on the plan. Buses in such doubt are left free, so that a
bound stays true; the OPF then has the last word on each plan.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Integers
from gridhorizon.model.branches import NO_LINE
from gridhorizon.model.contingency import Contingency
from gridhorizon.model.graph import SpanningTree, islands
from gridhorizon.model.problem import Problem


def strongest_form(problem: Problem, number: int) -> Contingency:
    """Of a single circuit and all that could replace it, just one is in service.

    So if each of them may be lost, every plan must survive with none.
    """
    event, branches = problem.contingencies[number], problem.branches
    if event.cuts_off:
        return event
    singles = problem.contingencies.single_circuits
    line = np.append(branches.lines, branches.replaces)[event.branches[0]]
    if line != NO_LINE and branches.existing[line] == 1:
        group = np.append(line, branches.candidates[branches.replaces == line]).tolist()
        if all(branch in singles for branch in group):
            variables = tuple(at for branch in group for at in singles[branch].variables)
            return replace(event, branches=tuple(group), variables=variables)
    return event


@dataclass(frozen=True)
class Survivors:
    balances: Flags  # by bus: supply must still meet demand there
    variables: Flags  # that may still inject
    plants: Flags  # that may still move
    pickup: csr_array  # [bus, part of the grid]: each bus's share of what its part picks up
    pools: csr_array  # [pool, bus]: the moves of a pool's plants sum to zero


def survivors(problem: Problem, event: Contingency) -> Survivors:
    branches, dispatch, count = problem.branches, problem.dispatch, problem.bus_count
    plants, touches = dispatch.plants, abs(dispatch.injection)
    is_lost = np.isin(np.arange(len(dispatch)), event.variables)
    runs = ~np.isin(np.arange(len(plants.bus)), event.plants)
    part = islands(branches, 1 * event.spared(branches), count)
    lost = [branch for branch in event.all_branches if branches.conducts[branch]]
    splits = bool(event.buses or (part[branches.from_bus] != part[branches.to_bus])[lost].any())
    weight = np.bincount(plants.bus, plants.pickup * runs, count)
    weight = weight * (event.cuts_off and (splits or is_lost.any()))
    total = np.bincount(part, weight, count)[part]

    possible = np.maximum(branches.circuits(problem.most), branches.circuits(problem.nothing_built))
    widest = islands(branches, possible, count)
    stays, goes = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    if any(possible[new] for _, new in event.replacements):  # even the circuits lost are in doubt
        stays = goes
    elif event.cuts_off and (splits or not total[touches @ is_lost > 0].all()):
        stays, goes = _staying_and_going(problem, event, possible, part, widest, total > 0)

    is_lost |= goes @ touches > 0
    in_doubt = ((~stays & ~goes) @ touches > 0) & ~is_lost  # such a link may go, or may not
    picks_up = np.flatnonzero(stays & (weight > 0))
    parts, place = np.unique(part[picks_up], return_inverse=True)
    pickup = csr_array((weight[picks_up] / total[picks_up], (picks_up, place)), (count, len(parts)))
    pools = csr_array(1.0 * (np.unique(widest[parts])[:, None] == widest))
    balances = stays & ~(touches @ in_doubt > 0)
    return Survivors(balances, ~is_lost, runs & ~goes[plants.bus], pickup, pools)


def _staying_and_going(
    problem: Problem,
    event: Contingency,
    possible: Integers,
    part: Integers,
    widest: Integers,
    has_pickup: Flags,
) -> tuple[Flags, Flags]:
    """The buses that stay on the grid under every plan, and those that go under every plan."""
    branches, count = problem.branches, problem.bus_count
    island = islands(branches, branches.lasting, count)
    rejoins = part[branches.from_bus] != part[branches.to_bus]
    if (island == widest).all() and not event.circuits_left(possible)[rejoins].any():
        today = branches.circuits(problem.nothing_built)
        tree = SpanningTree(branches, today, count)
        goes = problem.contingencies.outage(event, today, island, tree).is_cut_off
        return ~goes, goes
    goes = np.isin(np.arange(count), event.buses)
    is_largest = 2 * np.bincount(part)[part] > np.bincount(widest)[widest]
    return is_largest & has_pickup & ~goes, goes
