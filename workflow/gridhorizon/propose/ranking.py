"""Ranks circuits by the last year's prices, over several rounds of relief.

Today's grid shows only its first bottlenecks. So each round adds a circuit to every corridor that
is full and nearly pays, and prices the year again to see where the congestion has moved.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand, Economics, Horizon
from gridhorizon.demand.projection import bus_peaks_mw, project
from gridhorizon.ingest.curves.reduction import case_capacities, reduce_curve
from gridhorizon.model.problem import Problem, year_problem
from gridhorizon.price.operation import Operation
from gridhorizon.price.pricer import Pricer
from gridhorizon.propose.survey import with_positions
from gridhorizon.store.case import BASE_MVA, CANDIDATES, LOAD_CURVE, Case
from gridhorizon.store.demand import finest_curve
from gridhorizon.store.generators import availability, in_service

_ROUNDS = 12
_BLOCKS = 8
_FULL = 0.99
# Benefit over cost is a first-order estimate, so a circuit well below 1 may still be chosen.
_NEARLY_PAYS = 0.3


def ranked(
    pool: pd.DataFrame, case: Case, horizon: Horizon, demand: Demand, economics: Economics
) -> pd.DataFrame:
    """Adds each circuit's best `place` in any round, its highest `loading`, and the circuits
    that relief `added` to it."""
    relieving = ((pool["kind"] != "new") | pool["is_tie"]).to_numpy()
    coarse = _in_few_blocks(case, pool[relieving], horizon, demand)
    problem = _last_year(coarse, horizon, demand, economics)
    annual_cost = np.maximum(economics.annuity * pool["cost"].to_numpy(), 1)
    is_live = (case.lines["circuits"] > 0) & in_service(case.lines, horizon.years[-1])
    lines = with_positions(case.lines[is_live], case)
    pool_mw, lines_mw = (_ratings_mw(table, coarse.load_curve) for table in (pool, lines))
    pricer = Pricer(problem)

    place = np.full(len(pool), np.inf)
    highest = np.zeros(len(pool))
    most_added = np.zeros(len(pool), dtype=int)
    for units in _generation_outlooks(problem, relieving.sum()):
        added = np.zeros(len(pool), dtype=int)
        for _ in range(_ROUNDS):
            operation = pricer.operate(np.concatenate([added[relieving], units]))
            payback = _worth(pool, pool_mw, operation, problem.hours) / annual_cost
            loading = _loading(pool, pool_mw, lines, lines_mw, operation)
            paying = pd.Series(payback).where(payback > _NEARLY_PAYS)
            place = np.fmin(place, paying.groupby(relieving).rank(ascending=False).to_numpy())
            highest = np.maximum(highest, loading)
            relief = relieving & (payback > _NEARLY_PAYS) & ((loading > _FULL) | pool["is_tie"])
            if not relief.any():
                break
            added += relief.to_numpy()
        most_added = np.maximum(most_added, added)
    return pool.assign(place=place, loading=highest, added=most_added)


def _in_few_blocks(case: Case, relief: pd.DataFrame, horizon: Horizon, demand: Demand) -> Case:
    """With `relief` for its candidates. No table by hour and bus is ever made."""
    peaks_mw = bus_peaks_mw(case, horizon.years[-1], horizon.base_year, demand)
    sizes = case_capacities(replace(case, buses=case.buses.assign(demand_mw=peaks_mw)))
    curve = reduce_curve(case.load_curve.drop(columns="block"), _BLOCKS, sizes)
    return replace(
        case,
        hours=finest_curve(case),
        load_curve=LOAD_CURVE.frame(curve.assign(block=curve.index)),
        candidates=CANDIDATES.frame(relief.assign(max_circuits=_ROUNDS)),
    )


def _last_year(coarse: Case, horizon: Horizon, demand: Demand, economics: Economics) -> Problem:
    """With shedding allowed, so that an infeasible year has prices too."""
    year = horizon.years[-1]
    if economics.value_of_lost_load is None:
        economics = Economics(**economics.model_dump(exclude={"value_of_lost_load"}))
    return year_problem(coarse, project(coarse, year, horizon.base_year, demand), year, economics)


def _generation_outlooks(problem: Problem, circuit_kinds: int) -> Iterator[np.ndarray]:
    """No candidate generator built, and all of them: each congests in its own way."""
    units = problem.most[circuit_kinds:]
    yield np.zeros_like(units)
    if units.any():
        yield units


def _ratings_mw(branches: pd.DataFrame, curve: pd.DataFrame) -> np.ndarray:
    """By block."""
    shares = availability(branches["rating_profile"].to_frame("profile"), curve)
    return shares * branches["rating_mw"].to_numpy()


def _across(by_bus: np.ndarray, branches: pd.DataFrame) -> np.ndarray:
    return by_bus[:, branches["start"]] - by_bus[:, branches["end"]]


def _drawn_mw(branches: pd.DataFrame, operation: Operation) -> np.ndarray:
    """What one circuit would carry at these angles, by block. NaN where angles do not tell."""
    drop_rad = _across(operation.angle_rad, branches) - np.radians(branches["shift_deg"].to_numpy())
    return BASE_MVA * drop_rad / branches["reactance_pu"].replace(0, np.nan).to_numpy()


def _worth(
    pool: pd.DataFrame, rating_mw: np.ndarray, operation: Operation, hours: np.ndarray
) -> np.ndarray:
    """Hours × price difference × flow: what a further circuit saves a year, to first order."""
    rise_per_mwh = -_across(operation.price_per_mwh, pool)
    flow_mw = np.clip(_drawn_mw(pool, operation), -rating_mw, rating_mw)
    # Angles of two islands are unrelated.
    free = np.isnan(flow_mw) | pool["is_tie"].to_numpy()
    return hours @ np.where(free, np.abs(rise_per_mwh) * rating_mw, rise_per_mwh * flow_mw)


def _loading(
    pool: pd.DataFrame,
    pool_mw: np.ndarray,
    lines: pd.DataFrame,
    lines_mw: np.ndarray,
    operation: Operation,
) -> np.ndarray:
    """Of the fullest existing circuit beside each, or else of the new circuit itself."""
    angle_deg = np.degrees(_across(operation.angle_rad, lines))
    limit_deg = np.where(angle_deg > 0, lines["angle_max_deg"], lines["angle_min_deg"])
    by_angle = angle_deg / np.where(limit_deg == 0, np.nan, limit_deg)
    by_flow = np.abs(_drawn_mw(lines, operation)) / lines_mw
    # With no reactance, only a price difference shows that a line is full.
    priced = np.abs(_across(operation.price_per_mwh, lines)) > 1e-6
    by_flow[priced & (lines["reactance_pu"] == 0).to_numpy()] = 1
    fullest = np.nan_to_num(np.fmax(by_flow, by_angle)).max(axis=0)
    existing = pool["corridor"].map(pd.Series(fullest).groupby(lines["corridor"].to_numpy()).max())
    own = (np.abs(_drawn_mw(pool, operation)) / pool_mw).max(axis=0)
    return np.where(existing.isna(), own, existing)
