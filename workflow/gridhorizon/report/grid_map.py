"""The data behind the page's map, which `templates/map.js` draws."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.report import layout, operation
from gridhorizon.report.results import Results
from gridhorizon.schema.corridors import dc_candidates
from gridhorizon.schema.generators import in_service
from gridhorizon.schema.year_tables import LOADING, STORAGE_USE

# A value for each of the map's years.
ByYear = list[float | None]


@dataclass(frozen=True)
class MapBus:
    id: str
    name: str
    zone: str
    x: float
    y: float
    generates: bool
    price: ByYear
    shed_mw: ByYear
    new_units: ByYear
    new_stores: ByYear
    storage_mw: ByYear


@dataclass(frozen=True)
class MapCorridor:
    """All the branches between two buses. In a year with none in service, all is empty."""

    ends: tuple[int, int]
    circuits: ByYear
    new_circuits: ByYear
    upgrades: ByYear
    """Of the new circuits, those that replace others."""
    is_dc: bool
    flow_mw: ByYear
    loading_percent: ByYear
    event_percent: ByYear
    """Where an event loads it more than that, and `event` names the event."""
    event: list[str | None]


@dataclass(frozen=True)
class GridMap:
    years: list[int]
    geographic: bool
    buses: list[MapBus]
    corridors: list[MapCorridor]
    short_mwh: list[float]
    """By year, what even an unlimited grid would shed."""
    has_events: bool

    def as_json(self) -> dict[str, Any]:
        parts = {"buses": [*map(vars, self.buses)], "corridors": [*map(vars, self.corridors)]}
        return vars(self) | parts


def grid_map(results: Results) -> GridMap:
    """The years that the plan can serve or, if it serves none, today's grid."""
    years = results.plan_costs.year.tolist() or results.years[:1]
    return GridMap(
        years,
        layout.is_geographic(results.case),
        _buses(results, years),
        _corridors(results, years),
        results.plan_costs.short_mwh.round(1).tolist(),
        bool(_after_events(results).contingency_loading.notna().any()),
    )


@lru_cache(maxsize=1)
def _after_events(results: Results) -> pd.DataFrame:
    """The rows of LOADING. Results of the first release have none."""
    is_stored = results.has_events and all(map(Path.exists, results.plan_files(LOADING)))
    return results.plan_rows(LOADING) if is_stored else LOADING.frame()


def _buses(results: Results, years: list[int]) -> list[MapBus]:
    case = results.case
    names = pd.Index(case.buses.bus)
    at = layout.positions(case)
    at = 1000 * (at - at.mean()) / max(np.ptp(at.real), np.ptp(at.imag), 1e-9)

    stores = results.plan_rows(STORAGE_USE).merge(case.storage[["storage", "max_mw"]], on="storage")

    def by_bus(rows: pd.DataFrame, column: str, decimals: int) -> list[ByYear]:
        wide = rows.groupby(["bus", "year"])[column].sum().unstack()
        return _lists(wide.reindex(index=names, columns=years), decimals)

    columns = zip(
        names,
        case.buses["name"].fillna(case.buses.bus),
        case.buses.zone.fillna(""),
        at.real.round(2).tolist(),
        (-at.imag).round(2).tolist(),
        names.isin(case.generators.bus[case.generators.build_cost.isna()]).tolist(),
        by_bus(operation.mean_prices(results), "price_per_mwh", 2),
        by_bus(operation.peak_shedding(results), "shed_mw", 3),
        by_bus(operation.generation(results).query("units > 0"), "units", 0),
        by_bus(stores.query("units > 0"), "units", 0),
        by_bus(stores.assign(mw=stores.max_mw * stores.units.clip(1)), "mw", 1),
        strict=True,
    )
    return [MapBus(*values) for values in columns]


def _corridors(results: Results, years: list[int]) -> list[MapCorridor]:
    case = results.case
    if results.plan_costs.empty:
        today = pd.concat(
            [case.lines[in_service(case.lines, years[0])], case.links[["from_bus", "to_bus"]]]
        )
        flows = today.assign(year=years[0], element="line", id="", flow_mw=np.nan, loading=np.nan)
    else:
        flows = operation.peak_flows(results)
    names = pd.Index(case.buses.bus)
    ends = np.sort([names.get_indexer(flows.from_bus), names.get_indexer(flows.to_bus)], axis=0)
    circuits, is_new = flows.circuits.fillna(1), flows.element == "candidate"
    offered = case.candidates.candidate
    grouped = flows.assign(
        first=ends[0],
        second=ends[1],
        circuits=circuits,
        new_circuits=circuits.where(is_new, 0),
        upgrades=circuits.where(
            is_new & flows.id.isin(offered[case.candidates.replaces.notna()]), 0
        ),
        is_dc=(flows.element == "link") | is_new & flows.id.isin(offered[dc_candidates(case)]),
    ).groupby(["first", "second", "year"])

    def by_corridor(values: pd.Series) -> list[ByYear]:
        return _lists(values.unstack().reindex(columns=years), 0)

    corridors = grouped.size().unstack().index
    worst = _after_events(results).query("contingency_loading > peak_loading and contingency != ''")
    ends = np.sort([names.get_indexer(worst.from_bus), names.get_indexer(worst.to_bus)], axis=0)
    worst = worst.assign(first=ends[0], second=ends[1]).sort_values("contingency_loading")
    worst = worst.groupby(["first", "second", "year"]).last()
    events = worst.contingency.astype(object).unstack().reindex(index=corridors, columns=years)
    after = worst.contingency_loading.unstack().reindex(index=corridors, columns=years)
    columns = zip(
        corridors.tolist(),
        by_corridor(grouped.circuits.sum()),
        by_corridor(grouped.new_circuits.sum().replace(0, np.nan)),
        by_corridor(grouped.upgrades.sum().replace(0, np.nan)),
        grouped.is_dc.any().groupby(["first", "second"]).any().tolist(),
        by_corridor(grouped.flow_mw.sum(min_count=1)),
        by_corridor(100 * grouped.loading.max()),
        _lists(100 * after, 0),
        [
            row if any(row) else []
            for row in np.where(events.notna(), events, np.array(None)).tolist()
        ],
        strict=True,
    )
    return [MapCorridor(*values) for values in columns]


def _lists(wide: pd.DataFrame, decimals: int) -> list[ByYear]:
    """Short in JSON: whole numbers lose their point, and a row that is all empty becomes `[]`."""
    values = wide.to_numpy(float, na_value=np.nan).round(decimals)
    known = np.isfinite(values)
    filled = np.where(known, values, 0).astype(float if decimals else int)
    rows = np.where(known, filled.astype(object), np.array(None)).tolist()
    return [
        row if any_known else [] for row, any_known in zip(rows, known.any(axis=1), strict=True)
    ]
