"""Solves a grid's AC power flow with pandapower."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.formats.extras import quiet
from gridhorizon.formats.network import PQ, REFERENCE, Network
from gridhorizon.schema.case import BASE_MVA

# All is per unit, so every bus can have the same voltage, and the source need give none.
_NOMINAL_KV = 100.0
# Newton's method cannot settle across less.
_LEAST_REACTANCE_PU = 1e-5


@dataclass(frozen=True)
class AcFlow:
    """`voltage_pu` and `supplied_mvar` are by bus. `branch_mva` is that of the busier end."""

    voltage_pu: np.ndarray
    supplied_mvar: np.ndarray
    branch_mva: np.ndarray
    losses_mw: float


@dataclass(frozen=True)
class _Branches:
    start: np.ndarray
    end: np.ndarray
    impedance: np.ndarray
    shunt: np.ndarray
    """The admittance to ground of both ends together."""
    ratio: np.ndarray
    is_on: np.ndarray


def solve(grid: Network) -> AcFlow | None:
    """None if it does not converge. Generators hold their voltage whatever Mvar that takes."""
    branches = _branches(grid)
    with quiet("pandapower"):
        import pandapower

        net = pandapower.create_empty_network(sn_mva=BASE_MVA)
        pandapower.create_buses(net, len(grid.buses), _NOMINAL_KV)
        _add_branches(net, branches)
        _add_injections(net, grid)
        try:
            pandapower.runpp(net, init="dc", max_iteration=30, tolerance_mva=1e-7, numba=False)
        except (pandapower.LoadflowNotConverged, ArithmeticError):
            return None
    voltage = (net.res_bus["vm_pu"] * np.exp(1j * np.radians(net.res_bus["va_degree"]))).to_numpy()
    supplied_mvar = np.zeros(len(voltage))
    supplied_mvar[net.gen["bus"]] = net.res_gen["q_mvar"]
    sent, received = _powers_mva(branches, voltage)
    busier = np.maximum(abs(sent), abs(received))
    return AcFlow(abs(voltage), supplied_mvar, busier, float((sent + received).real.sum()))


def _branches(grid: Network) -> _Branches:
    rows, place = grid.branches, pd.Index(grid.buses["id"]).get_indexer
    is_on = (rows["status"] > 0).to_numpy()
    x = rows["x"].where(is_on, 1)
    return _Branches(
        start=place(rows["from_bus"]),
        end=place(rows["to_bus"]),
        impedance=(
            rows["r"] + 1j * x.mask(x.abs() < _LEAST_REACTANCE_PU, _LEAST_REACTANCE_PU)
        ).to_numpy(),
        shunt=(rows["g"] + 1j * rows["b"]).to_numpy() * is_on,
        ratio=(rows["tap"].replace(0, 1) * np.exp(1j * np.radians(rows["shift"]))).to_numpy(),
        is_on=is_on,
    )


def _add_branches(net: Any, branches: _Branches) -> None:
    """Each is a transformer and two shunts, which is exactly MATPOWER's branch.

    pandapower's own converter sorts branches by nominal voltage, and changes some on the way.
    """
    import pandapower

    impedance, tap = branches.impedance, abs(branches.ratio)
    pandapower.create_transformers_from_parameters(
        net,
        branches.start,
        branches.end,
        sn_mva=BASE_MVA,
        vn_hv_kv=_NOMINAL_KV * tap,
        vn_lv_kv=_NOMINAL_KV,
        vkr_percent=100 * impedance.real,
        vk_percent=100 * np.copysign(abs(impedance), impedance.imag),
        pfe_kw=0,
        i0_percent=0,
        shift_degree=np.degrees(np.angle(branches.ratio)),
        in_service=branches.is_on,
    )
    end_mva = BASE_MVA * np.conj(branches.shunt) / 2
    for buses, mva in ((branches.start, end_mva / tap**2), (branches.end, end_mva)):
        pandapower.create_shunts(net, buses, mva.imag, mva.real, vn_kv=_NOMINAL_KV)


def _add_injections(net: Any, grid: Network) -> None:
    import pandapower

    buses = grid.buses
    units = grid.generators.groupby("bus").agg({"pg": "sum", "qg": "sum", "vg": "first"})
    units = units.reindex(buses["id"]).fillna(0).set_axis(buses.index)
    load_mvar = buses["qd"] - units["qg"].where(buses["type"] == PQ, 0)
    pandapower.create_loads(net, buses.index, buses["pd"] - units["pg"], load_mvar)
    pandapower.create_shunts(net, buses.index, -buses["bs"], buses["gs"], vn_kv=_NOMINAL_KV)
    held = buses.index[buses["type"] != PQ]
    is_reference = (buses["type"][held] == REFERENCE).to_numpy()
    pandapower.create_gens(net, held, 0.0, units["vg"][held].to_numpy(), slack=is_reference)


def _powers_mva(branches: _Branches, voltage: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What flows into each branch at its two ends."""
    near, far = voltage[branches.start] / branches.ratio, voltage[branches.end]
    series = (near - far) / branches.impedance * branches.is_on
    half = branches.shunt / 2
    return (
        BASE_MVA * near * np.conj(series + half * near),
        BASE_MVA * far * np.conj(half * far - series),
    )
