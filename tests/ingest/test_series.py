"""Series by zone, bus, generator and line, from one file or several."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config import limits
from gridhorizon.config.settings import Demand, Study
from gridhorizon.demand import job as demand_job
from gridhorizon.demand.projection import project
from gridhorizon.ingest.sources import input_files
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.generators import availability
from tests.ingest.cases import faults, notes, read, write_case

TIMES = pd.date_range("2023", periods=8760, freq="h")
NORTH, SOUTH, WIND = np.random.default_rng(3).integers(20, 101, size=(3, 8760)) / 100
GRID = {
    "buses": "bus,demand_mw,zone\n1,30,north\n2,10,north\n3,60,south\n",
    "lines": "from_bus,to_bus,reactance_pu,rating_mw\n1,2,0.1,50\n2,3,0.1,50\n",
    "generators": "generator,bus,max_mw,cost_per_mwh\nGas,1,200,50\nFarm,3,80,0\n",
    "candidates": None,
}
BY_ZONE_MW = np.column_stack([30 * NORTH, 10 * NORTH, 60 * SOUTH])


def series(times=TIMES, **columns):
    return pd.DataFrame({"timestamp": times, **columns})


def settings(tmp_path, *files, demand=(), **tables):
    write_case(tmp_path, **GRID | tables)
    paths = [tmp_path / f"{name}.csv" for name in "abc"[: len(files)]]
    for file, path in zip(files, paths, strict=True):
        file.to_csv(path, index=False)
    return {"demand": {"load_curve": paths, **dict(demand)}}


def case_of(tmp_path, *files, **more):
    return read(tmp_path, **settings(tmp_path, *files, **more))


def fault_of(tmp_path, *files, **more):
    (found,) = faults(tmp_path, **settings(tmp_path, *files, **more))
    return found


def demand_mw(case):
    return project(case, 2024, 2024, Demand())


def farm(case):
    return availability(case.generators, case.load_curve)[:, 1]


def test_files_are_joined_by_time_whatever_their_order_and_spacing(tmp_path):
    quarters = pd.date_range("2023", periods=4 * 8760, freq="15min")
    wind = series(quarters, Farm=np.repeat(80 * WIND, 4))[::-1]
    given = settings(tmp_path, wind, series(North=40 * NORTH, south=60 * SOUTH))
    case = read(tmp_path, **given)
    np.testing.assert_allclose(demand_mw(case), BY_ZONE_MW)
    np.testing.assert_allclose(farm(case), WIND)
    system_mw = BY_ZONE_MW.sum(axis=1)
    np.testing.assert_allclose(case.load_curve.load, system_mw / system_mw.max())
    assert case.load_curve.block[25] == "2023-01-02 01:00"
    assert (notes(case, "warning"), len(case.hours)) == ("", 0)
    assert {*given["demand"]["load_curve"]} <= {*input_files(Study(case=tmp_path, **given))}


@pytest.mark.parametrize(
    "column",
    [{"Farm": WIND}, {"farm (MW)": 80 * WIND}, {"Farm (%)": 100 * WIND}, {"gen Farm": 80 * WIND}],
    ids=lambda column: next(iter(column)),
)
def test_a_column_named_after_a_generator_is_its_availability(tmp_path, column):
    np.testing.assert_allclose(farm(case_of(tmp_path, series(load=NORTH, **column))), WIND)


def test_mw_are_shared_by_units_of_one_name_and_lent_as_a_share(tmp_path):
    generators = (
        "generator,name,bus,max_mw,cost_per_mwh,profile\n"
        "1,Hill,1,30,0,\n2,Hill,1,10,0,\nNew,,3,500,0,hill\n"
    )
    case = case_of(tmp_path, series(load=NORTH, Hill=40 * WIND), generators=generators)
    np.testing.assert_allclose(availability(case.generators, case.load_curve).T, [WIND] * 3)


def test_output_past_a_generators_size_is_cut_with_a_warning(tmp_path):
    case = case_of(tmp_path, series(load=NORTH, Farm=160 * WIND - 40))
    np.testing.assert_allclose(farm(case), np.clip(2 * WIND - 0.5, 0, 1), atol=1e-12)
    assert "above max_mw" in notes(case, "warning")


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"north": NORTH}, "north is taken as the load of every bus, though it is named after"),
        ({"load": NORTH, "Farm": "calm"}, "Farm holds no number"),
        ({"load": NORTH, "Farm": WIND, "Gaz": WIND}, "1 column (Gaz) not used"),
        ({"north": 400 * NORTH, "south": 60 * SOUTH}, "zone north: 400 against 40 MW"),
    ],
)
def test_a_column_that_may_not_be_read_as_meant_is_warned_of(tmp_path, columns, warning):
    assert warning in notes(case_of(tmp_path, series(**columns)), "warning")


def test_a_small_generators_unit_is_not_guessed(tmp_path):
    small = GRID["generators"].replace("80", "0.8")
    found = fault_of(tmp_path, series(load=NORTH, Farm=0.8 * WIND), generators=small)
    assert "can be in MW or a share" in found


NUMBERED = {
    "buses": "bus,demand_mw,zone\n1,30,1\n2,10,1\n3,60,2\n",
    "generators": "generator,bus,max_mw,cost_per_mwh\n1,1,200,50\n2,3,80,0\n",
}


@pytest.mark.parametrize(
    "columns",
    [
        {"1": 40 * NORTH, "2": 60 * SOUTH},
        {"area 1": NORTH, "Zone_2": SOUTH},
        {"1": NORTH, "2": NORTH, "3": SOUTH},
        {"load": NORTH, "bus 3": SOUTH},
        {"zone 1": NORTH, "zone 2": WIND, "bus 3": SOUTH},
    ],
    ids=", ".join,
)
def test_numbers_are_zones_or_buses_where_they_give_all_the_demand(tmp_path, columns):
    case = case_of(tmp_path, series(**columns), **NUMBERED)
    np.testing.assert_allclose(demand_mw(case), BY_ZONE_MW)
    assert case.generators.profile.isna().all()


def test_a_number_that_may_be_a_generator_or_a_zone_is_not_guessed(tmp_path):
    found = fault_of(tmp_path, series(load=NORTH), series(**{"2": WIND}), **NUMBERED)
    assert "write the header as 'generator 2' or 'zone 2'" in found


def test_a_profile_named_like_a_zone_stays_an_availability(tmp_path):
    generators = "generator,bus,max_mw,cost_per_mwh,profile\nGas,1,200,50,\nFarm,3,80,0,south\n"
    case = case_of(tmp_path, series(load=NORTH, south=WIND), generators=generators)
    np.testing.assert_allclose(demand_mw(case), np.outer(NORTH, [30, 10, 60]))
    np.testing.assert_allclose(farm(case), WIND)


PROFILED = {
    "buses": "bus,demand_mw,load_profile\n1,30,homes\n2,10,homes\n3,60,\n",
    "lines": GRID["lines"].replace("_mw", "_mw,rating_profile").replace("50\n2", "50,Cold\n2"),
    "generators": GRID["generators"],
}


@pytest.mark.parametrize("blocks", [2, 12])
def test_blocks_average_every_profile_and_the_hours_are_kept(tmp_path, blocks):
    year = series(load=7 * SOUTH, homes=9 * NORTH, Farm=WIND, cold=0.5 + WIND)
    case = case_of(tmp_path, year, demand={"blocks": blocks}, **PROFILED)
    curve, hours = case.load_curve, replace(case, load_curve=case.hours)
    assert len(curve) == blocks
    np.testing.assert_allclose(demand_mw(hours), BY_ZONE_MW)
    np.testing.assert_allclose(curve.hours @ demand_mw(case), BY_ZONE_MW.sum(axis=0))
    assert demand_mw(case).sum(axis=1).max() == pytest.approx(BY_ZONE_MW.sum(axis=1).max())
    assert curve.hours @ curve[case.lines.rating_profile[0]] == pytest.approx((0.5 + WIND).sum())
    assert curve.hours @ farm(case) == pytest.approx(WIND.sum())


def test_a_table_of_blocks_gives_profiles_as_they_are_and_only_where_named(tmp_path):
    blocks = "hours,load,homes,cold,Farm\n4380,1,0.5,1.2,0\n4380,0.5,0.8,1,0\n"
    case = read(write_case(tmp_path, **GRID | PROFILED, load_curve=blocks))
    assert demand_mw(case).tolist() == [[15, 5, 60], [24, 8, 30]]
    assert farm(case).tolist() == [1, 1]
    assert "1 column (Farm) named after a generator" in notes(case, "warning")


def test_a_stated_peak_of_the_system_is_the_coincident_one(tmp_path):
    year = series(north=np.resize([1, 0.5], 8760), south=np.resize([0.5, 1], 8760))
    (tmp_path / "forecast.csv").write_text("year,bus,peak_mw\n2030,,200\n2030,3,150")
    demand = {"total_mw": 160, "forecast": tmp_path / "forecast.csv"}
    case = case_of(tmp_path, year, demand=demand)
    # The zones' peaks of 40 and 60 MW meet at 80 MW.
    assert demand_mw(case)[1].tolist() == pytest.approx([30, 10, 120])
    assert project(case, 2030, 2024, Demand())[1].tolist() == pytest.approx([37.5, 12.5, 150])


def test_offsets_join_files_of_different_time_zones(tmp_path):
    berlin = pd.date_range("2023", periods=8760, freq="h", tz="Europe/Berlin")
    wind = series(TIMES.tz_localize("UTC"), Farm=WIND)
    case = case_of(tmp_path, series(berlin, load=NORTH), wind)
    np.testing.assert_allclose(farm(case), [WIND[23], *WIND[:-1]])
    assert case.load_curve.block[0] == "2022-12-31 23:00 UTC"
    assert "b.csv lacks 1 hour of a.csv" in notes(case, "warning")


def test_each_file_may_have_its_own_zone_format_and_stamps(tmp_path):
    hours = pd.date_range("2023", periods=8760, freq="h", tz="Europe/Berlin")
    ends_in_utc = (hours + pd.Timedelta(hours=1)).tz_convert(None)
    load = series(hours.strftime("%Hh, %d/%m/%Y"), load=NORTH)
    given = settings(tmp_path, load, series(ends_in_utc, Farm=WIND))
    notation = {"time_format": "%Hh, %d/%m/%Y", "time_zone": "Europe/Berlin"}
    files = {tmp_path / "b.csv": {"time_zone": "UTC", "stamps": "end"}}
    case = read(tmp_path, import_=notation | {"files": files}, **given)
    np.testing.assert_allclose(case.load_curve.load, NORTH)
    np.testing.assert_allclose(farm(case), WIND)
    assert "2023-10-29 02:00 again" in set(case.load_curve.block)
    assert notes(case, "warning") == ""


def test_local_files_that_repeat_different_hours_stay_in_step(tmp_path):
    hours = pd.date_range("2023", periods=8761, freq="h", tz="America/Chicago").tz_localize(None)
    ends = pd.DataFrame({"Hour ending": hours[1:], "Farm": WIND})
    case = case_of(tmp_path, series(hours[:-1], load=NORTH), ends)
    np.testing.assert_allclose(farm(case), WIND)
    assert notes(case, "warning") == ""


def test_a_joined_file_with_a_row_for_each_day_is_the_series_that_it_is_named_after(tmp_path):
    days = pd.DataFrame(WIND.reshape(365, 24), TIMES[::24].rename("date"), range(1, 25))
    generators = GRID["generators"].replace("Farm", "b")
    case = case_of(tmp_path, series(load=NORTH), days.reset_index(), generators=generators)
    np.testing.assert_allclose(farm(case), WIND)


LOAD = series(load=NORTH)
ENDS_FROM_0 = pd.DataFrame({"Date": TIMES.date, "Hour Ending": TIMES.hour, "Farm": WIND})


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ([series(north=NORTH, Farm=WIND)], "has no column for 1 zone (south)"),
        ([LOAD, series(TIMES - pd.DateOffset(years=1), Farm=WIND)], "give the same year in each"),
        ([LOAD, series(TIMES.tz_localize("Etc/GMT+5"), Farm=WIND)], "offsets in both or neither"),
        ([LOAD, series(Farms=WIND)], "b.csv: none of its columns (Farms) is named"),
        ([LOAD, ENDS_FROM_0], "set import.stamps to start or end"),
        ([LOAD, LOAD], "b.csv: has a column for load, and so has a.csv"),
        ([series(load=NORTH, Farm=WIND), series(farm=WIND)], "a column for generator Farm, and"),
        ([LOAD, pd.DataFrame({"hours": [8760], "load": 1})], "b.csv: is a table of blocks"),
        ([LOAD, series(Farm=["calm", *WIND[1:]])], "b.csv row 2: Farm 'calm' is not a number"),
        ([LOAD, series(**{"Farm (kW)": WIND})], "should be a share, or else in MW"),
        ([series(north=NORTH, south=0)], "south is never above 0"),
    ],
)
def test_what_cannot_be_joined_is_refused(tmp_path, files, fault):
    assert fault in fault_of(tmp_path, *files)


def test_a_year_past_the_limit_on_blocks_and_buses_still_runs_on_a_few(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BLOCKS_TIMES_BUSES", 1000)
    case = case_of(tmp_path, LOAD)
    assert (len(case.load_curve), len(case.hours)) == (20, 8760)
    assert "so the plan is made on 20" in notes(case, "warning")
    assert "set demand.blocks" in fault_of(tmp_path, LOAD, demand={"blocks": "all"})


def test_the_stored_demand_is_whole_though_written_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(demand_job, "_VALUES_AT_ONCE", 3000)
    folder = Folder(tmp_path / "results")
    case_of(tmp_path, series(north=NORTH, south=SOUTH)).write(folder.case)
    demand_job.project_year(folder, 2025, 2024, Demand(growth=0.5))
    stored = pd.read_parquet(folder.year(2025) / "demand.parquet")
    np.testing.assert_allclose(stored.demand_mw, 1.5 * BY_ZONE_MW.ravel(), rtol=1e-6)
    assert stored.iloc[-1, :3].tolist() == [2025, "2023-12-31 23:00", "3"]


def test_two_thousand_buses_keep_all_the_hours_of_a_leap_year(tmp_path):
    buses = "bus,demand_mw\n" + "".join(f"{bus},1\n" for bus in range(1, 2001))
    year = series(pd.date_range("2024", periods=8784, freq="h"), load=1)
    assert len(case_of(tmp_path, year, buses=buses).load_curve) == 8784
