"""The export stage: writes expanded/<year>.m for each solved year, and ac_check.parquet."""

import logging
from dataclasses import replace

from gridhorizon.ac.check import Check, check
from gridhorizon.ac.flow import with_state
from gridhorizon.config.settings import Demand, Generation, Horizon
from gridhorizon.export.branches import branch_kinds
from gridhorizon.export.grid import grid_at_peak
from gridhorizon.export.heading import heading
from gridhorizon.export.peak import Peak, read_peak
from gridhorizon.formats.matpower.write import matpower_text
from gridhorizon.formats.network import Network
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
    rows = []
    for year in horizon.years:
        peak = read_peak(folder, case, year, horizon.base_year, demand)
        # Ingest has applied `generation.scale` already.
        peak = replace(peak, generation_scale=peak.generation_scale / generation.scale)
        grid = grid_at_peak(scaled(case, peak.generation_scale), source, kinds, peak)
        checked, text = _check_and_text(grid, peak)
        write_text(text, folder.expanded / f"{year}.m")
        rows.append({"year": year} | checked.row())
        log.info("%d: AC check %s. %s", year, checked.status, checked.message)
    write_parquet(AC_CHECK.frame(rows), AC_CHECK.file(folder.root))


def _check_and_text(grid: Network, peak: Peak) -> tuple[Check, str]:
    """The check is of the source's branches, and the file's state must solve the file's own."""
    branches = grid.branches
    real = branches.assign(x=branches["ac_x"], shift=branches["ac_shift"])
    checked = Check("skipped", "The schedule cannot serve this year.")
    if peak.is_feasible:
        checked = check(replace(grid, branches=real))
    flow = checked.flow
    if flow and (branches["is_altered"].any() or branches["g"].any()):
        flow = check(replace(grid, branches=branches.assign(g=0.0))).flow
    solved = with_state(grid, flow)
    added_mw = solved.generators["pg"] - grid.generators["pg"]
    total_mw = added_mw.abs().sum()
    solved = replace(solved, generators=solved.generators.assign(apf=added_mw / (total_mw or 1)))
    comments = heading(solved, peak, total_mw if flow else None)
    return checked, matpower_text(solved, f"expanded_{peak.year}", comments)
