"""The last steps of a run. They clear what an earlier horizon or scenario left behind."""

import re
import shutil
from pathlib import Path

from gridhorizon.config.settings import Study
from gridhorizon.flow.manifest import write_manifest
from gridhorizon.store.folder import Folder


def finish_study(folder: Folder, study: Study) -> None:
    for path in (*folder.root.glob("years/*"), *folder.root.glob("logs/*.log")):
        year = re.fullmatch(r"(?:\w+-)?(\d{4})", path.stem)
        if year and int(year[1]) not in study.horizon.years:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    write_manifest(folder.root, study)


def finish_run(results: Path, studies: dict[str, Study], families: dict[str, list[str]]) -> None:
    from gridhorizon.report.index import index
    from gridhorizon.report.scenarios import SCENARIOS

    for name in studies:
        for comparison in ("{}.parquet", "tables/{}.csv", "figures/{}.png"):
            (results / name / comparison.format(SCENARIOS.name)).unlink(missing_ok=True)
    index(results, studies, families)
