"""PowerModels' expansion cases, with the least construction costs that its own tests give."""

import pandas as pd
import pytest

from gridhorizon.config.settings import Study
from gridhorizon.ingest.job import ingest
from gridhorizon.propose.job import keep_given
from gridhorizon.runner.job import call
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.job import solve_year
from tests.outside import outside_data

FREE_GENERATION = "mpc.gencost(:, 5:end) = 0;"
NO_ANGLE_LIMITS = "mpc.branch(:, 12:13) = 0; mpc.ne_branch(:, 12:13) = 0;"


def investment(root, name, changes, method, branch_model):
    path, folder = root / "case.m", Folder(root / "results")
    path.write_text(outside_data(f"cases/powermodels/{name}.m").read_text() + "\n" + changes)
    study = Study(
        case=path,
        import_={"branch_model": branch_model},
        economics={"value_of_lost_load": None},
        solver={"gap": 0, "method": method},
    )
    ingest(folder, path, None, study.tables, study.import_, study.generation, study.demand)
    keep_given(folder)
    call(solve_year, study, folder, 2024)
    summary = pd.read_parquet(folder.year(2024) / "summary.parquet").iloc[0]
    assert summary.status == "solved"
    return summary.investment_cost


@pytest.mark.parametrize("method", ["auto", "paper", "paper-nonnegative"])
@pytest.mark.parametrize("branch_model", ["matpower", "powermodels"])
@pytest.mark.parametrize(("name", "cost"), [("case3_tnep", 2), ("case5_tnep", 1)])
@pytest.mark.slow
def test_least_construction_cost(tmp_path, name, cost, method, branch_model):
    assert investment(tmp_path, name, FREE_GENERATION, method, branch_model) == cost


def test_one_circuit_serves_case3_without_its_angle_limits(tmp_path):
    changes = FREE_GENERATION + NO_ANGLE_LIMITS
    assert investment(tmp_path, "case3_tnep", changes, "auto", "matpower") == 1
