"""All hours, every calendar year and the floor, by hand and by enumeration."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Policy, Security, Solver
from gridhorizon.model.problem import year_problem
from gridhorizon.opf import marginal_value
from gridhorizon.schedule.job import schedule
from gridhorizon.schema.case import LOAD_CURVE
from gridhorizon.solve import study, tuning, year_model
from gridhorizon.solve.year import solve
from tests.grids import (
    branch,
    demand_of,
    generator,
    make_case,
    random_case,
    with_series,
    with_storage,
)
from tests.oracle import Oracle
from tests.stages import run_stages, solve_tables, sweep

TENTH = Economics(discount_rate=0, lifetime=10)
RULES = (
    {},
    {"policy": Policy(renewable_share=0.3)},
    {"security": Security(contingencies="lines")},
)
# Each makes a tiny problem take the path of a year of hours, or of a large grid.
PATHS = {
    "hourly": (
        (year_model, "MANY_BLOCKS", 5),
        *(
            (tuning, name, 2)
            for name in ("HOURLY_GROUPS", "FITTED_GROUPS", "USUAL_GROUPS", "LOAD_BANDS")
        ),
        (tuning, "MOST_CENTRES", 4),
    ),
    "large": (
        *((module, "LARGE_BUSES", 0) for module in (year_model, marginal_value)),
        (tuning, "LARGE_ROWS", 0),
        (tuning, "FEWEST_ADDED_TOGETHER", 1),
    ),
}


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("seed", sweep(range(12), 3))
@pytest.mark.exhaustive
def test_the_cost_and_the_bound_are_those_of_all_blocks(seed, path, monkeypatch):
    for setting in (*PATHS[path], (tuning, "EXACT_WORK", 0)):
        monkeypatch.setattr(*setting)
    case = random_case(seed, profiles=True, units=seed % 2, candidates=2, blocks=10)
    case = (with_series if seed % 2 else with_storage)(case, seed)
    rules, demand_mw = RULES[seed % 3], demand_of(case)
    oracle = Oracle(case, **rules)
    optimum = oracle.optimum(demand_mw)
    problem = year_problem(case, demand_mw, 2024, Economics(), **rules)
    for gap in (0, 0.05):
        solution = solve(problem, Solver(gap=gap))
        assert solution.status == ("solved" if math.isfinite(optimum) else "infeasible")
        if math.isfinite(optimum):
            assert solution.floor_cost <= solution.lower_bound <= optimum * (1 + 1e-6)
            assert solution.total_cost == pytest.approx(oracle.cost(solution.plan, demand_mw))


def windy_year():
    """Load and wind for 8,760 hours at one bus, with too little firm plant for calm peaks."""
    rng = np.random.default_rng(0)
    load, wind = rng.uniform(0.5, 1, 8760), rng.random(8760)
    plants = [generator(1, 200, 0, kind="renewable", profile="wind"), generator(1, 900, 30)]
    case = make_case([1000], [], plants, curve=[(1, own) for own in load], profiles={"wind": wind})
    return case, np.maximum(1000 * load - 900 - 200 * wind, 0)


def test_a_year_of_hours_sheds_what_each_hour_lacks(monkeypatch):
    monkeypatch.setattr(study, "MOST_ROWS", 600)
    case, short_mw = windy_year()
    tables = solve_tables(case, 2024, TENTH, Solver())
    summary = tables["summary"].iloc[0]
    assert list(summary[["shed_mwh", "short_mwh"]]) == pytest.approx([short_mw.sum()] * 2)
    assert len(tables["shedding"]) == np.count_nonzero(short_mw)
    hardest = {str(1 + own.argmax()) for own in (short_mw, case.load_curve["load"])}
    assert len(tables["dispatch"]) == 600
    assert hardest <= set(tables["dispatch"]["block"])


def test_a_schedule_made_on_blocks_is_also_run_on_all_hours(tmp_path):
    case, short_mw = windy_year()
    mean = case.load_curve[["load", "wind"]].mean()
    blocks = LOAD_CURVE.frame(pd.DataFrame([mean]).assign(block="1", hours=8760))
    case = replace(case, load_curve=blocks, hours=case.load_curve)
    read = run_stages(tmp_path, case, schedule, horizon={"last_year": 2024})
    shed_mwh = [read(f"schedule/{name}")["shed_mwh"][0] for name in ("costs", "all_hours")]
    assert shed_mwh == pytest.approx([0, short_mw.sum()])


@pytest.mark.exhaustive
def test_a_need_between_solved_years_is_met_in_its_own_year(tmp_path):
    # 90 MW at 4% a year first pass the line's 100 MW in 2027.
    case = make_case([0, 90], [branch(1, 2)], [generator(1, 500, 10)], [branch(1, 2, cost=1e6)])
    settings = {"horizon": {"last_year": 2034, "step": 10}, "economics": TENTH}
    read = run_stages(tmp_path, case, **settings)
    assert list(read("schedule")["year"]) == [2027]
    fuel = sum(90 * 1.04**years * 8760 * 10 for years in range(11))
    assert read("schedule_summary")["present_cost"][0] == pytest.approx(fuel + 8 * 1e5)
    assert list(read("schedule/costs")["year"]) == list(range(2024, 2035))
    assert read("comparison_summary").set_index("plan")["first_shedding_year"]["do nothing"] == 2027


def test_the_floor_has_a_free_grid_and_fractions_of_units():
    plants = [generator(1, 100, 10), generator(1, 40, 20, build_cost=1e7, max_units=3)]
    case = make_case([0, 150], [branch(1, 2)], plants, [branch(1, 2, cost=5e6)])
    summary = solve_tables(case, 2024, TENTH, Solver())["summary"].iloc[0]
    fuel = 8760 * (100 * 10 + 50 * 20)
    figures = summary[["floor_cost", "total_cost", "network_gap"]]
    assert list(figures) == pytest.approx([fuel + 1.25e6, fuel + 2.5e6, 0])


@pytest.mark.parametrize(
    ("rating_mw", "supply_mw", "words"),
    [
        (999, 210, "MWh: generation is up to 90.00 MW short system-wide."),
        (250, 999, "MWh: up to 50.00 MW among buses 2 and 3."),
        (150, 210, "90.00 MW short system-wide; with the grid's limits, up to 150.00 MW among"),
    ],
)
def test_shedding_is_put_down_to_no_more_than_its_cause(rating_mw, supply_mw, words):
    lines = [branch(1, 2, rating_mw=rating_mw), branch(2, 3, rating_mw=999)]
    case = make_case([0, 100, 200], lines, [generator(1, supply_mw, 10)])
    assert words in solve_tables(case, 2024, TENTH, Solver())["summary"]["message"][0]


def test_a_link_that_burns_a_surplus_is_named():
    link = {"from_bus": "1", "to_bus": "2", "min_mw": -50, "max_mw": 50, "efficiency": 0.9}
    case = make_case([10, 10], [branch(1, 2)], [generator(1, 100, -5)], links=[link])
    message = solve_tables(case, 2024, TENTH, Solver())["summary"]["message"][0]
    assert "Link 1 sends both ways at once in 8,760 h" in message
