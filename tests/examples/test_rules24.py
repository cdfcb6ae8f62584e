"""The example that uses every rule, against its own settings and the plain model."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

from gridhorizon.config.settings import Policy
from gridhorizon.demand.projection import project
from tests.oracle import Oracle
from tests.stages import load, solve_tables

ROOT = Path(__file__).parents[2]


def test_the_synthetic_curve_is_what_its_script_writes():
    script = ROOT / "resources/rules24/synthetic_curve.py"
    made = runpy.run_path(str(script))["synthetic_curve"]()
    pd.testing.assert_frame_equal(pd.read_csv(script.with_suffix(".csv")), made)


@pytest.mark.exhaustive
def test_the_year_after_the_retirement_meets_every_rule():
    study, case = load(ROOT / "config/examples/rules24.yaml", "rules24")
    year, on_the_way = 2033, Policy(renewable_share=0.425, co2_price=21.25, co2_cap=3.5e6)
    demand_mw = project(case, year, study.horizon.base_year, study.demand)
    rules = study.economics, study.solver, study.security, study.policy
    tables = solve_tables(case, year, *rules, base_year=2024, demand=study.demand)
    summary, generation = tables["summary"].iloc[0], tables["generation"].set_index("generator")

    assert summary["status"] == "solved"
    assert summary["renewable_share"] >= on_the_way.renewable_share - 1e-6
    assert summary["co2_t"] <= on_the_way.co2_cap + 1
    assert generation.loc["coal_1", "energy_mwh"] == 0

    oracle = Oracle(case, study.economics, study.security, on_the_way)
    built = tables["builds"].set_index("candidate")["circuits"]
    circuits = built.reindex(case.candidates["candidate"], fill_value=0)
    plan = [
        *circuits,
        *generation["units"][oracle.units["generator"]],
        *tables["storage_use"]["units"],
    ]
    assert summary["total_cost"] == pytest.approx(oracle.cost(plan, demand_mw, year), rel=1e-6)
