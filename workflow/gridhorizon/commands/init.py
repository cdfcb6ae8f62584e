"""`gridhorizon init`: writes a commented study file for a case."""

import os
import shlex
from pathlib import Path

from gridhorizon.config.reference import study_text
from gridhorizon.config.settings import Study
from gridhorizon.config.studies import study_name
from gridhorizon.demand.diagnosis import shortages_mw
from gridhorizon.errors import InputError
from gridhorizon.ingest.curves.read import default_curve
from gridhorizon.ingest.job import read_study
from gridhorizon.schema.case import Case

_RESERVE = "15%"
_WORK_LIMIT = 60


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
    chosen |= {"solver.work_limit": _WORK_LIMIT, "solver.time_limit": 10 * _WORK_LIMIT}
    chosen["schedule.decide_from"] = study.horizon.base_year
    remarks = {"schedule.decide_from": "It is the base year here: change the two together."}
    if grows := _needs_reserve(read, study):
        chosen["generation.reserve"] = _RESERVE
        remarks["generation.reserve"] = (
            "Assumed here, since demand would outgrow the case's generation, which no line can "
            "mend. The base year stays as given. Remove this once you add your own new plants."
        )
    if not read.load_curve.equals(default_curve()):
        remarks["demand.load_curve"] = "This case brings its own, which naming one would replace."
    _create(output, study_text(study_name(source.stem), chosen, remarks))

    print(f"Wrote {output} for {len(read.buses):,} buses and {len(read.lines):,} lines.")
    if grows:
        print(
            f"It lets existing plants grow to keep a reserve of {_RESERVE}, since demand would "
            "outgrow them otherwise."
        )
    name = shlex.quote(str(output))
    print(
        "Set your base year, decide_from and growth in it, then:",
        f"  gridhorizon check {name}",
        f"  gridhorizon run {name}",
        sep="\n",
    )


def _needs_reserve(case: Case, study: Study) -> bool:
    """Whether generation falls short, in a case that plans no new plants of its own."""
    generators = case.generators
    is_planned = generators["build_cost"].notna() | (
        generators["first_year"] > study.horizon.base_year
    )
    if is_planned.any() or not (generators["max_mw"] > 0).any():
        return False
    return bool(shortages_mw(case, study.horizon, study.demand, study.generation))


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
