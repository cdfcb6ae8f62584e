"""Finds a year's reasons within a limit on work: estimates first, then as many exact as fit."""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from gridhorizon.explain.reasons import Change, Reason, Reasons
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import OutOfTimeError
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.blocks import MANY_BLOCKS
from gridhorizon.schema.schedule_tables import ESTIMATED, EXACT
from gridhorizon.solve.grouping import groupings, regrets

log = logging.getLogger(__name__)

_PRICE_GROUPS = 60  # of hours with similar prices under the schedule
_GROUPS = 140  # with stores, the work grows faster than their number
_HARDEST_HOURS = 24  # stay unmerged, since a missing asset is felt most in them


def reasons_within(
    limit: float, exact: Reasons, removals: list[Change], plan: Plan, final_plan: Plan
) -> dict[Change, Reason]:
    """For those `removals`, and those additions to `plan`, that the limit leaves work for.

    The costliest assets go first. No clock is read, so every machine stops at the same point.
    """
    effort, found, year = exact.effort, {}, exact.problem.year
    levels, start = {EXACT: exact}, effort.work
    removals = sorted(removals, key=lambda change: -change.annual_cost(exact.problem))

    def find(changes: list[Change], accuracy: str) -> None:
        for count, change in enumerate(changes, start=1):
            effort.seconds_left()
            found[change] = levels[accuracy].of(change, accuracy)
            what = f"{accuracy} {'benefit' if change.is_built else 'near miss'}"
            done = f"{effort.work - start:.1f} of {limit:g} units of work"
            log.info("%d: %s %d of %d, after %s", year, what, count, len(changes), done)

    with suppress(OutOfTimeError), effort.until(math.inf, start + limit):
        if exact.problem.block_count > MANY_BLOCKS:
            merged = _merged(exact.outcome(plan).operation)
            levels = {ESTIMATED: exact.on(merged)} | levels
        additions = None
        for accuracy, level in levels.items():
            find(removals, accuracy)
            additions = level.additions(plan, final_plan) if additions is None else additions
            find(additions, accuracy)
        return found
    log.info("%d: the limit is reached", year)
    return found


def _merged(operation: Operation) -> Problem:
    """The problem with similar hours merged, and its targets charged at their shadow prices."""
    problem = operation.problem
    finer = (group for group, _ in groupings(int(problem.load_pu.argmax()), regrets(operation)))
    *_, group = islice(finer, _PRICE_GROUPS)
    group = _split(group, _power_pu(operation))
    scarcity = abs(operation.dual).sum(axis=1)
    hardest = np.lexsort((problem.load_pu, scarcity.round(6)))[-_HARDEST_HOURS:]
    group[hardest] = -1 - np.arange(len(hardest))
    merged = problem.merged(np.unique(group, return_inverse=True)[1])
    if not operation.feasible:
        return merged
    # Merging hides curtailment, so an enforced target would look slack. It is slow to miss, too.
    charged = problem.dispatch.charged_per_mwh(operation.limit_price)
    return replace(merged, dispatch=replace(merged.dispatch, cost_per_mwh=charged, yearly=()))


def _power_pu(operation: Operation) -> Floats:
    """[block, series]: the load, and the capacity that follows each profile."""
    dispatch = operation.problem.dispatch
    most = dispatch.most_pu
    size_pu = np.where(np.isfinite(most.size), most.size, 0) * dispatch.units(operation.plan)
    by_profile = most.shapes * np.bincount(most.shape, size_pu, most.shapes.shape[1])
    return np.column_stack([operation.problem.load_pu, by_profile])


def _split(group: Integers, power_pu: Floats) -> Integers:
    """Halves the groups whose power varies most. Equal prices may part once an asset is out."""
    group = group.copy()

    def spread(name: int) -> Floats:
        members = power_pu[group == name]
        return len(members) * members.std(axis=0)

    spreads = [spread(name) for name in range(group.max() + 1)]
    while len(spreads) < _GROUPS and np.max(spreads) > 1e-6:
        name, series = divmod(int(np.argmax(spreads)), power_pu.shape[1])
        members, values = group == name, power_pu[:, series]
        group[members & (values > values[members].mean())] = len(spreads)
        spreads[name] = spread(name)
        spreads.append(spread(len(spreads)))
    return group
