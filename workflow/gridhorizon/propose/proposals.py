"""The list of candidates for a grid that comes with none."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Horizon, Proposals
from gridhorizon.ingest.conversion.phase_shifts import without_full_turns
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.supply import note_unreachable, stated_demand_mw
from gridhorizon.propose import estimates
from gridhorizon.propose.equipment import read_equipment
from gridhorizon.propose.notes import describe
from gridhorizon.propose.ranking import ranked
from gridhorizon.propose.routes import long_routes, new_routes
from gridhorizon.propose.survey import Survey, survey, with_positions
from gridhorizon.schema.case import CANDIDATES, Case
from gridhorizon.schema.corridors import lacks_for
from gridhorizon.solve.study import StudyYears

_FEWEST_CIRCUITS = 3
_NEW_ROUTES_PER_BUS, _LONG_ROUTES_PER_BUS = 0.25, 0.01
_FEWEST_ROUTES = 5
_OVERLAY_KM, _DC_KM = (80, 600), (300, np.inf)
# Past this many corridors, only the busier half of the rest get a candidate.
_ALL_CORRIDORS_UP_TO = 1000
_BUSY = 0.8


def proposed_candidates(
    study: StudyYears,
    horizon: Horizon,
    proposals: Proposals,
    findings: Findings,
    encoding: str | None = None,
    other_futures: Sequence[StudyYears] = (),
) -> pd.DataFrame:
    """The proposed candidates: each circuit that any future would list."""
    equipment, case = read_equipment(proposals.equipment, encoding), study.case
    grid = survey(case, horizon, equipment)
    held_mw = _held_mw(case, [future.case for future in (study, *other_futures)])
    pool = _pool(case, grid, equipment, held_mw, proposals.min_voltage_kv or 0)
    if len(pool):  # parallel circuits show where congestion moves, even if they are not wanted
        fitting = [
            future for future in other_futures if not lacks_for(CANDIDATES.frame(pool), future.case)
        ]
        each = pd.concat([ranked(pool, future, horizon.years[-1]) for future in (study, *fitting)])
        pool = pool.join(
            each.groupby(level=0).agg({"place": "min", "loading": "max", "added": "max"})
        )
        pool = _chosen(pool[pool["kind"].isin(proposals.kinds)], grid)
    if pool.empty:
        findings.warn(
            "No candidate could be proposed: nothing of the kinds asked for fits the case."
        )
        note_unreachable(case, findings)
        return CANDIDATES.frame()
    describe(pool, grid, case, equipment, proposals, findings)
    most = pool["max_circuits"].fillna(np.maximum(_FEWEST_CIRCUITS, pool["added"] + 1))
    listed = pool.assign(max_circuits=most, length_km=pool["length_km"].round(1))
    candidates = CANDIDATES.frame(listed.assign(in_interfaces=True))[CANDIDATES.frame().columns]
    note_unreachable(replace(case, candidates=candidates), findings)
    return candidates


def _held_mw(case: Case, futures: Sequence[Case]) -> np.ndarray:
    """By bus, the most demand, generation and storage that it has in any year of any future."""
    each = []
    for future in futures:
        demand = stated_demand_mw(future)
        demand_mw = demand["peak_mw"].abs().groupby(demand["bus"]).max()
        units = pd.concat(
            [table[["bus", "max_mw"]] for table in (future.generators, future.storage)]
        )
        unit_mw = units["max_mw"].abs().clip(upper=demand_mw.sum()).groupby(units["bus"]).sum()
        each.append(demand_mw.add(unit_mw, fill_value=0).reindex(case.buses["bus"], fill_value=0))
    return np.max(each, axis=0)


def _pool(
    case: Case, grid: Survey, equipment: pd.DataFrame, held_mw: np.ndarray, least_kv: float
) -> pd.DataFrame:
    ids = case.buses["bus"]
    finite_mw = case.generators["max_mw"].abs().clip(upper=case.buses["demand_mw"].abs().sum())
    generation_mw = finite_mw.groupby(case.generators["bus"]).sum().reindex(ids, fill_value=0)
    size_mw = case.buses["demand_mw"].abs().to_numpy() + generation_mw.to_numpy()
    far = long_routes(grid, size_mw)
    overland, very_far = (
        far[far["length_km"].between(*span)].reset_index(drop=True)
        for span in (_OVERLAY_KM, _DC_KM)
    )
    parts = (
        estimates.further_circuits(grid, equipment),
        estimates.upgrades(grid, equipment),
        estimates.new_circuits(new_routes(grid, held_mw), grid, equipment),
        estimates.overlays(overland, grid, equipment),
        estimates.dc_links(very_far, grid, equipment),
    )
    filled = [part.dropna(axis=1, how="all") for part in parts if len(part)] or parts[:1]
    pool = pd.concat(filled, ignore_index=True)
    start, end = pool["start"].to_numpy(), pool["end"].to_numpy()
    pool = pool.reindex(
        columns=pool.columns.union(
            ["max_circuits", "retires", "reactance_pu", "emergency_rating_mw", "project"]
        )
    )
    pool = pool.assign(
        from_bus=ids.array[start],
        to_bus=ids.array[end],
        is_tie=grid.island[start] != grid.island[end],
        voltage_kv=np.minimum(grid.voltage_kv[start], grid.voltage_kv[end]),
        retires=pool["retires"].eq(True),
    )
    pool = pool[pool["voltage_kv"] >= least_kv].reset_index(drop=True)
    pool = pool.assign(candidate=_ids(pool), shift_deg=_shifts_deg(pool, case))
    return with_positions(pool, case)


def _shifts_deg(pool: pd.DataFrame, case: Case) -> np.ndarray:
    """Each circuit's shift, in the same turn as the lines round it."""
    offered = CANDIDATES.frame(pool.reindex(columns=CANDIDATES.frame().columns))
    turned = without_full_turns(replace(case, candidates=offered), Findings())
    return turned.candidates["shift_deg"].to_numpy()


