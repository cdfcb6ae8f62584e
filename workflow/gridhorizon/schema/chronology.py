"""A case's order in time: which block stands for each hour, and where each cycle begins."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridhorizon.config.phrases import counted
from gridhorizon.schema.case import CHRONOLOGY, Case

_SPAN_HOURS = {"day": 24, "week": 168, "year": np.inf}
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_LEAP_YEAR_HOURS = 8784


def has_days(case: Case) -> bool:
    """Whether the blocks are representative days, which `demand.days` has chosen."""
    order = case.chronology
    return len(order) > len(case.load_curve) and bool(order["block"].notna().all())


def reduced_to(case: Case) -> str:
    """`days` or `blocks`: what the plan is made on, as the setting names it."""
    return "days" if has_days(case) else "blocks"


def planned_on(case: Case) -> str:
    """`20 blocks`, or `24 representative days`."""
    if has_days(case):
        return counted(-(-len(case.load_curve) // blocks_a_day(case)), "representative day")
    return counted(len(case.load_curve), "block")


def with_blocks(case: Case, load_curve: pd.DataFrame) -> Case:
    """The case on another curve, which is all its hours or else has no order."""
    order = CHRONOLOGY.frame(case.chronology.drop(columns="block"))
    return replace(case, load_curve=load_curve, chronology=order)


def is_ordered(case: Case) -> bool:
    """Not where a table of blocks has no `cycle`, or `demand.blocks` has reduced the curve."""
    return len(case.chronology) == len(case.load_curve) or has_days(case)


def calendar(case: Case) -> np.ndarray:
    """For each row of an ordered case's chronology, the position of the block that it is run as."""
    if has_days(case):
        return pd.Index(case.load_curve["block"]).get_indexer(pd.Index(case.chronology["block"]))
    return np.arange(len(case.chronology))


def calendar_rows(case: Case) -> np.ndarray:
    """For each block of an ordered case, the row of the chronology that has its own date."""
    if has_days(case):
        return pd.Index(case.hours["block"]).get_indexer(pd.Index(case.load_curve["block"]))
    return np.arange(len(case.chronology))


def is_unbroken(case: Case) -> bool:
    """Whether the rows are one run of time, and not cycles that each have their own weight."""
    if not is_ordered(case) or has_days(case):
        return has_days(case)
    repeats = case.load_curve["hours"].to_numpy() / case.chronology["step_hours"].to_numpy()
    return bool(np.ptp(repeats) <= 1e-3 * repeats.max())


def blocks_a_day(case: Case) -> int:
    steps = case.chronology["step_hours"]
    return max(round(24 / steps.median()), 1) if is_ordered(case) else 24


def clock_hours(step_hours: np.ndarray) -> np.ndarray:
    """The steps by the clock. A year that lacks a day or two may have had them all stretched."""
    if not len(step_hours) or np.ptp(step_hours) > 1e-9 or step_hours[0] <= 0:
        return step_hours
    step = 24 / max(round(24 / step_hours[0]), 1)
    return np.full(len(step_hours), step) if abs(step_hours[0] / step - 1) < 0.01 else step_hours


def span_numbers(step_hours: np.ndarray, span: str) -> np.ndarray:
    """The day, week, month or year of each step, from 0. The first month is as long as January."""
    step_hours = clock_hours(step_hours)
    starts = step_hours.cumsum() - step_hours + 1e-6
    if span != "month":
        return (starts // _SPAN_HOURS[span]).astype(int)
    days = _MONTH_DAYS + (_MONTH_DAYS == 28) * (step_hours.sum() >= _LEAP_YEAR_HOURS - 1e-6)
    return np.searchsorted(24 * days.cumsum(), starts)


def cycle_numbers(case: Case, span: str = "") -> np.ndarray:
    """By row of the chronology, for a unit whose own `cycle` is `span`; or else the case's.

    Cycles that each have their own weight can be cut into spans, but not joined.
    """
    order = case.chronology
    cycle, steps = pd.factorize(order["cycle"])[0], order["step_hours"].astype(float)
    if not span:
        return cycle
    if is_unbroken(case):
        return span_numbers(steps.to_numpy(), span)
    within = steps.groupby(cycle).transform(lambda step: span_numbers(step.to_numpy(), span))
    return np.unique([cycle, within.to_numpy(int)], axis=1, return_inverse=True)[1].ravel()
