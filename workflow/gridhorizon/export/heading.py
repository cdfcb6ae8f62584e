"""The comments at the top of an exported case: what it is, and where it departs from the source."""

from collections.abc import Iterator

from gridhorizon.export.branches import TINY_REACTANCE_PU
from gridhorizon.export.peak import Peak
from gridhorizon.formats.network import Network


def titles(peak: Peak, is_solved: bool) -> tuple[str, str]:
    """The two lines that a PSS/E case has room for."""
    state = "AC solution" if is_solved else "No AC solution"
    if not peak.is_feasible:
        state = "INFEASIBLE, with no dispatch"
    first = f"The grid that gridhorizon schedules for {peak.year}, at its peak"
    return first, f"{state}. See the heading of {peak.year}.m"


def heading(network: Network, peak: Peak, shared_mw: float | None) -> Iterator[str]:
    """`shared_mw` is what the AC power flow adds to the dispatch, or None if it has no solution."""
    branches, units = network.branches, network.generators
    yield f"The grid that gridhorizon schedules for {peak.year}, with its peak demand and dispatch."
    if not peak.is_feasible:
        yield "INFEASIBLE: the schedule cannot serve this year, so it has no dispatch: PG is 0."
    if shared_mw is None:
        yield "It holds no AC solution: VA is that of a DC power flow, and PG leaves out losses."
    else:
        yield "VM, VA, PG and QG solve its AC power flow, so PG includes a share of the losses."
        yield f"The study's lossless dispatch is PG - APF * {shared_mw:.10g} MW."
    yield f"New circuits, the last rows of the branches: {(branches['element'] != 'line').sum()}."
    if peak.shed_mw.sum():
        yield f"Of {peak.demand_mw.sum():.6g} MW, {peak.shed_mw.sum():.6g} are shed, and not in PD."
    if units["far_end"].notna().any():
        yield "Each DC link is a pair of generators, fixed at what is sent and what arrives."
    if peak.generation_scale != 1:
        yield f"For the reserve, existing plants are {peak.generation_scale:.4g} times their size."
    if (units["id"] == "reference " + units["bus"]).any():
        yield "An island with no plant has a generator of 0 MW, to give it a reference bus."
        if shared_mw is not None:
            yield "If it has no load either, its state is not solved."
    is_tiny = branches["x"] == TINY_REACTANCE_PU
    altered = branches["is_altered"]
    counts = {
        "with no AC data, so no resistance or charging": ~branches["has_ac_data"],
        f"of zero reactance, written as {TINY_REACTANCE_PU:g}": is_tiny,
        "whose BR_X or SHIFT is not the source's, but gives the study's DC flows": altered,
        "that take the place of others": branches["replaces"].notna(),
        "with a rating profile, rated as at this peak": branches["rating_profile"].notna(),
        "whose shunt conductance the format has no place for": branches["g"] != 0,
        "that carry nothing in the study, written as out of service": branches["status"] == 0,
    }
    yield from (f"Branches {what}: {has.sum()}." for what, has in counts.items() if has.any())
