"""`gridhorizon init`: writes a commented study file for a case."""

import math
import os
import shlex
from pathlib import Path

from gridhorizon.config.reference import study_text
from gridhorizon.config.settings import Study
from gridhorizon.config.studies import study_name
from gridhorizon.demand.projection import project
from gridhorizon.errors import InputError
from gridhorizon.ingest.job import read_study
from gridhorizon.store.case import Case

_RESERVE_MARGIN = 0.15


def init(case: Path, output: Path | None) -> None:
    """Write `output`, by default study.yaml in the working folder, unless it exists."""
    output = output or Path("study.yaml")
    if output.is_dir():
        output /= "study.yaml"
    if not case.exists():
        raise InputError(f"{case}: does not exist")
    if output.exists():
        raise InputError(f"{output}: exists already and was left as it is; name another with -o")
    source = case.resolve() if case.is_dir() else case.parent.resolve() / case.name
    study = Study(case=source)
    read = read_study(study)

    chosen: dict[str, object] = {"case": _as_seen_from(output.resolve().parent, source)}
    remarks = {}
    if scale := _scale_needed(read, study):
        chosen["generation.scale"] = scale
        remarks["generation.scale"] = (
            f"Assumed here: demand would outgrow the case's {read.generators['max_mw'].sum():,.0f} "
            f"MW, which no line can mend, so every plant is taken to be {scale:g} times its size. "
            "Revise this when you change the growth or the horizon."
        )
    _create(output, study_text(study_name(source.stem), chosen, remarks))

    print(f"Wrote {output} for {len(read.buses):,} buses and {len(read.lines):,} lines.")
    if scale:
        print(f"It scales generation by {scale:g}, since demand would outgrow it otherwise.")
    name = shlex.quote(str(output))
    print(
        "Set your base year and growth in it, then:",
        f"  gridhorizon check {name}",
        f"  gridhorizon run {name}",
        sep="\n",
    )


def _scale_needed(case: Case, study: Study) -> float | None:
    """The scale that leaves a reserve in the last year, if generation falls short without one."""
    horizon = study.horizon
    peak_mw = project(case, horizon.years[-1], horizon.base_year, study.demand).sum(axis=1).max()
    capacity_mw = case.generators["max_mw"].sum()
    plans_its_own = case.generators[["build_cost", "first_year"]].notna().any(axis=None)
    if plans_its_own or not 0 < capacity_mw < peak_mw:
        return None
    return math.ceil(10 * (1 + _RESERVE_MARGIN) * peak_mw / capacity_mw) / 10


def _as_seen_from(folder: Path, source: Path) -> str:
    """Relative while the two are likely to be moved together."""
    is_near = source.is_relative_to(folder.parent) and folder.parent != Path(folder.anchor)
    return Path(os.path.relpath(source, folder) if is_near else source).as_posix()


def _create(output: Path, text: str) -> None:
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from error
