"""A study's folder with a schedule chosen by the test, priced and then exported."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Study
from gridhorizon.demand.job import project_year
from gridhorizon.export.job import export
from gridhorizon.ingest.job import ingest
from gridhorizon.propose.job import keep_given
from gridhorizon.runner.job import call
from gridhorizon.schedule.operate import dispatch_year, gather_years
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from tests.formats.cases import plain_tables

HORIZON = {"base_year": 2024, "last_year": 2025}


def exported(root, case, circuits=(), units=(), **settings):
    """`circuits` and `units` are pairs of an id and the year it is built."""
    settings = {"horizon": HORIZON, "demand": {"growth": 0.1}} | settings
    study, folder = Study(case=case, **settings), Folder(root / "results")
    ingest(
        folder, case, study.candidates, study.tables, study.import_, study.generation, study.demand
    )
    keep_given(folder)
    write_parquet(
        pd.DataFrame(circuits, columns=["candidate", "year"]), folder.root / "schedule.parquet"
    )
    write_parquet(
        pd.DataFrame(units, columns=["generator", "year"]), folder.root / "schedule_units.parquet"
    )
    write_parquet(
        pd.DataFrame(columns=["storage", "year"]), folder.root / "schedule_storage.parquet"
    )
    for year in study.horizon.calendar_years:
        call(project_year, study, folder, year)
        call(dispatch_year, study, folder, year)
    call(gather_years, study, folder, None)
    call(export, study, folder, None)
    return folder


def grid_file(folder, year):
    return folder.root / "expanded" / f"{year}.m"


def pypower_flow(folder, year, kind="rundcpf"):
    pypower = pytest.importorskip("pypower.api")
    tables = plain_tables(grid_file(folder, year))
    solved, success = getattr(pypower, kind)(tables, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    return solved


def assert_pypower_gives_our_flows(folder, year):
    curve = Case.read(folder.case).load_curve
    flows = pd.read_parquet(folder.schedule / "flows.parquet")
    peak = curve.block[curve.load.idxmax()]
    flows = flows[(flows.year == year) & (flows.block == peak) & (flows.element != "link")]
    solved, written = pypower_flow(folder, year), plain_tables(grid_file(folder, year))
    ours = np.repeat(flows.flow_mw / flows.circuits, flows.circuits)
    np.testing.assert_allclose(solved["branch"][:, 13], ours, atol=1e-3)
    # The reference buses have nothing to make up.
    np.testing.assert_allclose(solved["gen"][:, 1], written["gen"][:, 1], atol=1e-3)
