import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

from gridhorizon.config.settings import Economics, Solver
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.highs import run
from gridhorizon.lp.simplex import Simplex, Status
from gridhorizon.model.problem import year_problem
from gridhorizon.solve.year import solve
from tests.grids import branch, demand_of, generator, make_case


def users_own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.minimize(highs.addVariable(0, 1))
    return highs.getModelStatus().name


def test_we_and_a_caller_with_more_threads_take_turns():
    case = make_case([0, 150], [branch(1, 2)], [generator(1, 500, 10)], [branch(1, 2, cost=1e6)])
    problem = year_problem(case, demand_of(case), 2024, Economics())
    for method in ("auto", "paper"):
        assert users_own_solve() == "kOptimal"
        assert solve(problem, Solver(method=method, gap=0)).status == "solved"
    assert users_own_solve() == "kOptimal"


def test_an_lp_that_highs_can_solve_only_with_smaller_costs_keeps_its_own_duals(monkeypatch):
    simplex = Simplex(Effort())
    bounds, demand = (np.zeros(2), np.array([3.0, 9.0])), np.array([5.0])
    simplex.load(np.array([1, 3e11]), bounds, csr_array(np.ones((1, 2))), (demand, demand))

    def fussy(highs):
        if highs.getOptionValue("user_objective_scale")[1]:
            run(highs)

    monkeypatch.setattr("gridhorizon.lp.simplex.run", fussy)
    assert simplex.run() == Status.kOptimal
    solution = simplex.highs.getSolution()
    assert solution.col_value == pytest.approx([3, 2])
    assert solution.row_dual == pytest.approx([3e11])
