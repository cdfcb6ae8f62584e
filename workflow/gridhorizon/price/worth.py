"""What one more of each asset would save in a year, judged from a plan's prices."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import EXISTING
from gridhorizon.price.operation import Operation

LARGE_BUSES = 300


@dataclass(frozen=True)
class Worth:
    """By asset.

    A circuit is `likely` to carry what today's angles drive through it. `at_best` it runs full
    towards the dearer end; without N-1, no asset can save more than that.
    """

    likely: Floats
    at_best: Floats
    use_mw: Floats  # what each carries or makes, summed over the blocks
    row: Integers  # on a large grid, the LP's row whose price a circuit's worth comes from most


def asset_worth(operation: Operation) -> Worth:
    by_part = (np.hstack([_of_circuits(part), _of_units(part)]) for part in operation.parts())
    likely, at_best, use_mw = sum(by_part, np.zeros((3, 1))) * operation.problem.base_mva
    return Worth(likely, at_best, use_mw, _rows_relieved(operation))


def _rows_relieved(operation: Operation) -> Integers:
    """Each unit, and each circuit of a small grid, has a number of its own."""
    problem, branches = operation.problem, operation.problem.branches
    row, new = -1 - np.arange(len(problem.most)), branches.candidates
    weight = operation.hours @ abs(operation.dual)
    if problem.bus_count > LARGE_BUSES and weight.any():
        by_bus = (operation.rows.by_bus[weight > 0] * weight[weight > 0, None]).T
        spread = by_bus[branches.to_bus[new]] - by_bus[branches.from_bus[new]]
        row[: len(new)] = abs(spread).argmax(axis=1)
    return row


def _of_circuits(part: Operation) -> Floats:
    branches, new = part.problem.branches, part.problem.branches.candidates
    start, end, reactance = branches.from_bus[new], branches.to_bus[new], branches.reactance_pu[new]
    price, angle = part.price_per_mwh, part.angle_pu
    spread = price[:, end] - price[:, start]
    full_pu = np.minimum(branches.rating_pu[new].at(part.blocks), part.problem.throughput_pu)
    full_pu *= branches.conducts[new]
    across = angle[:, start] - angle[:, end] - branches.shift_pu[new]
    driven_pu = np.clip(across / np.where(reactance == 0, 1e-9, reactance), -full_pu, full_pu)
    use_pu = abs(part.flow_pu[:, new]).sum(axis=0)
    return np.array(
        [part.hours @ (spread * driven_pu), part.hours @ (abs(spread) * full_pu), use_pu]
    )


def _of_units(part: Operation) -> Floats:
    problem, dispatch = part.problem, part.problem.dispatch
    first, count = len(problem.branches.candidates), len(problem.most)
    if first == count:
        return np.empty((3, 0))
    new = np.flatnonzero(dispatch.asset != EXISTING)
    margin = part.margin_per_mwh[:, new]
    least, most = dispatch.least_pu[new].at(part.blocks), dispatch.most_pu[new].at(part.blocks)
    profit = part.hours @ np.maximum(margin * least, margin * most)
    figures = profit, profit, abs(part.value_pu[:, new]).sum(axis=0)
    return np.array([np.bincount(dispatch.asset[new], own, count)[first:] for own in figures])
