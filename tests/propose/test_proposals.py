import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridhorizon.config.settings import Study
from gridhorizon.demand.projection import project
from gridhorizon.errors import InputError
from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.job import ingest, read_study
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.propose.equipment import read_equipment
from gridhorizon.propose.job import keep_given, propose
from gridhorizon.propose.proposals import proposed_candidates
from gridhorizon.runner.job import call
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.study import StudyYears
from tests.ingest.cases import write_case

LINE = "from_bus,to_bus,reactance_pu,rating_mw\n"
PLACED = "bus,demand_mw,voltage_kv,latitude,longitude\n"
UNIT = "generator,bus,max_mw,cost_per_mwh\n"
# At 100 kV a km has 0.005 pu.
EQUIPMENT = (
    "voltage_kv,line_rating_mw,line_ohm_per_km,line_cost_per_km,line_fixed_cost,"
    "transformer_rating_mw,transformer_reactance_pu,transformer_cost_per_mw,transformer_fixed_cost\n"
    "100,200,0.5,1000,50,300,0.1,10,7\n300,600,0.5,3000,50,500,0.1,30,7\n"
)
CHAIN = {
    "buses": "bus,demand_mw,voltage_kv\na,0,100\nb,0,100\nc,90,100\nd,0,200",
    "lines": LINE + "a,b,0.1,100\nb,c,0.3,\nd,a,0.02,400",
    "generators": UNIT + "G,d,9999,10",
}


def study_of(folder, settings=None, **tables):
    write_case(folder, **CHAIN | tables, candidates=None, figures=EQUIPMENT)
    settings = {"horizon": {"last_year": 2024}} | (settings or {})
    own = {"equipment": folder / "figures.csv"} | settings.pop("proposals", {})
    return Study(case=folder, proposals=own, **settings)


def proposed(study):
    findings = Findings()
    years = StudyYears.of(read_study(study), study)
    listed = proposed_candidates(years, study.horizon, study.proposals, findings)
    return listed.set_index("candidate", drop=False), " ".join(note for _, note in findings.notes)


def test_estimates_worked_by_hand(tmp_path):
    listed, notes = proposed(study_of(tmp_path))
    figures = listed[["reactance_pu", "rating_mw", "length_km", "cost"]].T.to_dict("list")
    assert figures == {
        "line_a_b": [0.1, 200, 20, 20_050],
        "line_b_c": [0.3, 200, 60, 60_050],
        "transformer_d_a": [0.02, 400, 0, 8_007],
        "upgrade_a_b": [0.1, 200, 20, 20 * 1000 / 5 + 50 / 10],
        "new_a_c": [0.3, 200, 60, 60_050],
    }
    assert listed.replaces.dropna().to_dict() == {"upgrade_a_b": "1"}
    assert "costs are assumed from figures.csv" in notes


def test_a_stub_is_rebuilt_as_a_standard_line_and_flagged(tmp_path):
    buses, lines = "bus,demand_mw,voltage_kv\na,0,100\nb,2,100", LINE + "a,b,0.005,1.1"
    listed, notes = proposed(
        study_of(tmp_path, buses=buses, lines=lines, generators=UNIT + "G,a,9,1")
    )
    assert listed[["rating_mw", "cost"]].T.to_dict("list") == {
        "line_a_b": [200, 1050],
        "upgrade_a_b": [200, 750 + 5],
    }
    assert "rated under a tenth" in notes


def test_a_transformer_saves_no_distance_and_a_given_length_counts(tmp_path):
    buses = "bus,demand_mw,voltage_kv\nn,0,300\nm,0,300\nx,0,100\ns,900,300"
    lines = (
        f"{LINE.strip()},length_km\nn,m,0.03,300,70\nm,s,0.06,300,130\nn,x,0.15,130,\nx,s,0.04,130,"
    )
    listed, _ = proposed(
        study_of(tmp_path, buses=buses, lines=lines, generators=UNIT + "G,n,999,1")
    )
    assert listed.length_km[["line_n_m", "new_n_s"]].tolist() == [70, 0.75 * (70 + 130)]


