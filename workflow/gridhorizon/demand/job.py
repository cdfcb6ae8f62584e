"""The demand stage: writes `years/<year>/demand.parquet`."""

import logging

from gridhorizon.config.settings import Demand
from gridhorizon.demand.projection import bus_peaks_mw
from gridhorizon.schema.blocks import MANY_BLOCKS, ByBlock, write_by_block
from gridhorizon.schema.case import Case
from gridhorizon.schema.demand import by_bus_mw, total_mw
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.year_tables import DEMAND

log = logging.getLogger(__name__)

_VALUES_AT_ONCE = 2_000_000


def project_year(folder: Folder, year: int, base_year: int, demand: Demand) -> None:
    case = Case.read(folder.case, leave_out=("candidates",))
    buses, curve = case.buses, case.load_curve
    peaks_mw = bus_peaks_mw(case, year, base_year, demand)
    # Each part is long enough to be known for hours, and so is stored as compactly as the rest.
    step = max(_VALUES_AT_ONCE // len(buses), MANY_BLOCKS + 1)
    starts = range(0, max(len(curve) - step, 0) + 1, step)
    parts = (
        ByBlock(
            year, part["block"], buses[["bus"]], {"demand_mw": by_bus_mw(buses, part, peaks_mw)}
        )
        for part in (curve[at : at + step if at != starts[-1] else None] for at in starts)
    )
    write_by_block(DEMAND, DEMAND.file(folder.year(year)), parts)
    log.info("Peak demand in %d: %.1f MW", year, total_mw(buses, curve, peaks_mw).max())
