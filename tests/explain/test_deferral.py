"""A battery that defers a line, worked by hand, from the study's tables to its report.

A town is fed over a 100 MW line at 10 a MWh. It draws 90 MW for 4 hours a day and half of that
otherwise, and grows by 4% a year: 101.2 MW in 2027, 109.5 in 2029, 113.9 in 2030, 118.4 in 2031
and 123.2 in 2032. Two lossless batteries of 10 MW and 40 MWh cost 0.1 M a year each, and a second
line 1 M. So they are built in 2027 and 2030, and the line not until 2032. That costs
5 × 0.1 + 2 × 0.1 M until then, and 0.2 M a year after, against 5 × 1 M for the line in 2027.
"""

import pandas as pd
import pytest

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Study
from gridhorizon.export.job import export
from gridhorizon.ingest.job import ingest, read_study
from gridhorizon.propose.job import keep_given
from gridhorizon.report.grid_map import grid_map
from gridhorizon.report.job import report
from gridhorizon.report.results import Results
from gridhorizon.runner.job import call
from gridhorizon.schema.folder import Folder
from tests.ingest.cases import write_case
from tests.stages import run_stages

TABLES = {
    "buses": "bus,demand_mw\n1,0\n2,90\n",
    "lines": "from_bus,to_bus,reactance_pu,rating_mw\n1,2,0.1,100\n",
    "generators": "generator,bus,max_mw,cost_per_mwh\nG,1,500,10\n",
    "candidates": "from_bus,to_bus,reactance_pu,rating_mw,cost\n1,2,0.1,100,1e7\n",
    "storage": "storage,bus,max_mw,energy_mwh,build_cost,max_units\nbattery,2,10,40,1e6,2\n",
    "load_curve": "hours,load,cycle,step_hours\n7300,0.5,day,20\n1460,1,day,4\n",
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    root = tmp_path_factory.mktemp("town")
    (root / "mine.csv").write_text("storage,candidate,year,units\nbattery,,2027,2\n,1,2032,\n")
    settings = {
        "horizon": {"last_year": 2033},
        "economics": {"discount_rate": 0, "lifetime": 10},
        "solver": {"gap": 0},
        "schedule": {"own_plan": root / "mine.csv"},
    }
    study, folder = Study(case=write_case(root / "in", **TABLES), **settings), Folder(root / "town")
    for stage in ingest, keep_given:
        call(stage, study, folder, None)
    run_stages(folder.root, read_study(study), **settings)
    for stage in aggregate, export, report:
        call(stage, study, folder, None)
    return Results(folder, study)


def table(results, name):
    return pd.read_parquet(results.folder.root / f"{name}.parquet")


def test_the_batteries_come_first(results):
    assert list(table(results, "schedule_storage")["year"]) == [2027, 2030]
    assert list(table(results, "schedule")["year"]) == [2032]
    need = table(results, "first_year_storage")
    assert need[["first_year", "dropped_in"]].values.tolist() == [[2027, 2032], [2030, 2032]]
    fuel = sum(90 * 1.04**years * (7300 / 2 + 1460) * 10 for years in range(10))
    assert results.outcome.present_cost == pytest.approx(fuel + (7 + 4) * 1e5 + 2e6)


def test_the_reasons_say_what_they_defer(results):
    benefits = table(results, "benefits")
    assert set(benefits["year"][benefits["defers"] == "1"]) == set(range(2027, 2032))
    answer = " ".join(results.folder.answer.read_text().split())
    assert "Build 1 circuit and 2 storage units between 2027 and 2032" in answer
    assert "2 × battery at 2 in 2027, 2030 (2027)" in answer
    assert "2 × battery at 2 defers 1–2 by 5 years, from 2027 to 2032." in answer


def test_identical_units_take_one_row(results):
    page = results.folder.page.read_text()
    for name in "schedule", "benefits", "own-benefits":
        rows = page.split(f'<table id="{name}">')[1].split("</table>")[0]
        assert rows.count("battery at 2") == 1


def test_an_own_plan_may_build_stores(results):
    costs = table(results, "comparison_summary").set_index("plan")["present_cost"]
    assert costs["own plan"] - costs["schedule"] == pytest.approx(3e5)


def test_the_export_and_the_map_have_them(results):
    exported = read_study(
        Study(case=results.folder.expanded / "2029.m", **{"import": {"minimum_output": True}})
    )
    (battery,) = exported.generators.query("bus == '2'").itertuples()
    assert 90 * 1.04**5 - 100 - 1e-6 <= battery.min_mw == battery.max_mw <= 10
    assert grid_map(results).buses[1].new_stores == [None] * 3 + [1] * 3 + [2] * 4
