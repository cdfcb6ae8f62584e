"""The export stage: writes each solved year's grid in expanded/, and ac_check.parquet."""

import logging
from dataclasses import replace
from pathlib import Path

from gridhorizon.ac.check import Check, check
from gridhorizon.ac.flow import with_state
from gridhorizon.config.settings import (
    Demand,
    Economics,
    Export,
    Generation,
    Horizon,
    Policy,
    Security,
)
from gridhorizon.export.branches import branch_kinds
from gridhorizon.export.grid import grid_at_peak
from gridhorizon.export.heading import heading, titles
from gridhorizon.export.peak import Peak, read_peak
from gridhorizon.formats.matpower.write import matpower_text
from gridhorizon.formats.network import Network
from gridhorizon.formats.psse.write import raw_text
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet, write_text
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.generators import scaled

log = logging.getLogger(__name__)


def export(
    folder: Folder,
    horizon: Horizon,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    security: Security,
    policy: Policy,
    export: Export,
) -> None:
    case, source = Case.read(folder.case), AcData.read(folder.case)
    kinds = branch_kinds(case, source.branches)
    rows = []
    for year in horizon.years:
        peak = read_peak(folder, case, year, horizon.base_year, demand)
        # Ingest has applied `generation.scale` already.
        peak = replace(peak, generation_scale=peak.generation_scale / generation.scale)
        grid = grid_at_peak(scaled(case, peak.generation_scale), source, kinds, peak)
        checked = _write_checked(grid, peak, folder.expanded)
        rows.append({"year": year} | checked.row())
        log.info("%d: AC check %s. %s", year, checked.status, checked.message)
    write_parquet(AC_CHECK.frame(rows), AC_CHECK.file(folder.root))
    if export.pypsa:
        # Only this needs the model, which takes long to import.
        from gridhorizon.export.pypsa_network import write_networks
        from gridhorizon.solve.study import StudyYears

        study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
        write_networks(folder, study, kinds, horizon.years)


def _write_checked(grid: Network, peak: Peak, place: Path) -> Check:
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
    write_text(matpower_text(solved, f"expanded_{peak.year}", comments), place / f"{peak.year}.m")
    write_text(raw_text(solved, titles(peak, bool(flow))), place / f"{peak.year}.raw")
    return checked
