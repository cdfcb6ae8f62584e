"""An AC power flow on each year's peak, since a plan that holds in DC may fail there."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridhorizon.ac.flow import AcFlow, solve
from gridhorizon.formats.extras import how_to_install
from gridhorizon.formats.network import PQ, Network
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import BASE_MVA

# A limit counts as passed when it is passed by more than this, per unit.
TOLERANCE = 1e-4


def check(grid: Network, when: int, is_feasible: bool) -> pd.DataFrame:
    """The year's row of `AC_CHECK`."""
    year = {"year": when}
    if obstacle := _obstacle(grid, is_feasible):
        return AC_CHECK.frame([year | {"status": "skipped", "message": obstacle}])
    flow = solve(grid)
    if flow is None:
        message = "The AC power flow does not converge; the grid may need reactive support."
        return AC_CHECK.frame([year | {"status": "diverged", "message": message}])
    buses, rating = grid.buses, grid.branches["rate_a"]
    excess_pu = np.maximum(buses["vmin"] - flow.voltage_pu, flow.voltage_pu - buses["vmax"])
    loading = flow.branch_mva / rating.where(rating > 0)
    found = {
        "status": "converged",
        "message": " ".join(_findings(grid, flow, excess_pu, loading)),
        "min_voltage_pu": flow.voltage_pu.min(),
        "max_voltage_pu": flow.voltage_pu.max(),
        "voltage_violations": (excess_pu > TOLERANCE).sum(),
        "overloads": (loading > 1 + TOLERANCE).sum(),
        "worst_loading": loading.max(),
        "losses_mw": flow.losses_mw,
    }
    return AC_CHECK.frame([year | found])


def _obstacle(grid: Network, is_feasible: bool) -> str | None:
    branches = grid.branches
    has_ac_data = branches[["r", "b", "g"]].to_numpy().any() or grid.buses["qd"].any()
    if not (has_ac_data and branches["has_ac_data"].any()):
        return "The case lacks AC data: it gives no resistance, charging or reactive load."
    if advice := how_to_install("pandapower"):
        return f"The AC power flow {advice}."
    return None if is_feasible else "The schedule cannot serve this year."


def _findings(
    grid: Network, flow: AcFlow, excess_pu: pd.Series, loading: pd.Series
) -> Iterator[str]:
    buses, branches = grid.buses, grid.branches
    if excess_pu.max() > TOLERANCE:
        worst = excess_pu.argmax()
        yield f"The worst voltage is {flow.voltage_pu[worst]:.3f} pu, at bus {buses['id'][worst]}."
    else:
        yield "All voltages are within their limits."
    if loading.max() > 1 + TOLERANCE:
        yield f"The worst loading is {loading.max():.1%}, on {branches['id'][loading.idxmax()]}."
    else:
        yield "No circuit is overloaded."
    limits = grid.generators.groupby("bus")[["qmin", "qmax"]].sum().reindex(buses["id"])
    excess_mvar = np.maximum(
        limits["qmin"] - flow.supplied_mvar, flow.supplied_mvar - limits["qmax"]
    )
    if strained := (excess_mvar.to_numpy()[buses["type"] != PQ] > TOLERANCE * BASE_MVA).sum():
        yield f"Buses whose generators pass their reactive limits to hold the voltage: {strained}."
    if bare := (~branches["has_ac_data"]).sum():
        yield f"Circuits without AC data, given no resistance or charging: {bare}."
