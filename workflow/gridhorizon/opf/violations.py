"""What contingencies do to a dispatch: the worst loadings, the overloads, and what is cut off."""

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import first_few
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.model.branch_names import branch_names
from gridhorizon.model.contingency import INTACT
from gridhorizon.model.equipment import generators
from gridhorizon.model.problem import Problem
from gridhorizon.opf.block_solver import NOISE
from gridhorizon.opf.contingencies import ContingencyAnalysis
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.overloads import worst_of_each
from gridhorizon.schema.case import Case

_PRECISION = 1e-5  # of a loading. Most contingencies change most flows by less
_LEAST_PU = 1e-300


def noise_pu(problem: Problem) -> float:
    """An overload that is plainly more than the OPF's rounding."""
    return 100 * NOISE * problem.throughput_pu


def worst_loading(operation: Operation) -> tuple[Floats, Integers]:
    """By branch: its greatest flow over its emergency rating, and the contingency that gives it.

    That is before any redispatch. It is INTACT if none adds to the flow, and NaN with no rating.
    """
    problem, live = operation.problem, operation.grid.live
    analysis, ratings = (
        ContingencyAnalysis(problem, operation.grid, Effort()),
        problem.branches.emergency_rating_pu,
    )
    loading, number = np.full(len(problem.branches), np.nan), np.full(len(problem.branches), INTACT)
    if not analysis:
        return loading, number
    worst = np.zeros(len(live))
    peak = operation.at(problem.load_pu[operation.blocks].argmax(axis=0, keepdims=True))
    # The peak goes first, so that few pairs of the other blocks need a look.
    for part in peak, *operation.parts():
        flow_pu, rating_pu = part.ac_flow_pu, analysis.by_column(ratings, part.blocks)
        rating_pu = np.maximum(rating_pu, _LEAST_PU)
        intact = (abs(flow_pu.T) / rating_pu[: len(live)]).max(axis=1)
        number[live[intact > worst]], worst = INTACT, np.maximum(worst, intact)
        limit_pu = np.full_like(rating_pu, np.inf)
        limit_pu[: len(live)] = rating_pu[: len(live)] * (worst[:, None] + _PRECISION)
        state = analysis.state(part.value_pu, flow_pu)
        for factors, at, column, size_pu, _ in analysis.exceeded(
            state, limit_pu, noise_pu(problem)
        ):
            after = (size_pu / rating_pu[column]).max(axis=1)
            best = worst_of_each(column, after)
            best = best[after[best] > worst[column[best]]]
            worst[column[best]], number[live[column[best]]] = after[best], factors.numbers[at[best]]
    is_rated = np.isfinite(ratings.size[live]) & problem.branches.conducts[live]
    loading[live[is_rated]] = worst[is_rated]
    return loading, number


def violations(case: Case, problem: Problem, intact: Operation) -> pd.DataFrame:
    """The rows of VIOLATIONS, worst first, for a dispatch that knew of no contingencies."""
    intact, noise = intact.as_reported, noise_pu(problem)
    analysis, count = (
        ContingencyAnalysis(problem, intact.grid, Effort()),
        len(problem.contingencies),
    )
    loading, excess_pu, hours, uncleared = np.zeros((4, count))
    monitored = np.zeros(count, dtype=int)
    for part in intact.parts() if analysis and np.isfinite(intact.penalty) else ():
        state = analysis.state(part.value_pu, part.ac_flow_pu)
        limit_pu = analysis.by_column(problem.branches.emergency_pu, part.blocks)
        fails = np.zeros((count, len(part.blocks)), dtype=bool)
        redispatch = analysis.redispatch(part.value_pu, state, limit_pu, noise)
        for exceeded in analysis.exceeded(state, limit_pu, noise):
            factors, at, column, size_pu, allowed_pu = exceeded
            number, over_pu = factors.numbers[at], size_pu - allowed_pu
            pair, block = np.nonzero(over_pu > noise)
            fails[number[pair], block] = True
            redispatch.expect(exceeded)
            with np.errstate(divide="ignore"):
                ratio = size_pu[pair, block] / allowed_pu[pair, block]
            worst = worst_of_each(number[pair], ratio)
            worst = worst[ratio[worst] > loading[number[pair[worst]]]]
            events, pair, block = number[pair[worst]], pair[worst], block[worst]
            loading[events], excess_pu[events] = ratio[worst], over_pu[pair, block]
            monitored[events] = analysis.ptdf.monitored[column[pair]]
        redispatch.finish()
        hours += fails @ part.hours
        fails[problem.contingencies.redispatch[:-1] > 0] = False
        fails[tuple(redispatch.failures)] = True
        uncleared += fails @ part.hours
    numbers = np.argsort(-loading, kind="stable")[: np.count_nonzero(loading)]
    names = [*branch_names(case), "an island's balance"]
    columns = {
        "contingency": [problem.contingencies[number].name for number in numbers],
        "monitored": [names[min(at, len(names) - 1)] for at in monitored[numbers]],
        "loading": loading[numbers],
        "overload_mw": excess_pu[numbers] * problem.base_mva,
        "hours": hours[numbers],
        "uncleared_hours": uncleared[numbers],
    }
    return pd.DataFrame(columns).assign(year=problem.year)


def cut_off(case: Case, operation: Operation) -> pd.DataFrame:
    """The rows of CUT_OFF: each contingency that parts buses from the plan's grid."""
    problem, dispatch = operation.problem, operation.problem.dispatch
    analysis = ContingencyAnalysis(problem, operation.grid, Effort())
    most_pu = dispatch.most_pu * dispatch.units(operation.plan)
    capacity_pu = generators.output(case, dispatch, most_pu.extremes()[1:])[0]
    capacity_pu = np.bincount(dispatch.plants.bus, capacity_pu, problem.bus_count)
    ids = case.buses["bus"].to_numpy()
    rows = [
        {
            "year": problem.year,
            "contingency": problem.contingencies[number].name,
            "buses": len(buses),
            "ids": first_few(ids[buses]),
            "demand_mw": problem.demand_pu[np.array(buses)].at().sum(axis=1).max()
            * problem.base_mva,
            "generation_mw": capacity_pu[buses].sum() * problem.base_mva,
        }
        for number in analysis.numbers.tolist()
        if (buses := analysis.state_after(number).cut_off)
    ]
    return pd.DataFrame(rows)
