"""Counts work done, which steers every search, and watches the clock, which only stops one."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTimeError(Exception):
    """The time limit has passed."""


class Effort:
    """`work` counts simplex steps, weighted by size so that 1 is roughly a second on one core."""

    def __init__(self, time_limit_s: float = math.inf) -> None:
        self.work = 0.0
        self.time_limit_s = time_limit_s
        self._start_s = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start_s

    def seconds_left(self) -> float:
        """Raises once there are none."""
        left_s = self.time_limit_s - self.seconds
        if left_s <= 0:
            raise OutOfTimeError
        return left_s

    def count(self, iterations: int, row_count: int) -> None:
        self.work += 4e-4 + row_count * (1.2e-6 + 1e-7 * iterations)

    def count_batch(self, figures: int, inverses: tuple[int, ...]) -> None:
        """One step of `lp/batch.py`, with the shape of its bases' inverses."""
        self.work += 1.5e-4 + 2.5e-8 * figures + inverses[0] * 1.5e-10 * (inverses[1] + 12) ** 3

    def count_figures(self, figures: int) -> None:
        """Other arithmetic on arrays."""
        self.work += 5e-5 + 1e-8 * figures

    @contextmanager
    def until(self, time_limit_s: float) -> Iterator[None]:
        """Another time limit for the length of a block."""
        usual_s, self.time_limit_s = self.time_limit_s, time_limit_s
        try:
            yield
        finally:
            self.time_limit_s = usual_s
