"""Limits on time and on work. Work is counted, so it steers a search alike on any machine."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

_ITERATION_WORK = 1e-7  # for each row


class OutOfTimeError(Exception):
    """The limit on time, or on work, has passed."""


class _OutOfWorkError(OutOfTimeError):
    """The work allowed for one phase is done."""


class Effort:
    """`work` counts simplex steps, weighted by size so that 1 is roughly a second on one core."""

    def __init__(self, time_limit_s: float = math.inf, work_limit: float | None = None) -> None:
        self.work, self._phase_end = 0.0, math.inf
        self.time_limit_s, self.work_limit = time_limit_s, work_limit or math.inf
        self.work_allowed = work_limit or time_limit_s
        self._start_s = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start_s

    @property
    def share_used(self) -> float:
        """Of the limit on work, if there is one, or else of that on time."""
        if self.work_limit < math.inf:
            return self.work / self.work_limit
        return self.seconds / self.time_limit_s

    def seconds_left(self) -> float:
        """The time left. Raises `OutOfTimeError` once time or work has run out."""
        left_s = self.time_limit_s - self.seconds
        if left_s <= 0 or self.work >= self.work_limit:
            raise OutOfTimeError
        if self.work >= self._phase_end:
            raise _OutOfWorkError
        return left_s

    def iterations_left(self, row_count: int) -> int:
        left = (min(self._phase_end, self.work_limit) - self.work) / (
            _ITERATION_WORK * max(row_count, 1)
        )
        return int(min(left + 1, 2**31 - 1))

    def count(self, iterations: int, row_count: int) -> None:
        self.work += 4e-4 + row_count * (1.2e-6 + _ITERATION_WORK * iterations)

    def count_batch(self, figures: int, inverses: tuple[int, ...]) -> None:
        """One step of `lp/batch.py`, with the shape of its bases' inverses."""
        self.work += 3.5e-4 + 5e-8 * figures + inverses[0] * 2.5e-10 * (inverses[1] + 12) ** 3

    def count_figures(self, figures: int) -> None:
        """Other arithmetic on arrays."""
        self.work += 1e-4 + 2e-8 * figures

    @contextmanager
    def until(self, time_limit_s: float, work_limit: float = math.inf) -> Iterator[None]:
        """Replaces the limits within a `with` block."""
        usual = self.time_limit_s, self.work_limit
        self.time_limit_s, self.work_limit = time_limit_s, work_limit
        try:
            yield
        finally:
            self.time_limit_s, self.work_limit = usual

    def phase(self, share: float, least_work: float = 0) -> AbstractContextManager[None]:
        """Leave a block once it has had this share of the work that the limit still allows.

        The clock plays no part, so it ends at the same point on every machine.
        """
        work = max(share * max(self.work_allowed - self.work, self.work / 4), least_work)
        return self._for_work(work)

    def within_phase(self, share: float) -> AbstractContextManager[None]:
        """Like `phase`, with a share of what the present phase has left."""
        return self._for_work(share * (self._phase_end - self.work))

    @contextmanager
    def _for_work(self, work: float) -> Iterator[None]:
        usual = self._phase_end
        self._phase_end = min(self.work + work, usual)
        try:
            yield
        except _OutOfWorkError:
            pass
        finally:
            self._phase_end = usual
