"""A study's last step: clears what an earlier horizon or family left, and writes the manifest."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gridhorizon.config.settings import Study
from gridhorizon.runner.manifest import write_manifest
from gridhorizon.schema.folder import Folder

_YEARLY = "demand", "solve", "margins"


def finish_study(
    folder: Folder, study: Study, family: dict[str, Study], origin: dict[str, Any]
) -> None:
    horizon = study.horizon
    solved = [*folder.years.glob("*"), *(log for stage in _YEARLY for log in _logs(folder, stage))]
    _keep_only(horizon.years, solved)
    _keep_only(horizon.calendar_years, [*folder.schedule.rglob("*"), *_logs(folder, "*")])
    between = [*folder.between("*").parent.glob("*"), *_logs(folder, "bound")]
    _keep_only([year for year in horizon.calendar_years if year not in horizon.years], between)
    _clear_futures(folder, len(family) if folder.root.name in [*family][:1] else 0)
    write_manifest(folder, study, origin)


def _clear_futures(folder: Folder, count: int) -> None:
    """Delete the files of scenarios that are gone; or all, if no plan is shared any more."""
    for path in [*folder.futures.glob("parts/*"), *_logs(folder, "futures")]:
        if any(int(place) >= count for place in re.findall(r"\d+", path.stem)):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    if not count:
        shutil.rmtree(folder.futures, ignore_errors=True)
        for path in folder.root.glob("tables/futures_*.csv"):
            path.unlink()


def _logs(folder: Folder, stage: str) -> Iterator[Path]:
    return folder.root.glob(f"logs/{stage}-*.log")


def _keep_only(years: list[int], paths: list[Path]) -> None:
    for path in paths:
        year = re.fullmatch(r"(?:\w+-)?(\d{4})", path.stem)
        if year and int(year[1]) not in years:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
