"""The export stage: writes expanded/<year>.m for each solved year, and ac_check.parquet."""

import logging
from dataclasses import replace

import pandas as pd

from gridhorizon.ac.check import check
from gridhorizon.config.settings import Demand, Generation, Horizon
from gridhorizon.export.branches import branch_kinds
from gridhorizon.export.grid import grid_at_peak, with_source_branches
from gridhorizon.export.heading import heading
from gridhorizon.export.peak import read_peak
from gridhorizon.formats.matpower.write import matpower_text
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
        text = matpower_text(grid, f"expanded_{year}", heading(grid, peak))
        write_text(text, folder.expanded / f"{year}.m")
        checks.append(check(with_source_branches(grid), year, peak.is_feasible))
        log.info("%d: AC check %s. %s", year, *checks[-1].loc[0, ["status", "message"]])
    write_parquet(pd.concat(checks, ignore_index=True), AC_CHECK.file(folder.root))
