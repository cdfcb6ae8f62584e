"""Circuits, units and stores in one table: what each is called, and when it is wanted."""

from itertools import pairwise
from typing import Any

import pandas as pd

from gridhorizon.aggregate.tables import FIRST_YEAR_NEEDED, FIRST_YEAR_STORAGE, FIRST_YEAR_UNITS
from gridhorizon.config.phrases import counted
from gridhorizon.report.results import Results
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import corridor_kinds, equipment, project_names
from gridhorizon.schema.schedule_tables import SCHEDULES
from gridhorizon.schema.table import Table

KEY = ["asset", "id", "number"]
NEW_UNIT, NEW_STORE = "new unit", "new store"
_OPTIONS = "upgrade", "dynamic rating", "phase shifter", "dc link", "project"
_NEEDED = {"circuit": FIRST_YEAR_NEEDED, "unit": FIRST_YEAR_UNITS, "store": FIRST_YEAR_STORAGE}


def assets(results: Results) -> pd.DataFrame:
    """All that is scheduled (`year`) or that some year's own plan holds (`first_year`)."""
    scheduled = _stacked(results, SCHEDULES, ["year", "decide_by"])
    needed = _stacked(results, _NEEDED, ["first_year", "dropped_in"])
    firmness = results[FIRST_YEAR_NEEDED].rename(columns={"candidate": "id", "circuit": "number"})
    needed = needed.merge(
        firmness.assign(asset="circuit")[[*KEY, "margin", "need", "stand_in"]], "left"
    )
    both = projects_whole(scheduled.merge(needed, on=KEY, how="outer"), results.case)
    both = described(both, results.case)
    both["needed"] = _when_needed(both, results)
    return both.sort_values(["year", "first_year", *KEY], ignore_index=True)


def inventory(rows: pd.DataFrame) -> str:
    """Such as "3 circuits, 1 upgrade and 2 storage units"."""
    nouns = {"circuit": "circuit", **{kind: kind.replace("dc", "DC") for kind in _OPTIONS}}
    nouns |= {"unit": "generating unit", "store": "storage unit"}
    counts = rows.kind.where(rows.kind.isin(_OPTIONS), rows.asset).value_counts()
    *most, final = (counted(counts[kind], noun) for kind, noun in nouns.items() if kind in counts)
    return " and ".join(filter(None, [", ".join(most), final]))


def projects_whole(rows: pd.DataFrame, case: Case, key: list[str] = KEY) -> pd.DataFrame:
    """The first circuits of a project's parts come and go together, so they share a row."""
    project = rows.id.map(project_names(case).set_axis(case.candidates.candidate))
    is_part = project.notna() & (rows.asset == "circuit") & (rows.number == 1)
    rows = rows.assign(asset=rows.asset.mask(is_part, "project"), id=rows.id.mask(is_part, project))
    return rows.drop_duplicates(key)


def alike(rows: pd.DataFrame) -> list[pd.Series]:
    """What to group by: the units of one generator or store together, and each circuit apart."""
    return [rows.asset, rows.id, rows.number.where(rows.asset == "circuit", 0)]


def together(rows: pd.DataFrame) -> pd.DataFrame:
    """Identical units of `assets` in the row of the first, with their number and sums.

    `year` and `decide_by` become text, such as "2031 ×2, 2035". `needed` stays the first's.
    """
    groups = rows.groupby(alike(rows), sort=False)
    count = groups.id.transform("size")
    sums = {name: rows[name] * count for name in ("size_mw", "energy_mwh", "cost")}
    dates = {name: groups[name].transform(_dated) for name in ("year", "decide_by")}
    rows = rows.assign(**sums, **dates, **_names(rows, rows.number.mask(count > 1, 1)))
    return with_count(rows, count)[groups.cumcount() == 0]


def with_count(rows: pd.DataFrame, count: pd.Series) -> pd.DataFrame:
    times = (count.astype("string") + " × ").where(count > 1, "")
    return rows.assign(**{name: times + rows[name] for name in ("name", "label", "title")})


def _dated(years: pd.Series) -> str | None:
    counts = years.dropna().astype(str).value_counts(sort=False).sort_index()
    is_one_date = len(counts) == 1 and not years.hasnans
    dates = (year + f" ×{n}" * (n > 1 and not is_one_date) for year, n in counts.items())
    return ", ".join(dates) or None


def _when_needed(rows: pd.DataFrame, results: Results) -> pd.Series:
    """`first_year` in words: a span, since the need may arise in any unsolved year before it."""
    after = {year: before + 1 for before, year in pairwise(results.years)}

    def span(row: Any) -> str | None:
        if pd.isna(end := row.first_year):
            return None
        start = after.get(end, end)
        if pd.notna(row.offered_from):
            start = max(start, int(row.offered_from))
        return str(end) if start >= end else f"{start}–{end}"

    return pd.Series(map(span, rows.itertuples()), rows.index, "string")


