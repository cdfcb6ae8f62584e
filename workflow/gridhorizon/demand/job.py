"""The demand stage: writes `years/<year>/demand.parquet`."""

import logging

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Demand
from gridhorizon.demand.projection import project
from gridhorizon.store.case import Case
from gridhorizon.store.files import write_parquet
from gridhorizon.store.folder import Folder
from gridhorizon.store.year_tables import DEMAND

log = logging.getLogger(__name__)


def project_year(folder: Folder, year: int, base_year: int, demand: Demand) -> None:
    case = Case.read(folder.case, leave_out=("candidates",))
    demand_mw = project(case, year, base_year, demand)
    blocks, buses = np.indices(demand_mw.shape).reshape(2, -1)
    rows = pd.DataFrame(
        {
            "year": year,
            "block": case.load_curve["block"].array.take(blocks),
            "bus": case.buses["bus"].array.take(buses),
            "demand_mw": demand_mw.ravel(),
        }
    )
    write_parquet(DEMAND.frame(rows), DEMAND.file(folder.year(year)))
    log.info("Peak demand in %d: %.1f MW", year, demand_mw.sum(axis=1).max())
