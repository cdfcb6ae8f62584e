"""The export stage: writes expanded/<year>.m for each solved year, and ac_check.parquet."""

import logging
from dataclasses import replace

import pandas as pd

from gridhorizon.config.settings import Demand, Generation, Horizon
from gridhorizon.export.ac_check import check
from gridhorizon.export.branches import branch_kinds
from gridhorizon.export.grid import grid_at_peak
from gridhorizon.export.matpower_text import matpower_text
from gridhorizon.export.peak import read_peak
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet, write_text
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.generators import scaled

log = logging.getLogger(__name__)


def export(folder: Folder, horizon: Horizon, demand: Demand, generation: Generation) -> None:
    case, source = Case.read(folder.case), AcData.read(folder.case)
    kinds = branch_kinds(case, source.branches)
    checks = []
    for year in horizon.years:
        peak = read_peak(folder, case, year, horizon.base_year, demand)
        # Ingest has applied `generation.scale` already.
        peak = replace(peak, generation_scale=peak.generation_scale / generation.scale)
        grown = scaled(case, peak.generation_scale)
        grid = grid_at_peak(grown, source, kinds, peak)
        write_text(matpower_text(grid, grown.cost_segments), folder.expanded / f"{year}.m")
        checks.append(check(grid))
        log.info("%d: AC check %s. %s", year, *checks[-1].loc[0, ["status", "message"]])
    write_parquet(pd.concat(checks, ignore_index=True), AC_CHECK.file(folder.root))
