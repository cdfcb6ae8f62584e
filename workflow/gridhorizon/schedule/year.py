"""What the schedule is given for each calendar year."""

import math
from dataclasses import dataclass

from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.schema.blocks import MANY_BLOCKS
from gridhorizon.solve.year_model import is_sized


@dataclass(frozen=True)
class Year:
    problem: Problem
    weight: float
    plan: Plan  # the best for this year alone
    cost: float  # of that plan
    lower_bound: float
    needed: Plan  # all that the yearly solves have held so far, and that can be built by now
    floor_cost: float = math.nan


def are_sized(years: list[Year]) -> bool:
    """Whether to size their units by cutting planes, since single moves would each take seconds."""
    return any(is_sized(year.problem) and year.problem.block_count > MANY_BLOCKS for year in years)
