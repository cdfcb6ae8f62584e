"""The changes that a study asks for in a case: its size, and which generators are renewable."""

from dataclasses import replace

import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Generation
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.validation import suggestion
from gridhorizon.schema.case import LEAST_REAL_KV, Case
from gridhorizon.schema.demand import coincident_mw
from gridhorizon.schema.generators import scaled


def check_renewable(generators: pd.DataFrame, generation: Generation, findings: Findings) -> None:
    known = set(generators["generator"].dropna())
    findings.faults += [
        f"generation.renewable: unknown generator {name!r}{suggestion(name, known)}"
        for name in generation.renewable
        if name not in known
    ]


def with_generation(case: Case, generation: Generation, findings: Findings) -> Case:
    case = scaled(case, generation.scale)
    generators = case.generators.copy()
    if generation.scale != 1:
        findings.info(f"Existing generators were scaled by {generation.scale:g}.")
    if generation.renewable:
        marked = generators["generator"].isin(generation.renewable)
        generators.loc[marked, "kind"] = "renewable"
        findings.info(f"{counted(marked.sum(), 'generator')} marked as renewable.")
    return replace(case, generators=generators)


def with_total_demand(case: Case, total_mw: float | None, findings: Findings) -> Case:
    if total_mw is None:
        return case
    own_mw = coincident_mw(case, case.buses["demand_mw"]).max()
    if own_mw <= 0:
        raise InputError(f"demand.total_mw: the case's demand of {own_mw:g} MW cannot be scaled")
    findings.info(f"Demand was scaled from {own_mw:,.6g} MW to {total_mw:,.6g} MW.")
    demand_mw = case.buses["demand_mw"] * (total_mw / own_mw)
    return replace(case, buses=case.buses.assign(demand_mw=demand_mw))


def with_planned_voltages(case: Case, least_kv: float | None, findings: Findings) -> Case:
    """Marks the lines whose limits are only reported. A bus with no voltage counts as high."""
    if least_kv is None:
        return case
    voltage_kv = case.buses.set_index("bus")["voltage_kv"]
    low = voltage_kv.index[voltage_kv.between(LEAST_REAL_KV, least_kv, inclusive="neither")]
    below = case.lines["from_bus"].isin(low) | case.lines["to_bus"].isin(low)
    findings.info(
        f"Below proposals.min_voltage_kv of {least_kv:g} kV, the limits of "
        f"{counted(int(below.sum()), 'line')} are reported, and not planned for."
    )
    return replace(case, lines=case.lines.assign(unplanned=below))
