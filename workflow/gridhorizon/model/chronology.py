"""A store's state of charge as linear equations, on hours, merged blocks or representative days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import (
    calendar,
    cycle_numbers,
    has_days,
    is_unbroken,
    span_numbers,
)

_LEAST_HOURS = 1e-3


@dataclass(frozen=True)
class Chronology:
    """A store has a level between each block and the next, from 0 to its energy capacity.

    Its net intake in each block is `matrix` @ levels. Between two groups of merged blocks, one
    level stands for the mean of many.
    """

    block_count: int
    ends: Integers  # by level: the block before, and the block after
    per_hour: Floats  # in each of those, the mean power that a unit of level amounts to

    def __len__(self) -> int:
        return self.ends.shape[1]

    @cached_property
    def matrix(self) -> csr_array:
        """A row for each block; and then any further rows, whose sums are 0."""
        places = self.ends.ravel(), np.tile(np.arange(len(self)), 2)
        entries = (self.per_hour * [[1], [-1]]).ravel()
        return csr_array((entries, places), (self.block_count, len(self)))

    @cached_property
    def links(self) -> csr_array:
        """[block, block]: which of them a level lies between."""
        return csr_array((np.ones(len(self)), tuple(self.ends)), (self.block_count,) * 2)

    def merged(self, mean: csr_array) -> "Chronology":
        """For merged blocks. Levels that enter the groups' balances alike become one."""
        group, share = np.zeros(self.block_count, dtype=int), np.zeros(self.block_count)
        entries = mean.tocoo()
        group[entries.col], share[entries.col] = entries.row, entries.data
        ends, per_hour = group[self.ends], self.per_hour * share[self.ends]
        slant = np.rint(1e12 * np.arctan2(*per_hour)).astype(int)
        counts = (ends[0] != ends[1]) | ~np.isclose(per_hour[0], per_hour[1], rtol=1e-12, atol=0)
        keys, alike = np.unique(np.vstack([ends, slant])[:, counts], axis=1, return_inverse=True)
        sums = [np.bincount(alike.ravel(), side[counts], keys.shape[1]) for side in per_hour]
        return Chronology(mean.shape[0], keys[:2], np.array(sums, dtype=float))


@dataclass(frozen=True)
class LinkedDays(Chronology):
    """Representative days that pass energy on through the calendar (Kotzur et al., 2018).

    `ends` and `per_hour` are a relaxation of that, which is what merging starts from.
    """

    equations: csr_array

    def __len__(self) -> int:
        return self.equations.shape[1]

    @cached_property
    def matrix(self) -> csr_array:
        return self.equations

    @cached_property
    def links(self) -> csr_array:
        every = np.arange(self.block_count)
        return csr_array((1.0 + 0 * every, (every, 0 * every)), (self.block_count,) * 2)


def chronology_of(case: Case, span: str, standing_loss: float, lapses: bool = False) -> Chronology:
    """For a store whose own `cycle` is `span`, or which has none.

    If its energy `lapses`, any calendar day may spill more than the day that stands for it.
    """
    step_hours, cycle = case.chronology["step_hours"].to_numpy(float), cycle_numbers(case, span)
    kept = (1 - standing_loss) ** step_hours
    if not has_days(case):
        return _in_cycles(cycle, step_hours, kept)
    block, day = calendar(case), span_numbers(step_hours, "day")
    _, first = np.unique(block, return_index=True)
    if (cycle == day).all():
        return _in_cycles(day[first], step_hours[first], kept[first])
    mean = csr_array((1 / np.bincount(block)[block], (block, np.arange(len(block)))))
    relaxed = _in_cycles(cycle, step_hours, kept).merged(mean)
    starts = np.flatnonzero(np.diff(day, prepend=-1))
    equations = _through_calendar(
        block[starts], cycle[starts], step_hours[first], kept[first], lapses
    )
    return LinkedDays(len(first), relaxed.ends, relaxed.per_hour, equations)


def budget_chronology(case: Case, span: str) -> Chronology:
    """For an energy budget. A year's needs no order in time, only each block's hours."""
    if span != "year" or (is_unbroken(case) and not has_days(case)):
        return chronology_of(case, span, 0.0, lapses=True)
    hours = np.maximum(case.load_curve["hours"].to_numpy(float), _LEAST_HOURS)
    return _in_cycles(np.zeros(len(hours), dtype=int), hours, 1 + 0 * hours)


def state_of_charge(case: Case, span: str, standing_loss: float, intake_mw: Floats) -> Floats:
    """The level after each row of the chronology. If nothing leaks, it is as low as it can be."""
    step_hours, cycle = case.chronology["step_hours"].to_numpy(float), cycle_numbers(case, span)
    if standing_loss:
        chronology = _in_cycles(cycle, step_hours, (1 - standing_loss) ** step_hours)
        return spsolve(chronology.matrix.tocsc(), intake_mw)
    level = pd.Series(step_hours * intake_mw).groupby(cycle).cumsum()
    return (level - level.groupby(cycle).transform("min")).to_numpy()


def cycles_of(chronologies: list[Chronology], block_count: int) -> Integers:
    """By block: a number that it shares with all the blocks that these link it to."""
    if not chronologies:
        return np.arange(block_count)
    links = sum((other.links for other in chronologies[1:]), chronologies[0].links)
    return connected_components(links, directed=False)[1]


def _following(cycle: Integers) -> Integers:
    """Each row's next. A cycle's last is followed by its first."""
    rows = pd.Series(np.arange(len(cycle))).groupby(cycle)
    return rows.shift(-1).fillna(rows.transform("first")).to_numpy(int)


def _in_cycles(cycle: Integers, step_hours: Floats, kept: Floats) -> Chronology:
    """`kept` is the share of its level that a store keeps through each block."""
    ends = np.array([np.arange(len(cycle)), _following(cycle)])
    return Chronology(len(cycle), ends, np.array([1 + 0 * kept, kept[ends[1]]]) / step_hours[ends])


def _through_calendar(
    opening: Integers, cycle: Integers, step_hours: Floats, kept: Floats, lapses: bool
) -> csr_array:
    """`opening`, a day's first block, and `cycle` are by calendar day. The next two are by block.

    The state of charge is a swing, by block, plus a base, by calendar day, that only leaks. It is
    highest on the day with the `top` base. Each inequality has a further level as its slack.
    """
    firsts, stand_in = np.unique(opening, return_inverse=True)
    day = np.searchsorted(firsts, np.arange(len(kept)), side="right") - 1
    lasts = np.append(firsts[1:], len(day)) - 1
    kept_since_dawn = pd.Series(kept).groupby(day).cumprod().to_numpy()
    program = Program()

    def levels(count: int) -> Integers:
        return program.variables(np.zeros(count), 1)

    swing, at_start, top = levels(len(day)), levels(len(firsts)), levels(len(firsts))
    before = np.roll(swing, 1)
    before[firsts] = at_start
    program.constraints(0, 0, (swing, 1 / step_hours), (before, -kept / step_hours))
    program.constraints(0, 0, (swing, 1), (top[day], kept_since_dawn), (levels(len(day)), -1))
    base, after = levels(len(cycle)), _following(cycle)
    program.constraints(0, 0, (top[stand_in], 1), (base, -1), (levels(len(base)), -1))
    evening = (base, kept_since_dawn[lasts][stand_in]), (swing[lasts][stand_in], 1)
    morning = (base[after], -1), (at_start[stand_in[after]], -1)
    spilled = [(levels(len(base)), -1)] if lapses else []
    program.constraints(0, 0, *evening, *morning, *spilled)
    return program.compile().rows
