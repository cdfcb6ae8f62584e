"""`decide_from` and lead times, against enumeration and by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Schedule, Security
from gridhorizon.schedule.job import schedule
from gridhorizon.schedule.lead_times import earliest_years
from tests.grids import branch, generator, make_case, random_case, with_options, with_storage
from tests.oracle import Oracle
from tests.schedule.test_schedule import ROUNDS, YEARS, check_schedule, doubling, yearly_costs
from tests.stages import run_stages, sweep


def with_lead_times(case, rng, choices=(None, None, 0, 1, 2, 4)):
    for table in case.candidates, case.generators, case.storage:
        table["lead_time"] = pd.array(rng.choice(choices, len(table)), "Int64")
    return case


def is_in_time(oracle, plan, year, decide_from, lead_time):
    """Each asset by itself. The oracle keeps projects whole, so they wait for their slowest."""
    given = [*oracle.case.candidates["lead_time"], *oracle.new["lead_time"]]
    built = [years for years, count in zip(given, plan, strict=True) if count]
    return all(decide_from + (lead_time if pd.isna(years) else years) <= year for years in built)


@pytest.mark.parametrize("seed", sweep(range(12 * ROUNDS), 2))
def test_the_schedule_is_the_best_that_can_be_built_in_time(seed, tmp_path):
    rng = np.random.default_rng(seed)
    if seed % 3 == 1:
        case = with_storage(random_case(seed, candidates=2, blocks=2), seed)
    else:
        case = random_case(seed, units=seed % 3 == 2, candidates=4 - seed % 3, blocks=1)
        case = with_options(case, seed)
    rules = {"security": Security(contingencies="lines")} if seed % 4 == 3 else {}
    rules |= {"economics": Economics(value_of_lost_load=None)} if seed % 7 == 6 else {}
    oracle = Oracle(with_lead_times(case, rng), **rules)
    timing = {"decide_from": int(rng.integers(2023, 2027)), "lead_time": int(rng.integers(4))}
    costs = [
        {plan: cost for plan, cost in of_plan.items() if is_in_time(oracle, plan, year, **timing)}
        for year, of_plan in zip(YEARS, yearly_costs(oracle), strict=True)
    ]
    budget = np.median(oracle.investment) * 2.2 if seed % 5 == 2 else None
    if read := check_schedule(tmp_path, case, costs, oracle, budget, timing=timing, **rules):
        for name in "schedule", "schedule_units", "schedule_storage":
            assert (read(name)["decide_by"] >= timing["decide_from"]).all()
        for year in YEARS[::3]:  # each bound is that of what can be built by then
            bound = read(f"schedule/between/{year}/bound")["lower_bound"].item()
            assert bound == pytest.approx(min(costs[year - 2024].values()), rel=2e-6)


def test_a_lead_time_past_the_horizon_leaves_no_saving_but_still_shows_the_need(tmp_path):
    """100 MW come over the line at 10, and 100 MW from the plant beside the load at 50."""
    plants = [generator(1, 900, 10), generator(2, 900, 50)]
    case = make_case([0, 200], [branch(1, 2)], plants, [branch(1, 2, cost=1e6)])
    settings = {"horizon": {"last_year": 2026, "step": 2}, "demand": {"growth": 0}}
    timing = {"decide_from": 2024, "lead_time": 5}
    read = run_stages(tmp_path, case, schedule, **settings, schedule=timing)
    summary = read("schedule_summary").iloc[0]
    assert read("schedule").empty
    assert len(read("years/2024/plan")) == 1
    cost = 8760 * 100 * (10 + 50) * (1 + 1 / 1.07 + 1 / 1.07**2)
    figures = summary[["present_cost", "lower_bound", "first_needed_cost"]]
    assert figures.tolist() == pytest.approx([cost] * 3)
    assert summary["message"].endswith("in service before 2029, which is past the horizon.")


def test_a_project_waits_for_its_slowest_part_and_the_rest_keep_their_own_lead_times(tmp_path):
    offered = [
        branch(1, 2, cost=1e6, project="p", lead_time=1, max_circuits=2),
        branch(2, 3, rating_mw=200, cost=1e6, project="p", lead_time=3, max_circuits=1),
        branch(1, 4, cost=1e6, max_circuits=1),
        branch(1, 5, cost=1e6, lead_time=0, first_year=2025, max_circuits=1),
    ]
    case = make_case([0, 0, 150, 50, 50], [], [generator(1, 900, 10)], offered)
    timing = Schedule(decide_from=2024, lead_time=2)
    assert earliest_years(case, timing).tolist() == [2027, 2027, 2026, 2025]
    settings = {"horizon": {"last_year": 2027, "step": 3}, "demand": {"growth": 0}}
    rows = run_stages(tmp_path, case, schedule, **settings, schedule=timing)("schedule")
    assert rows[["candidate", "year", "decide_by"]].values.tolist() == [
        ["4", 2025, 2025],
        ["3", 2026, 2024],
        ["1", 2027, 2024],
        ["1", 2027, 2026],
        ["2", 2027, 2024],
    ]


def test_a_year_that_comes_too_soon_is_told_from_one_that_nothing_can_serve(tmp_path):
    read = doubling(
        tmp_path,
        horizon={"last_year": 2027},
        economics={"value_of_lost_load": None},
        schedule={"decide_from": 2024, "lead_time": 2},
    )
    summary = read("schedule_summary").iloc[0]
    assert (summary["status"], list(read("schedule")["year"])) == ("infeasible", [2026])
    assert math.isnan(summary["present_cost"])
    assert "There is no feasible plan for 2027." in summary["message"]
    assert "in service in time gives a feasible plan for 2025." in summary["message"]
