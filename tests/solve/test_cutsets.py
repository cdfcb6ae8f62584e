"""Rounding cuts must hold for every whole plan."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from gridhorizon.config.settings import Economics
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import year_problem
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import Period, relax
from tests.grids import branch, demand_of, generator, make_case, random_case


def with_all_cuts(case, economics):
    """The LP, its bound after cutting, and the number of rows before."""
    problem = year_problem(case, demand_of(case), 2024, economics)
    lp = NodeLp(relax([Period(problem, {})], problem.most, 1e5), Effort())
    box, rows = Box(problem.nothing_built, problem.most), len(lp.relaxation.matrices.lazy)
    relaxed = lp.solve(box, Start(np.arange(0), problem.most > 0), np.inf)
    while isinstance(relaxed, Relaxed) and lp.add_cuts(relaxed):
        relaxed = lp.solve(box, relaxed.start, np.inf)
    return lp.relaxation, getattr(relaxed, "bound", relaxed), rows


def test_a_tenth_of_a_circuit_is_rounded_up_to_a_whole_one():
    case = make_case([0, 110], [branch(1, 2)], [generator(1, 500, 0)], [branch(1, 2, cost=1e7)])
    economics = Economics(discount_rate=0, lifetime=10, value_of_lost_load=None)
    assert with_all_cuts(case, economics)[1] == pytest.approx(1e6)


def test_no_whole_plan_can_break_a_cut():
    checked = 0
    for seed in range(25):
        case = random_case(seed, odd=True, units=seed % 2, candidates=5, blocks=2)
        relaxation, _, first_cut = with_all_cuts(case, Economics())
        lp = relaxation.matrices
        laws = LinearConstraint(
            lp.rows[:first_cut], lp.row_lower[:first_cut], lp.row_upper[:first_cut]
        )
        whole = np.arange(len(lp.cost)) < len(relaxation.step_asset)
        for cut, least in zip(lp.rows[first_cut:].toarray(), lp.row_lower[first_cut:], strict=True):
            lowest = milp(cut, constraints=laws, integrality=whole, bounds=(lp.lower, lp.upper))
            assert lowest.status == 2 or lowest.fun >= least - 1e-4
            checked += 1
    assert checked > 30
