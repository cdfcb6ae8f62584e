"""How long a study's jobs take on one core: usually, and if every search runs to its limit."""

import math
from dataclasses import dataclass

from gridhorizon.config.settings import Solver, Study
from gridhorizon.runner.size import Size
from gridhorizon.schema.blocks import MANY_BLOCKS

_DISPATCHES_IN_A_SEARCH = 8
_SECONDS_A_CHOICE, _MOST_FOR_CHOICES = 0.1, 20.0
_SKIPPED_SHARE = 1 / 3  # of a solved year, for one that `horizon.step` passes over
_MARGINS_SHARE = 0.5
_JOB_SECONDS = 0.5  # to start one, and to read and write its tables
_JOBS_A_YEAR = 4
_OTHER_SECONDS = 15.0  # for reading, figures and pages


def year_limit(solver: Solver) -> float:
    return min(solver.time_limit, solver.work_limit or math.inf)


@dataclass(frozen=True)
class Duration:
    """All in seconds. If `to_limits`, no search proves its gap early."""

    size: Size
    study: Study
    to_limits: bool = False

    def _within(self, limit: float, share: float = 1) -> float:
        """For a search that is this share of a year's. A first dispatch is always finished."""
        dispatch = self.size.dispatch_seconds
        usual = _DISPATCHES_IN_A_SEARCH * dispatch
        usual += min(_SECONDS_A_CHOICE * self.size.choices, _MOST_FOR_CHOICES)
        return max(limit if self.to_limits else min(share * usual, limit), dispatch)

    @property
    def dispatched_year(self) -> float:
        """The schedule in one year with its tables, on the blocks and on any hours behind them."""
        sizes = {self.size, self.size.on_all_hours}
        return 2 * sum(size.dispatch_seconds for size in sizes)

    @property
    def solved_year(self) -> float:
        return self._within(year_limit(self.study.solver)) + self.size.dispatch_seconds

    @property
    def explained_year(self) -> float:
        limit = self.study.explain.limit(self.study.solver, self.size.blocks > MANY_BLOCKS)
        return self._within(limit, _SKIPPED_SHARE) + 2 * self.size.dispatch_seconds

    @property
    def schedule(self) -> float:
        seconds, work = self.study.schedule.limits(self.study.solver)
        years = len(self.study.horizon.calendar_years)
        return self._within(min(seconds, work or math.inf), years * _SKIPPED_SHARE)

    @property
    def whole_study(self) -> float:
        solved, years = len(self.study.horizon.years), len(self.study.horizon.calendar_years)
        searches = solved * (1 + _MARGINS_SHARE) + (years - solved) * _SKIPPED_SHARE
        each_year = self.dispatched_year + self.explained_year + _JOBS_A_YEAR * _JOB_SECONDS
        return _OTHER_SECONDS + searches * self.solved_year + self.schedule + years * each_year
