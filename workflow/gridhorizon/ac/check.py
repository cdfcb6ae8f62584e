"""Runs the AC power flow of a network, and says in figures and sentences what it finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.ac.branches import Branches, by_bus
from gridhorizon.ac.flow import solve
from gridhorizon.ac.solver import TOLERANCE, AcFlow
from gridhorizon.formats.extras import how_to_install
from gridhorizon.formats.network import PQ, REFERENCE, Network

# What the export writes for a reactive limit that is not given. Many programs refuse infinity.
UNLIMITED_MVAR = 9999.0


@dataclass(frozen=True)
class Check:
    """A row of `AC_CHECK` but for its year, and the solution if it converged."""

    status: str
    message: str
    figures: dict[str, Any] = field(default_factory=dict)
    flow: AcFlow | None = None

    def row(self) -> dict[str, Any]:
        return {"status": self.status, "message": self.message, **self.figures}


def check(network: Network) -> Check:
    if obstacle := _obstacle(network):
        return Check("skipped", obstacle)
    flow = solve(network)
    if flow is None or flow.scale < 1:
        return Check("diverged", " ".join([_divergence(network, flow), *_assumptions(network)]))
    findings = [find(network, flow) for find in (_shortfall, _voltages, _overloads, _reactive)]
    figures = {name: value for found, _ in findings for name, value in found.items()}
    sentences = [sentence for _, sentence in findings if sentence]
    message = " ".join([*sentences, *_assumptions(network)])
    return Check("converged", message, figures | {"losses_mw": flow.losses_mw}, flow)


def _obstacle(network: Network) -> str | None:
    branches = network.branches[network.branches["status"] > 0]
    if branches.empty:
        return "The grid has no AC circuit in service."
    if not branches[["r", "b", "g"]].to_numpy().any():
        if not network.buses["qd"].any():
            return "The case lacks AC data: it gives no resistance, charging or reactive load."
        if not branches["has_ac_data"].any():
            return "The case lacks AC data: no circuit has resistance or charging."
    if not (network.generators["pmax"] > 0).any():
        return "No plant is available."
    advice = how_to_install("pandapower")
    return advice and f"The AC power flow {advice}."


def _divergence(network: Network, flow: AcFlow | None) -> str:
    if flow is None:
        return (
            "The AC power flow does not converge, even with next to no load. "
            "Check the impedances, taps, shunts and voltage set points."
        )
    branches, lowest = Branches.of(network), np.nanargmin(abs(flow.voltage))
    with np.errstate(invalid="ignore"):
        across = flow.voltage[branches.start] / branches.ratio / flow.voltage[branches.end]
    angle_deg = np.nan_to_num(abs(np.angle(across, deg=True))) * branches.is_on
    return (
        f"The AC power flow does not converge. It does at {int(100 * flow.scale)}% of this load "
        f"and dispatch. There the lowest voltage is {abs(flow.voltage[lowest]):.3f} pu, at bus "
        f"{network.buses['id'][lowest]}, and the widest angle is {angle_deg.max():.0f} degrees, "
        f"across {network.branches['id'][angle_deg.argmax()]}."
    )


# Each finding is its columns of the table, and the sentence made from them.
_Finding = tuple[dict[str, Any], str]


def _shortfall(network: Network, flow: AcFlow) -> _Finding:
    figures = {"shortfall_mw": flow.excess_mw.sum()}
    if not flow.excess_mw.any():
        return figures, ""
    worst = flow.excess_mw.argmax()
    unit = network.generators.iloc[worst]
    is_reference = (network.buses.set_index("id")["type"] == REFERENCE)[unit["bus"]]
    name = "The reference plant" if is_reference else "A plant"
    if pd.notna(unit.get("far_end")):
        name = "A DC link"
    others = np.count_nonzero(flow.excess_mw) - 1
    return figures, (
        f"The plants are {_mw(flow.excess_mw.sum())} MW short of the losses. "
        f"{name} at bus {unit['bus']} gives "
        f"{_mw(flow.output_mw[worst])} MW, past its limit of {_mw(flow.most_mw[worst])} MW."
        + f" Others past their limits: {others}." * bool(others)
        + " Stores are held as dispatched." * bool((network.generators["fuel"] == "ess").any())
    )


def _voltages(network: Network, flow: AcFlow) -> _Finding:
    buses, voltage_pu = network.buses, pd.Series(abs(flow.voltage))
    excess_pu = np.maximum(buses["vmin"] - voltage_pu, voltage_pu - buses["vmax"])
    count, worst = (excess_pu > TOLERANCE).sum(), excess_pu.idxmax()
    figures = {
        "min_voltage_pu": voltage_pu.min(),
        "max_voltage_pu": voltage_pu.max(),
        "voltage_violations": count,
    }
    if not count:
        return figures, "All voltages are within their limits."
    bus = buses.loc[worst]
    return figures, (
        f"Buses outside their voltage limits: {count}. The furthest out is {voltage_pu[worst]:.4f} "
        f"pu at bus {bus['id']}, whose limits are {bus['vmin']:.4g} to {bus['vmax']:.4g}."
    )


def _overloads(network: Network, flow: AcFlow) -> _Finding:
    loading = pd.Series(flow.loading)
    count, worst = flow.is_overloaded.sum(), loading.max()
    figures = {"overloads": count, "worst_loading": worst}
    if not count:
        return figures, "No circuit is overloaded." if worst >= 0 else "No circuit has a rating."
    name = network.branches["id"][loading.idxmax()]
    return figures, f"Overloaded circuits: {count}. The worst loading is {worst:.2%}, on {name}."


def _reactive(network: Network, flow: AcFlow) -> _Finding:
    units = network.generators
    excess_mvar = np.maximum(
        by_bus(network, units["qmin"] - flow.output_mvar),
        by_bus(network, flow.output_mvar - units["qmax"]),
    )
    is_past = (excess_mvar > TOLERANCE * network.base_mva) & ~_is_unlimited(network)
    count = (is_past & (network.buses["type"] != PQ)).sum()
    sentence = f"Buses whose generators pass their reactive limits to hold the voltage: {count}."
    return {"reactive_violations": count}, sentence if count else ""


def _assumptions(network: Network) -> Iterator[str]:
    """What the case does not give, and the flow therefore assumed."""
    branches = network.branches[network.branches["status"] > 0]
    if bare := (~branches["has_ac_data"]).sum():
        yield f"Circuits without AC data, given no resistance or charging: {bare}."
    if not network.buses["qd"].any():
        yield "No load draws reactive power."
    is_joined = network.buses["id"].isin([*branches["from_bus"], *branches["to_bus"]])
    if unlimited := (_is_unlimited(network) & (network.buses["type"] != PQ) & is_joined).sum():
        yield f"Buses set to hold their voltage with no reactive limits: {unlimited}."


def _is_unlimited(network: Network) -> np.ndarray:
    units = network.generators
    return by_bus(network, np.minimum(units["qmax"], -units["qmin"]) >= UNLIMITED_MVAR) > 0


def _mw(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")
