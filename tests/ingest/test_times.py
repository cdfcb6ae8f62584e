"""Times as operators write them. The expected hours come from the time zone database."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.cases import faults, notes, read, write_case
from tests.ingest.written_years import drawn_year


def local_year(zone, minutes=60, year=2023):
    """Each period's local start, with its number in the day and whether its clock time repeats."""
    start = pd.date_range(str(year), periods=8760 * 60 // minutes, freq=f"{minutes}min", tz=zone)
    year = pd.DataFrame({"start": start.tz_localize(None)})
    return year.assign(
        day=year.start.dt.strftime("%Y-%m-%d"),
        hour=year.start.dt.hour,
        period=year.groupby(year.start.dt.date).cumcount() + 1,
        first=year.start.duplicated(keep="last"),
        again=year.start.duplicated(),
        # Level within each hour, and unlike the hours near it.
        load=np.repeat(500 + np.arange(8760) % 487, 60 // minutes),
    )


US, EU = local_year("America/New_York"), local_year("Europe/Berlin")


def ending(year, mark, pattern="{:02d}"):
    return (year.hour + 1).map(pattern.format) + np.where(year.again, mark, "")


def a_and_b(year):
    return np.select([year["first"], year.again], ["A", "B"], "")


def table(year, **times):
    return pd.DataFrame(times).assign(Load=year.load)


def settlement_periods():
    year = local_year("Europe/London", 30)
    return table(year, SETTLEMENT_DATE=year.day, SETTLEMENT_PERIOD=year.period)


def periods_with_zone_names():
    edges = pd.date_range("2023", periods=8761, freq="h", tz="Europe/Berlin")
    written = edges.strftime("%d/%m/%Y %H:%M:%S (%Z)")
    return table(EU, MTU=written[:-1] + " - " + written[1:])


def hour_and_interval():
    year = local_year("America/Chicago", 15)
    return table(year, Date=year.day, Hour=year.hour + 1, Interval=year.start.dt.minute // 15 + 1)


FORMS = {
    "02X": lambda: table(US, Date=US.day, **{"Hour Ending": ending(US, "X")}),
    "02*": lambda: table(US, Date=US.day, HE=ending(US, "*")),
    "headed Hours": lambda: table(US, Date=US.day, Hours=US.hour + 1),
    "clock headed Hours": lambda: table(US, Date=US.day, Hours=ending(US, "", "{:02d}:00")),
    "DST in a stamp": lambda: table(US, Time=US.day + " " + ending(US, " DST", "{:02d}:00")),
    "a flag": lambda: table(US, Date=US.day, Hour=ending(US, "", "{}:00"), DSTFlag=US.again),
    "hour 25, last": lambda: table(
        US, Date=US.day, HE=(US.hour + 1).mask(US.again, 25)
    ).sort_values(["Date", "HE"]),
    "counted to 25": lambda: table(EU, Data=EU.day, Ora=EU.period),
    "2A:00": lambda: table(EU, Zeit=EU.day + " " + EU.hour.astype(str) + a_and_b(EU) + ":00"),
    "3a and 3b": lambda: table(EU, Date=EU.day, Hour=(EU.hour + 1).astype(str) + a_and_b(EU)),
    "zone names": periods_with_zone_names,
    "hundreds": lambda: table(US, Date=US.day, Time=100 * (US.hour + 1)),
    "dates alone": lambda: table(EU, Date=EU.day),
    "newest first": lambda: table(EU, Time=EU.start)[::-1],
    "parts": lambda: table(
        EU, Year=2023, Month=EU.start.dt.month, Day=EU.start.dt.day, Period=EU.period
    ),
    "settlement periods": settlement_periods,
    "hour and interval": hour_and_interval,
}


def write(tmp_path, year):
    return write_case(tmp_path, load_curve=year.to_csv(index=False))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.slow
def test_a_local_year_has_each_hour_once_and_in_order(tmp_path, form):
    case = read(write(tmp_path, FORMS[form]()))
    assert (case.load_curve.load * 986).round(6).tolist() == US.load.tolist()
    assert case.load_curve.block.iloc[[0, -1]].tolist() == ["2023-01-01 00:00", "2023-12-31 23:00"]
    assert case.load_curve.block.is_unique
    assert notes(case, "warning") == ""


PLAIN = local_year("UTC")


def stacked(column, values, **times):
    years = [table(PLAIN, **times).assign(**{column: value}) for value in values]
    return pd.concat([year.assign(Load=year.Load + at) for at, year in enumerate(years)])


def two_years(layout):
    times = pd.date_range("2022", periods=2 * 8760, freq="h")
    return pd.DataFrame({"When": times.strftime(layout), "Load": np.tile(PLAIN.load, 2)})


@pytest.mark.parametrize(
    ("year", "fault"),
    [
        (stacked("Zone", "NS", Date=PLAIN.day, Period=PLAIN.period).sort_index(), "for each Zone"),
        (stacked("Zone", "NS", Date=PLAIN.day).sort_index(), "for each Zone"),
        (stacked("Zone", "NSEW", timestamp=PLAIN.start), "for each Zone"),
        (stacked("Year", [2022, 2023], Hour=PLAIN.period), "for each Year"),
        (stacked("note", "xx", Date=PLAIN.day, Stunde=PLAIN.period), "comes twice"),
        (stacked("note", "xx", Hour=PLAIN.index + 1), "each of its 17,520 rows is an hour"),
        (stacked("note", "xx", Period=PLAIN.period), "each of its 17,520 rows is an hour"),
        (two_years("%d%b%Y:%H:%M:%S"), "covers 730 days"),
        (two_years("%Y年%m月%d日%H時"), "covers 730 days"),
        (table(PLAIN, Date=PLAIN.day, Hour=PLAIN.period.mask(PLAIN.index == 9, 25)), "row 11: "),
    ],
)
def test_rows_are_not_taken_for_parts_of_an_hour_against_the_files_columns(tmp_path, year, fault):
    (found,) = faults(write(tmp_path, year))
    assert fault in found


def test_half_hours_that_nothing_contradicts_are_read_with_a_warning(tmp_path):
    year = local_year("UTC", 30)
    case = read(write(tmp_path, table(year, Period=year.period)))
    assert (case.load_curve.load * 986).round(6).tolist() == PLAIN.load.tolist()
    assert "30 minutes apart" in notes(case, "warning")


@pytest.mark.parametrize(
    "times",
    [
        {"Hours": PLAIN.index + 1},
        {"timestamp": PLAIN.start, "hours": 1},
        {
            "Year": 2000 + PLAIN.start.dt.month,
            "Month": PLAIN.start.dt.month,
            "Day": PLAIN.start.dt.day,
            "Hour": PLAIN.period,
        },
    ],
    ids=["hours counted", "hours of 1", "a typical year"],
)
def test_other_columns_beside_a_row_for_each_hour(tmp_path, times):
    curve = read(write(tmp_path, table(PLAIN, **times))).load_curve
    assert (curve.load * 986).round(6).tolist() == PLAIN.load.tolist()


def test_typical_days_with_their_weights_stay_a_table_of_blocks(tmp_path):
    days = pd.concat([PLAIN[:24].assign(hours=200), PLAIN[4800:4824].assign(hours=165)])
    year = days[["day", "hour", "hours"]].assign(load=days.load / days.load.max())
    assert read(write(tmp_path, year)).load_curve.hours.tolist() == [200] * 24 + [165] * 24


def test_a_row_copied_on_an_autumn_night_is_no_change_of_the_clocks(tmp_path):
    year = table(PLAIN, timestamp=PLAIN.start)
    copied = pd.concat([year, year[year.timestamp == "2023-10-10 02:00"]])
    assert len(read(write(tmp_path, copied)).load_curve) == 8760


def loads(case):
    return (case.load_curve.load * 986).round(6).tolist()


@pytest.mark.parametrize(
    "seed",
    [*range(9), *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(9, 400))],
)
def test_a_year_written_in_any_drawn_way_gives_its_hours(tmp_path, seed):
    year, hours, (layout, zone, *_) = drawn_year(seed)
    case = read(write(tmp_path, year), import_={"time_zone": zone if seed % 2 else None})
    assert loads(case) == hours.tolist()
    starts = hours.index.tz_convert("UTC") if layout == "offsets" else hours.index
    misnamed = case.load_curve.block.str[:16] != starts.tz_localize(None).astype(str).str[:16]
    # Files differ in the hour that they repeat and skip, so only those days may be named otherwise.
    offsets = pd.Series(hours.index.tz_localize(None) - hours.index.tz_convert(None))
    assert (offsets.shift(25) != offsets.shift(-25))[misnamed].all()
    assert notes(case, "warning") == ""


def stamped(year, codes, hours_on=0):
    return (year.start + pd.Timedelta(hours=hours_on)).dt.strftime(codes)


def ends_in_chicago():
    ends = pd.date_range("2023-01-01 01:00", periods=8760, freq="h", tz="America/Chicago")
    text = ends.strftime("%-m/%-d/%Y %-I %p %Z").str.replace("AM", "a.m.").str.replace("PM", "p.m.")
    return table(PLAIN, **{"Timestamp (Hour Ending)": text})


def day_per_row():
    hours = pd.DataFrame(PLAIN.load.to_numpy().reshape(365, 24)).rename(
        columns=lambda hour: f"hour{hour + 1:02}"
    )
    return hours.assign(Total=hours.sum(axis=1), date=stamped(PLAIN, "%m/%d/%Y").unique())


def quarters_in_december():
    quarters = local_year("UTC", 15)
    kept = quarters[(quarters.start.dt.minute == 0) | (quarters.start.dt.month == 12)]
    return table(kept, timestamp=kept.start)


def hours_among_empty_quarters():
    quarters = local_year("UTC", 15)
    kept = quarters.assign(load=quarters.load.where(quarters.start.dt.minute == 0))
    return table(kept, timestamp=kept.start)


HELSINKI, BRAZIL = local_year("Europe/Helsinki"), local_year("America/Sao_Paulo", year=2018)
ORDINARY = {
    "compact, newest first": lambda: table(PLAIN, timestamp=stamped(PLAIN, "%Y%m%dT%HZ"))[::-1],
    "unpadded, newest first": lambda: table(PLAIN, time=stamped(PLAIN, "%Y/%-m/%-d %-H:%M"))[::-1],
    "a.m. with a zone": ends_in_chicago,
    "a row for each day": day_per_row,
    "a change in February": lambda: table(BRAZIL, timestamp=BRAZIL.start),
    "a repeat at four": lambda: table(HELSINKI, time=stamped(HELSINKI, "%F %R", 1)),
    "24:00 as 00:00": lambda: table(
        PLAIN, Date=PLAIN.day, **{"Hour Ending": stamped(PLAIN, "%R", 1)}
    ),
    "quarters in December": quarters_in_december,
}
RARER = {
    "empty quarters": hours_among_empty_quarters,
    "no year": lambda: table(PLAIN, When=stamped(PLAIN, "%m/%d %H:%M:%S"))[::-1],
    "no year, by ends": lambda: table(PLAIN, When=stamped(PLAIN, "%m/%d %H:%M", 1)),
    "elapsed": lambda: table(PLAIN, Time=(PLAIN.start - PLAIN.start[0]).astype(str)),
    "the year last": lambda: table(PLAIN, When=stamped(PLAIN, "%a %b %d %H:%M:%S %Y"))[::-1],
    "the clock first": lambda: table(PLAIN, When=stamped(PLAIN, "%H:%M %d/%m/%Y"))[::-1],
    "Unix under any header": lambda: table(PLAIN, Zeit=1672531200 + 3600 * PLAIN.index)[::-1],
    "counted backwards": lambda: table(PLAIN, Hour=PLAIN.index + 1)[::-1],
    "shuffled": lambda: table(PLAIN, Tag=PLAIN.day, Std=PLAIN.period).sample(
        frac=1, random_state=1
    ),
}


@pytest.mark.parametrize(
    "form", [*ORDINARY, *(pytest.param(form, marks=pytest.mark.slow) for form in RARER)]
)
def test_ordinary_files_need_no_setting(tmp_path, form):
    case = read(write(tmp_path, (ORDINARY | RARER)[form]()))
    assert loads(case) == PLAIN.load.tolist()
    first, last = case.load_curve.block.iloc[[0, -1]]
    assert (first[5:16], last[5:16]) == ("01-01 00:00", "12-31 23:00") or first == "1"
    assert notes(case, "warning") == ""


def test_the_first_last_and_peak_hour_are_noted(tmp_path):
    year = table(PLAIN, Date=PLAIN.day, HE=PLAIN.period)
    year.loc[(year.Date == "2023-07-04") & (year.HE == 18), "Load"] = 1000
    said = "first hour 2023-01-01 00:00, last 2023-12-31 23:00, peak 2023-07-04 17:00"
    assert f"load_curve.csv: {said}" in notes(read(write(tmp_path, year)))


@pytest.mark.parametrize(("year", "filler"), [(US, 0), (EU, np.nan)])
def test_an_hour_that_sums_both_passes_is_split(tmp_path, year, filler):
    summed = year.groupby("start").load.sum().reindex(PLAIN.start).fillna(filler)
    case = read(write(tmp_path, summed.reset_index()))
    halved = year.groupby("start").load.transform("mean")
    assert loads(case) == halved.tolist()
    assert "split in two" in notes(case, "warning")


def test_a_doubled_hour_with_no_skipped_one_is_warned_of_by_its_row(tmp_path):
    year = table(PLAIN, timestamp=PLAIN.start)
    year.loc[year.timestamp == "2023-11-05 01:00", "Load"] *= 2
    assert "row 7395: the load is twice" in notes(read(write(tmp_path, year)), "warning")


def test_a_format_reads_what_is_otherwise_refused_and_never_taken_in_file_order(tmp_path):
    write(tmp_path, table(PLAIN, When=stamped(PLAIN, "%Y-%j %H:%M"))[::-1])
    (found,) = faults(tmp_path)
    assert "row 2: '2023-365 23:00' is not a date and time" in found
    assert "set import.time_format" in found
    assert loads(read(tmp_path, import_={"time_format": "%Y-%j %H:%M"})) == PLAIN.load.tolist()


@pytest.mark.parametrize(
    ("year", "settings", "fault"),
    [
        (table(PLAIN, time=PLAIN.start), {"time_zone": "Europe/Berlin"}, "row 2020: at 2023-03-26"),
        (table(US, time=US.start), {"time_zone": "Europe/Berlin"}, "correct import.time_zone"),
        (table(PLAIN, Hour=PLAIN.period)[::-1], {}, "its rows are out of order"),
        (table(PLAIN, Date=PLAIN.day)[::-1], {}, "its days are out of order"),
        (
            table(PLAIN, time=stamped(PLAIN, "%d.%m.%Y %R")),
            {"time_format": "%m.%d.%Y %H:%M"},
            "row 290: '13.01.2023 00:00' is not a date and time in import.time_format",
        ),
    ],
)
def test_times_that_do_not_fit_are_refused(tmp_path, year, settings, fault):
    (found,) = faults(write(tmp_path, year), import_=settings)
    assert fault in found
