"""A year of known hours, written in a way that a seed draws. Its clock comes from zoneinfo."""

import random

import numpy as np
import pandas as pd

# Level within each hour, and unlike the hours near it.
LOAD = 500 + np.arange(8784) % 487
# Between them, clocks go back in six months, and at each hour from 23:00 to 03:00.
ZONES = [
    ("UTC", 2023),
    ("Asia/Kolkata", 2024),
    ("America/New_York", 2023),
    ("Europe/London", 2024),
    ("Europe/Berlin", 2021),
    ("Europe/Helsinki", 2023),
    ("America/Sao_Paulo", 2018),
    ("America/Santiago", 2017),
    ("America/Havana", 2022),
    ("Australia/Sydney", 2020),
    ("Pacific/Fiji", 2019),
    ("Asia/Tehran", 2019),
    ("Africa/Casablanca", 2022),
]
DATES = [
    *("%Y-%m-%d", "%Y/%-m/%-d", "%d.%m.%Y", "%-m/%-d/%Y", "%d/%m/%y", "%y-%m-%d", "%Y%m%d"),
    *("%d-%b-%y", "%d%b%Y", "%B %-d, %Y", "%a %-d %b %Y", "%Y年%-m月%-d日"),
]
CLOCKS = ["%H:%M", "%-H:%M:%S", "%I:%M %p", "%-I:%M:%S%p", "%Hh%M", "%H:%M:%S.000", "%H:%M %Z"]
LAYOUTS = [
    "stamp",
    "stamp",
    "offsets",
    "beside",
    "to 24",
    "midnight last",
    "span",
    "period",
    "wide",
]


def written(times, codes):
    """As strftime, but once for each date and each time of day."""
    is_date = "%M" not in codes
    clock = times.tz_localize(None)
    keys = pd.Series(clock.normalize() if is_date else clock - clock.normalize())
    if "%Z" in codes or "%z" in codes:
        keys += (clock - times.tz_convert(None)) * 100
    first = keys.drop_duplicates()
    return keys.map(dict(zip(first, times[first.index].strftime(codes), strict=True)))


def drawn_year(seed):
    """The table, its true hours with their loads, and the choices that were drawn."""
    draw = random.Random(seed)
    layout = LAYOUTS[seed % len(LAYOUTS)]
    (zone, year), date, clock = draw.choice(ZONES), draw.choice(DATES), draw.choice(CLOCKS)
    if zone.split("/")[-1] in ("Sao_Paulo", "Santiago", "Fiji", "Tehran", "Casablanca"):
        clock = clock.removesuffix(" %Z")  # these zones have no letters
    by_end, newest_first = draw.random() < 0.5, draw.random() < 0.3
    hours = pd.date_range(str(year), str(year + 1), freq="h", tz=zone)[:-1]
    minutes = np.full(len(hours), draw.choice([60, 60, 60, 30, 15]))
    if layout not in ("period", "wide") and draw.random() < 0.3:
        minutes[draw.randrange(8000) :] = draw.choice([60, 30, 20, 15])
    hour = np.repeat(np.arange(len(hours)), 60 // minutes)
    length = pd.to_timedelta(minutes[hour], unit="min")
    starts = hours[hour] + length * pd.Series(hour).groupby(hour).cumcount().to_numpy()
    ends = starts + length
    named = ends if by_end else starts
    day, into_day = written(starts, date), starts.hour * 60 + starts.minute + minutes[hour]
    if layout in ("stamp", "offsets"):
        clock = "%H:%M%z" if layout == "offsets" else clock
        title = "Interval ending" if by_end else draw.choice(["timestamp", "Zeit"])
        times = {title: written(named, date) + " " + written(named, clock)}
    elif layout == "beside":
        times = {"Date": written(named, date), "End" if by_end else "Time": written(named, clock)}
    elif layout == "span":
        times = {"Date": day, "MTU": written(starts, "%H:%M") + "-" + written(ends, "%H:%M")}
    elif layout == "period":
        times = {"Date": day, "Period": day.groupby(day).cumcount() + 1}
    else:
        wrap = 1440 if layout == "midnight last" else 9999
        times = {"Date": day, "Time": [f"{m % wrap // 60:02}:{m % 60:02}" for m in into_day]}
    table = pd.DataFrame(times).assign(load=LOAD[hour])
    if layout == "wide":
        table["Time"] += np.where(table.duplicated(["Date", "Time"]), "X", "")
        table = table.pivot(index="Date", columns="Time", values="load").loc[day.unique()]
        table = table.reset_index()
    choices = layout, zone, year, date, clock, by_end, newest_first, sorted(set(minutes.tolist()))
    return table[::-1] if newest_first else table, pd.Series(LOAD[: len(hours)], hours), choices
