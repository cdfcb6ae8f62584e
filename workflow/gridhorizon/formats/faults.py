"""Validates a network, and reports all its faults at once."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridhorizon.formats.network import ISOLATED, PQ, PV, REFERENCE, Network

ROWS_SHOWN = 5


def faults(network: Network) -> list[str]:
    buses = network.buses
    if buses.empty:
        return ["the case has no buses"]
    found = [
        *_each("bus", buses, buses["id"].duplicated(), "appears twice"),
        *_each(
            "bus", buses, ~buses["type"].isin([PQ, PV, REFERENCE, ISOLATED]), "has type {type:g}"
        ),
        *_not_finite("bus", buses, "pd", "gs"),
    ]
    for name, table in (("branch", network.branches), ("candidate", network.candidates)):
        found += _unknown_buses(name, table, buses, "from_bus", "to_bus")
        found += _branch_faults(name, table[table["status"] > 0])
    for name, table, ends in (
        ("generator", network.generators, ("bus",)),
        ("DC line", network.dc_lines, ("from_bus", "to_bus")),
    ):
        found += _unknown_buses(name, table, buses, *ends)
        table = table[table["status"] > 0]
        found += _each(name, table, ~(table["pmax"] > -np.inf), "has PMAX {pmax:g}")
        found += _each(name, table, ~(table["pmin"] < np.inf), "has PMIN {pmin:g}")
    return found


def crossed_limits(name: str, table: pd.DataFrame) -> list[str]:
    crossed = table["pmin"] > table["pmax"]
    return list(_each(name, table, crossed, "has PMIN {pmin:g} above PMAX {pmax:g}"))


def _branch_faults(name: str, table: pd.DataFrame) -> Iterator[str]:
    yield from _not_finite(name, table, "r", "tap", "shift", "cost")
    yield from _each(name, table, table["x"].isna(), "has no reactance")
    for column in ("rate_a", "rate_c", "tap", "cost"):
        yield from _each(name, table, table[column] < 0, f"has a negative {column.upper()}")
    crossed = table["angmin"] > table["angmax"]
    yield from _each(name, table, crossed, "has ANGMIN {angmin:g} above ANGMAX {angmax:g}")


def _unknown_buses(
    name: str, table: pd.DataFrame, buses: pd.DataFrame, *ends: str
) -> Iterator[str]:
    for end in ends:
        unknown = ~table[end].isin(buses["id"])
        yield from _each(name, table, unknown, f"is at bus {{{end}}}, which the case does not have")


def _not_finite(name: str, table: pd.DataFrame, *columns: str) -> Iterator[str]:
    for column in columns:
        yield from _each(
            name, table, ~np.isfinite(table[column]), f"has {column.upper()} {{{column}}}"
        )


def _each(name: str, table: pd.DataFrame, wrong: pd.Series, cause: str) -> Iterator[str]:
    rows = table[wrong]
    for _, row in rows.head(ROWS_SHOWN).iterrows():
        yield f"{name} {row['id']} {cause.format(**row)}"
    if len(rows) > ROWS_SHOWN:
        yield f"and {len(rows) - ROWS_SHOWN:,} more like that"