def described(rows: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Rows keyed by `KEY`, with a `name`, `kind`, `size_mw`, `cost` and `design` for each.

    Equal designs are the same equipment in the same place, whatever their ids. For people there
    are also `what` it is, its buses' names as `place`, their `zone`, a `label` for prose, and a
    `title` that goes by those names.
    """
    rows = rows.merge(_catalogue(case), on=["asset", "id"], how="left")
    return rows.assign(**_names(rows, rows.number), what=what_it_is(rows))


def _names(rows: pd.DataFrame, number: pd.Series) -> dict[str, pd.Series]:
    name = rows.site.where(number == 1, rows.site + " #" + number.astype("string"))
    noun = rows.kind.where(
        rows.kind.isin(_OPTIONS), rows.equipment.where(rows.equipment == "transformer")
    )
    label = (name + " " + noun.replace("dc link", "DC link")).fillna(name)
    named = (rows.id + " at " + rows.place).mask(rows.asset == "circuit", rows.place)
    named = named.mask(number > 1, named + " #" + number.astype("string"))
    named = named.mask(rows.asset == "project", rows.id + " (" + rows.place + ")")
    return {
        "name": name,
        "label": (label + " (" + rows.place + ")").fillna(label),
        "title": named.fillna(name),
    }


def what_it_is(rows: pd.DataFrame) -> pd.Series:
    """The first release stored every circuit on a used route as a line."""
    worded = {"new line": "new transformer", "new corridor": "new corridor with transformer"}
    return rows.kind.mask(rows.equipment == "transformer", rows.kind.replace(worded))


def _stacked(results: Results, tables: dict[str, Table], years: list[str]) -> pd.DataFrame:
    parts = []
    for asset, table in tables.items():
        rows = results[table]
        number = rows["circuit" if asset == "circuit" else "unit"]
        parts.append(
            rows[years].astype("Int64").assign(asset=asset, id=rows.iloc[:, 0], number=number)
        )
    return pd.concat(parts)


def _catalogue(case: Case) -> pd.DataFrame:
    offered, buses = case.candidates, case.buses.set_index("bus")
    in_order = offered.from_bus <= offered.to_bus
    route = offered.from_bus + "–" + offered.to_bus
    either_way = route.where(in_order, offered.to_bus + "–" + offered.from_bus)
    options = _figures(offered.shift_range_deg) + " " + offered.replaces.fillna("")
    options += " " + offered.rating_profile.fillna("")
    circuits = {
        "asset": "circuit",
        "id": offered.candidate,
        "site": route.mask(
            either_way.duplicated(keep=False), route + " [" + offered.candidate + "]"
        ),
        "kind": corridor_kinds(case),
        "equipment": equipment(case),
        "place": _places(offered, buses["name"]),
        "zone": _zones(offered, buses.zone),
        "size_mw": offered.rating_mw,
        "cost": offered.cost,
        "design": either_way
        + _figures(offered.reactance_pu)
        + _figures(offered.rating_mw)
        + options,
        "replaces": offered.replaces,
        "offered_from": offered.first_year,
    }

    def plants(table: pd.DataFrame, asset: str, kind: str) -> dict[str, Any]:
        ids = table.iloc[:, 0]
        return {
            "asset": asset,
            "id": ids,
            "site": ids + " at " + table.bus,
            "kind": kind,
            "equipment": table.columns[0],
            "place": table.bus.map(buses["name"]),
            "zone": table.bus.map(buses.zone),
            "size_mw": table.max_mw,
            "cost": table.build_cost,
            "offered_from": table.first_year,
            "design": ids + " at " + table.bus + _figures(table.max_mw),
        }

    stores = plants(case.storage, "store", NEW_STORE) | {"energy_mwh": case.storage.energy_mwh}
    stores["design"] += _figures(case.storage.energy_mwh)
    projects = _projects(pd.DataFrame(circuits), project_names(case), route)
    parts = circuits, projects, plants(case.generators, "unit", NEW_UNIT), stores
    text = dict.fromkeys(["asset", "id", "site", "kind", "equipment", "place", "zone"], "string")
    frames = [pd.DataFrame(part).astype(text) for part in parts]
    return pd.concat(frames[:1] + [frame for frame in frames[1:] if len(frame)]).reindex(
        columns=[*circuits, "energy_mwh"]
    )


def _projects(circuits: pd.DataFrame, names: pd.Series, route: pd.Series) -> dict[str, Any]:
    def joined(values: pd.Series) -> pd.Series:
        listed = values.groupby(names).agg(lambda parts: ", ".join(parts.dropna().unique()) or None)
        return listed.astype("string")

    cost = circuits.cost.groupby(names).sum()
    return dict.fromkeys(["asset", "kind", "equipment"], "project") | {
        "id": cost.index,
        "site": cost.index,
        "place": joined(circuits.place.fillna(route)),
        "zone": joined(circuits.zone),
        "cost": cost,
        "design": joined(circuits.design),
        "replaces": joined(circuits.replaces),
        "offered_from": circuits.offered_from.groupby(names).max(),
    }


def _places(offered: pd.DataFrame, names: pd.Series) -> pd.Series:
    """Empty where neither bus has a name other than its id."""
    start, end = (
        ids.map(names).astype("string").fillna(ids) for ids in (offered.from_bus, offered.to_bus)
    )
    return (start + "–" + end).where((start != offered.from_bus) | (end != offered.to_bus))


def _zones(offered: pd.DataFrame, zones: pd.Series) -> pd.Series:
    start, end = (ids.map(zones).astype("string") for ids in (offered.from_bus, offered.to_bus))
    return start.fillna(end).mask((start != end).fillna(False), start + "–" + end)


def _figures(values: pd.Series) -> pd.Series:
    return values.map(" {:.6g}".format).astype("string")
