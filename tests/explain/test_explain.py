"""Benefits, near misses and other plans, worked by hand on three buses.

Three equal lines form a triangle. Power costs 10 at bus 1 and 50 at bus 3, where 300 MW is drawn.
Two thirds of a transfer takes the direct line, rated 100 MW, so 150 MW can be sent. With that line
doubled, each circuit takes two fifths, so 250 MW can be. The local unit gives only 120 MW.
"""

import math

import pytest

from gridhorizon.errors import InputError
from gridhorizon.explain.own_plan import read_own_plan
from tests.grids import branch, generator, make_case
from tests.stages import run_stages

HOURS = 8760


def triangle():
    lines = [branch(1, 3), branch(1, 2, rating_mw=500.0), branch(2, 3, rating_mw=500.0)]
    candidates = [branch(1, 3, cost=1e8), branch(1, 3, cost=4e8)]
    return make_case([0, 0, 300], lines, [generator(1, 900, 10), generator(3, 120, 50)], candidates)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("triangle")
    (folder / "mine.csv").write_text("candidate,year\n2,2025\n")
    return run_stages(
        folder,
        triangle(),
        horizon={"last_year": 2025},
        demand={"growth": 0},
        economics={"discount_rate": 0, "lifetime": 10, "value_of_lost_load": 1000},
        schedule={"own_plan": folder / "mine.csv"},
    )


WITH_IT = HOURS * (250 * 10 + 50 * 50)
WITHOUT_IT = HOURS * (150 * 10 + 120 * 50 + 30 * 1000)


def test_a_benefit_by_hand(read):
    first = read("benefits").iloc[0]
    assert list(read("benefits")["year"]) == [2024, 2025]
    assert first["saved_cost"] == pytest.approx(WITHOUT_IT - WITH_IT)
    assert first["saved_shed_mwh"] == pytest.approx(30 * HOURS)
    assert first["benefit_cost_ratio"] == pytest.approx((WITHOUT_IT - WITH_IT) / 1e7)
    assert first["relieves"] == "line 1 (1–3) at 167%"


def test_a_near_miss_by_hand(read):
    miss = read("near_misses").iloc[0]
    assert (miss["id"], len(read("near_misses"))) == ("2", 1)
    assert miss["saved_cost"] == pytest.approx(50 * 40 * HOURS)
    assert miss["shortfall"] == pytest.approx(4e7 - 50 * 40 * HOURS)


def test_doing_nothing_and_an_own_plan_are_priced_alike(read):
    plans = read("comparison_summary").set_index("plan")
    assert plans["present_cost"].to_dict() == pytest.approx(
        {
            "schedule": 2 * (1e7 + WITH_IT),
            "own plan": WITHOUT_IT + 4e7 + WITH_IT,
            "do nothing": 2 * WITHOUT_IT,
        }
    )
    assert plans["first_shedding_year"].fillna(0).tolist() == [0, 2024, 2024]
    assert list(read("own_plan_benefits")["year"]) == [2025]


def test_every_fault_of_an_own_plan_is_reported_with_its_row(tmp_path):
    rows = "9,,,2030\n,3,1,2030\n1,,,2030\n1,,,2031\n2,1,2,2030\n2,,,30"
    (path := tmp_path / "mine.csv").write_text("candidate,from_bus,to_bus,year\n" + rows)
    with pytest.raises(InputError) as raised:
        read_own_plan(path, triangle())
    assert [fault.removeprefix(f"{path} ") for fault in raised.value.faults] == [
        "row 2: the study offers no candidate '9' to build",
        "row 3: candidates 1, 2 all join buses 3 and 1; name one",
        "row 5: makes 2 of candidate '1', which allows 1",
        "row 6: candidate '2' does not join buses 1 and 2",
        "row 7: year 30 is not a calendar year",
    ]


def test_the_schedule_can_be_given_back_as_an_own_plan(read, tmp_path):
    read("schedule").to_csv(path := tmp_path / "schedule.csv", index=False)
    assert read_own_plan(path, triangle()).values.tolist() == [["circuit", "1", 2024]]


def test_a_count_under_another_name_is_read_or_refused(tmp_path):
    (path := tmp_path / "mine.csv").write_text("candidate,year,units,remark\n1,2030,0,later\n")
    assert read_own_plan(path, triangle()).empty
    path.write_text("candidate,year,count\n1,2030,3\n")
    with pytest.raises(InputError, match="column 'count' would not be read"):
        read_own_plan(path, triangle())


def test_a_missed_target_is_named_and_sheds_nothing(tmp_path):
    units = [generator(1, 500, 10, kind="renewable"), generator(2, 500, 50, co2_t_per_mwh=1)]
    case = make_case([0, 150], [branch(1, 2)], units, [branch(1, 2, cost=1e6)])
    settings = {"horizon": {"last_year": 2024}, "policy": {"renewable_share": 0.9}}
    read = run_stages(tmp_path, case, **settings)
    nothing = read("comparison").set_index("plan").loc["do nothing"]
    assert (nothing["message"], nothing["shed_mwh"]) == ("Misses policy.renewable_share.", 0)
    assert read("benefits")[["saved_cost", "saved_shed_mwh"]].values.tolist() == [[math.inf, 0]]
