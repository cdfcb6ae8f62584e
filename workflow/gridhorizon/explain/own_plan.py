"""Reads a plan of the user's own."""

from functools import partial
from pathlib import Path

import pandas as pd

from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.reading.columns import header_score, locate
from gridhorizon.ingest.reading.sheets import open_sheet
from gridhorizon.ingest.tables import read_table
from gridhorizon.model.plan import new_generators
from gridhorizon.store.case import Case
from gridhorizon.store.schema import Column, Table, optional

OWN_PLAN = Table(
    "own_plan",
    "addition to the grid",
    (
        optional("candidate", "string", "The candidate to build"),
        optional("from_bus", "string", "In place of `candidate`, if only one joins these buses"),
        optional("to_bus", "string", "The other end"),
        optional("generator", "string", "In place of `candidate`: a new generator"),
        Column("year", "int64", "In service by"),
        optional("circuits", "Int64", "How many are added in that year; left out, 1"),
        optional("units", "Int64", "Another name for `circuits`"),
        # So that the schedule's own tables can be given back.
        *(
            optional(name, "string", "Ignored")
            for name in ("circuit", "unit", "bus", "max_mw", "decide_by", "cost")
        ),
    ),
)
_YEARS = range(1900, 3000)


def read_own_plan(path: Path, case: Case, encoding: str | None = None) -> pd.DataFrame:
    """`asset`, `id` and `year` of each circuit and unit."""
    generators = case.generators.iloc[new_generators(case)]
    offered = {
        "candidate": case.candidates.set_index("candidate").rename(
            columns={"max_circuits": "most"}
        ),
        "generator": generators.set_index("generator").rename(columns={"max_units": "most"}),
    }
    added: dict[str, list[tuple[str, int]]] = {kind: [] for kind in offered}
    faults, rows = _unread_numbers(path, encoding), read_table(path, OWN_PLAN, encoding)
    rows["circuits"] = rows["circuits"].fillna(rows["units"]).fillna(1)
    for number, row in rows.iterrows():
        try:
            kind = "candidate" if pd.isna(row["generator"]) else "generator"
            name = _named(row, kind, offered[kind])
            already = sum(other == name for other, _ in added[kind])
            _check(row, f"{kind} {name!r}", offered[kind].loc[name], already)
            added[kind] += [(name, row["year"])] * row["circuits"]
        except ValueError as error:
            faults.append(f"{path} row {number}: {error}")
    if faults:
        raise InputError(*faults)
    assets = {"candidate": "circuit", "generator": "unit"}
    every = [(assets[kind], *row) for kind, own in added.items() for row in own]
    return pd.DataFrame(every, columns=["asset", "id", "year"])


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


def _named(row: pd.Series, kind: str, offered: pd.DataFrame) -> str:
    name, ends = row[kind], row[["from_bus", "to_bus"]].dropna()
    if kind == "generator" and pd.notna(row["candidate"]):
        raise ValueError("names both a candidate and a generator")
    if pd.notna(name) and name not in offered.index:
        raise ValueError(f"the study offers no {kind} {name!r} to build")
    if kind == "generator" or (pd.notna(name) and len(ends) < 2):
        return str(name)
    if len(ends) < 2:
        raise ValueError("needs a candidate, a generator, or both from_bus and to_bus")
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
