"""Reads a plan of the user's own."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.columns import header_score, locate
from gridhorizon.ingest.reading.sheets import open_sheet
from gridhorizon.ingest.tables import read_table
from gridhorizon.model.plan import offers
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import is_ordered
from gridhorizon.schema.table import Column, Table, optional

OWN_PLAN = Table(
    "own_plan",
    "addition to the grid",
    (
        optional("candidate", "string", "The candidate to build"),
        optional("from_bus", "string", "In place of `candidate`, if only one joins these buses"),
        optional("to_bus", "string", "The other end"),
        optional("generator", "string", "In place of `candidate`: a new generator"),
        optional("storage", "string", "In place of `candidate`: a new store"),
        optional("project", "string", "In place of `candidate`: one circuit of each of its parts"),
        Column("year", "int64", "In service by"),
        optional("circuits", "Int64", "How many are added in that year; left out, 1"),
        optional("units", "Int64", "Another name for `circuits`"),
        # So that the schedule's own tables can be given back.
        *(
            optional(name, "string", "Ignored")
            for name in (
                "circuit",
                "unit",
                "bus",
                "max_mw",
                "energy_mwh",
                "decide_by",
                "cost",
                "replaces",
            )
        ),
    ),
)
_YEARS = range(1900, 3000)
_ASSETS = {"candidate": "circuit", "generator": "unit", "storage": "store"}


def read_own_plan(path: Path, case: Case, encoding: str | None = None) -> pd.DataFrame:
    """`asset`, `id` and `year` of each circuit and unit."""
    offered = {kind: offers(case)[asset].set_index("id") for kind, asset in _ASSETS.items()}
    added: list[tuple[str, str, int, int]] = []
    faults, rows = _unread_numbers(path, encoding), read_table(path, OWN_PLAN, encoding)
    rows["circuits"] = rows["circuits"].fillna(rows["units"]).fillna(1)
    for number, row in rows.iterrows():
        try:
            kind = _kind(row, case)
            for name in _parts(row, offered[kind]) or [_named(row, kind, offered[kind])]:
                already = sum(other[:2] == (_ASSETS[kind], name) for other in added)
                _check(row, f"{kind} {name!r}", offered[kind].loc[name], already)
                added += [(_ASSETS[kind], name, row["year"], number)] * row["circuits"]
        except ValueError as error:
            faults.append(f"{path} row {number}: {error}")
    every = pd.DataFrame(added, columns=["asset", "id", "year", "row"])
    faults = faults or [f"{path} row {row}: {why}" for row, why in _contradictions(every, case)]
    if faults:
        raise InputError(*faults)
    return every.drop(columns="row")


def _contradictions(added: pd.DataFrame, case: Case) -> Iterator[tuple[int, str]]:
    circuits = added[added["asset"] == "circuit"].sort_values("year", kind="stable")
    circuits = circuits.merge(case.candidates, left_on="id", right_on="candidate")
    for project, rows in circuits.groupby("project"):
        first = rows[rows["year"] == rows["year"].min()]
        parts = case.candidates["candidate"][case.candidates["project"].isin([project])]
        if len(lacking := parts[~parts.isin(first["id"])]):
            what = f"project {project!r} is built whole, so {', '.join(lacking)} must come"
            yield first["row"].iloc[0], f"{what} in {first['year'].iloc[0]} too"
    for label, rows in circuits.groupby("exclusive"):
        if len(exclusive := rows[~rows["project"].fillna("\n" + rows["id"]).duplicated()]) > 1:
            one, other = exclusive["id"].iloc[:2]
            yield exclusive["row"].iloc[1], f"{other!r} and {one!r} share exclusive {label!r}"
    room = case.lines.set_index("line")["circuits"]
    for line, rows in circuits.groupby("replaces"):
        if len(rows) > room[line]:
            yield rows["row"].iloc[room[line]], f"line {line!r} has no circuit left to replace"


def _parts(row: pd.Series, candidates: pd.DataFrame) -> list[str]:
    """Of the project that a row names, if it names nothing else."""
    if pd.isna(row["project"]) or row[[*_ASSETS, "from_bus", "to_bus"]].notna().any():
        return []
    if not (parts := list(candidates.index[candidates["project"].isin([row["project"]])])):
        raise ValueError(f"the study offers no project {row['project']!r} to build")
    return parts


def _unread_numbers(path: Path, encoding: str | None) -> list[str]:
    """A column of numbers under another name may well be the count, so it is not passed over."""
    sheet = open_sheet(path, OWN_PLAN.name, partial(header_score, OWN_PLAN), encoding)
    read = locate(sheet, OWN_PLAN, Findings()).values()
    return [
        f"{path}: column {title!r} would not be read; name it circuits if it is the count, "
        "or remove it"
        for at, title in enumerate(sheet.header)
        if title and at not in read
        if any(str(cell).removesuffix(".0").isdigit() for cell in sheet.column(at).values())
    ]


def _kind(row: pd.Series, case: Case) -> str:
    kind, *others = [kind for kind in _ASSETS if pd.notna(row[kind])] or ["candidate"]
    if others:
        raise ValueError(f"names both a {kind} and a {others[0]}")
    if kind == "storage" and not is_ordered(case):
        raise ValueError("a store cannot be dispatched, since the blocks have no order in time")
    return kind


def _named(row: pd.Series, kind: str, offered: pd.DataFrame) -> str:
    name, ends = row[kind], row[["from_bus", "to_bus"]].dropna()
    if pd.notna(name) and name not in offered.index:
        raise ValueError(f"the study offers no {kind} {name!r} to build")
    if kind != "candidate" or (pd.notna(name) and len(ends) < 2):
        return str(name)
    if len(ends) < 2:
        raise ValueError("needs a candidate, a generator, a storage, or both from_bus and to_bus")
    joining = offered.index[offered["from_bus"].isin(ends) & offered["to_bus"].isin(ends)]
    route = " and ".join(ends)
    if pd.notna(name):
        if name not in joining:
            raise ValueError(f"candidate {name!r} does not join buses {route}")
        return str(name)
    if not len(joining):
        raise ValueError(f"no candidate joins buses {route}; add one to the study's candidates")
    if len(joining) > 1:
        raise ValueError(f"candidates {', '.join(joining)} all join buses {route}; name one")
    return str(joining[0])


def _check(row: pd.Series, what: str, offer: pd.Series, already: int) -> None:
    if row["year"] not in _YEARS:
        raise ValueError(f"year {row['year']} is not a calendar year")
    if row["circuits"] < 0:
        raise ValueError("circuits is negative; nothing can be unbuilt")
    if already + row["circuits"] > offer["most"]:
        raise ValueError(
            f"makes {already + row['circuits']} of {what}, which allows {offer['most']}"
        )
    if pd.notna(offer["first_year"]) and row["year"] < offer["first_year"]:
        raise ValueError(f"{what} cannot be in service before {offer['first_year']}")
