"""The checks that every case passes, whatever it was read from."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from gridhorizon.config import limits
from gridhorizon.config.phrases import counted, did_you_mean
from gridhorizon.config.values import percent_advice
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.labels import way_out
from gridhorizon.schema.case import CYCLES

_KINDS = ("fossil", "renewable")
_MOST_SUGGESTIONS = 20
_TOLERANCE_MW = 1e-6


def check_buses(buses: Rows) -> None:
    frame = buses.frame
    if frame.empty or len(frame) > limits.BUSES:
        buses.findings.faults.append(
            f"{buses.source}: has {len(frame):,} buses; a case takes from 1 to {limits.BUSES:,}"
        )
    check_ids(buses, "bus")
    _check_finite(buses, "demand_mw")
    check_range(buses, "voltage_kv", 0, 2000)
    check_range(buses, "latitude", -90, 90, "; coordinates are in degrees")
    check_range(buses, "longitude", -180, 360, "; coordinates are in degrees")
    buses.refuse(frame["growth"].abs() >= 1, lambda row: f"growth {percent_advice(row['growth'])}")


def check_lines(lines: Rows, buses: Rows | None) -> None:
    check_ids(lines, "line")
    _check_circuits(lines, buses)
    check_range(lines, "circuits", 0, limits.CIRCUITS)
    _check_service_years(lines)


def check_candidates(candidates: Rows, buses: Rows | None) -> None:
    check_ids(candidates, "candidate")
    _check_circuits(candidates, buses)
    check_range(candidates, "cost", 0, limits.MAGNITUDE)
    check_range(candidates, "max_circuits", 0, limits.CIRCUITS)
    _check_year(candidates, "first_year")
    frame = candidates.frame
    _check_owning(candidates, frame["cost"].notna())
    is_dc = frame["technology"] == "dc"
    candidates.refuse(
        ~is_dc & (frame["technology"] != "ac"), "technology {technology!r} should be ac or dc"
    )
    candidates.refuse(is_dc & frame["rating_mw"].isna(), "a DC link needs a rating_mw")
    if "technology" in candidates.present:
        candidates.refuse(
            ~is_dc & frame["reactance_pu"].isna(), "an AC circuit needs a reactance_pu"
        )


def check_links(links: Rows, buses: Rows | None) -> None:
    check_ids(links, "link")
    _check_ends(links, buses)
    _check_finite(links, "min_mw", "max_mw")
    _check_order(links, "min_mw", "max_mw")
    _check_efficiency(links, "efficiency")


def check_storage(stores: Rows, buses: Rows | None) -> None:
    check_ids(stores, "storage")
    check_known(stores, "bus", buses)
    for size in ("max_mw", "energy_mwh", "charge_mw"):
        check_range(stores, size, 0, limits.MAGNITUDE)
    _check_efficiency(stores, "charge_efficiency")
    _check_efficiency(stores, "discharge_efficiency")
    _check_finite(stores, "cost_per_mwh")
    stores.refuse(
        (stores.frame["standing_loss"] < 0) | (stores.frame["standing_loss"] >= 1),
        "standing_loss {standing_loss:g} should be at least 0 and below 1, as 0.001 or 0.1%",
    )
    _check_units(stores, "store")


def check_generators(generators: Rows, buses: Rows | None) -> None:
    frame = generators.frame
    check_ids(generators, "generator")
    check_known(generators, "bus", buses)
    generators.refuse(
        ~frame["kind"].isin(_KINDS),
        lambda row: f"kind {row['kind']!r} should be fossil or renewable",
    )
    _check_finite(generators, "min_mw", "cost_per_mwh", "co2_t_per_mwh")
    _check_order(generators, "min_mw", "max_mw")
    _check_units(generators, "generator")
    check_range(generators, "participation", 0, limits.MAGNITUDE)
    offered, endless = frame["build_cost"].notna(), frame["max_mw"] == np.inf
    generators.refuse(offered & endless, "a candidate generator needs a finite max_mw")
    generators.refuse(frame["profile"].notna() & endless, "a profile needs a finite max_mw")
    if len(unbudgeted := frame["generator"][frame["cycle"].notna() & frame["profile"].isna()]):
        generators.findings.warn(
            f"{generators.source.name}: {counted(len(unbudgeted), 'generator', unbudgeted)} with "
            "a cycle but no profile, and so with no energy budget."
        )
    if len(paid := frame["generator"][frame["cost_per_mwh"] < 0]):
        generators.findings.warn(
            f"{generators.source.name}: {counted(len(paid), 'generator', paid)} with a negative "
            "cost_per_mwh, and so paid to run."
        )


def check_cost_segments(segments: Rows, generators: Rows | None) -> None:
    frame = segments.frame
    check_known(segments, "generator", generators)
    _check_finite(segments, "from_mw", "cost_per_mwh")
    _check_order(segments, "from_mw", "to_mw")
    previous = frame.groupby("generator")[["to_mw", "cost_per_mwh"]].shift()
    segments.refuse(
        (frame["from_mw"] - previous["to_mw"]).abs() > _TOLERANCE_MW,
        "from_mw {from_mw:g} is not where the piece before it ends",
    )
    fall = previous["cost_per_mwh"] - frame["cost_per_mwh"]
    segments.refuse(
        fall > 1e-6 * (1 + frame["cost_per_mwh"].abs()),
        "cost_per_mwh {cost_per_mwh:g} is below that of the piece before it; costs must be convex",
    )
    if generators is None:
        return
    units = generators.frame.drop_duplicates("generator").set_index("generator")
    unit = units.reindex(frame["generator"]).set_axis(frame.index)
    is_first, is_last = (~frame["generator"].duplicated(keep) for keep in ("first", "last"))
    segments.refuse(unit["build_cost"].notna() & is_first, "a candidate generator has one cost")
    segments.refuse(
        is_first & ((frame["from_mw"] - unit["min_mw"].clip(upper=0)).abs() > _TOLERANCE_MW),
        "the first piece should start at 0, or at a negative min_mw, not at {from_mw:g}",
    )
    segments.refuse(
        is_last & ((frame["to_mw"] - unit["max_mw"]).abs() > _TOLERANCE_MW),
        "the last piece should end at the generator's max_mw, not at {to_mw:g}",
    )


def check_forecast(forecast: Rows, buses: Rows | None) -> None:
    frame = forecast.frame
    if frame.empty:
        forecast.findings.faults.append(f"{forecast.source}: has no rows")
    check_known(forecast, "bus", buses)
    _check_year(forecast, "year")
    _check_finite(forecast, "peak_mw")
    forecast.refuse(frame.duplicated(["year", "bus"]), "{year} is forecast twice")
    forecast.refuse(
        frame["bus"].isna() & (frame["peak_mw"] <= 0), "peak_mw {peak_mw:g} should be above 0"
    )


def check_ids(rows: Rows, column: str) -> None:
    ids = rows.frame[column].dropna()
    first_rows = dict(zip(ids[::-1], ids.index[::-1], strict=True))
    rows.refuse(
        rows.frame[column].duplicated() & rows.frame[column].notna(),
        lambda row: f"duplicate {column} {row[column]!r}, first in row {first_rows[row[column]]}",
    )


def check_known(rows: Rows, column: str, owner: Rows | None) -> None:
    """Each id in `column` is one of the owner's. An owner that could not be read is None."""
    if owner is None or owner.frame.empty:
        return
    noun = owner.frame.columns[0]
    known = set(owner.frame[noun].dropna())
    unknown = rows.frame[column].notna() & ~rows.frame[column].isin(known)
    # Each suggestion searches every id, so only those that are shown get one.
    searched = rows.frame[column][unknown].head(_MOST_SUGGESTIONS)
    hints = {name: suggestion(name, known) for name in searched}
    rows.refuse(
        unknown,
        lambda row: (
            f"unknown {noun} {row[column]!r}"
            + (f" in {column}" if column != noun else "")
            + hints.get(row[column], "")
        ),
    )


