"""Sentences of small studies whose right figures follow by hand."""

import pandas as pd
import pytest

from gridhorizon.report.operation import target_charge
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.schema.schedule_tables import (
    BENEFIT_COST,
    COMPARISON,
    COMPARISON_SUMMARY,
    NEAR_MISSES,
)
from tests.grids import branch, generator, make_case, store
from tests.stages import run_to_answer

HOURS = 8760
ONE_YEAR = {"horizon": {"last_year": 2024}}
STEADY = {"demand": {"growth": 0}, "economics": {"discount_rate": 0, "lifetime": 10}}
N_1 = {"security": {"contingencies": "lines"}}


def words(answer):
    return " ".join(answer.text.split())


def test_shedding_for_security_stands_beside_the_saving_and_the_ratio(tmp_path):
    """Two circuits of 100 MW carry 150, but only 100 securely. A third costs 4 M a year."""
    lines, third = [branch(1, 2, circuits=2)], [branch(1, 2, cost=4e7)]
    case = make_case([0, 150], lines, [generator(1, 500, 20)], third)
    answer = run_to_answer(tmp_path, case, **ONE_YEAR, **STEADY, **N_1)

    fuel = 50 * HOURS * 20
    assert (
        "Doing nothing costs 12.76 M less, shedding for security aside, and sheds no load on the "
        "intact grid. It meets N-1 in 2024 only by 438,000 MWh of preventive shedding"
    ) in words(answer)
    nothing = answer.results[COMPARISON_SUMMARY].iloc[-1]
    assert [nothing.security_shed_mwh, nothing.extra_cost] == pytest.approx([438e3, -fuel - 4e6])
    (line,) = answer.results[BENEFIT_COST].itertuples()
    assert [line.lost_load, line.security] == pytest.approx([0, 438e3 * 1e4])
    assert line.benefit_cost_ratio == pytest.approx(-fuel / 4e6)


def test_a_schedule_that_comes_too_late_for_n_1_says_what_its_cost_includes(tmp_path):
    lines, third = [branch(1, 2, circuits=2)], [branch(1, 2, cost=4e7)]
    case = make_case([0, 150], lines, [generator(1, 500, 20)], third)
    timing = {"horizon": {"last_year": 2026}, "schedule": {"decide_from": 2024, "lead_time": 2}}
    text = words(run_to_answer(tmp_path, case, **timing, **STEADY, **N_1))
    assert "That cost includes 8,760.0 M for preventive N-1 shedding" in text
    assert "N-1 is met in 2024–2025 only by preventive shedding" in text
    assert "Load is shed" not in text


def test_losses_cost_what_a_plant_with_room_charges(tmp_path):
    """An upgrade adds 0.01 × (250² − 100²) / 100 MW of losses, while a spur sheds 10 MW."""
    old, spur = branch(1, 2, resistance_pu=0.01), branch(2, 3, rating_mw=10.0, resistance_pu=1e-4)
    new = old | {"rating_mw": 250.0, "cost": 1e8, "replaces": "1"}
    plants = [generator(1, 500, 20), generator(2, 500, 60)]
    answer = run_to_answer(
        tmp_path, make_case([0, 300, 20], [old, spur], plants, [new]), **ONE_YEAR
    )
    assert answer.results[BENEFIT_COST].losses[0] == pytest.approx(-5.25 * HOURS * 60)


def congested_town():
    """The new line saves 100 MW × 40 a MWh, or 35.04 M a year, and costs 10 M."""
    plants = [generator(1, 500, 20), generator(2, 500, 60)]
    return make_case([0, 300], [branch(1, 2)], plants, [branch(1, 2, cost=1e8)])


@pytest.mark.parametrize(
    ("schedule", "said"),
    [
        ({"lead_time": 5}, "75.12 M more, and sheds no load. All of the schedule's saving needs"),
        ({"lead_time": 1}, "25.04 M needs decisions before 2024, which leaves 50.08 M."),
        ({"lead_time": 1, "decide_from": 2024}, "Doing nothing costs 50.08 M more, and sheds no"),
    ],
)
def test_a_saving_out_of_reach_is_set_apart(tmp_path, schedule, said):
    horizon = {"last_year": 2026}
    text = words(
        run_to_answer(tmp_path, congested_town(), horizon=horizon, schedule=schedule, **STEADY)
    )
    assert said in text
    assert ("needs decisions" in text) == ("decide_from" not in schedule)


