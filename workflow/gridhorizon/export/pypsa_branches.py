"""The circuits and links of a PyPSA network."""

from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.export.pypsa_components import AMPLE_MW, add, within
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.equipment import links
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.schema.case import BASE_MVA, Case


def add_branches(grid: Any, case: Case, kinds: pd.DataFrame, problem: Problem, plan: Plan) -> None:
    """A component for each circuit. `kinds` is by branch."""
    branches = problem.branches
    branch = np.repeat(np.arange(len(branches)), branches.circuits(plan))
    rows = kinds.assign(
        name=kinds["element"] + " " + kinds["id"].str.removeprefix("line "),
        range_deg=np.degrees(branches.shift_range_pu * branches.base_angle_rad),
    ).iloc[branch]
    most_mw = _limits_mw(problem, branch).max(axis=0)
    is_dc = branches.is_dc[branch]
    _add_links(grid, rows[is_dc], -most_mw[:, is_dc], most_mw[:, is_dc])
    _add_circuits(grid, _with_shifters(grid, rows[~is_dc]), most_mw[:, ~is_dc])

    least_mw, most_mw = links.limits_mw(case)
    rows = case.links.assign(name="link " + case.links["link"])
    is_lossy = (rows["efficiency"] < 1).to_numpy()
    _add_links(grid, rows[~is_lossy], least_mw[:, ~is_lossy], most_mw[:, ~is_lossy])
    # Run backwards, a link of PyPSA's would gain what it should lose.
    back = rows.assign(
        name=rows["name"] + " back", from_bus=rows["to_bus"], to_bus=rows["from_bus"]
    )
    for way, *bounds_mw in (rows, least_mw, most_mw), (back, -most_mw, -least_mw):
        least, most = np.maximum(bounds_mw, 0)
        sends = is_lossy & most.any(axis=0)
        _add_links(grid, way[sends], least[:, sends], most[:, sends])


def has_uneven_limits(problem: Problem, plan: Plan) -> bool:
    back_mw, forth_mw = _limits_mw(problem, np.flatnonzero(problem.branches.circuits(plan)))
    return not np.allclose(back_mw, forth_mw)


def _limits_mw(problem: Problem, branch: Integers) -> Floats:
    """[way, block, branch]. They hold the angle limits too, and none of a line not monitored."""
    branches = problem.branches
    limits_pu = [-branches.min_flow_pu[branch].at(), branches.max_flow_pu[branch].at()]
    return np.minimum(np.multiply(limits_pu, problem.base_mva), AMPLE_MW)


def _add_links(grid: Any, rows: pd.DataFrame, least_mw: Floats, most_mw: Floats) -> None:
    ends = {"bus0": rows["from_bus"], "bus1": rows["to_bus"]}
    figures = within(least_mw, most_mw) | {"efficiency": rows.get("efficiency", 1.0)}
    add(grid, "Link", rows["name"], **ends, **figures, carrier="DC")


def _with_shifters(grid: Any, rows: pd.DataFrame) -> pd.DataFrame:
    """PyPSA's optimiser knows no phase shift, so half of such a circuit gets a link beside it.

    The link carries what the shift would push through that half. Returns the circuits still to add.
    """
    shifts = ((rows["shift"] != 0) | (rows["range_deg"] > 0)).to_numpy()
    rows = rows.assign(x=rows["x"] / (1 + shifts), r=rows["r"] / (1 + shifts))
    some = rows[shifts]
    far = grid.buses.loc[some["to_bus"]]
    middle = add(grid, "Bus", some["name"] + " shifter", **far[["v_nom", "x", "y"]])
    halves = some.assign(name=middle, from_bus=middle, x=some["x"] * some["tap"].replace(0, 1))
    halves = halves.assign(tap=0.0, b=0.0)
    _add_circuits(grid, halves, np.full((1, len(halves)), AMPLE_MW))
    mw_per_deg = np.radians(BASE_MVA) / halves["x"].to_numpy()
    fixed_mw, range_mw = -halves["shift"] * mw_per_deg, halves["range_deg"] * abs(mw_per_deg)
    _add_links(grid, halves, *(np.array([fixed_mw + way * range_mw]) for way in (-1, 1)))
    rows.loc[shifts, "to_bus"] = middle
    return rows


def _add_circuits(grid: Any, rows: pd.DataFrame, most_mw: Floats) -> None:
    """A line's impedance is in ohms, and a transformer's in per unit of its own rating."""
    near_kv, far_kv = (
        grid.buses["v_nom"].loc[rows[end]].to_numpy() for end in ("from_bus", "to_bus")
    )
    is_transformer = (rows["tap"] != 0).to_numpy() | (near_kv != far_kv)
    size_mw = np.where(most_mw.any(axis=0), most_mw.max(axis=0), 1)
    base = np.where(is_transformer, size_mw, near_kv**2) / BASE_MVA
    table = rows.assign(
        **{"bus0": rows["from_bus"], "bus1": rows["to_bus"], "s_nom": size_mw},
        **{"r": rows["r"] * base, "x": rows["x"] * base, "b": rows["b"] / base},
    )
    ratios = {"tap_ratio": rows["tap"].replace(0, 1)[is_transformer], "model": "pi"}
    for component, chosen, more in (
        ("Line", ~is_transformer, {"carrier": "AC"}),
        ("Transformer", is_transformer, ratios),
    ):
        figures = table[chosen][["bus0", "bus1", "s_nom", "r", "x", "b"]]
        shares = (most_mw / size_mw)[:, chosen]
        add(grid, component, table["name"][chosen], **figures, **more, s_max_pu=shares)
