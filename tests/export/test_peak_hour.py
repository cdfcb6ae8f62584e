"""The export follows what changes with the year and the hour, in figures worked by hand."""

import pandas as pd
import pytest

from gridhorizon.config.settings import Study
from gridhorizon.export.job import export
from gridhorizon.runner.job import call
from tests.export.scheduled import exported, grid_file
from tests.formats.cases import plain_tables

# The buses draw 100 + 20, 40 + 50 and 90 + 45 MW, so the peak is not that of `load`.
TABLES = {
    "buses": "bus,demand_mw,load_profile\n1,0,\n2,100,\n3,50,town\n4,0,\n",
    "lines": "line,from_bus,to_bus,reactance_pu,rating_mw,emergency_rating_mw,"
    "first_year,last_year,rating_profile\n"
    "old,1,2,0.1,300,,,2024,\nnew,1,2,0.2,400,,2025,,\n"
    "aired,2,3,0.3,200,250,,,air\ndusk,2,4,0.4,70,,,,night\n",
    "generators": "generator,bus,max_mw,cost_per_mwh\ncoal,1,500,10\n",
    "load_curve": "block,hours,load,town,air,night\n"
    "a,1000,1,0.4,1,1\nb,7000,0.4,1,0.9,1\nc,760,0.9,0.9,1.2,0.5\n",
}


def folder_of(root, **tables):
    for name, text in (TABLES | tables).items():
        (root / f"{name}.csv").write_text(text)
    return exported(root, root, demand={"growth": 0})


def test_lines_ratings_and_demand_are_those_of_the_years_peak(tmp_path):
    folder = folder_of(tmp_path)
    before, after = (plain_tables(grid_file(folder, year)) for year in (2024, 2025))
    assert before["bus"][:, 2].tolist() == [0, 90, 45, 0]
    assert before["branch"][:, 3].tolist() == [0.1, 0.3, 0.4]
    assert after["branch"][:, 3].tolist() == [0.2, 0.3, 0.4]
    assert after["branch"][:, 5].tolist() == [400, 240, 35]
    assert after["branch"][:, 7].tolist() == [0, 300, 0]


@pytest.mark.parametrize(("ends", "order"), [("1,5", [0, 1]), ("5,1", [1, 0])])
def test_a_link_delivers_its_share_either_way(tmp_path, ends, order):
    links = f"from_bus,to_bus,min_mw,max_mw,efficiency\n{ends},-10,10,0.8\n"
    folder = folder_of(tmp_path, buses=TABLES["buses"] + "5,30,\n", links=links)
    assert plain_tables(grid_file(folder, 2024))["gen"][1:3, 1][order].tolist() == [-10, 8]


def test_plants_have_the_size_that_the_schedule_gave_them(tmp_path):
    folder = folder_of(tmp_path)
    costs = folder.schedule / "costs.parquet"
    pd.read_parquet(costs).assign(generation_scale=[1, 1.5]).to_parquet(costs)
    study = Study(case=tmp_path, horizon={"last_year": 2025}, demand={"growth": 0})
    call(export, study, folder, None)
    sizes = [plain_tables(grid_file(folder, year))["gen"][0, 8] for year in (2024, 2025)]
    assert sizes == [500, 750]
