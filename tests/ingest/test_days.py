"""Representative days: what they keep of a year, and how a study asks for them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from gridhorizon.config.settings import Demand
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.read import Curve, with_curve
from gridhorizon.ingest.findings import Findings, Source
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.schema.chronology import calendar, has_days, planned_on, span_numbers
from tests.grids import generator, make_case, store
from tests.ingest.cases import notes, read, write_case
from tests.stages import sweep

STORES = "storage,bus,max_mw,energy_mwh,cycle\nbattery,12,10,40,\ndam,12,10,4000,{}\n"
HYDRO = "generator,bus,max_mw,cost_per_mwh,profile,cycle\nG,007,4000,45,,\nH,12,90,1,river,{}\n"


def random_year(seed, rows=8760, steps=24):
    rng, day = np.random.default_rng(seed), np.arange(rows) / steps
    weather = pd.Series(rng.normal(size=rows)).ewm(span=2 * steps).mean().to_numpy()
    load = 3 + np.cos(day / 58) + np.sin(2 * np.pi * day) / 2 + rng.random(rows) / 3
    profiles = {
        "wind": np.clip(0.3 + 0.3 * weather / weather.std(), 0, 1),
        "sun": np.maximum(-np.cos(2 * np.pi * day), 0) * rng.random(rows)[day.astype(int)],
        "river": 1.0 * (day.astype(int) == 9),  # one flood, which no day is likely to show
        "level": np.full(rows, 0.7),
    }
    plants = [generator(1, 40, 0, profile=name) for name in ("wind", "level")]
    plants += [generator(1, 20, 0, profile="sun", build_cost=seed % 3 * 1e7, max_units=9)]
    curve = np.column_stack([np.full(rows, 8760 / rows), load / load.max()])
    stores = [store(1, 0.01, 100, inflow_profile="river")]
    return make_case([100], [], plants, curve=curve, profiles=profiles, storage=stores)


def on_days(case, days, step_hours=1.0):
    order = CHRONOLOGY.frame({"cycle": ["all"] * len(case.load_curve), "step_hours": step_hours})
    curve = Curve(case.load_curve, Source(Path("year.nc")), True, order)
    return with_curve(case, curve, Demand(days=days), Findings())


@pytest.mark.parametrize("seed", sweep(range(30), 6))
def test_days_keep_each_series_energy_and_range_and_the_calendar(seed):
    steps, count = [24, 8, 1][seed % 3], [2, 5, 24, 100, 364][seed % 5]
    year = random_year(seed, 365 * steps, steps)
    case = on_days(year, count, 24 / steps)
    few, whole = case.load_curve, year.load_curve
    assert len(few) == count * steps
    assert planned_on(case) == f"{count} representative days"
    for name in "load", "wind", "sun", "river", "level":
        assert few["hours"] @ few[name] == pytest.approx(whole["hours"] @ whole[name], rel=1e-9)
        assert whole[name].min() <= few[name].min() <= few[name].max() <= whole[name].max()
    block = calendar(case)
    assert (block % steps == np.arange(len(whole)) % steps).all()
    assert np.bincount(block, whole["hours"]) == pytest.approx(few["hours"].to_numpy())
    assert (case.chronology["block"][whole["block"].isin(few["block"])] == few["block"].array).all()
    pd.testing.assert_frame_equal(case.hours, whole)
    pd.testing.assert_frame_equal(on_days(year, count, 24 / steps).load_curve, few)


@pytest.mark.parametrize("seed", range(3))
def test_the_days_of_the_peak_and_of_the_peak_net_load_stand_alone_and_unchanged(seed):
    year = random_year(seed)
    whole, few = year.load_curve, on_days(year, 12).load_curve
    for hardness in whole["load"], 100 * whole["load"] - 40 * whole["wind"]:
        start = hardness.argmax() // 24 * 24
        day = whole[start : start + 24]
        assert few[few["block"].isin(day["block"])].to_numpy().tolist() == day.to_numpy().tolist()


@pytest.mark.parametrize("seed", range(3))
def test_days_keep_the_energy_that_is_curtailed_and_that_peakers_give(seed):
    year = random_year(seed)
    energies = []
    for curve in year.load_curve, on_days(year, 24).load_curve:
        net_mw = 100 * curve["load"] - 40 * (curve["wind"] + curve["level"]) - 100 * curve["sun"]
        energies.append([curve["hours"] @ np.maximum(mw, 0) for mw in (-net_mw, net_mw - 30)])
    assert energies[1] == pytest.approx(energies[0], rel=0.1)


def test_a_flat_year_has_days_too():
    case = on_days(make_case([100], [], [generator(1, 200, 9)], curve=[(1, 1.0)] * 8760), 3)
    assert (len(case.load_curve), case.load_curve["hours"].sum()) == (72, 8760)


def test_a_last_day_that_is_cut_short_stands_for_itself():
    case = on_days(random_year(0, 8755), 4)
    assert list(case.load_curve["block"][96:]) == list(case.hours["block"][-19:])
    assert planned_on(case) == "5 representative days"


def test_a_year_of_364_days_that_is_stretched_to_365_keeps_its_days():
    assert (span_numbers(np.full(8736, 365 / 364), "day") == np.arange(8736) // 24).all()
    assert len(on_days(random_year(0, 8736), 4, 365 / 364).load_curve) == 96


@pytest.mark.parametrize("step_hours", [5.0, 48.0, np.resize([1.0, 3.0], 1752)])
def test_snapshots_that_make_no_days_are_refused(step_hours):
    with pytest.raises(InputError, match=r"year.nc: demand.days needs snapshots of equal weight"):
        on_days(random_year(0, 1752), 4, step_hours)


def test_more_days_than_the_year_has_change_nothing():
    assert not has_days(on_days(random_year(0), 365))


@pytest.mark.parametrize("blocks", [20, "all"])
def test_days_with_blocks_are_refused(blocks):
    with pytest.raises(ValidationError, match="days and blocks cannot both be set"):
        Demand(days=24, blocks=blocks)


def test_a_table_of_blocks_has_no_days(tmp_path):
    case = read(write_case(tmp_path), demand={"days": 4})
    assert "demand.days is not used" in notes(case, "warning")


def measured(folder, demand, **tables):
    year = random_year(0).load_curve[["load", "wind"]].rename(columns={"wind": "river"})
    return read(write_case(folder, load_curve=year.to_csv(index=False), **tables), demand=demand)


def test_blocks_give_up_stores_and_short_budgets_and_the_warning_names_days(tmp_path):
    tables = {"storage": STORES.format(""), "generators": HYDRO.format("week")}
    warnings = notes(measured(tmp_path, {"blocks": 9}, **tables), "warning")
    assert "2 stores (battery, dam) left out of the plan" in warnings
    assert "1 generator (H) held to the profile in each block" in warnings
    assert warnings.count("set demand.days in place of demand.blocks") == 2
    assert "no order" not in notes(measured(tmp_path, {"days": 9}, **tables), "warning")


def test_a_yearly_budget_needs_no_order(tmp_path):
    case = measured(tmp_path, {"blocks": 9}, generators=HYDRO.format("year"))
    assert "no order" not in notes(case, "warning")


@pytest.mark.parametrize(
    ("span", "cycles", "is_cramped"),
    [
        ("week", "53 cycles of up to 168", True),
        ("month", "12 cycles of up to 744", True),
        ("year", "1 cycle of up to 8,760", False),
    ],
)
def test_the_note_on_cycles_follows_each_stores_own(tmp_path, span, cycles, is_cramped):
    case = measured(tmp_path, {"days": 9}, storage=STORES.format(span))
    assert f"Stores whose cycle is a {span} run in {cycles} hours" in notes(case)
    assert "Other stores run in 365 cycles of up to 24 hours" in notes(case)
    assert ("1 store (dam) too large" in notes(case, "warning")) == is_cramped
    assert ("with a weekly cycle" in notes(case, "warning")) == (span == "week")