def test_what_cannot_be_built_in_time_is_no_near_miss_and_no_fair_rival(tmp_path):
    (mine := tmp_path / "mine.csv").write_text("candidate,year\n1,2024\n")
    schedule = {"lead_time": 5, "decide_from": 2024, "own_plan": mine}
    answer = run_to_answer(tmp_path, congested_town(), schedule=schedule, **ONE_YEAR, **STEADY)
    assert answer.results[NEAR_MISSES].empty
    assert answer.alternatives == [
        "Your own plan costs 25.04\N{NO-BREAK SPACE}M less, and sheds no load. "
        "It needs decisions before 2024, so it cannot be built in time."
    ]


def test_a_cap_is_not_blamed_on_circuits(tmp_path):
    hydro = generator(1, 60, 0, kind="renewable", build_cost=1e8)
    plants = [generator(1, 90, 30, co2_t_per_mwh=1), hydro]
    case = make_case([0, 100], [branch(1, 2, rating_mw=1000.0)], plants)
    policy = {"co2_cap": {2024: 8e5, 2025: 438e3}}
    answer = run_to_answer(tmp_path, case, horizon={"last_year": 2025}, policy=policy, **STEADY)
    assert (  # the hydro plant ends 87,600 + 438,000 MWh of it
        "first sheds load in 2024 for want of generation. "
        "Its lost load, at VOLL, costs 5,256.0 M more than the schedule's."
    ) in words(answer)
    assert list(answer.results[COMPARISON].short_mwh[-2:]) == pytest.approx([87_600, 438_000])


@pytest.mark.parametrize("project", [None, "link"])
def test_a_store_defers_the_circuit_that_is_not_yet_built(tmp_path, project):
    """The peak passes 200 MW in 2027 and 240 in 2029. The first new circuit is there from 2024."""
    twin = branch(1, 2, cost=5e7, max_circuits=2, project=project)
    case = make_case(
        [0, 160, 0],
        [branch(1, 2)],
        [generator(1, 900, 10)],
        [twin, *[branch(2, 3, cost=1.0, project=project)] * bool(project)],
        curve=[(7300, 0.65), (1460, 1)],
        storage=[store(2, 40, 160, build_cost=5e6)],
        chronology=CHRONOLOGY.frame({"cycle": [0, 0], "step_hours": [20, 4]}),
    )
    settings = {"horizon": {"last_year": 2029}, "demand": {"growth": 0.1}, "solver": {"gap": 0}}
    answer = run_to_answer(tmp_path, case, **settings)
    assert answer.deferrals == ["1 at 2 defers 1–2 #2 by 2 years, from 2027 to 2029."]


def test_a_span_holds_the_true_first_year(tmp_path):
    """Up to 2028 the small circuit serves 100 × 1.04ⁿ MW for less. From 2029 it does not."""
    offered = [branch(1, 2, 0.5, 20.0, cost=2e7), branch(1, 2, cost=3e7, first_year=2026)]
    case = make_case([0, 100], [branch(1, 2)], [generator(1, 500, 10)], offered)
    horizon = {"last_year": 2031, "step": 7}
    answer = run_to_answer(tmp_path, case, horizon=horizon, solver={"gap": 0})
    assert answer.assets.set_index("id").needed["2"] == "2026–2031"


def test_the_page_can_say_what_a_target_adds_to_the_prices(tmp_path):
    """One more MWh of demand is half coal at 30 and half biomass at 130, which is 80."""
    plants = [generator(1, 200, 30), generator(1, 200, 130, kind="renewable")]
    case = make_case([0, 100], [branch(1, 2, rating_mw=1000.0)], plants)
    answer = run_to_answer(tmp_path, case, policy={"renewable_share": 0.5}, **ONE_YEAR)
    prices = pd.read_parquet(tmp_path / "schedule" / "prices.parquet").price_per_mwh
    assert list(prices + target_charge(answer.results)[2024]) == pytest.approx([80, 80])
