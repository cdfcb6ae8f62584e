"""A case's interfaces as weights on its branches and links, new circuits included."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.schema.case import Case
from gridhorizon.schema.corridors import replaced_lines
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.islands import islands


@dataclass(frozen=True)
class Interface:
    name: str
    by_branch: Floats
    by_link: Floats
    min_mw: float  # with what committed lines add by that year
    max_mw: float
    adds_mw: Floats  # by candidate
    bypassed_by: Integers  # candidates that cross it and are not counted


def interfaces(case: Case, year: int) -> list[Interface]:
    return [
        _interface(case, year, str(name), rows)
        for name, rows in case.interfaces.groupby("interface", sort=False)
    ]


def _interface(case: Case, year: int, name: str, rows: pd.DataFrame) -> Interface:
    def column(element: str, table: pd.DataFrame, figure: str) -> Floats:
        members = rows[rows["element"] == element].groupby("id")[figure].sum()
        return members.reindex(table[element]).to_numpy(float)

    lines, new = case.lines, case.candidates
    by_line = np.nan_to_num(column("line", lines, "weight"))
    listed, crossing = column("candidate", new, "weight"), _crossing(case, by_line)
    counted = np.where(new["in_interfaces"], crossing, _inherited(case, by_line))
    by_candidate = np.where(np.isnan(listed), counted, listed)
    is_committed = lines["first_year"].notna() & in_service(lines, year)
    wider_mw = np.nan_to_num(column("line", lines, "adds_mw")) @ (lines["circuits"] * is_committed)
    return Interface(
        name,
        by_branch=np.append(by_line, by_candidate),
        by_link=np.nan_to_num(column("link", case.links, "weight")),
        min_mw=np.nan_to_num(rows["min_mw"].max(), nan=-np.inf, neginf=-np.inf) - wider_mw,
        max_mw=np.nan_to_num(rows["max_mw"].min(), nan=np.inf, posinf=np.inf) + wider_mw,
        adds_mw=np.nan_to_num(column("candidate", new, "adds_mw")),
        bypassed_by=np.flatnonzero(np.isnan(listed) & (counted == 0) & (crossing != 0)),
    )


def _inherited(case: Case, by_line: Floats) -> Floats:
    """By candidate: the weight of the line that it replaces between the same buses, or 0."""
    new = case.candidates
    old = replaced_lines(case).assign(weight=new["replaces"].map(_by_id(case, by_line)))
    ends, old_ends = (table[["from_bus", "to_bus"]].fillna("").to_numpy() for table in (new, old))
    way = 1 * (ends == old_ends).all(axis=1) - (ends == old_ends[:, ::-1]).all(axis=1)
    return way * old["weight"].fillna(0).to_numpy(float)


def _by_id(case: Case, by_line: Floats) -> dict[str, float]:
    return dict(zip(case.lines["line"], by_line.tolist(), strict=True))


def _crossing(case: Case, by_line: Floats) -> Floats:
    """By candidate: the weight of a member between the same buses, or else the same two sides.

    The sides are what the grid falls into without the members.
    """
    lines, buses = case.lines, case.buses["bus"]
    side = dict(zip(buses, islands(buses, lines[by_line == 0]).tolist(), strict=True))
    weights: dict[tuple[object, object], float] = {}
    members = lines[by_line != 0]
    for start, end, weight in zip(
        members["from_bus"], members["to_bus"], by_line[by_line != 0], strict=True
    ):
        for first, second in (start, end), (side[start], side[end]):
            if first != second and (first, second) not in weights:
                weights[first, second], weights[second, first] = weight, -weight
    routes = zip(case.candidates["from_bus"], case.candidates["to_bus"], strict=True)
    return np.array([weights.get((a, b), weights.get((side[a], side[b]), 0.0)) for a, b in routes])
