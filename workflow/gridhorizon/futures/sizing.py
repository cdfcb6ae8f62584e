"""The shared plan for years of many hours: all futures' units are sized in one master problem."""

import contextlib
import math

import numpy as np

from gridhorizon.futures.shared import Family
from gridhorizon.lp.arrays import Integers
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.schedule.sampled_years import SampledYears
from gridhorizon.schedule.year import Year
from gridhorizon.solve import tuning
from gridhorizon.solve.progress import log_progress
from gridhorizon.solve.sizing.level import LevelMethod
from gridhorizon.solve.sizing.master import Master


def size_together(
    futures: list[list[Year]], family: Family, start: Integers, gap: float, effort: Effort
) -> Integers:
    """Plans [future, year, asset] of less expected cost on merged days, with the same circuits."""
    plans = start.reshape(-1, start.shape[2])
    is_circuit = futures[0][0].problem.is_circuit
    most = np.array([[year.problem.most for year in years] for years in futures])
    most[:, : family.early_count] = most[:, : family.early_count].min(axis=0)
    with effort.until(math.inf):
        sampled = [
            SampledYears([year.problem for year in years], each, gap, effort)
            for years, each in zip(futures, start, strict=True)
        ]
    master = Master(
        [years.surrogate(at) for years in sampled for at in range(start.shape[1])],
        family.expectation,
        plans * is_circuit,
        np.where(is_circuit, plans, most.reshape(plans.shape)),
        family.budget_rows(start),
        family.follows,
    )
    method = LevelMethod(master, plans)
    with contextlib.suppress(OutOfTimeError):
        method.size(2 * max(gap, 1e-6) * tuning.SIZING_TOLERANCE, 0.01)
    log_progress(effort, "sizing", method.cost, -math.inf, "estimated present")
    found = method.plans.reshape(start.shape)
    fits = (budget.allows(each) for budget, each in zip(family.budgets, found, strict=True))
    return found if all(fits) else start
