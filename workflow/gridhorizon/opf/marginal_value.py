"""Marginal values: what one more of each asset would save in a year, at a plan's LMPs."""

from dataclasses import dataclass, replace

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.simplex import Simplex
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.plan import EXISTING, counts
from gridhorizon.opf.arbitrage import Arbitrage
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.rows import flow_limit_rows, store_rows

LARGE_BUSES = 300


@dataclass(frozen=True)
class MarginalValues:
    """By asset.

    A circuit is `likely` to carry what today's angles drive through it. `at_best` it runs full
    towards the higher LMP; without N-1, no asset that replaces nothing can save more than that.
    """

    likely: Floats
    at_best: Floats
    use_mw: Floats  # what each carries or makes, summed over the blocks
    row: Integers  # on a large grid, the LP's row whose price a circuit's value comes from most


def marginal_values(operation: Operation, effort: Effort) -> MarginalValues:
    values, stores = values_at_lmps(operation), operation.problem.dispatch.stores
    if (new := np.flatnonzero(counts(operation.problem.most, stores.asset, existing=0))).size:
        assets = stores.asset[new]
        values.likely[assets] = values.at_best[assets] = store_values(operation, new, effort)
    return values


def values_at_lmps(operation: Operation) -> MarginalValues:
    """Marginal values summed block by block, which is right for all but stores."""
    by_part = (np.hstack([_of_circuits(part), _of_units(part)]) for part in operation.parts())
    likely, at_best, use_mw = sum(by_part, np.zeros((3, 1))) * operation.problem.base_mva
    return MarginalValues(likely, at_best, use_mw, _rows_relieved(operation))


def _rows_relieved(operation: Operation) -> Integers:
    """By asset: on a large grid, the row that a circuit relieves most; else a unique number."""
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
    price, angle = part.lmp_per_mwh, part.angle_pu
    spread = price[:, end] - price[:, start]
    if limits := part.problem.dispatch.flow_limits:  # a new circuit's flow counts in them too
        rows = flow_limit_rows(part.problem.dispatch, part.grid.topology)
        spread += part.dual[:, rows] @ limits.by_branch[:, new]
    full_pu = np.minimum(branches.rating_pu[new].at(part.blocks), part.problem.throughput_pu)
    full_pu *= (branches.conducts | branches.is_dc)[new]
    across = angle[:, start] - angle[:, end] - branches.shift_pu[new]
    driven_pu = across / np.where(reactance == 0, 1e-9, reactance)
    steered_pu = np.where(branches.is_dc, 1e9, branches.push_range_pu)[new] * np.sign(spread)
    likely = spread * np.clip(driven_pu + steered_pu, -full_pu, full_pu)
    at_best = abs(spread) * full_pu
    if (upgrades := branches.replacers).size:
        old = branches.replaces[upgrades]
        rent = (price[:, branches.to_bus[old]] - price[:, branches.from_bus[old]]) * part.flow_pu[
            :, old
        ]
        likely[:, upgrades] -= rent
        at_best[:, upgrades] -= np.minimum(rent, 0)
        upgrades = np.flatnonzero(branches.in_place)
        figures = spread[:, upgrades], driven_pu[:, upgrades], full_pu[:, upgrades]
        likely[:, upgrades], at_best[:, upgrades] = _in_place(part, upgrades, *figures)
    use_pu = abs(part.flow_pu[:, new]).sum(axis=0)
    values = np.array([part.hours @ likely, part.hours @ at_best, use_pu])
    if limits:
        dispatch = part.problem.dispatch
        added = dispatch.constants[dispatch.asset[dispatch.constants] != EXISTING]
        values += _of_variables(part, added)[:, : len(new)]
    return values


def _in_place(
    part: Operation, upgrades: Integers, spread: Floats, driven_pu: Floats, full_pu: Floats
) -> tuple[Floats, Floats]:
    """`likely` and `at_best` for circuits that replace a line between the same buses.

    A higher rating earns the line's shadow prices, and a change of flow earns the rest.
    """
    branches, is_intact = part.problem.branches, part.rows.contingency == INTACT
    new, old, way = (
        branches.candidates[upgrades],
        branches.replaces[upgrades],
        branches.in_place[upgrades],
    )
    on_old = (part.rows.branch[:, None] == old) / np.maximum(part.grid.circuits[old], 1)
    relief = np.zeros_like(spread)
    for limit_pu, rows in (
        (branches.max_flow_pu, is_intact),
        (branches.emergency_pu, ~is_intact),
    ):
        new_pu, old_pu = (
            np.minimum(limit_pu[at].at(part.blocks), part.problem.throughput_pu)
            for at in (new, old)
        )
        relief += abs(part.dual[:, rows]) @ on_old[rows] * (new_pu - old_pu)
    steering = spread + way * (part.dual @ on_old)
    change_pu = np.clip(driven_pu, -full_pu, full_pu) - way * part.flow_pu[:, old]
    pushed = abs(steering) * np.minimum(branches.push_range_pu[new], 2 * full_pu)
    return (
        relief + steering * change_pu + pushed,
        np.maximum(relief, 0) + abs(steering * change_pu) + pushed,
    )


def _of_units(part: Operation) -> Floats:
    problem, dispatch = part.problem, part.problem.dispatch
    first, count = len(problem.branches.candidates), len(problem.most)
    if first == count:
        return np.empty((3, 0))
    return _of_variables(part, np.flatnonzero(dispatch.asset != EXISTING))[:, first:]


def _of_variables(part: Operation, new: Integers) -> Floats:
    """By asset: what these of its variables would earn, twice, and their use."""
    dispatch, margin = part.problem.dispatch, part.margin_per_mwh[:, new]
    least, most = dispatch.least_pu[new].at(part.blocks), dispatch.most_pu[new].at(part.blocks)
    profit = part.hours @ np.maximum(margin * least, margin * most)
    figures = profit, profit, abs(part.value_pu[:, new]).sum(axis=0)
    count = len(part.problem.most)
    return np.array([np.bincount(dispatch.asset[new], figure, count) for figure in figures])


def store_values(operation: Operation, chosen: Integers, effort: Effort) -> Floats:
    """What one unit of each of these stores earns, or would, at the plan's prices."""
    problem, dispatch = operation.problem, operation.problem.dispatch
    stores, by_row = dispatch.stores, operation.rows.matrix[:, : len(dispatch)].copy()
    by_row[store_rows(dispatch, operation.grid.topology)] = 0
    cost, scale = (
        dispatch.charged_per_mwh(operation.limit_price),
        operation.hours * problem.base_mva,
    )
    water_values, values = operation.intake_price_per_mwh, []
    solved: dict[bytes, Simplex] = {}
    for at, units in zip(chosen, counts(operation.plan, stores.asset[chosen]), strict=True):
        store = stores[np.array([at])]
        terms = store.gain.indices
        arbitrage = Arbitrage(
            replace(store, gain=store.gain[:, terms]),
            scale[:, None] * (operation.dual @ by_row[:, terms] - cost[terms]),
            dispatch.least_pu[terms].at(),
            dispatch.most_pu[terms].at(),
        )
        has_duals = units and store.chronology(0).matrix.shape[0] == len(scale)
        values.append(
            arbitrage.at(scale * water_values[:, at])
            if has_duals
            else arbitrage.best(effort, solved)
        )
    return np.array(values)
