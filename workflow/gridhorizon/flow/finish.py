"""A study's last step: clears the years of an earlier horizon, and writes the manifest."""

import re
import shutil

from gridhorizon.config.settings import Study
from gridhorizon.flow.manifest import write_manifest
from gridhorizon.store.folder import Folder


def finish_study(folder: Folder, study: Study) -> None:
    for path in (*folder.years.glob("*"), *folder.root.glob("logs/*.log")):
        year = re.fullmatch(r"(?:\w+-)?(\d{4})", path.stem)
        if year and int(year[1]) not in study.horizon.years:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    write_manifest(folder, study)