def suggestion(name: str, known: Collection[str]) -> str:
    """For a number, only the id that differs by leading zeros, which spreadsheets strip."""
    if name.isdigit():
        return did_you_mean(
            name, [other for other in known if other.lstrip("0") == name.lstrip("0")], 0
        )
    return did_you_mean(name, sorted(known), 0.75)


def check_range(rows: Rows, column: str, least: float, most: float, advice: str = "") -> None:
    values = rows.frame[column]

    def cause(row: dict[str, float]) -> str:
        if np.isinf(row[column]):
            why = "should be finite"
        elif least == 0 and most > 1:
            why = "is negative" if row[column] < 0 else f"is past the limit of {most:g}"
        else:
            why = f"is outside {least:g} to {most:g}"
        return f"{column} {row[column]:g} {why}{advice}"

    rows.refuse((values < least) | (values > most), cause)


def _check_efficiency(rows: Rows, column: str) -> None:
    rows.refuse(
        (rows.frame[column] <= 0) | (rows.frame[column] > 1),
        f"{column} {{{column}:g}} should be above 0 and at most 1, as 0.97 or 97%",
    )


def _check_units(rows: Rows, noun: str) -> None:
    _check_service_years(rows)
    rows.refuse(
        rows.frame["cycle"].notna() & ~rows.frame["cycle"].isin(CYCLES),
        "cycle {cycle!r} should be day, week, month or year",
    )
    check_range(rows, "build_cost", 0, limits.MAGNITUDE)
    check_range(rows, "max_units", 0, limits.UNITS)
    _check_owning(rows, rows.frame["build_cost"].notna())
    rows.refuse(
        rows.frame["build_cost"].isna() & (rows.frame["max_units"] > 1),
        f"max_units {{max_units}} needs a build_cost; an existing {noun} is one unit",
    )


