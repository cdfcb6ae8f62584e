import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.ingest.curves.reduction import Capacities, reduce_curve
from tests.ingest.cases import faults, notes, read, write_case

GENERATORS = "generator,bus,max_mw,cost_per_mwh,profile\nW,12,900,0,wind\nS,12,600,0,solar\n"
PEAK_MW = 1280.75


def synthetic_year(start="2023", rows=8760, step="h", zone=None):
    times = pd.date_range(start, periods=rows, freq=step, tz=zone)
    hour, day = (times.hour + times.minute / 60).to_numpy(), times.day_of_year.to_numpy()
    noise = np.random.default_rng(1).normal(size=(3, rows))
    weather = np.convolve(noise[1], np.ones(36) / 6, "same")
    winter = np.cos(2 * np.pi * day / 365)
    daylight = np.maximum(np.cos(2 * np.pi * (hour - 12) / 24), 0)
    return pd.DataFrame(
        {
            "timestamp": times,
            "load": 2000 + 300 * winter + 500 * daylight + 60 * noise[0],
            "wind": np.clip(0.35 + 0.15 * winter + 0.25 * weather, 0, 1),
            "solar": np.clip(daylight * (0.65 - 0.25 * winter + 0.1 * noise[2]), 0, 1),
        }
    ).round({"load": 1, "wind": 4, "solar": 4})


YEAR = synthetic_year()
LOAD = YEAR[["timestamp", "load"]]


def case_with(tmp_path, year, blocks=None, **tables):
    write_case(tmp_path, load_curve=year.to_csv(index=False), **tables)
    return read(tmp_path, demand={"blocks": blocks})


def assert_keeps_peak_and_energy(curve, year, step_hours=1):
    assert curve.load.max() == 1
    assert curve.hours.sum() == pytest.approx(len(year) * step_hours)
    energy = year.load.sum() * step_hours / year.load.max()
    assert curve.hours @ curve.load == pytest.approx(energy, rel=1e-9)


@pytest.mark.parametrize(("blocks", "count"), [(None, 8760), (2, 2), (100, 100), ("all", 8760)])
def test_a_measured_year_keeps_its_peak_and_energy(tmp_path, blocks, count):
    curve = case_with(tmp_path, LOAD, blocks).load_curve
    assert len(curve) == count
    assert_keeps_peak_and_energy(curve, LOAD)
    assert curve.load.is_monotonic_decreasing == (count < 8760)


@pytest.mark.parametrize(("blocks", "count"), [(20, 20), (None, 8784)])
def test_quarter_hours_of_a_leap_year(tmp_path, blocks, count):
    year = synthetic_year("2024", 4 * 8784, "15min")[["timestamp", "load"]]
    curve = case_with(tmp_path, year, blocks).load_curve
    assert len(curve) == count
    assert_keeps_peak_and_energy(curve, year, 0.25)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("offsets", [True, False])
def test_daylight_saving_neither_adds_nor_loses_an_hour(tmp_path, zone, offsets):
    year = synthetic_year(zone=zone)[["timestamp", "load"]]
    written = year if offsets else year.assign(timestamp=year.timestamp.dt.tz_localize(None))
    curve = case_with(tmp_path, written, "all").load_curve
    assert curve.load.tolist() == pytest.approx((year.load / year.load.max()).tolist())


def stamped(layout):
    return LOAD.assign(timestamp=LOAD.timestamp.dt.strftime(layout))


DAYS, HOURS = LOAD.timestamp.dt.strftime("%m/%d/%Y"), LOAD.timestamp.dt.hour
TIMES = {
    "day first": lambda: stamped("%d/%m/%Y %H:%M"),
    "month first": lambda: stamped("%m/%d/%Y %H:%M:%S"),
    "short year": lambda: stamped("%d.%m.%y %H:%M"),
    "twelve hours": lambda: stamped("%m/%d/%Y %I:%M %p"),
    "month names": lambda: stamped("%d %b %Y %H:%M"),
    "periods": lambda: stamped("%d.%m.%Y %H:00 - %d.%m.%Y %H:59"),
    "digits only": lambda: stamped("%Y%m%d%H%M"),
    "midnight as a date": lambda: stamped("%d/%m/%Y %H:%M").replace(" 00:00", "", regex=True),
    "Excel serials": lambda: LOAD.assign(timestamp=(44927 + LOAD.index / 24).round(5)),
    "Unix seconds": lambda: LOAD.assign(timestamp=1672531200 + 3600 * LOAD.index),
    "date and hour": lambda: pd.DataFrame({"Date": DAYS, "Hour": HOURS + 1, "MW": LOAD.load}),
    "hour 24": lambda: LOAD.assign(timestamp=DAYS + " " + (HOURS + 1).astype(str) + ":00"),
    "parts": lambda: pd.DataFrame(
        {part: getattr(LOAD.timestamp.dt, part) for part in ("year", "month", "day", "hour")}
    ).assign(load=LOAD.load),
    "date and period": lambda: pd.DataFrame({"Day": DAYS, "Period": HOURS, "load": LOAD.load}),
    "no times": lambda: LOAD[["load"]],
    "newest first": lambda: LOAD[::-1][["load", "timestamp"]],
    "a row too many": lambda: pd.concat([LOAD, LOAD[:1].assign(timestamp=pd.Timestamp("2024"))]),
    "rows repeated": lambda: pd.concat([LOAD, LOAD[100:110]]),
}


