import highspy

from gridhorizon.config.settings import Economics, Solver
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
