"""Cases read and priced here cost what others have published or computed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.schema.case import LOAD_CURVE
from tests.formats.cases import matpower_case, pglib_case, plain_tables, read
from tests.outside import outside_data

ONE_HOUR = LOAD_CURVE.frame({"block": ["peak"], "hours": [1], "load": [1]})


def cost_per_hour(path, **options):
    """With the cost at zero output added back."""
    case = replace(read(path, minimum_output=True, **options), load_curve=ONE_HOUR)
    demand_mw = case.buses.demand_mw.to_numpy()[None, :]
    problem = year_problem(case, demand_mw, 2024, Economics(value_of_lost_load=None))
    operation = OpfSolver(problem).dispatch(problem.nothing_built)
    assert operation.feasible
    running = plain_tables(path)["gencost"][case.generators.generator.astype(int) - 1]
    return operation.operating_cost + sum(row[3 + int(row[3])] for row in running)


@pytest.mark.slow
def test_pglibs_dc_costs_up_to_1400_buses():
    published = pd.read_csv(outside_data("cases/pglib_dc_baseline.csv")).query("buses <= 1400")
    assert len(published) == 22
    for name, _, cost in published.itertuples(index=False):
        path = pglib_case(name.removeprefix("pglib_opf_"))
        segments = 1000 if name.endswith("case3_lmbd") else 50
        ours = cost_per_hour(path, branch_model="powermodels", cost_segments=segments)
        assert ours == pytest.approx(cost, rel=2e-4), name


@pytest.mark.parametrize(
    ("find", "name", "has_shifters"),
    [
        (matpower_case, "case300", False),
        (pglib_case, "case30_ieee", False),
        (pglib_case, "case118_ieee", False),
        (pglib_case, "case89_pegase", True),
        (pglib_case, "case300_ieee", True),
    ],
)
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_pypowers_dc_optimum_with_taps_and_phase_shifters(find, name, has_shifters):
    pypower = pytest.importorskip("pypower.api")
    tables = plain_tables(find(name))
    assert not np.isin(tables["branch"][:, 8], [0, 1]).all()
    assert tables["branch"][:, 9].any() == has_shifters
    theirs = pypower.rundcopf(tables, pypower.ppoption(VERBOSE=0, OUT_ALL=0))
    assert theirs["success"]
    assert cost_per_hour(find(name), cost_segments=200) == pytest.approx(theirs["f"], rel=1e-5)
