"""One year's scheduled grid as a PyPSA network, whose `optimize` gives our operating cost."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridhorizon.config.settings import Security
from gridhorizon.errors import InputError
from gridhorizon.export.pypsa_branches import add_branches, has_uneven_limits
from gridhorizon.export.pypsa_components import add
from gridhorizon.export.pypsa_plants import add_limits, add_plants, add_stores
from gridhorizon.formats.extras import how_to_install, quiet
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.schedule.plans import plan_in, read_additions
from gridhorizon.schema.case import Case
from gridhorizon.schema.chronology import calendar_rows, cycle_numbers, has_days, is_ordered
from gridhorizon.schema.files import whole_file
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.generators import has_budget
from gridhorizon.schema.security import has_events
from gridhorizon.solve.study import StudyYears

log = logging.getLogger(__name__)


def write_networks(
    folder: Folder, study: StudyYears, kinds: pd.DataFrame, years: list[int]
) -> None:
    if advice := how_to_install("pypsa"):
        raise InputError(f"export.pypsa {advice}")
    additions = read_additions(folder)
    for year in years:
        plan = plan_in(study.case, additions, year)
        with quiet("pypsa"), whole_file(folder.expanded / f"{year}.nc") as scratch:
            grid = network(study, kinds, year, plan)
            grid.export_to_netcdf(scratch, compression={"zlib": True, "complevel": 1})
        log.info("%d: PyPSA network written. %s", year, " ".join(grid.meta["departures"]))


def network(study: StudyYears, kinds: pd.DataFrame, year: int, plan: Plan) -> Any:
    """Its `meta` lists the ways in which it departs from the study."""
    # With no redispatch, a plant's cost segments are not split into bands.
    case, problem = study.case, replace(study, security=Security()).problem(year)
    grid = _buses_and_loads(case, problem)
    add_branches(grid, case, kinds, problem, plan)
    add_plants(grid, case, problem, plan)
    add_stores(grid, case, problem, plan)
    add_limits(grid, case, problem)
    grid.meta = {"year": year, "departures": list(_departures(grid, study, problem, plan))}
    return grid


def _buses_and_loads(case: Case, problem: Problem) -> Any:
    import pypsa

    grid, buses = pypsa.Network(name=f"expanded_{problem.year}"), case.buses
    grid.set_snapshots(range(problem.block_count))
    grid.snapshot_weightings[:] = problem.hours[:, None]
    if is_ordered(case):
        steps = case.chronology["step_hours"].to_numpy(float)
        grid.snapshot_weightings["stores"] = steps[calendar_rows(case)]
    grid.add("Carrier", ["AC", "DC"])
    place = buses[["longitude", "latitude"]].fillna(0).to_numpy(float).T
    add(grid, "Bus", buses["bus"], v_nom=buses["voltage_kv"].fillna(1), x=place[0], y=place[1])
    loaded = np.flatnonzero(abs(problem.demand_pu.extremes()).max(axis=0))
    ids = buses["bus"].iloc[loaded]
    add(grid, "Load", ids, bus=ids, p_set=problem.demand_pu[loaded].at() * problem.base_mva)
    return grid


def _departures(grid: Any, study: StudyYears, problem: Problem, plan: Plan) -> Iterator[str]:
    case = study.case
    if has_events(case, study.security):
        yield "The events are left out, so this is the intact grid's dispatch."
    if len(case.interfaces):
        yield "The interfaces are left out."
    if has_uneven_limits(problem, plan):
        yield "A branch whose limit differs each way has the wider one both ways."
    if (case.generators["cycle"][has_budget(case)] != "year").any():
        yield "Each energy budget is the whole year's."
    stores = case.storage[case.storage["storage"].isin(grid.storage_units.index)]
    spans = set(stores["cycle"].fillna(""))
    if any(has_days(case) or cycle_numbers(case, span).any() for span in spans):
        yield "Stores run in one cycle through all the snapshots."
