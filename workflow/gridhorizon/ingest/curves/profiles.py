"""Finds the curve's columns that the case's tables name as profiles."""

import pandas as pd

from gridhorizon.config.phrases import did_you_mean, first_few
from gridhorizon.ingest.curves.headings import Heading, Kind, Lookup, Uses
from gridhorizon.ingest.findings import Rows
from gridhorizon.ingest.reading.labels import way_out
from gridhorizon.ingest.sources import spelling
from gridhorizon.schema.case import BUSES, CANDIDATES, GENERATORS, LINES, LINKS, STORAGE
from gridhorizon.schema.table import Table

# Generators come first: their profiles keep their names, and tell which columns are not labels.
PROFILES: tuple[tuple[Table, str, Kind], ...] = (
    (GENERATORS, "profile", "availability"),
    (BUSES, "load_profile", "load"),
    (LINES, "rating_profile", "rating"),
    (CANDIDATES, "rating_profile", "rating"),
    (STORAGE, "inflow_profile", "inflow"),
    (LINKS, "min_profile", "availability"),
    (LINKS, "max_profile", "availability"),
)
_MOST_SUGGESTIONS = 20


def named_profiles(tables: dict[Table, Rows], headings: list[Heading], files: str) -> Uses:
    """Each table's profiles are then spelt as the series that they name."""
    uses = Uses()
    titles = ((title, h) for h in headings for title in dict.fromkeys([h.title, h.bare]))
    offered = Lookup(titles)
    for table, column, kind in PROFILES:
        if table not in tables:
            continue
        rows = tables[table]
        named = rows.frame[column]
        if kind == "load":
            named = named.mask(named.fillna("").map(spelling).isin(["load", "demand"]))
        found = {name: list(dict.fromkeys(offered[name])) for name in named.dropna().unique()}
        unknown = [name for name in found if not found[name]]
        known = {name: found[name][0] for name in found if found[name]}
        is_label = column in rows.labels and bool(unknown)
        if is_label and all("availability" in uses.kinds(h) for h in known.values()):
            _warn_of_label(rows, column, unknown, [h.title for h in headings], files)
            known = {}
        else:
            advice = f". {way_out(table.name, column)}" if is_label else ""
            _refuse_unknown(rows, column, unknown, [h.title for h in headings], files, advice)
            rows.findings.faults += [twice(name, found[name]) for name in known if found[name][1:]]
            if known and column in rows.labels:
                rows.findings.info(
                    f"{rows.source.name}: the column {column} is taken to name columns of {files}."
                )
        spelt = {name: uses.add(name, heading, kind).name for name, heading in known.items()}
        rows.frame[column] = named.map(spelt).astype("string")
    return uses


def _refuse_unknown(
    rows: Rows, column: str, unknown: list[str], titles: list[str], files: str, advice: str = ""
) -> None:
    hints = {name: did_you_mean(name, titles) for name in unknown[:_MOST_SUGGESTIONS]}
    rows.refuse(
        rows.frame[column].isin(unknown),
        lambda row: (
            f"unknown {column} {row[column]!r}: {files} has no such column"
            + (hints.get(row[column]) or advice)
        ),
    )


def check_brought(tables: dict[Table, Rows], curve: pd.DataFrame, source: str) -> None:
    """Against the series that a power-flow case brings, amended profiles may name any of them."""
    titles = list(curve.columns.drop(["block", "hours"]))
    for table, column, kind in PROFILES:
        if table in tables:
            rows = tables[table]
            named = rows.frame[column].dropna().unique()
            unknown = [name for name in named if name not in titles]
            if column in rows.labels and 0 < len(unknown) == len(named):
                _warn_of_label(rows, column, unknown, titles, source)
                rows.frame[column] = rows.frame[column].mask(rows.frame[column].notna())
            _refuse_unknown(rows, column, unknown, titles, source)
            if kind == "availability":
                beyond = [name for name in named if name in titles and curve[name].max() > 1 + 1e-6]
                rows.refuse(
                    rows.frame[column].isin(beyond),
                    f"the profile {{{column}}} passes 1, so it is no availability",
                )


def _warn_of_label(
    rows: Rows, column: str, unknown: list[str], titles: list[str], files: str
) -> None:
    rows.findings.warn(
        f"{rows.source.name}: the column {column} is taken as a label of your own, and not used, "
        f"since {files} has no column {first_few(map(repr, unknown))}"
        + (did_you_mean(unknown[0], titles) or ".")
    )


def twice(name: str, headings: list[Heading]) -> str:
    first, second = (heading.sheet.source for heading in headings[:2])
    if first == second:
        return f"{first}: has the column {name} twice"
    return f"{second}: has a column for {name}, and so has {first.name}; keep one"
