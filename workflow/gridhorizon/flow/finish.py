"""A study's last step: clears the years of an earlier horizon, and writes the manifest."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from gridhorizon.config.settings import Study
from gridhorizon.flow.manifest import write_manifest
from gridhorizon.store.folder import Folder


def finish_study(folder: Folder, study: Study) -> None:
    horizon = study.horizon
    solved = [*folder.years.glob("*"), *_logs(folder, "demand"), *_logs(folder, "solve")]
    _keep_only(horizon.years, solved)
    _keep_only(horizon.calendar_years, [*folder.schedule.rglob("*"), *_logs(folder, "*")])
    between = [*folder.between("*").parent.glob("*"), *_logs(folder, "bound")]
    _keep_only([year for year in horizon.calendar_years if year not in horizon.years], between)
    write_manifest(folder, study)


def _logs(folder: Folder, stage: str) -> Iterator[Path]:
    return folder.root.glob(f"logs/{stage}-*.log")


def _keep_only(years: list[int], paths: list[Path]) -> None:
    for path in paths:
        year = re.fullmatch(r"(?:\w+-)?(\d{4})", path.stem)
        if year and int(year[1]) not in years:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
