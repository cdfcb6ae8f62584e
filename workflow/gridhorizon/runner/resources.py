"""What each job asks of the machine or the cluster, and which jobs go first."""

import math
from collections.abc import Callable
from contextlib import suppress

from gridhorizon.config.settings import Study
from gridhorizon.runner.duration import Duration, year_limit
from gridhorizon.runner.engine import Wildcards
from gridhorizon.runner.jobs import Jobs
from gridhorizon.runner.size import Size
from gridhorizon.runner.sources import source_files

SHORT_YEAR_SECONDS = 120
_SAFETY = 5  # times an estimate, since a job that passes its time is killed
_OVERRUN = 1.2  # times a limit
_BYTES_PER_ROW = 30
_USUAL_BLOCKS = 20
# Past this many cells, hours are worked through in pieces, and only plain arrays still grow.
_CELLS_AT_ONCE = 4e6

Asks = dict[str, int | Callable[..., int]]


class Needs:
    """Memory in MB and run time in minutes. A second attempt doubles both, a third triples."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs

    def light(self) -> Asks:
        return self._asks(
            lambda study, size: 200 + size.dispatch_mb + _pieces_mb(size.cells) / 2,
            lambda study, size: 5 + size.cells / 5e6,
        )

    def one_year(self) -> Asks:
        def memory_mb(study: Study, size: Size) -> float:
            return 2 * size.solving_mb(study.solver) + _pieces_mb(size.cells)

        def minutes(study: Study, size: Size) -> float:
            return 3 + (_OVERRUN * study.solver.time_limit + _unlimited_seconds(study, size)) / 60

        return self._asks(memory_mb, minutes) | {"solvers": 1}

    def dispatched_year(self) -> Asks:
        """For a stage that dispatches or explains fixed plans in one year, on all its hours."""

        def minutes(study: Study, size: Size) -> float:
            reasons = _SAFETY * Duration(size, study, to_limits=True).explained_year
            return 5 + (reasons + _unlimited_seconds(study, size)) / 60

        return self._asks(
            lambda study, size: 2 * size.dispatch_mb + _pieces_mb(size.on_all_hours.cells), minutes
        )

    def all_years(self, futures: bool = False) -> Asks:
        """For a stage that reads, dispatches or searches every year, perhaps of every future."""
        times = max(map(len, self._jobs.shared.values()), default=1) if futures else 1

        def memory_mb(study: Study, size: Size) -> float:
            years = times * len(study.horizon.calendar_years)
            return 400 + 2 * size.dispatch_mb + _pieces_mb(years * size.on_all_hours.cells)

        def minutes(study: Study, size: Size) -> float:
            search = _OVERRUN * study.schedule.limits(study.solver)[0]
            years = times * len(study.horizon.calendar_years)
            return 10 + (search + years * _unlimited_seconds(study, size)) / 60

        return self._asks(memory_mb, minutes)

    def long_first(self, wildcards: Wildcards) -> float:
        """A priority from 0 to 1: large studies first, and in each its late, congested years."""
        study = self._jobs.studies[wildcards.study]
        years_left = study.horizon.years[-1] - int(wildcards.get("year", study.horizon.years[-1]))
        weight = _source_bytes(study) + 1 / (1 + years_left)
        return weight / (weight + 1e5)

    def group_of(self, kind: str) -> Callable[[Wildcards], str | None]:
        """Years that end sooner than a queue would start them share a cluster job."""

        def group(wildcards: Wildcards) -> str | None:
            short = year_limit(self._jobs.studies[wildcards.study].solver) <= SHORT_YEAR_SECONDS
            return f"{kind}_years" if short else None

        return group

    def _asks(
        self, memory_mb: Callable[[Study, Size], float], minutes: Callable[[Study, Size], float]
    ) -> Asks:
        def ask(estimate: Callable[[Study, Size], float]) -> Callable[..., int]:
            return lambda wildcards, attempt: (
                attempt
                * math.ceil(estimate(self._jobs.studies[wildcards.study], self._size(wildcards)))
            )

        return {"mem_mb": ask(memory_mb), "runtime": ask(minutes)}

    def _size(self, wildcards: Wildcards) -> Size:
        study = self._jobs.studies[wildcards.study]
        with suppress(OSError, ValueError):
            if (size := Size.stored(self._jobs.folder_of(wildcards.study))).cells:
                return size.under(study.security, study.policy)
        # The case is yet to be read.
        return Size(_source_bytes(study) // _BYTES_PER_ROW, _USUAL_BLOCKS)


def _pieces_mb(cells: int) -> float:
    return min(cells, _CELLS_AT_ONCE) / 2500


def _unlimited_seconds(study: Study, size: Size) -> float:
    """For a year's work that no limit cuts short: its dispatches, and what goes by the element."""
    return _SAFETY * Duration(size, study).dispatched_year + size.elements / 8


def _source_bytes(study: Study) -> int:
    return sum(path.stat().st_size for path in source_files(study, ["case"]))
