"""What each job asks of the machine or the cluster, and which jobs go first."""

import math
from collections.abc import Callable
from contextlib import suppress

from gridhorizon.config.settings import Study
from gridhorizon.runner.engine import Wildcards
from gridhorizon.runner.jobs import Jobs
from gridhorizon.runner.size import Size
from gridhorizon.runner.sources import source_files

SHORT_YEAR_SECONDS = 120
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
            lambda study, size: 200 + size.pricing_mb + _pieces_mb(size.cells) / 2,
            lambda study, size: 5 + size.cells / 5e6,
        )

    def one_year(self) -> Asks:
        def memory_mb(study: Study, size: Size) -> float:
            return 2 * size.solving_mb(study.solver) + _pieces_mb(size.cells)

        def minutes(study: Study, size: Size) -> float:
            return 3 + 1.1 * study.solver.time_limit / 60 + _pricing_minutes(size, size.cells)

        return self._asks(memory_mb, minutes) | {"solvers": 1}

    def priced_year(self) -> Asks:
        """For a stage that prices fixed plans in one year, on all its hours."""
        return self._asks(
            lambda study, size: 2 * size.pricing_mb + _pieces_mb(size.priced_cells),
            lambda study, size: 5 + _pricing_minutes(size, size.priced_cells),
        )

    def all_years(self, futures: bool = False) -> Asks:
        """For a stage that reads, prices or searches the whole horizon, perhaps of every future."""
        times = max(map(len, self._jobs.shared.values()), default=1) if futures else 1

        def memory_mb(study: Study, size: Size) -> float:
            years = times * len(study.horizon.calendar_years)
            return 400 + 2 * size.pricing_mb + _pieces_mb(years * size.priced_cells)

        def minutes(study: Study, size: Size) -> float:
            search, years = (
                study.schedule.limits(study.solver)[0],
                len(study.horizon.calendar_years),
            )
            return (
                10 + 1.1 * search / 60 + times * years * _pricing_minutes(size, size.priced_cells)
            )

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
            solver = self._jobs.studies[wildcards.study].solver
            short = min(solver.time_limit, solver.work_limit or math.inf) <= SHORT_YEAR_SECONDS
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
        with suppress(OSError, ValueError):
            if (size := Size.stored(self._jobs.folder_of(wildcards.study))).cells:
                return size
        # The case is yet to be read.
        source_bytes = _source_bytes(self._jobs.studies[wildcards.study])
        return Size(source_bytes // _BYTES_PER_ROW, _USUAL_BLOCKS)


def _pieces_mb(cells: int) -> float:
    return min(cells, _CELLS_AT_ONCE) / 2500


def _pricing_minutes(size: Size, cells: int) -> float:
    return size.elements / 500 + min(cells, 1e6) / 2e5 + cells / 1e7


def _source_bytes(study: Study) -> int:
    return sum(path.stat().st_size for path in source_files(study, ["case"]))
