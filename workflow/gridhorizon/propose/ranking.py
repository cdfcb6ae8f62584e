"""Ranks circuits by the last year's prices, under the study's own rules, over rounds of relief.

Today's grid shows only its first bottlenecks. So each round adds a circuit to every corridor that
is full and nearly pays, and prices the year again to see where the congestion has moved.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Economics
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.ingest.curves.reduction import case_capacities, reduce_curve
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import Problem
from gridhorizon.opf.marginal_value import values_at_lmps
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.relief import peak_loading
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.propose.survey import with_positions
from gridhorizon.schema.case import CANDIDATES, LOAD_CURVE
from gridhorizon.schema.chronology import with_blocks
from gridhorizon.schema.demand import finest_curve
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.study import StudyYears

_ROUNDS = 12
_MOST_WORK = 40.0
_BLOCKS = 8
_FULL = 0.99
# Benefit over cost is a first-order estimate, so a circuit well below 1 may still be chosen.
_NEARLY_PAYS = 0.3


def ranked(pool: pd.DataFrame, study: StudyYears, year: int) -> pd.DataFrame:
    """Adds each circuit's best `place` among its kind in any round, the highest `loading` beside
    it, and the circuits that relief `added` to it."""
    problem, effort = _coarse(study, pool, year), Effort()
    opf, ranking = OpfSolver(problem, effort), Ranking(problem)
    corridor = np.append(
        *(with_positions(table, study.case)["corridor"] for table in (study.case.lines, pool))
    )
    relieving = (
        (pool["kind"] == "parallel") | pool["is_tie"] & (pool["kind"] == "corridor")
    ).to_numpy()
    place, highest, most_added = np.full(len(pool), np.inf), np.zeros(len(pool)), 0 * relieving
    for plan in _generation_outlooks(problem):
        added, enough = plan[: len(pool)], effort.work + _MOST_WORK
        for _ in range(_ROUNDS):
            operation = opf.dispatch(plan.copy())
            payback = pd.Series(ranking.merit(plan, values_at_lmps(operation))[: len(pool)])
            places = (
                payback.where(payback > _NEARLY_PAYS).groupby(pool["kind"]).rank(ascending=False)
            )
            loading = (
                pd.Series(_loading(operation)).groupby(corridor).transform("max")[-len(pool) :]
            )
            place, highest = (
                np.fmin(place, places.to_numpy()),
                np.maximum(highest, loading.to_numpy()),
            )
            is_needed = (loading.to_numpy() > _FULL) | pool["is_tie"].to_numpy()
            relief = relieving & (payback > _NEARLY_PAYS).to_numpy() & is_needed
            if not relief.any() or effort.work > enough:
                break
            added += relief
        most_added = np.maximum(most_added, added)
    return pool.assign(place=place, loading=highest, added=most_added)


def _coarse(study: StudyYears, pool: pd.DataFrame, year: int) -> Problem:
    """The year's problem in a few blocks. Shedding is allowed, so that there are always LMPs."""
    case, economics, security = study.case, study.economics, study.security
    peaks_mw = bus_peaks_mw(case, year, study.base_year, study.demand)
    sizes = case_capacities(replace(case, buses=case.buses.assign(demand_mw=peaks_mw)))
    curve = reduce_curve(case.load_curve.drop(columns="block"), _BLOCKS, sizes)
    coarse = replace(
        with_blocks(case, LOAD_CURVE.frame(curve.assign(block=curve.index))),
        hours=finest_curve(case),
        candidates=CANDIDATES.frame(pool.assign(max_circuits=_ROUNDS, in_interfaces=True)),
    )
    if economics.value_of_lost_load is None:
        economics = Economics(**economics.model_dump(exclude={"value_of_lost_load"}))
    # An id that is not known yet may be a proposal's. If not, it is the solve's to refuse.
    for setting, known in ("contingencies", case.lines["line"]), ("links", case.links["link"]):
        if isinstance(ids := getattr(security, setting), tuple):
            security = security.model_copy(update={setting: tuple(sorted({*known} & {*ids}))})
    return replace(study, case=coarse, economics=economics, security=security).problem(year)


def _generation_outlooks(problem: Problem) -> Iterator[np.ndarray]:
    """Two plans, with no candidate generator built and with all: each congests differently."""
    units = problem.most * (np.arange(len(problem.most)) >= len(problem.branches.candidates))
    yield np.zeros_like(units)
    if units.any():
        yield units


def _loading(operation: Operation) -> np.ndarray:
    """Each branch's peak loading. Where an outage binds, both its branches count as full."""
    loading = peak_loading(operation)
    loading[operation.binding_branches] = 1
    return loading
