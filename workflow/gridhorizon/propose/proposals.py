"""The list of candidates for a grid that comes with none, and the notes on how it was made."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.config.settings import Demand, Economics, Horizon, Proposals
from gridhorizon.ingest.findings import Findings
from gridhorizon.propose.equipment import read_equipment
from gridhorizon.propose.estimates import further_circuits, new_circuits
from gridhorizon.propose.ranking import ranked
from gridhorizon.propose.routes import new_routes
from gridhorizon.propose.survey import Survey, survey, with_positions
from gridhorizon.store.case import CANDIDATES, Case

_FEWEST_CIRCUITS = 3
_NEW_ROUTES_PER_BUS = 0.25
_FEWEST_NEW_ROUTES = 5
# Past this many corridors, only the busier half of the rest get a candidate.
_ALL_CORRIDORS_UP_TO = 1000
_BUSY = 0.8


def proposed_candidates(
    case: Case,
    horizon: Horizon,
    demand: Demand,
    economics: Economics,
    proposals: Proposals,
    findings: Findings,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The candidates' table, with each one's estimated `length_km` as a further column."""
    equipment = read_equipment(proposals.equipment, encoding)
    grid = survey(case, horizon, equipment)
    pool = _pool(case, grid, equipment)
    if pool.empty:
        findings.warn("No candidate could be proposed: the case has no two buses to join.")
        return CANDIDATES.frame()
    chosen = _chosen(ranked(pool, case, horizon, demand, economics), len(case.buses))
    _describe(chosen, grid, case, proposals, findings)
    listed = CANDIDATES.frame(
        chosen.assign(
            candidate=_ids(chosen),
            max_circuits=np.maximum(_FEWEST_CIRCUITS, chosen["added"] + 1),
            length_km=chosen["length_km"].round(1),
        )
    )
    return listed[[*CANDIDATES.frame().columns, "length_km"]]


def _pool(case: Case, grid: Survey, equipment: pd.DataFrame) -> pd.DataFrame:
    ids = case.buses["bus"]
    finite_mw = case.generators["max_mw"].abs().clip(upper=case.buses["demand_mw"].abs().sum())
    generation_mw = finite_mw.groupby(case.generators["bus"]).sum().reindex(ids, fill_value=0)
    size_mw = case.buses["demand_mw"].abs().to_numpy() + generation_mw.to_numpy()
    parts = (
        further_circuits(grid, equipment),
        new_circuits(new_routes(grid, size_mw), grid, equipment),
    )
    pool = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    start, end = pool["start"].to_numpy(), pool["end"].to_numpy()
    pool = pool.assign(
        from_bus=ids.array[start],
        to_bus=ids.array[end],
        is_tie=grid.island[start] != grid.island[end],
    )
    return with_positions(pool, case)


def _chosen(pool: pd.DataFrame, buses: int) -> pd.DataFrame:
    """In the case's order, so that a small change to the study seldom changes the list."""
    best_first = pool.sort_values(["place", "loading"], ascending=[True, False], kind="stable")
    is_new = best_first["kind"] == "new"
    # Series capacitors, couplers and legs of three-winding transformers are seldom doubled.
    is_usual = (best_first["reactance_pu"] > 0) | (best_first["loading"] > _BUSY)
    beside = best_first[~is_new & is_usual]
    corridors = (len(beside) + _ALL_CORRIDORS_UP_TO) // 2
    routes = max(int(_NEW_ROUTES_PER_BUS * buses), _FEWEST_NEW_ROUTES)
    kept = (
        beside.index[:corridors]
        .union(best_first.index[is_new & ~best_first["is_tie"]][:routes])
        .union(pool.index[pool["is_tie"] | pool["retires"] | (pool["added"] > 0)])
    )
    return pool[pool.index.isin(kept)].reset_index(drop=True)


def _ids(chosen: pd.DataFrame) -> pd.Series:
    """Such as `line_12_15`, which unlike `12-15` no spreadsheet turns into a date."""
    names = chosen["kind"] + "_" + chosen["from_bus"] + "_" + chosen["to_bus"]
    repeat = names.groupby(names).cumcount()
    return names.where(repeat == 0, names + "#" + (repeat + 1).astype(str))


def _describe(
    chosen: pd.DataFrame, grid: Survey, case: Case, proposals: Proposals, findings: Findings
) -> None:
    new = (chosen["kind"] == "new").sum()
    findings.info(
        f"Candidates were proposed: further circuits on {len(chosen) - new:,} of "
        f"{counted(len(grid.corridors), 'existing corridor')}, and {counted(new, 'new corridor')}."
    )
    figures = proposals.equipment.name if proposals.equipment else "typical figures in US dollars"
    findings.warn(
        f"The candidates were proposed, and their costs are assumed from {figures}. To use your "
        "own, edit a copy of tables/candidates.csv and name it as `candidates`."
    )
    if unplaced := np.isnan(grid.position_km[:, 0]).sum():
        findings.info(
            f"Lengths were estimated from reactances, for want of coordinates at "
            f"{counted(unplaced, 'bus')}."
        )
    if grid.voltage_is_assumed.any():
        buses = case.buses["bus"][grid.voltage_is_assumed]
        voltages = " or ".join(
            f"{kv:g}" for kv in np.unique(grid.voltage_kv[grid.voltage_is_assumed])
        )
        findings.warn(
            f"To estimate candidates, {voltages} kV is assumed at "
            f"{counted(len(buses), 'bus', buses)} with no voltage."
        )
    if ties := chosen["is_tie"].sum():
        findings.info(f"The grid has islands, which {counted(ties, 'candidate')} would join.")
