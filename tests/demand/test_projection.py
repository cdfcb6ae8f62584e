from pathlib import Path

import pandas as pd
import pytest

from gridhorizon.config.settings import Demand, Horizon
from gridhorizon.config.studies import load_studies
from gridhorizon.demand.diagnosis import warnings
from gridhorizon.demand.job import project_year
from gridhorizon.demand.projection import project
from gridhorizon.ingest.job import read_study
from gridhorizon.schema.folder import Folder
from tests.ingest.cases import faults, read, write_case

EXAMPLES = Path(__file__).parents[2] / "config" / "config.yaml"
BUSES = "bus,demand_mw,growth\n007,60,\nZürich,40,\n12,0,"
CURVE = "block,hours,load,wind\nday,4380,1,0.25\nnight,4380,0.5,1"
RATED = "from_bus,to_bus,reactance_pu,rating_mw\n007,12,0.1,50"
TEN_PERCENT = Demand(growth=0.1)


def small_case(folder, forecast=None, **tables):
    write_case(
        folder, **{"buses": BUSES, "load_curve": CURVE, "lines": RATED, **tables}, path=forecast
    )
    return read(folder, demand={"forecast": folder / "path.csv"} if forecast else {})


def peaks(case, year):
    return project(case, year, 2024, TEN_PERCENT)[0].tolist()


# Sums of the generation tables of Nnachi, Hamam and Richards (2023). Those of the 6-bus system
# are 0.984 of its projected demand.
@pytest.mark.parametrize(
    ("name", "years_on", "paper_mw"),
    [
        ("paper6", 0, 237.1 / 0.984),
        ("paper6", 20, 917.5 / 0.984),
        ("paper9", 3, 791.38),
        ("paper9", 5, 906.05),
        ("paper9", 20, 2499.82),
        ("paper24", 5, 1773.47),
        ("paper24", 20, 5625.79),
        ("paper39", 8, 12506.33),
        ("paper200", 0, 1802.5),
    ],
)
def test_the_papers_generation_sums_to_the_projection(name, years_on, paper_mw):
    study = load_studies(EXAMPLES).studies[name]
    peak_mw = project(read_study(study), 2024 + years_on, 2024, study.demand).sum(axis=1).max()
    assert peak_mw == pytest.approx(paper_mw, rel=3e-4 if name == "paper6" else 1e-5)


def test_a_buss_own_growth_overrides_the_systems(tmp_path):
    case = small_case(tmp_path, buses="bus,demand_mw,growth\n007,100,\nZürich,40,50%\n12,-10,0")
    case.write(Folder(tmp_path).case)
    project_year(Folder(tmp_path), 2026, 2024, TEN_PERCENT)
    demand = pd.read_parquet(tmp_path / "years/2026/demand.parquet")
    assert demand.block.tolist() == ["day"] * 3 + ["night"] * 3
    assert demand.bus.tolist() == ["007", "Zürich", "12"] * 2
    assert demand.demand_mw.tolist() == pytest.approx([121, 90, -10, 60.5, 45, -5])


@pytest.mark.parametrize(
    ("year", "total_mw"), [(2024, 100), (2027, 150), (2030, 200), (2035, 250), (2042, 363)]
)
def test_a_system_forecast_runs_from_the_case_and_grows_past_its_end(tmp_path, year, total_mw):
    case = small_case(tmp_path, "year,peak_mw\n2040,300\n2030,200")
    assert peaks(case, year) == pytest.approx([0.6 * total_mw, 0.4 * total_mw, 0])


def test_a_forecast_that_spans_the_base_year_replaces_its_demand(tmp_path):
    case = small_case(tmp_path, "year,demand_mw\n2020,160\n2030,260")
    assert sum(peaks(case, 2024)) == pytest.approx(200)


def test_a_forecast_by_bus_leaves_the_others_to_growth(tmp_path):
    case = small_case(tmp_path, "year,bus,peak_mw\n2026,12,30")
    assert peaks(case, 2025) == pytest.approx([66, 44, 15])
    assert peaks(case, 2027) == pytest.approx([79.86, 53.24, 33])


def test_with_both_the_other_buses_share_the_rest(tmp_path):
    case = small_case(tmp_path, "year,bus,peak_mw\n2026,12,30\n2026,,230")
    assert peaks(case, 2026) == pytest.approx([120, 80, 30])


def test_a_faulty_forecast(tmp_path):
    write_case(tmp_path, path="year,bus,peak_mw\n2030,9,1\n2030,,0\n2030,,5\nsoon,,5\n30,,5")
    found = faults(tmp_path, demand={"forecast": tmp_path / "path.csv"})
    assert sorted(fault.split()[2] for fault in found) == ["2:", "3:", "4:", "5:", "6:"]


UNITS = "generator,bus,max_mw,cost_per_mwh,min_mw,profile,last_year,build_cost,max_units\n"


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({}, None),
        ({"lines": RATED.removesuffix("50")}, "No line has a rating, so nothing can congest"),
        ({"lines": RATED + "\n007,Zürich,0.1,"}, "missing for 1 of 2 lines"),
        ({"lines": RATED.replace("50", "9900") + "\n007,12,0.1,9900" * 10}, "far above"),
        ({"generators": UNITS + "G,12,125,1"}, "from 2027, and no line can help"),
        ({"generators": UNITS + "G,12,400,1,,wind"}, "in 2028 it is 146 MW against 100 MW"),
        ({"generators": UNITS + "G,12,999,1,,,2025"}, "from 2026"),
        ({"generators": UNITS + "G,12,50,1,,,,9,3"}, None),
        ({"generators": UNITS + "G,12,999,1,51"}, "In 2024 the generators' minimum output of 51"),
        ({"forecast": "year,peak_mw\n2026,120"}, "The forecast ends in 2026"),
        ({"forecast": "year,bus,peak_mw\n2028,,120\n2028,12,150"}, "its buses come to 150 MW"),
    ],
)
def test_what_no_line_can_mend_is_said(tmp_path, tables, warning):
    found = warnings(small_case(tmp_path, **tables), Horizon(last_year=2028), TEN_PERCENT)
    assert [warning in message for message in found] == ([True] if warning else [])


def test_a_growth_that_may_lack_its_percent_sign(tmp_path):
    (found,) = warnings(small_case(tmp_path), Horizon(last_year=2025), Demand(growth=0.5))
    assert "If 0.5% was meant" in found


def test_a_buss_growth_that_may_lack_its_percent_sign(tmp_path):
    case = small_case(tmp_path, buses=BUSES.replace("40,", "40,0.5").replace("60,", "60,0.5%"))
    (found,) = warnings(case, Horizon(last_year=2025), TEN_PERCENT)
    assert "20% a year or more at 1 bus (Zürich)" in found
