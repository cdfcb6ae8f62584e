"""Proposals where lines come and go, ratings vary, and buses have their own shapes."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Demand, Horizon, Proposals, Study
from gridhorizon.ingest.findings import Findings
from gridhorizon.propose.equipment import read_equipment
from gridhorizon.propose.job import propose
from gridhorizon.propose.proposals import proposed_candidates
from gridhorizon.propose.routes import new_routes
from gridhorizon.propose.survey import survey
from gridhorizon.runner.job import call
from gridhorizon.schema.case import BUSES, GENERATORS, GIVEN_CANDIDATES, LINES, LOAD_CURVE, Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.study import StudyYears

HORIZON = Horizon(base_year=2024, last_year=2030)


def chain(count, curve=None, **bus_columns):
    ids = [str(number) for number in range(count)]
    ends = {"from_bus": ids[:-1], "to_bus": ids[1:]}
    return Case(
        buses=BUSES.frame({"bus": ids, "demand_mw": 1.0, "voltage_kv": 230.0} | bus_columns),
        lines=LINES.frame(ends | {"line": ids[1:], "reactance_pu": 0.01, "rating_mw": 1000.0}),
        generators=GENERATORS.frame(
            [{"generator": "g", "bus": "0", "max_mw": 9999, "cost_per_mwh": 1}]
        ),
        load_curve=LOAD_CURVE.frame(curve or {"block": ["1"], "hours": 8760, "load": 1}),
    )


def with_lines(case, **columns):
    return replace(case, lines=LINES.frame(case.lines.assign(**columns)))


def proposed(case):
    years = StudyYears.of(case, Study(case=".", demand=Demand(growth=0)))
    return proposed_candidates(years, HORIZON, Proposals(), Findings()).set_index("candidate")


def test_a_retired_line_may_be_rebuilt_and_a_late_one_is_no_corridor():
    case = with_lines(
        chain(5), first_year=[None, None, 2030, 2031], last_year=[None, 2026, None, None]
    )
    twins = [name for name in proposed(case).index if name.startswith("line")]
    assert twins == ["line_0_1", "line_1_2", "line_2_3"]
    islands = survey(case, HORIZON, read_equipment(None)).island
    assert islands.tolist() == [0, 0, 1, 1, 2]


def test_a_twin_shares_its_lines_rating_profile():
    curve = {"block": ["1", "2"], "hours": 4380, "load": 1, "air": [0.8, 1.3]}
    case = with_lines(chain(3, curve), rating_profile=["air", None])
    profiles = proposed(case).rating_profile.dropna()
    assert profiles.to_dict() == {"line_0_1": "air"}


def test_the_hour_in_which_one_bus_peaks_is_planned_for():
    """Its 4,500 MW need four more circuits of 1,000, and a candidate allows one more still."""
    hours = np.arange(8784)
    curve = {"block": hours.astype(str), "hours": 1, "load": 0.5 + 0.5 * np.sin(hours) ** 2}
    curve["works"] = np.where(hours % 24 == 3, 1, 0.1)
    case = chain(2, curve, demand_mw=[1, 4500], load_profile=[None, "works"])
    assert proposed(case).max_circuits["line_0_1"] == 5


def test_no_table_by_hour_and_bus_is_made():
    hours, buses = np.arange(8784), 600
    curve = {"block": hours.astype(str), "hours": 1, "load": np.sin(hours) ** 2}
    case = chain(buses, curve | {"town": np.cos(hours) ** 2}, load_profile=["town", None] * 300)
    tracemalloc.start()
    try:
        assert len(proposed(case)) >= buses - 1
        assert tracemalloc.get_traced_memory()[1] < 8 * len(hours) * buses / 2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(5))
def test_ties_are_the_nearest_of_all_pairs_at_their_voltage(seed):
    random = np.random.default_rng(seed)
    places = {name: random.uniform(40, 45, 120) for name in ("latitude", "longitude")}
    case = chain(120, voltage_kv=random.choice([115.0, 230.0], 120), **places)
    case = replace(case, lines=case.lines.drop([99, 104, 105, 112]))
    grid = survey(case, HORIZON, read_equipment(None))
    routes = new_routes(grid, np.ones(120))
    for island in range(1, 5):
        own = np.flatnonzero(grid.island == island)
        start, end = np.repeat(np.arange(100), len(own)), np.tile(own, 100)
        pairs = pd.DataFrame({"start": start, "end": end, "km": grid.route_km(start, end)})
        nearest = pairs[grid.voltage_kv[start] == grid.voltage_kv[end]].nsmallest(4, "km")
        assert len(nearest.merge(routes, on=["start", "end"])) == 4


@pytest.mark.parametrize(("reserve", "circuits"), [(None, 3), (0.1, 6)])
def test_plants_that_grow_with_demand_are_given_a_way_out(tmp_path, reserve, circuits):
    """800 MW grows sevenfold, to need five more circuits of 1,000 if the plant grows too."""
    case, folder = chain(2, demand_mw=[0, 800]), Folder(tmp_path)
    replace(case, generators=case.generators.assign(max_mw=900.0)).write(folder.case)
    write_parquet(GIVEN_CANDIDATES.frame(), GIVEN_CANDIDATES.file(folder.case))
    settings = {"demand": {"growth": 7 ** (1 / 20) - 1}, "generation": {"reserve": reserve}}
    call(propose, Study(case=tmp_path, **settings), folder, None)
    assert Case.read(folder.case).candidates.max_circuits[0] == circuits
