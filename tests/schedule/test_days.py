"""A schedule that is planned on representative days, and then run on all hours."""

from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics
from gridhorizon.model.equipment import storage
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.opf.stores import StoreUse
from gridhorizon.schedule.operate import gather_years
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.schema.chronology import calendar
from tests.grids import (
    demand_of,
    generator,
    make_case,
    random_case,
    store,
    with_calendar,
    with_cycles,
    with_storage,
)
from tests.oracle import cycles_of
from tests.stages import run_stages, run_to_answer, sweep

ONE_YEAR = {"horizon": {"base_year": 2030, "last_year": 2030}, "solver": {"gap": 0}}


def seasons(wind, stand_ins, stores=()):
    """100 MW for ten days of one step each. Wind is free, up to 200 MW; other power costs 50."""
    plants = [generator(1, 200, 0, kind="renewable", profile="wind"), generator(1, 200, 50)]
    year = make_case(
        [100], [], plants, curve=[(876, 1)] * 10, profiles={"wind": wind}, storage=stores
    )
    kept, count = np.unique(stand_ins, return_counts=True)
    order = {"cycle": "all", "step_hours": 24, "block": year.load_curve["block"].array[stand_ins]}
    days = year.load_curve.iloc[kept].assign(hours=876.0 * count).reset_index(drop=True)
    return replace(year, load_curve=days, hours=year.load_curve, chronology=CHRONOLOGY.frame(order))


def test_a_seasonal_store_fills_through_the_calendar():
    # Five windy days could fill 12,000 MWh. It holds 6,000, so 50 MW pass to each calm day.
    case = seasons([1] * 5 + [0] * 5, [2] * 5 + [8] * 5, [store(1, 100, 6000)])
    problem = year_problem(case, demand_of(case), 2030, Economics())
    operation = OpfSolver(problem).dispatch(problem.nothing_built)
    assert operation.operating_cost == pytest.approx(4380 * 50 * 50)
    use = StoreUse(case, operation)
    assert use.by_block().values["stored_mwh"].ravel() == pytest.approx([3 * 1200, 1200])
    assert use.by_year()["peak_stored_mwh"][0] == pytest.approx(6000)
    assert use.hardest_week().empty


@pytest.mark.parametrize("days", [False, True])
@pytest.mark.parametrize("seed", sweep(range(24), 4))
def test_the_state_of_charge_follows_from_the_dispatch_in_every_hour(seed, days):
    case = with_cycles(with_storage(random_case(seed, profiles=True, blocks=8), seed), seed)
    case = with_calendar(case, seed, days)
    problem = year_problem(case, demand_of(case), 2020, Economics())
    dispatch_mw = OpfSolver(problem).dispatch(problem.most).dispatch_mw
    figures = storage.running(case, problem.dispatch, dispatch_mw, np.array([1, 2]))
    step = case.chronology["step_hours"][0]
    for at, row in enumerate(case.storage.itertuples()):
        charge, discharge, spill, stored = (values[:, at] for values in figures.values())
        inflow = (at == 0) * row.max_mw * case.load_curve["river"].to_numpy()[calendar(case)]
        gain = (
            row.charge_efficiency * charge - discharge / row.discharge_efficiency + inflow - spill
        )
        for cycle in cycles_of(case, row.cycle):
            kept = (1 - row.standing_loss) ** step * np.roll(stored[cycle], 1)
            assert stored[cycle] == pytest.approx(kept + step * gain[cycle], abs=1e-4)


def test_stores_are_sized_on_the_days_and_then_run_on_all_hours(tmp_path):
    # Where the days see five calm days in a row, a sixth windy one comes between them.
    cavern = store(1, 100, 2400, build_cost=1e6, max_units=2)
    case = seasons([1] * 5 + [0, 0, 1, 0, 0], [2] * 5 + [8] * 5, [cavern])
    read = run_stages(tmp_path, case, gather_years, **ONE_YEAR)
    assert len(read("schedule_storage")) == 2
    assert read("schedule/costs")["operating_cost"][0] == pytest.approx(4380 * 60 * 50)
    assert read("schedule/all_hours")["operating_cost"][0] == pytest.approx(876 * 100 * 50)
    week = read("schedule/hardest_week")
    assert list(week["block"]) == [str(day) for day in range(4, 11)]
    assert week["stored_mwh"].max() == pytest.approx(4800)


def test_a_target_that_is_missed_on_all_hours_is_said_with_the_share_reached(tmp_path):
    case = seasons([1] * 4 + [0] * 6, [2] * 5 + [8] * 5)
    answer = run_to_answer(tmp_path, case, policy={"renewable_share": 0.45}, **ONE_YEAR)
    text = " ".join(answer.text.split())
    assert "on 2 representative days, proven optimal for those days only" in text
    assert "On all hours the schedule misses a yearly target in 2030." in text
    assert "misses the renewable target in 2030 (40.00% against 45.00% in 2030)" in text
    assert "Raise `demand.days`" in text
    assert "blocks" not in text