def _chosen(pool: pd.DataFrame, grid: Survey) -> pd.DataFrame:
    """The circuits to list, in the case's order, so that the list seldom changes."""
    best_first = pool.sort_values(["place", "loading"], ascending=[True, False], kind="stable")
    kind, is_busy, buses = best_first["kind"], best_first["loading"] > _BUSY, len(grid.island)

    def best(among: pd.Series, count: float) -> pd.Index:
        return best_first.index[among][: max(int(count), _FEWEST_ROUTES)]

    # Series capacitors, couplers and legs of three-winding transformers are seldom doubled.
    beside = (kind == "parallel") & ((best_first["reactance_pu"] > 0) | is_busy)
    is_route, pays = (kind == "corridor") & ~best_first["is_tie"], np.isfinite(best_first["place"])
    on_backbone = best_first["voltage_kv"] >= grid.backbone_kv
    backbone = best(is_route & on_backbone, _NEW_ROUTES_PER_BUS * buses / 2)
    kept = [
        best(beside, (beside.sum() + _ALL_CORRIDORS_UP_TO) / 2),
        best_first.index[(kind == "upgrade") & is_busy],
        backbone,
        best(is_route & ~on_backbone & pays, _NEW_ROUTES_PER_BUS * buses / 2),
        *(best((kind == far) & pays, _LONG_ROUTES_PER_BUS * buses) for far in ("overlay", "dc")),
        pool.index[
            pool["is_tie"] & (pool["kind"] == "corridor") | pool["retires"] | (pool["added"] > 0)
        ],
    ]
    return pool[pool.index.isin(np.concatenate(kept))].reset_index(drop=True)


def _ids(pool: pd.DataFrame) -> pd.Series:
    """Ids such as `line_12_15`, which unlike `12-15` no spreadsheet turns into a date."""
    names = pool["name"].astype("string") + "_" + pool["from_bus"] + "_" + pool["to_bus"]
    repeat = names.groupby(names).cumcount()
    return names.where(repeat == 0, names + "#" + (repeat + 1).astype(str))
