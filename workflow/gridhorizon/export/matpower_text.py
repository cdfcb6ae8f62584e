"""Writes a grid as a MATPOWER case of version 2."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from gridhorizon.export.branches import TINY_REACTANCE_PU
from gridhorizon.export.grid import Grid
from gridhorizon.formats.matpower.gencost import PIECEWISE, POLYNOMIAL
from gridhorizon.formats.matpower.struct import BRANCH_COLUMNS, BUS_COLUMNS, GEN_COLUMNS
from gridhorizon.schema.case import BASE_MVA

# MATPOWER makes an array as long as the greatest bus number, so those of over 7 digits change.
_BUS_NUMBER = r"[1-9][0-9]{0,6}"
_GEN_WIDTH = 21


def matpower_text(grid: Grid, cost_segments: pd.DataFrame) -> str:
    buses, branches, units = grid.buses, grid.branches, grid.generators
    number = _bus_numbers(buses["id"])
    keeps_number = buses["id"].map(number).astype(str) == buses["id"]
    gen = units.assign(bus=units["bus"].map(number))[GEN_COLUMNS]
    ends = {end: branches[end].map(number) for end in ("from_bus", "to_bus")}
    parts = [
        "\n".join(
            [f"function mpc = expanded_{grid.peak.year}", *(f"% {r}" for r in _remarks(grid))]
        ),
        f"mpc.version = '2';\nmpc.baseMVA = {BASE_MVA:g};",
        _table("bus", buses.assign(id=buses["id"].map(number))[BUS_COLUMNS]),
        _table("gen", gen, _GEN_WIDTH),
        _table("branch", branches.assign(**ends)[BRANCH_COLUMNS]),
        _table("gencost", _gencost(units, cost_segments)),
        _texts("bus_name", buses["name"].where(keeps_number).fillna(buses["id"])),
        _texts("branch_name", branches["name"]),
        _texts("gen_name", units["id"]),
        _texts("genfuel", units["fuel"]),
    ]
    if buses["latitude"].notna().any():
        parts += [_table(f"bus_{name}", buses[[name]]) for name in ("latitude", "longitude")]
    return "\n\n".join(parts) + "\n"


def _bus_numbers(ids: pd.Series) -> pd.Series:
    """An id that is a bus number keeps it; the others are numbered on from the greatest."""
    is_number = ids.str.fullmatch(_BUS_NUMBER).astype(bool)
    numbers = ids.where(is_number, "0").astype(int)
    return numbers.where(is_number, numbers.max() + (~is_number).cumsum()).set_axis(ids)


def _remarks(grid: Grid) -> Iterator[str]:
    peak, branches, units = grid.peak, grid.branches, grid.generators
    yield f"The grid that gridhorizon schedules for {peak.year}, with its peak demand and dispatch."
    if not peak.is_feasible:
        yield "INFEASIBLE: the schedule cannot serve this year, so it has no dispatch: PG is 0."
    yield f"New circuits, the last rows of the branches: {(branches['element'] != 'line').sum()}."
    if peak.shed_mw.sum():
        yield f"Of {peak.demand_mw.sum():.6g} MW, {peak.shed_mw.sum():.6g} are shed, and not in PD."
    if units["id"].str.fullmatch("(link|candidate) .* from").any():
        yield "Each DC link is a pair of generators, fixed at what is sent and what arrives."
    if peak.generation_scale != 1:
        yield f"For the reserve, existing plants are {peak.generation_scale:.4g} times their size."
    if (units["id"] == "reference " + units["bus"]).any():
        yield "An island with no generator has one of 0 MW, to make it a reference bus."
    is_tiny = branches["x"] == TINY_REACTANCE_PU
    is_changed = ~np.isclose(branches["x"], branches["ac_x"], rtol=1e-4, atol=0) & ~is_tiny
    counts = {
        "with no AC data, so no resistance or charging": ~branches["has_ac_data"],
        f"of zero reactance, written as {TINY_REACTANCE_PU:g}": is_tiny,
        "whose BR_X or SHIFT is not the source's, but gives the study's DC flows": is_changed
        | (branches["shift"] != branches["ac_shift"]),
        "that take the place of others": branches["replaces"].notna(),
        "with a rating profile, rated as at this peak": branches["rating_profile"].notna(),
        "whose shunt conductance the format has no place for": branches["g"] != 0,
        "that carry nothing in the study, written as out of service": branches["status"] == 0,
    }
    yield from (f"Branches {what}: {has.sum()}." for what, has in counts.items() if has.any())


def _gencost(units: pd.DataFrame, cost_segments: pd.DataFrame) -> pd.DataFrame:
    pieces = cost_segments[["from_mw", "to_mw", "cost_per_mwh"]].to_numpy()
    places = cost_segments.groupby("generator").indices
    rows = [
        _piecewise(*pieces[places[unit]].T) if unit in places else [POLYNOMIAL, 0, 0, 2, slope, 0]
        for unit, slope in zip(units["id"], units["cost_per_mwh"], strict=True)
    ]
    table = pd.DataFrame(rows).fillna(0)
    names = ["model", "startup", "shutdown", "ncost", "cost"]
    return table.set_axis(names + [""] * (table.shape[1] - len(names)), axis=1)


def _piecewise(from_mw: np.ndarray, to_mw: np.ndarray, slopes: np.ndarray) -> list[float]:
    # The last piece goes on past its point, so any point will do for an endless one.
    mw = np.append(from_mw, to_mw[-1] if np.isfinite(to_mw[-1]) else from_mw[-1] + 1)
    cost = np.append(0, np.cumsum(np.diff(mw) * slopes))
    cost -= np.interp(0, mw, cost)
    return [PIECEWISE, 0, 0, len(mw), *np.column_stack([mw, cost]).flat]


def _table(name: str, table: pd.DataFrame, width: int = 0) -> str:
    row = "\t%.14g" * table.shape[1] + "\t0" * (width - table.shape[1]) + ";\n"
    # Adding zero turns -0 into 0.
    body = "".join(row % tuple(values) for values in (table.to_numpy(float) + 0.0).tolist())
    heading = "\t".join(["%", *table.columns]).rstrip()
    return f"{heading}\nmpc.{name} = [\n{body.replace('inf', 'Inf').replace('nan', 'NaN')}];"


def _texts(name: str, texts: Iterable[str]) -> str:
    quoted = (re.sub(r"[\s\x00-\x1f]", " ", text).replace("'", "''") for text in texts)
    return "".join([f"mpc.{name} = {{\n", *(f"\t'{text}';\n" for text in quoted), "};"])
