"""A plan's operation as the tables that are stored."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.branch_names import branch_table
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.equipment import generators, links, shifters
from gridhorizon.model.plan import assets_by_row, counts
from gridhorizon.opf.imbalance import imbalance_message
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.relief import FULL
from gridhorizon.opf.stores import StoreUse
from gridhorizon.opf.unserved import Unserved
from gridhorizon.opf.violations import worst_loading
from gridhorizon.schema.blocks import ByBlock, write_by_block
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.table import Table
from gridhorizon.schema.year_tables import (
    BLOCK_TABLES,
    COSTS,
    DISPATCH,
    FLOWS,
    GENERATION,
    HARDEST_WEEK,
    LOADING,
    SHEDDING,
    STORAGE_DISPATCH,
    STORAGE_USE,
)

MOST_ROWS = 5_000_000  # in a year's table by block, unless `demand.blocks` asks for more


def write_operation(case: Case, operation: Operation, folder: Path, most_rows: float) -> None:
    """The OPERATION_TABLES. An infeasible year has only its imbalances."""
    for table, frame in yearly_tables(case, operation).items():
        write_parquet(frame, table.file(folder))
    kept = operation.at(_hardest_blocks(case, operation, most_rows))
    for table in BLOCK_TABLES:
        write_by_block(table, table.file(folder), by_block(case, kept, table))
    stores = [StoreUse(case, operation).by_block()] if operation.feasible and most_rows else []
    write_by_block(STORAGE_DISPATCH, STORAGE_DISPATCH.file(folder), stores)


def yearly_tables(case: Case, operation: Operation) -> dict[Table, pd.DataFrame]:
    tables = {table: table.frame() for table in (GENERATION, LOADING, STORAGE_USE, HARDEST_WEEK)}
    if operation.feasible:
        stores = StoreUse(case, operation)
        tables = {GENERATION: _generation(case, operation), LOADING: _loading(case, operation)}
        tables |= {STORAGE_USE: stores.by_year(), HARDEST_WEEK: stores.hardest_week()}
    return tables | {SHEDDING: _shedding(case, operation)}


def by_block(case: Case, operation: Operation, table: Table) -> Iterator[ByBlock]:
    """One of the BLOCK_TABLES."""
    if not (operation.feasible and len(operation.blocks)):
        return
    branches, live = _in_service(case, operation)
    for part in operation.parts():
        if table is DISPATCH:
            things = case.generators[["generator"]]
            values = {"output_mw": generators.output(case, part.problem.dispatch, part.dispatch_mw)}
        elif table is FLOWS:
            things, values = branches, _flows(case, part, live) | _shifts(case, part, live)
        else:
            things, values = case.buses[["bus"]], {"price_per_mwh": part.lmp_per_mwh + 0.0}
        yield ByBlock(part.problem.year, case.load_curve["block"].iloc[part.blocks], things, values)


def cost_table(case: Case, operation: Operation, unserved: Unserved | None = None) -> pd.DataFrame:
    problem, unserved = operation.problem, unserved or Unserved(operation)
    demand_mwh = problem.base_mva * sum(
        part.hours @ np.maximum(problem.demand_pu.at(part.blocks), 0).sum(axis=1)
        for part in operation.parts()
    )
    investment = float(problem.investment @ operation.plan)
    row = {
        "year": problem.year,
        "peak_mw": problem.load_pu.max() * problem.base_mva,
        "demand_mwh": demand_mwh,
        "investment_cost": investment,
        "upkeep_cost": problem.upkeep @ operation.plan,
        "operating_cost": np.nan,
        "shed_mwh": unserved.total_mwh,
        "short_mwh": unserved.short_mwh,
        "security_shed_mwh": unserved.security_mwh,
        "total_cost": np.nan,
        "message": imbalance_message(case, operation, unserved),
    }
    if operation.feasible:
        generation = _generation(case, operation)
        renewable_mwh = generation["energy_mwh"][generation["kind"] == "renewable"].sum()
        renewable_mwh -= problem.hours @ operation.dispatch_mw @ problem.dispatch.loss
        limits = zip(problem.dispatch.yearly, operation.limit_price + 0.0, strict=True)
        prices = {limit.setting: price for limit, price in limits}
        burning = links.burning(case, problem.dispatch, operation.dispatch_mw, problem.hours)
        burning += StoreUse(case, operation).burning()
        row |= {
            "message": " ".join(filter(None, [row["message"], *burning])),
            "operating_cost": operation.operating_cost,
            "total_cost": problem.annual_cost @ operation.plan + operation.operating_cost,
            "renewable_share": max(renewable_mwh, 0) / demand_mwh if demand_mwh else np.nan,
            "curtailed_mwh": generation["curtailed_mwh"].sum(),
            "co2_t": generation["co2_t"].sum(),
            "renewable_price_per_mwh": prices.get("renewable_share", np.nan),
            "co2_cap_price_per_t": prices.get("co2_cap", np.nan),
        }
    return COSTS.frame([row])


def _hardest_blocks(case: Case, operation: Operation, most_rows: float) -> Integers:
    """As many as fit: by turns those of most load, most unserved, and highest shadow prices."""
    if not most_rows:
        return operation.blocks[:0]
    width = max(len(operation.grid.live), len(case.buses), len(case.generators))
    if width * len(operation.blocks) <= most_rows:
        return operation.blocks
    shadow_prices = abs(operation.dual).sum(axis=1)
    measures = np.array([operation.problem.load_pu, operation.unserved_mw, shadow_prices]).T
    order = np.argsort(-measures, axis=0, kind="stable")
    by_turns = order[np.take_along_axis(measures, order, axis=0) > 0]
    return np.sort(pd.unique(by_turns)[: int(most_rows // width)])


def _generation(case: Case, operation: Operation) -> pd.DataFrame:
    table, problem, dispatch = case.generators, operation.problem, operation.problem.dispatch
    output_mw = generators.output(case, dispatch, operation.dispatch_mw)
    available_pu = dispatch.most_pu * dispatch.units(operation.plan)
    available_mwh = (problem.hours @ available_pu.shapes)[available_pu.shape] * available_pu.size
    available_mwh = generators.available(case, dispatch, available_mwh[None] * problem.base_mva)[0]
    energy_mwh = problem.hours @ output_mw
    curtailed = available_mwh - energy_mwh > 1e-10 * available_mwh
    curtailed &= (table["kind"] == "renewable") & np.isfinite(table["max_mw"])
    return GENERATION.frame(
        table[["generator", "bus", "kind"]].assign(
            year=problem.year,
            peak_mw=output_mw.max(axis=0),
            energy_mwh=energy_mwh,
            units=counts(operation.plan, assets_by_row(case, "unit"), existing=0),
            curtailed_mwh=np.where(curtailed, available_mwh - energy_mwh, 0.0),
            co2_t=energy_mwh * table["co2_t_per_mwh"],
        )
    )


def _in_service(case: Case, operation: Operation) -> tuple[pd.DataFrame, Flags]:
    """The branches and links that have circuits, and which of all those are."""
    elements = branch_table(case, links=True)
    circuits = np.append(
        operation.problem.branches.in_service(operation.plan), [1] * len(case.links)
    )
    return elements.assign(circuits=circuits.astype(int))[circuits > 0], circuits > 0


def _flows(case: Case, part: Operation, live: Flags) -> dict[str, Floats]:
    problem = part.problem
    link_mw = np.subtract(*links.sent(case, problem.dispatch, part.dispatch_mw))
    each_mw = np.hstack([part.flow_pu * problem.base_mva, link_mw])[:, live]
    each_mw[abs(each_mw) < 1e-12 * problem.throughput_pu * problem.base_mva] = 0
    least_mw, most_mw = (limit_mw[part.blocks] for limit_mw in links.limits_mw(case))
    # A link's rating is its limit the way that it flows; if it is idle, the greater of the two.
    link_rating_mw = np.select(
        [link_mw > 0, link_mw < 0], [most_mw, -least_mw], np.maximum(most_mw, -least_mw)
    )
    rating_mw = problem.branches.rating_pu.at(part.blocks) * problem.base_mva
    rating_mw = np.hstack([rating_mw, link_rating_mw])[:, live]
    rating_mw[np.isinf(rating_mw) | (rating_mw == 0)] = np.nan
    circuits = np.append(part.grid.circuits, np.ones(len(case.links)))[live]
    return {"flow_mw": each_mw * circuits, "loading": abs(each_mw) / rating_mw}


def _shifts(case: Case, part: Operation, live: Flags) -> dict[str, Floats]:
    table, shift_deg = shifters.shifters(case), np.full((len(part.blocks), len(live)), np.nan)
    shift_deg[:, table.index] = shifters.shift_deg(table, part.problem.dispatch, part.dispatch_mw)
    return {"shift_deg": shift_deg[:, live]}


def _loading(case: Case, operation: Operation) -> pd.DataFrame:
    branches, live = _in_service(case, operation)
    high_mw, low_mw, full_hours = np.zeros((3, len(branches)))
    peak = np.full(len(branches), np.nan)
    for part in operation.parts():
        flow_mw, loading = _flows(case, part, live).values()
        high_mw = np.maximum(high_mw, flow_mw.max(axis=0))
        low_mw = np.minimum(low_mw, flow_mw.min(axis=0))
        peak = np.fmax(peak, np.fmax.reduce(loading))
        full_hours += part.hours @ (loading > FULL)
    after, number = worst_loading(operation)
    after = np.append(after, np.full(len(case.links), np.nan))
    number = np.append(number, np.full(len(case.links), INTACT))
    return LOADING.frame(
        branches.assign(
            contingency_loading=after[live],
            contingency=[operation.problem.contingencies[at].name for at in number[live]],
            year=operation.problem.year,
            peak_flow_mw=np.where(high_mw >= -low_mw, high_mw, low_mw),
            peak_loading=peak,
            full_hours=full_hours,
        )
    )


def _shedding(case: Case, operation: Operation) -> pd.DataFrame:
    operation = operation.as_reported
    troubled = (operation.unserved_mw > 0) | (abs(operation.shortfall_pu).sum(axis=1) > 0)
    frames = [SHEDDING.frame()]
    for part in operation.at(np.flatnonzero(troubled)).parts():
        shed_mw, surplus_mw = part.imbalance_mw
        block, bus = np.nonzero(shed_mw + surplus_mw)
        rows = {
            "year": np.full(len(bus), operation.problem.year),
            "block": case.load_curve["block"].array[part.blocks[block]],
            "bus": case.buses["bus"].array[bus],
            "shed_mw": shed_mw[block, bus],
            "surplus_mw": surplus_mw[block, bus],
        }
        frames.append(SHEDDING.frame(rows))
    return pd.concat(frames, ignore_index=True)
