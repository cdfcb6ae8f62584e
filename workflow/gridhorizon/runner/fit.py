"""Says, before anything long starts, whether a study can fit the memory and time that it has."""

import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gridhorizon.config.settings import Solver
from gridhorizon.runner.size import Size
from gridhorizon.schema.files import write_text
from gridhorizon.schema.folder import Folder

_PLANS_IN_A_SEARCH = 10  # at the very least
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def check_fit(folder: Folder, solver: Solver) -> str:
    size = Size.stored(folder)
    said = "".join(f"{folder.root.name}: {text}\n" for text in misfits(size, solver))
    write_text(f"Needs {needs(size, solver)}.\n{said}", folder.fit)
    return said


def needs(size: Size, solver: Solver) -> str:
    return f"about {_gigabytes(size.solving_mb(solver))} for each job"


def misfits(size: Size, solver: Solver) -> Iterator[str]:
    free_mb = min(machine_mb(), _process_mb())
    if size.solving_mb(solver) > free_mb:
        yield (
            f"The study needs {needs(size, solver)}, and this machine allows "
            f"{_gigabytes(free_mb)}. {_to_save_memory(size, free_mb)}"
        )
    key = "work_limit" if (solver.work_limit or math.inf) < solver.time_limit else "time_limit"
    least_s = _PLANS_IN_A_SEARCH * size.first_plan_seconds
    if least_s > max(getattr(solver, key), _PLANS_IN_A_SEARCH):
        fewer = ", or use fewer demand.blocks" * (size.blocks > 100)
        yield (
            f"To price one plan takes about {size.first_plan_seconds:,.0f} s, so solver.{key} of "
            f"{getattr(solver, key):g} leaves little or no search, and may be overrun. "
            f"Raise it to {float(f'{least_s:.2g}'):.0f} or more{fewer}."
        )


def machine_mb() -> float:
    """For all jobs together: the machine's memory, or its container's."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) / 1e6


def _process_mb() -> float:
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((own / 1e6 for own in limits if own != resource.RLIM_INFINITY), default=math.inf)


def _to_save_memory(size: Size, free_mb: float) -> str:
    if size.pricing_mb <= free_mb:
        change = "Set solver.method to auto"
    elif Size(size.elements, blocks=20).pricing_mb <= free_mb:
        # `demand.blocks` would not do: the schedule is still priced on all hours.
        change = "Give demand.load_curve as a table of fewer blocks"
    else:
        change = "Reduce the grid or its candidates"
    return f"{change}, or run it where there is more, as with --slurm."


def _gigabytes(megabytes: float) -> str:
    return f"{megabytes / 1000:,.1f} GB"
