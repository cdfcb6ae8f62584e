"""How long each asset takes to build, and so the first year in which a schedule can have it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Schedule
from gridhorizon.lp.arrays import Integers
from gridhorizon.model.plan import asset_table, leads, offers
from gridhorizon.model.problem import Problem
from gridhorizon.schema.case import Case


def lead_times(case: Case, schedule: Schedule, first: bool = True) -> Integers:
    """Years from decision to service, by asset, for its `first` circuit or unit or a further one.

    The first circuits of a project are one decision, which waits for the slowest of them.
    """
    given = pd.concat([table["lead_time"] for table in offers(case).values()])
    years = given.fillna(schedule.lead_time).to_numpy(int, copy=True)
    if first:
        circuits = years[: len(case.candidates)]
        circuits[:] = pd.Series(circuits).groupby(leads(case)).transform("max")
    return years


def earliest_years(case: Case, schedule: Schedule) -> Integers:
    """The first year in which each asset can be in service, in a plan's order; 0 for any year.

    It is the later of its `first_year`, and `decide_from` plus its lead time.
    """
    first_years = asset_table(case)["first_year"].fillna(0).to_numpy(int)
    if schedule.decide_from is None:
        return first_years
    return np.maximum(first_years, schedule.decide_from + lead_times(case, schedule))


def built_in_time(problem: Problem, earliest: Integers) -> Problem:
    """The year's problem, with only the assets that can be in service by then."""
    return replace(problem, most=problem.most * (earliest <= problem.year))


def decision_years(
    case: Case, schedule: Schedule, asset: Integers, number: Integers, year: Integers
) -> Integers:
    """`decide_by` for circuit or unit `number` (from 1) of each `asset`, in service in `year`."""
    first, further = (lead_times(case, schedule, is_first)[asset] for is_first in (True, False))
    return year - np.where(number == 1, first, further)
