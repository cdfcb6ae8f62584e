"""Says, before anything long starts, whether a study can fit the memory and time that it has."""

import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridhorizon.config.settings import Policy, Security, Solver, Study
from gridhorizon.runner.duration import Duration, year_limit
from gridhorizon.runner.size import Size
from gridhorizon.schema.files import write_text
from gridhorizon.schema.folder import Folder

_PLANS_IN_A_SEARCH = 4  # at the very least
_LONG_SECONDS = 600
_WORTH_NAMING = 0.8  # of the time, or less
_DAYS, _STEP = 24, 5
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def check_fit(folder: Folder, solver: Solver, security: Security, policy: Policy) -> str:
    size = Size.stored(folder).under(security, policy)
    said = "".join(f"{folder.root.name}: {text}\n" for text in misfits(size, solver))
    write_text(f"Needs {_memory(size, solver)}.\n{said}", folder.fit)
    return said


def needs(size: Size, study: Study) -> str:
    usual, most = (_time(Duration(size, study, flag).whole_study) for flag in (False, True))
    at_most = f", or {most} if every search runs to its limit" * (most != usual)
    return f"{_memory(size, study.solver)}; about {usual} on one core{at_most}"


def savings(size: Size, study: Study) -> Iterator[str]:
    """The settings that would shorten a long study, each with the time that it would then take."""
    if (now := Duration(size, study).whole_study) < _LONG_SECONDS:
        return
    solver, horizon = study.solver, study.horizon
    changes = {}
    if _can_take_days(size):
        fewer = replace(size, blocks=_DAYS * size.blocks // 365, hours=size.blocks)
        changes[f"demand.days: {_DAYS}"] = fewer, study
    if horizon.step < _STEP:
        coarser = horizon.model_copy(update={"step": _STEP})
        changes[f"horizon.step: {_STEP}"] = size, study.model_copy(update={"horizon": coarser})
    if (shorter := year_limit(solver) / 3) >= _PLANS_IN_A_SEARCH * size.dispatch_seconds:
        sooner = solver.model_copy(update={_limit_key(solver): shorter})
        changed = size, study.model_copy(update={"solver": sooner})
        changes[f"solver.{_limit_key(solver)}: {shorter:.0f}"] = changed
    seconds = {setting: Duration(*changed).whole_study for setting, changed in changes.items()}
    if worthwhile := [setting for setting in seconds if seconds[setting] < _WORTH_NAMING * now]:
        each = (f"{_time(seconds[setting])} with `{setting}`" for setting in worthwhile)
        yield f"It would take about {', or '.join(each)}."


def misfits(size: Size, solver: Solver) -> Iterator[str]:
    free_mb = min(machine_mb(), _process_mb())
    if size.solving_mb(solver) > free_mb:
        yield (
            f"The study needs {_memory(size, solver)}, and this machine allows "
            f"{_gigabytes(free_mb)}. {_to_save_memory(size, free_mb)}"
        )
    limit, least_s = year_limit(solver), _PLANS_IN_A_SEARCH * size.dispatch_seconds
    if least_s > max(limit, _PLANS_IN_A_SEARCH):
        effect = "leaves little or no search"
        if limit < size.dispatch_seconds:
            effect = "is too short for that, and will be overrun"
        fewer = f", or set demand.days: {_DAYS}" * _can_take_days(size)
        if not fewer and size.blocks > 100:
            fewer = ", or use fewer demand."
            fewer += "days" if size.hours and size.is_ordered else "blocks"
        yield (
            f"One dispatch of a year takes about {_time(size.dispatch_seconds)}, so "
            f"solver.{_limit_key(solver)} of {limit:g} {effect}. "
            f"Raise it to {float(f'{2 * least_s:.2g}'):.0f}{fewer}."
        )


def _can_take_days(size: Size) -> bool:
    return size.is_ordered and not size.hours and size.blocks > 2 * _DAYS * 24


def _limit_key(solver: Solver) -> str:
    return "work_limit" if year_limit(solver) < solver.time_limit else "time_limit"


def machine_mb() -> float:
    """For all jobs together: the machine's memory, or its container's."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) / 1e6


def _process_mb() -> float:
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((cap / 1e6 for cap in limits if cap != resource.RLIM_INFINITY), default=math.inf)


def _to_save_memory(size: Size, free_mb: float) -> str:
    if size.dispatch_mb <= free_mb:
        change = "Set solver.method to auto"
    elif replace(size, cycle_share=0).dispatch_mb <= free_mb:
        change = "Shorten demand.cycle and the stores' own cycles"
    elif replace(size, blocks=20, hours=0).dispatch_mb <= free_mb:
        # Days or blocks would not do: the schedule is still run on all hours.
        change = "Give demand.load_curve as a table of fewer blocks"
    else:
        change = "Reduce the grid or its candidates"
    return f"{change}, or run it where there is more, as with --slurm."


def _memory(size: Size, solver: Solver) -> str:
    return f"about {_gigabytes(size.solving_mb(solver))} for each job"


def _time(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    amount, unit = (seconds / 60, "minutes") if seconds < 5400 else (seconds / 3600, "hours")
    return f"{round(float(f'{amount:.2g}')):,} {unit}"


def _gigabytes(megabytes: float) -> str:
    return f"{megabytes / 1000:,.1f} GB"
