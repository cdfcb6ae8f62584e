"""A study's folder with a schedule chosen by the test, priced and then exported."""

import re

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


def lossless_tables(folder, year):
    """The file's tables, with the study's dispatch recovered as its heading says."""
    tables = plain_tables(grid_file(folder, year))
    if said := re.search(r"dispatch is PG - APF \* (\S+) MW", grid_file(folder, year).read_text()):
        tables["gen"][:, 1] -= tables["gen"][:, 20] * float(said[1])
    return tables


def pypower_flow(folder, year, kind="rundcpf"):
    pypower = pytest.importorskip("pypower.api")
    is_dc = kind == "rundcpf"
    tables = lossless_tables(folder, year) if is_dc else plain_tables(grid_file(folder, year))
    solved, success = getattr(pypower, kind)(tables, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert success
    return solved


def assert_pypower_gives_our_flows(folder, year):
    curve = Case.read(folder.case).load_curve
    flows = pd.read_parquet(folder.schedule / "flows.parquet")
    peak = curve.block[curve.load.idxmax()]
    flows = flows[(flows.year == year) & (flows.block == peak) & (flows.element != "link")]
    solved, written = pypower_flow(folder, year), lossless_tables(folder, year)
    ours = np.repeat(flows.flow_mw / flows.circuits, flows.circuits)
    np.testing.assert_allclose(solved["branch"][:, 13], ours, atol=1e-3)
    # The reference buses have nothing to make up.
    np.testing.assert_allclose(solved["gen"][:, 1], written["gen"][:, 1], atol=1e-3)


def assert_file_holds_its_ac_solution(folder, year):
    """PYPOWER's AC power flow leaves the voltages, outputs and each bus's Mvar as they are."""
    solved, written = pypower_flow(folder, year, "runpf"), plain_tables(grid_file(folder, year))
    turn = np.exp(1j * np.radians(solved["bus"][:, 8] - written["bus"][:, 8]))
    np.testing.assert_allclose(solved["bus"][:, 7] * turn, written["bus"][:, 7], atol=1e-5)
    np.testing.assert_allclose(solved["gen"][:, 1], written["gen"][:, 1], atol=0.01)
    bus = written["gen"][:, 0].astype(int)
    mvar = [np.bincount(bus, tables["gen"][:, 2]) for tables in (solved, written)]
    np.testing.assert_allclose(*mvar, atol=0.01)
    return solved