def test_far_apart_buses_are_offered_an_overlay_and_a_dc_link(tmp_path):
    buses = "bus,demand_mw,voltage_kv\na,0,100\nb,0,100\nc,900,100"
    lines = f"{LINE.strip()},length_km\na,b,0.1,100,200\nb,c,0.1,100,200"
    study = study_of(tmp_path, buses=buses, lines=lines, generators=UNIT + "G,a,999,1")
    table = EQUIPMENT.replace("_fixed_cost\n", "_fixed_cost,converter_cost_per_mw\n")
    (tmp_path / "figures.csv").write_text(table.replace(",7\n", ",7,40\n"))
    overlay, link = (
        row for _, row in proposed(study)[0].loc[["overlay300_a_c", "dc_a_c"]].iterrows()
    )
    # 300 km at 300 kV has 1/6 pu, which carries 418.9 MW at 40°.
    assert overlay.rating_mw == 418.9
    assert overlay.reactance_pu == pytest.approx(1 / 6 + 2 * 0.1 * 100 / 418.9, rel=1e-3)
    assert overlay.cost == 50 + 300 * 3000 + 2 * (7 + 30 * 418.9)
    assert (link.technology, link.cost) == ("dc", 50 + 0.7 * 300 * 1000 + 2 * 40 * 200)


def test_kinds_and_the_least_voltage_narrow_the_list(tmp_path):
    listed, _ = proposed(study_of(tmp_path / "1", {"proposals": {"kinds": ["upgrade"]}}))
    assert list(listed.index) == ["upgrade_a_b"]
    buses = "bus,demand_mw,voltage_kv\na,0,200\nb,0,200\nc,90,100\nd,0,200"
    listed, _ = proposed(
        study_of(tmp_path / "2", {"proposals": {"min_voltage_kv": 150}}, buses=buses)
    )
    assert {*listed.from_bus, *listed.to_bus} == {"a", "b", "d"}


@pytest.mark.parametrize(
    "rules", [{"security": {"contingencies": "lines"}}, {"policy": {"renewable_share": 0.99}}]
)
def test_what_only_an_outage_or_a_target_overloads_is_offered_an_upgrade(tmp_path, rules):
    """Two circuits of 50 MW carry 60 MW of 90, until one is lost or nearly all must be wind."""
    cheap_mw, tables = 60 if "policy" in rules else 200, {}
    tables["buses"] = f"bus,demand_mw,voltage_kv\na,0,100\nb,{90 if 'policy' in rules else 60},100"
    tables["lines"] = f"{LINE.strip()},circuits\na,b,0.1,{40 if 'policy' in rules else 50},2"
    tables["generators"] = (
        f"{UNIT.strip()},kind\nW,a,{cheap_mw},1,renewable\nV,a,99,30,renewable\nG,b,99,20,fossil"
    )
    assert "upgrade_a_b" not in proposed(study_of(tmp_path / "1", **tables))[0].index
    assert "upgrade_a_b" in proposed(study_of(tmp_path / "2", rules, **tables))[0].index


def test_coordinates_give_lengths(tmp_path):
    buses = PLACED + "a,0,100,50,8\nb,0,100,51,8\nc,90,100,50.5,8\nd,0,200,,"
    listed, _ = proposed(study_of(tmp_path, buses=buses))
    degree_km = 1.3 * 6371 * math.pi / 180
    assert listed.length_km["line_a_b"] == pytest.approx(degree_km, abs=0.05)
    assert listed.reactance_pu["new_a_c"] == pytest.approx(0.005 * degree_km / 2, rel=1e-3)


@pytest.mark.parametrize("value_of_lost_load", [10000, None])
def test_circuits_are_enough_behind_the_first_bottleneck(tmp_path, value_of_lost_load):
    """650 MW needs 6 more circuits beside one of 100 MW, and then 4 beside one never full."""
    study = study_of(
        tmp_path,
        {"economics": {"value_of_lost_load": value_of_lost_load}},
        buses="bus,demand_mw,voltage_kv\na,0,100\nb,0,100\nc,650,100",
        lines=LINE + "a,b,0.1,100\nb,c,0.1,150",
        generators=UNIT + "G,a,9999,10",
    )
    listed, _ = proposed(study)
    assert listed.max_circuits[["line_a_b", "line_b_c"]].tolist() == [6 + 1, 4 + 1]


def test_a_candidate_generator_gets_the_circuits_that_it_would_need(tmp_path):
    generators = "generator,bus,max_mw,cost_per_mwh,build_cost\nG,c,999,90,\nW,d,999,0,5"
    buses = CHAIN["buses"].replace("90", "450")
    listed, _ = proposed(study_of(tmp_path, buses=buses, generators=generators))
    assert listed.max_circuits["line_a_b"] == 4 + 1


