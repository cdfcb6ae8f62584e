"""Writes each of `AGGREGATE_TABLES` as `<name>.parquet` and `tables/<name>.csv`."""

import logging

import pandas as pd
import pyarrow.parquet as pq

from gridhorizon.aggregate import circuits, generators
from gridhorizon.aggregate import tables as declared
from gridhorizon.aggregate.costs import yearly_costs
from gridhorizon.config.settings import Economics, Horizon
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.reduction import peak_flows
from gridhorizon.schema.spreadsheet import write_csv
from gridhorizon.schema.table import Table
from gridhorizon.schema.year_tables import BUILDS, GENERATION, MARGINS, STORAGE_USE, SUMMARY

log = logging.getLogger(__name__)


def aggregate(folder: Folder, horizon: Horizon, economics: Economics) -> None:
    case = Case.read(folder.case)
    frames = {table: _gather(folder, table, horizon.years) for table in declared.GATHERED_TABLES}
    summary, builds, generation = frames[SUMMARY], frames[BUILDS], frames[GENERATION]
    # An infeasible year has no plan, and neither has one whose limit came before the first.
    planned = summary.year[summary.total_cost.notna()].tolist()
    peaks = circuits.candidate_peaks(peak_flows(map(folder.year, horizon.years)))
    margins = pd.concat(MARGINS.read(folder.year(year)) for year in horizon.years)
    frames |= {
        declared.FIRST_YEAR_NEEDED: circuits.first_year_needed(
            case, builds, peaks, margins, planned
        ),
        declared.FINAL_CIRCUITS: circuits.final_circuits(case, builds, peaks, planned),
        **{
            table: generators.first_year_units(table, plants, frames[running], planned)
            for table, plants, running in (
                (declared.FIRST_YEAR_UNITS, case.generators, GENERATION),
                (declared.FIRST_YEAR_STORAGE, case.storage, STORAGE_USE),
            )
        },
        declared.FIRST_YEAR_PRODUCING: generators.first_year_producing(case, generation, planned),
        declared.OUTPUT_BY_BUS: generators.output_by_bus(generation[generation.year.isin(planned)]),
        declared.YEARLY_COSTS: yearly_costs(summary, horizon, economics),
        declared.SOLVE_TIMES: summary[[column.name for column in declared.SOLVE_TIMES.columns]],
    }
    for table, frame in frames.items():
        write_parquet(frame, table.file(folder.root))
        write_csv(frame, folder.csv(table.name))
    log.info("%d of %d years have a plan", len(planned), len(summary))


def _gather(folder: Folder, table: Table, years: list[int]) -> pd.DataFrame:
    paths = [str(table.file(folder.year(year))) for year in years]
    if table.newer and not table.file(folder.year(years[0])).exists():
        return table.frame()
    return table.frame(pq.read_table(paths, partitioning=None).to_pandas())
