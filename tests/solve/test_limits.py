"""A limit on work, which stops at the same point on any machine; and a network gap asked for."""

import itertools
import math

import pytest

from gridhorizon.config.settings import Economics, Solver
from gridhorizon.lp import effort
from gridhorizon.schedule.job import schedule
from gridhorizon.solve.year import solve
from tests.grids import branch, generator, make_case
from tests.stages import DEFAULT_STUDIES, last_year_problem, load, run_stages, solve_tables


def slow_clock(monkeypatch):
    """Each look at it finds another 10 ms gone, as on a busy machine."""
    ticks = itertools.count()
    monkeypatch.setattr(effort, "time", type("Clock", (), {"monotonic": lambda: next(ticks) / 100}))


def test_a_year_cut_short_by_work_ends_alike_on_a_busy_machine(monkeypatch):
    problem = last_year_problem(*load(DEFAULT_STUDIES, "paper39"))
    solver = Solver(gap=0, work_limit=0.8, time_limit=1e6)
    quick = solve(problem, solver)
    slow_clock(monkeypatch)
    slow = solve(problem, solver)
    assert quick.status == slow.status == "limit"
    assert (quick.plan.tolist(), quick.lower_bound) == (slow.plan.tolist(), slow.lower_bound)


@pytest.mark.slow
def test_so_does_a_schedule(monkeypatch, tmp_path):
    study, case = load(DEFAULT_STUDIES, "paper24")
    settings = {
        "horizon": {"first_year": 2042, "last_year": 2044},
        "demand": {"growth": study.demand.growth},
        "solver": {"gap": 0, "work_limit": 0.15, "time_limit": 1e6},
    }
    quick = run_stages(tmp_path / "quick", case, schedule, **settings)
    slow_clock(monkeypatch)
    slow = run_stages(tmp_path / "slow", case, schedule, **settings)
    assert quick("schedule_summary")["status"][0] == "limit"
    assert quick("schedule").equals(slow("schedule"))
    assert quick("schedule_summary")["lower_bound"][0] == slow("schedule_summary")["lower_bound"][0]


def test_the_clock_is_distant_unless_it_is_set():
    assert Solver(work_limit=30).limits() == (300, 30)
    assert Solver(work_limit=30, time_limit=20).limits(5) == (100, 150)


def test_the_network_gap_is_the_open_share_of_the_cost_above_the_floor():
    study, case = load(DEFAULT_STUDIES, "paper39")
    year = solve_tables(case, 2024, study.economics, Solver(gap=0.5, work_limit=0.03))["summary"]
    cost, bound, floor = year.loc[0, ["total_cost", "lower_bound", "floor_cost"]]
    assert floor <= bound < cost
    assert year["network_gap"][0] == pytest.approx((cost - bound) / (cost - floor))


def test_the_floor_is_the_merit_order():
    case = make_case([0, 150], [branch(1, 2)], [generator(1, 900, 10), generator(2, 900, 30)], [])
    year = solve_tables(case, 2024, Economics(), Solver())["summary"].iloc[0]
    assert year["floor_cost"] == pytest.approx(8760 * 150 * 10)
    assert year["total_cost"] == pytest.approx(8760 * (100 * 10 + 50 * 30))


def test_a_network_gap_asked_for_is_proven(monkeypatch):
    monkeypatch.setattr("gridhorizon.solve.tuning.SMALL_WORK", -math.inf)
    problem = last_year_problem(*load(DEFAULT_STUDIES, "paper39"))
    loose, tight = (solve(problem, Solver(gap=0.5, network_gap=own)) for own in (None, 0.12))
    shares = [
        (own.total_cost - own.lower_bound) / (own.total_cost - own.floor_cost)
        for own in (loose, tight)
    ]
    assert tight.status == "solved"
    assert shares[1] <= 0.12 < shares[0]
