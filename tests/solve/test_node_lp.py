"""The lazy LP against the same relaxation handed whole to SciPy."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from gridhorizon.lp.effort import Effort
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import Period, relax
from tests.stages import DEFAULT_STUDIES, last_year_problem, load


def whole_optimum(relaxation, box):
    lp, asset, rank = relaxation.matrices, relaxation.step_asset, relaxation.step_rank
    lower, upper = lp.lower.copy(), lp.upper.copy()
    lower[: len(asset)], upper[: len(asset)] = box.least[asset] > rank, box.most[asset] > rank
    rows = LinearConstraint(lp.rows, lp.row_lower, lp.row_upper)
    return milp(lp.cost, constraints=rows, bounds=(lower, upper)).fun * relaxation.money_unit


@pytest.mark.parametrize("name", ["paper24", "paper39"])
@pytest.mark.slow
def test_no_early_stop_overstates_a_box(name, monkeypatch):
    problem = last_year_problem(*load(DEFAULT_STUDIES, name)).merged(np.arange(20) // 7)
    lp, random = (
        NodeLp(relax([Period(problem, {})], problem.most, 1e6), Effort()),
        np.random.default_rng(0),
    )
    cold = Start(np.arange(0), problem.nothing_built > 0)
    root = lp.solve(Box(problem.nothing_built, problem.most), cold, np.inf)
    for _ in range(15):
        most = problem.most * (random.random(len(problem.most)) < 0.85)
        box = Box(np.minimum(most, random.random(len(most)) < 0.1), most)
        truth = whole_optimum(lp.relaxation, box)
        for start, share in (cold, 0.99), (root.start, 0.995), (root.start, 1.001), (cold, 1.05):
            found = lp.solve(box, start, share * truth)
            assert isinstance(found, Relaxed) or share < 1
            assert getattr(found, "bound", found) <= truth * (1 + 1e-7)
            assert lp.bound_so_far <= truth * (1 + 1e-7)
        with monkeypatch.context() as patch:
            patch.setattr("gridhorizon.solve.tuning.STALL", 0)
            assert lp.solve(box, root.start, np.inf).bound == pytest.approx(truth)
