"""expanded/<year>.nc: PyPSA's `optimize` must find our operating cost."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Study
from gridhorizon.export.branches import branch_kinds
from gridhorizon.export.pypsa_network import network
from gridhorizon.formats.extras import quiet
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.solve.study import StudyYears
from tests import grids
from tests.export.scheduled import exported
from tests.export.test_expanded import TABLES
from tests.stages import sweep

pypsa = pytest.importorskip("pypsa")
POLICIES = {}, {"renewable_share": 0.2, "co2_price": 7}, {"co2_cap": 3e5}


def optimum(grid):
    with quiet("pypsa"), quiet("linopy"):
        grid.optimize(log_to_console=False, include_objective_constant=False)
    return np.inf if grid.objective is None else grid.objective


def test_the_file_costs_what_the_schedule_does(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    built = [("1", 2025)] * 2, [("wind", 2025)] * 2
    folder = exported(tmp_path, tmp_path, *built, export={"pypsa": True})
    costs = pd.read_parquet(folder.schedule / "costs.parquet").set_index("year").operating_cost
    for year, circuits in (2024, 4), (2025, 6):
        with quiet("pypsa"):
            grid = pypsa.Network(folder.expanded / f"{year}.nc")
        assert (len(grid.lines), grid.meta["departures"]) == (circuits, [])
        assert optimum(grid) == pytest.approx(costs[year], rel=1e-8)
    assert grid.generators.p_nom["wind"] == 80
    assert list(grid.generators_t.p_max_pu["wind"]) == [1, 0.25]


def mixed(seed):
    case = grids.random_case(seed, odd=seed % 2, units=True, profiles=True)
    case = grids.with_options(grids.with_series(case, seed), seed)
    case = grids.with_storage(case, seed) if seed % 3 else case
    case = grids.with_cycles(case, seed) if seed % 6 == 1 else case
    return grids.with_events(case, seed) if seed % 10 == 9 else case


@pytest.mark.parametrize("seed", sweep(range(60), 4))
def test_seeded_grids_cost_the_same_unless_the_network_says_how_it_departs(seed, tmp_path):
    case = mixed(seed)
    years = StudyYears.of(case, Study(case=tmp_path, policy=POLICIES[seed // 2 % 3]))
    problem, rng = years.problem(2025), np.random.default_rng(seed)
    plan = problem.nothing_built
    for asset in rng.integers(len(plan), size=6):
        plan = [plan, *problem.moves(plan, asset, 1)][-1]
    operation = OpfSolver(problem).dispatch(plan)
    with quiet("pypsa"):
        grid = network(years, branch_kinds(case, AcData.empty().branches), 2025, plan)
    ours, theirs = operation.operating_cost if operation.feasible else np.inf, optimum(grid)
    if not grid.meta["departures"]:
        assert theirs == pytest.approx(ours, rel=1e-6)
    else:  # each departure on these grids only lifts a limit
        assert theirs <= ours + 1e-6 * abs(ours)
