"""Writes a network as a MATPOWER case of version 2."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gridhorizon.formats.bus_numbers import MATPOWER_MOST, bus_numbers
from gridhorizon.formats.matpower.gencost import PIECEWISE, POLYNOMIAL
from gridhorizon.formats.matpower.struct import BRANCH_COLUMNS, BUS_COLUMNS, GEN_COLUMNS
from gridhorizon.formats.network import Cost, Network, Piecewise

# Capability curves and ramp rates, which a `Network` lacks, and the participation factor.
_LATER_GEN_COLUMNS = [
    *("pc1", "pc2", "qc1min", "qc1max", "qc2min", "qc2max"),
    *("ramp_agc", "ramp_10", "ramp_30", "ramp_q", "apf"),
]


def matpower_text(network: Network, function: str, comments: Iterable[str]) -> str:
    """The `.m` file of the buses, generators, costs and branches, row for row."""
    buses, branches, units = network.buses, network.branches, network.generators
    number = bus_numbers(buses["id"], MATPOWER_MOST)
    keeps_number = buses["id"].map(number).astype(str) == buses["id"]
    gen = units.assign(bus=units["bus"].map(number))
    ends = {end: branches[end].map(number) for end in ("from_bus", "to_bus")}
    parts = [
        "\n".join([f"function mpc = {function}", *(f"% {_one_line(text)}" for text in comments)]),
        f"mpc.version = '2';\nmpc.baseMVA = {network.base_mva:g};",
        _table("bus", buses.assign(id=buses["id"].map(number))[BUS_COLUMNS]),
        _table("gen", gen.reindex(columns=GEN_COLUMNS + _LATER_GEN_COLUMNS, fill_value=0)),
        _table("branch", branches.assign(**ends)[BRANCH_COLUMNS]),
        _table("gencost", _gencost([network.costs.get(unit) for unit in units["id"]])),
        _texts("bus_name", buses["name"].where(keeps_number).fillna(buses["id"])),
        _texts("branch_name", branches["id"]),
        _texts("gen_name", units["id"]),
        _texts("genfuel", units["fuel"]),
    ]
    if buses["latitude"].notna().any():
        parts += [_table(f"bus_{name}", buses[[name]]) for name in ("latitude", "longitude")]
    return "\n\n".join(parts) + "\n"


def _gencost(costs: list[Cost | None]) -> pd.DataFrame:
    points = max((len(cost.mw) for cost in costs if isinstance(cost, Piecewise)), default=0)
    table = pd.DataFrame([_cost_row(cost, points) for cost in costs]).fillna(0)
    names = ["model", "startup", "shutdown", "ncost", "cost"]
    return table.set_axis(names + [""] * (table.shape[1] - len(names)), axis=1)


def _cost_row(cost: Cost | None, points: int) -> list[float]:
    if isinstance(cost, Piecewise):
        # pandapower needs as many points in each curve, so a shorter one repeats its last step.
        given = np.column_stack([cost.mw, cost.cost])
        further = given[-1] + np.outer(np.arange(points - len(given)) + 1, given[-1] - given[-2])
        return [PIECEWISE, 0, 0, points, *given.flat, *further.flat]
    coefficients = cost.coefficients if cost else np.zeros(2)
    return [POLYNOMIAL, 0, 0, len(coefficients), *coefficients]


def _table(name: str, table: pd.DataFrame) -> str:
    row = "\t%.14g" * table.shape[1] + ";\n"
    # Adding zero turns -0 into 0.
    body = "".join(row % tuple(values) for values in (table.to_numpy(float) + 0.0).tolist())
    heading = "\t".join(["%", *table.columns]).rstrip()
    return f"{heading}\nmpc.{name} = [\n{body.replace('inf', 'Inf').replace('nan', 'NaN')}];"


def _texts(name: str, texts: Iterable[str]) -> str:
    quoted = (_one_line(text).replace("'", "''") for text in texts)
    return "".join([f"mpc.{name} = {{\n", *(f"\t'{text}';\n" for text in quoted), "};"])


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f]", " ", text)
