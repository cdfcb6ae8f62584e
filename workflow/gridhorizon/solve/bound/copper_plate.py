"""The copper-plate cost: a year's with a free, unlimited grid. No plan costs less."""

import contextlib
import math

import numpy as np

from gridhorizon.lp.effort import Effort
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.model.problem import Problem
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import relax
from gridhorizon.solve.sizing.cuts import first_cut
from gridhorizon.solve.year_model import YearModel

_GROUPS = 30
_ROUNDS = 4
_MERGING_LOSS = 1e-4  # of the cost


def copper_plate_bound(problem: Problem, effort: Effort) -> float:
    """A lower bound on it, with new units in fractions. Infinite if demand cannot be served."""
    plate = problem.copper_plate()
    model = YearModel(plate, effort)
    if not plate.most.any():
        return model.exact.score(plate.most).cost
    plan, bound = plate.most, first_cut(plate).constant
    if model.is_hourly:
        model.regroup(plan, 0, _GROUPS)
    with contextlib.suppress(SimplexError), contextlib.ExitStack() as later_rounds:
        for number in range(_ROUNDS):
            relaxation = relax([model.period()], plate.most, model.money_unit(plan, model.merged))
            start = Start(np.flatnonzero(relaxation.matrices.lazy), plate.most > 0)
            lp = NodeLp(relaxation, effort)
            relaxed = lp.solve(Box(plate.nothing_built, plate.most), start, math.inf)
            if not isinstance(relaxed, Relaxed):
                return relaxed
            bound = max(bound, relaxed.bound)
            if not number:
                later_rounds.enter_context(effort.phase(tuning.COPPER_PLATE_SHARE))
            plan = np.ceil(relaxation.counts(relaxed.built) - 1e-6).astype(int)
            if not model.split_groups(plan, _MERGING_LOSS * abs(bound)):
                break
    return bound