def test_the_new_corridor_that_relieves_is_among_the_few_listed(tmp_path):
    """A ring of 40 buses, with the only generator two steps from the only load."""
    study = study_of(
        tmp_path,
        buses="bus,demand_mw,voltage_kv\n"
        + "".join(f"{n},{150 * (n == 32)},100\n" for n in range(40)),
        lines=LINE + "".join(f"{n},{(n + 1) % 40},0.1,100\n" for n in range(40)),
        generators=UNIT + "G,30,999,10",
    )
    listed, _ = proposed(study)
    assert listed.candidate.str.startswith("new").sum() == 5
    assert "new_30_32" in listed.index


@pytest.mark.parametrize("voltage_kv", [100, 20])
def test_an_island_is_offered_a_tie_that_serves_it(tmp_path, voltage_kv):
    study = study_of(tmp_path, buses=CHAIN["buses"] + f"\nfar,30,{voltage_kv}\nempty,0,100")
    listed, notes = proposed(study)
    assert "far" in set(listed.to_bus)
    assert "empty" not in set(listed.to_bus)
    assert "has islands" in notes
    case = replace(read_study(study), candidates=listed.reset_index(drop=True))
    problem = year_problem(case, project(case, 2024, 2024, study.demand), 2024, study.economics)
    assert OpfSolver(problem).dispatch(problem.most).unserved_mw.max() < 1e-6


def test_missing_voltages_are_assumed_from_the_ratings(tmp_path):
    buses = "bus,demand_mw\na,0\nb,0\nc,90\nd,0"
    _, notes = proposed(study_of(tmp_path, buses=buses))
    assert "100 kV is assumed at 4 buses" in notes


def test_one_bus_has_nothing_to_propose(tmp_path):
    listed, notes = proposed(study_of(tmp_path, buses="bus,demand_mw\nd,5", lines=LINE))
    assert listed.empty
    assert "No candidate could be proposed" in notes


def stage(study, root):
    folder = Folder(root)
    ingest(
        folder,
        study.case,
        study.candidates,
        study.tables,
        study.import_,
        study.generation,
        study.demand,
    )
    if study.candidates is None:
        call(propose, study, folder, None)
    else:
        keep_given(folder)
    return pd.read_parquet(folder.case / "candidates.parquet")


@pytest.mark.parametrize("name", ["=1+1", "''=a", "-5", "007", "Zürich <b>", "NA"])
def test_the_written_list_feeds_back_unchanged(tmp_path, name):
    study = study_of(
        tmp_path / "case",
        buses=f"bus,demand_mw,voltage_kv\n{name},0,110\nb,5,110\nc,90,110",
        lines=LINE + f"{name},b,{0.1 + 0.2},100\nb,c,1.125,",
        generators=UNIT + "G,b,99,1",
    )
    first = stage(study, tmp_path / "first")
    written = tmp_path / "first/tables/candidates.csv"
    assert ",=" not in written.read_text("utf-8")
    again = stage(study.model_copy(update={"candidates": written}), tmp_path / "again")
    pd.testing.assert_frame_equal(again, first, check_exact=True)


def test_a_faulty_equipment_table(tmp_path):
    (tmp_path / "own.csv").write_text(EQUIPMENT.replace("300,600,0.5", "100,-1,0"))
    with pytest.raises(InputError) as raised:
        read_equipment(tmp_path / "own.csv")
    assert len(raised.value.faults) == 3


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_any_grid_gets_a_valid_list_in_proportion(tmp_path_factory, seed):
    draw = np.random.default_rng(seed).choice
    size = draw([2, 3, 6, 12])
    buses = "".join(
        f"{bus},{draw([0, 80, -20])},{draw(['', '110', '110', '380'])},"
        + draw([",\n", f"{50 + bus / 9},8\n"])
        for bus in range(size)
    )
    ends = [draw(size, 2, replace=False) for _ in range(draw(2 * size))]
    lines = "".join(
        f"{a},{b},{draw([0.1, 0.2, 0.3, 0, -0.02, np.inf])},{draw(['', '30', '90'])}\n"
        for a, b in ends
    )
    folder = tmp_path_factory.mktemp("grid")
    write_case(
        folder,
        buses=PLACED + buses,
        lines=LINE + lines,
        generators=f"{UNIT.strip()},min_mw\nG,0,{draw([99, np.inf])},9,{draw([0, 99])}",
        candidates=None,
    )
    listed = stage(Study(case=folder), folder / "out")
    assert len(listed) <= 2 * len(ends) + 20 + 4 * size
    assert (listed[["cost", "rating_mw"]] > 0).all(axis=None)
    assert np.isfinite(listed.reactance_pu[listed.technology == "ac"]).all()
    fed_back = read_study(Study(case=folder, candidates=folder / "out/tables/candidates.csv"))
    pd.testing.assert_frame_equal(fed_back.candidates, listed)