@pytest.mark.parametrize("form", TIMES)
@pytest.mark.slow
def test_each_way_of_writing_times_gives_the_same_hours(tmp_path, form):
    curve = case_with(tmp_path, TIMES[form](), "all").load_curve
    assert curve.load.tolist() == (LOAD.load / LOAD.load.max()).tolist()


def test_a_dropped_leap_day_is_not_made_up(tmp_path):
    year = synthetic_year("2024", 8784)[["timestamp", "load"]]
    year = year[year.timestamp.dt.strftime("%m%d") != "0229"]
    assert_keeps_peak_and_energy(case_with(tmp_path, year).load_curve, year)


def test_short_gaps_are_filled_straight_and_long_ones_by_time_of_day(tmp_path):
    year = YEAR.drop([10, *range(2400, 2448)])
    case = case_with(tmp_path, year, "all", generators=GENERATORS)
    load = case.load_curve.load * year.load.max()
    assert load[10] == pytest.approx((YEAR.load[9] + YEAR.load[11]) / 2)
    noon = 2412
    assert load[noon] == pytest.approx((2 * YEAR.load[noon - 24] + YEAR.load[noon + 48]) / 3)
    assert case.load_curve.solar[2424] == 0
    assert "49 h in all, the longest 48 h from 2023-04-11 00:00" in notes(case, "warning")


def test_dropouts_and_spikes_are_warned_of(tmp_path):
    year = LOAD.assign(load=LOAD.load.mask(LOAD.index == 5, 0).mask(LOAD.index == 7, 99999))
    warnings = notes(case_with(tmp_path, year), "warning")
    assert "1 row (7) with a load of 0" in warnings
    assert "1 row (9) with a load half as high again" in warnings


@pytest.mark.parametrize(
    ("year", "fault"),
    [
        (LOAD[:4000], "covers 166.7 days"),
        (synthetic_year(rows=2 * 8760)[["timestamp", "load"]], "covers 730 days"),
        (LOAD[::24], "rows are 24 hours apart"),
        (LOAD.drop(range(1000, 3000)), "load is missing for 23% of the year"),
        (pd.concat([LOAD, LOAD[12:13].assign(load=1)]), "row 8762: 2023-01-01 12:00 comes twice"),
        (stamped("%d/%m/%Y %H:%M")[:200], "can be day first or month first"),
        (stamped("%F %R").replace("2023-01-01 05:00", "noon"), "row 7: 'noon' is not a date"),
        (LOAD.assign(load=0), "the load is 0 all year"),
        (LOAD[["load"]][:100], "or else a row for each hour of a year"),
    ],
)
def test_what_is_not_a_year_is_refused(tmp_path, year, fault):
    (found,) = faults(write_case(tmp_path, load_curve=year.to_csv(index=False)))
    assert fault in found


def test_load_wind_and_solar_are_reduced_together(tmp_path):
    curve = case_with(tmp_path, YEAR, 20, generators=GENERATORS).load_curve
    hours = YEAR.drop(columns="timestamp").assign(load=YEAR.load / YEAR.load.max())
    series = list(hours)
    assert (curve.hours @ curve[series]).tolist() == pytest.approx(hours.sum().tolist())

    def net_mw(frame):
        return PEAK_MW * frame.load - 900 * frame.wind - 600 * frame.solar

    assert curve.load.max() == 1
    assert net_mw(curve).max() == pytest.approx(net_mw(hours).max())
    assert net_mw(curve).min() == pytest.approx(net_mw(hours).min())
    repeated = curve[series].loc[curve.index.repeat(curve.hours)]
    assert np.abs(repeated.corr() - hours.corr()).max(axis=None) < 0.08
    for sign in (1, -1):
        level_mw = (sign * net_mw(hours)).quantile(0.9)
        tail_mwh = (sign * net_mw(hours) - level_mw).clip(lower=0).sum()
        kept_mwh = curve.hours @ (sign * net_mw(curve) - level_mw).clip(lower=0)
        assert 0.75 * tail_mwh < kept_mwh <= tail_mwh
    pd.testing.assert_frame_equal(
        case_with(tmp_path, YEAR, 20, generators=GENERATORS).load_curve, curve
    )


shares = st.integers(0, 20).map(lambda twentieths: twentieths / 20)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 900), shares, shares), min_size=1, max_size=40),
    st.integers(2, 9),
)
def test_any_reduction_keeps_hours_energy_and_peak(rows, blocks):
    curve = pd.DataFrame(rows, columns=["hours", "load", "wind"], dtype=float)
    reduced = reduce_curve(curve, blocks, Capacities(100, {"wind": 60}))
    assert len(reduced) <= blocks
    assert reduced.hours.sum() == curve.hours.sum()
    assert reduced.load.max() == pytest.approx(curve.load.max())
    for name in ("load", "wind"):
        assert reduced.hours @ reduced[name] == pytest.approx(curve.hours @ curve[name], abs=1e-4)