def _check_owning(rows: Rows, is_new: pd.Series) -> None:
    frame, key = rows.frame, rows.frame.columns[0]
    for column, least in ("lifetime", 1), ("upkeep", 0):
        rows.refuse(
            is_new & (frame[column] < least),
            f"{column} {{{column}:g}} should be at least {least}{label_advice(rows, column)}",
        )
    rows.refuse(is_new & (frame["upkeep"] > limits.MAGNITUDE), "upkeep {upkeep:g} is too large")
    check_range(rows, "lead_time", 0, limits.HORIZON_YEARS, "; it is in years")
    if len(kept := frame[key][~is_new & (frame["upkeep"] != 0)]):
        rows.findings.warn(
            f"{rows.source.name}: the upkeep of {counted(len(kept), 'existing unit', kept)} is not "
            "counted in any cost, since no plan changes it."
        )


def label_advice(rows: Rows, column: str) -> str:
    """For a fault in a column that may never have been meant for us."""
    key = rows.frame.columns[0]
    table = key if key == "storage" else f"{key}s"
    return f". {way_out(table, column)}".replace("{", "{{").replace("}", "}}") * (
        column in rows.labels
    )


def _check_finite(rows: Rows, *columns: str) -> None:
    for column in columns:
        check_range(rows, column, -limits.MAGNITUDE, limits.MAGNITUDE)


def _check_year(rows: Rows, column: str) -> None:
    check_range(rows, column, limits.EARLIEST_YEAR, limits.NEVER)


def _check_service_years(rows: Rows) -> None:
    _check_order(rows, "first_year", "last_year")
    _check_year(rows, "first_year")
    _check_year(rows, "last_year")


def _check_order(rows: Rows, low: str, high: str) -> None:
    rows.refuse(
        rows.frame[low] > rows.frame[high], f"{low} {{{low}:g}} is above {high} {{{high}:g}}"
    )


def _check_ends(rows: Rows, buses: Rows | None) -> None:
    check_known(rows, "from_bus", buses)
    check_known(rows, "to_bus", buses)
    rows.refuse(
        rows.frame["from_bus"] == rows.frame["to_bus"], "from_bus and to_bus are both {to_bus!r}"
    )


def _check_circuits(rows: Rows, buses: Rows | None) -> None:
    _check_ends(rows, buses)
    for rating, empty in (("rating_mw", "no limit"), ("emergency_rating_mw", "the normal rating")):
        check_range(rows, rating, 0, np.inf)
        rows.refuse(
            rows.frame[rating] == 0,
            f"{rating} 0 can mean no limit or no flow; leave it empty for {empty}, "
            "or delete the row",
        )
    check_range(rows, "shift_deg", -360, 360)
    check_range(rows, "shift_range_deg", 0, 180)
    _check_finite(rows, "resistance_pu")
    rows.refuse(
        (rows.frame["shift_range_deg"] > 0) & (rows.frame["reactance_pu"] == 0),
        "a phase shifter needs a reactance_pu other than 0",
    )
    _check_order(rows, "angle_min_deg", "angle_max_deg")
