"""expanded/<year>.m, checked by PYPOWER and read back by our own reader."""

import sys

import numpy as np
import pandas as pd
import pytest

from gridhorizon.formats.extras import quiet
from gridhorizon.schema.case import Case
from tests.export.scheduled import (
    assert_file_holds_its_ac_solution,
    assert_pypower_gives_our_flows,
    exported,
    grid_file,
    pypower_flow,
)
from tests.formats.cases import TRIANGLE, pglib_case, plain_tables, read
from tests.stages import sweep

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

CANDIDATES = "from_bus,to_bus,reactance_pu,rating_mw,cost,max_circuits\n"
TABLES = {
    "buses": "bus,demand_mw,latitude,longitude\n"
    "007,0,50,4\nO'Neil % x,80,51,5\n12,150,52,6\nisle,30,53,7\ndark,5,54,8\n",
    "lines": "from_bus,to_bus,reactance_pu,rating_mw,circuits\n"
    "007,O'Neil % x,0.2,60,2\nO'Neil % x,12,0.1,,1\n12,007,0.3,50,1\n",
    "generators": "generator,bus,max_mw,cost_per_mwh,kind,profile,last_year,build_cost,max_units\n"
    "coal,007,500,10,,,,,\nold,12,20,5,,,2024,,\nwind,12,40,0,renewable,wind,,1000,3\n",
    "links": "from_bus,to_bus,min_mw,max_mw\n007,isle,-50,50\n",
    "candidates": CANDIDATES + "007,12,0.25,90,1,2\n",
    "load_curve": "block,hours,load,wind\nlow,8000,0.5,1\nhigh,760,1,0.25\n",
}


@pytest.fixture(scope="module")
def from_tables(tmp_path_factory):
    root = tmp_path_factory.mktemp("tables")
    for name, text in TABLES.items():
        (root / f"{name}.csv").write_text(text)
    return exported(root, root, circuits=[("1", 2025)] * 2, units=[("wind", 2025)] * 2)


def triangle(root, changes="", candidates=None, **settings):
    (root / "case.m").write_text(TRIANGLE + changes)
    if candidates:
        settings["candidates"] = root / "offered.csv"
        settings["candidates"].write_text(CANDIDATES + candidates)
    return exported(root, root / "case.m", **settings)


@pytest.mark.parametrize("year", [2024, 2025])
def test_flows_with_islands_links_shedding_and_new_units(from_tables, year):
    assert_pypower_gives_our_flows(from_tables, year)


def test_what_is_in_service_follows_the_year(from_tables):
    before, after = (plain_tables(grid_file(from_tables, year)) for year in (2024, 2025))
    assert (len(before["branch"]), len(after["branch"])) == (4, 6)
    assert before["gen"][:2, 8].tolist() == [500, 20]
    assert after["gen"][:3, 8].tolist() == [500, 40 * 0.25, 40 * 0.25]
    assert after["bus"][:, 2] == pytest.approx([0, 88, 165, 33, 0])
    assert "5.5 are shed" in grid_file(from_tables, 2025).read_text()


def test_text_ids_become_numbers_and_stay_as_names(from_tables):
    path = grid_file(from_tables, 2025)
    assert plain_tables(path)["bus"][:, :2].tolist() == [
        [13, 3],
        [14, 1],
        [12, 2],
        [15, 3],
        [16, 3],
    ]
    assert "\t'007';\n\t'O''Neil % x';\n\t'12';" in path.read_text()
    case = read(path)
    assert case.buses.latitude.tolist() == [50, 51, 52, 53, 54]
    assert case.generators.kind[:3].tolist() == ["fossil", "renewable", "renewable"]
    (warning,) = case.notes.message[case.notes.level == "warning"]
    assert "fuel is not recognised" in warning


@pytest.mark.parametrize("branch_model", ["matpower", "powermodels"])
@pytest.mark.parametrize("name", sweep(["case89_pegase", "case24_ieee_rts", "case300_ieee"], 1))
def test_real_cases_give_our_flows_and_read_back(tmp_path, name, branch_model):
    folder = exported(
        tmp_path,
        pglib_case(name),
        horizon={"last_year": 2024},
        import_={"branch_model": branch_model},
    )
    assert_pypower_gives_our_flows(folder, 2024)
    ours, back = Case.read(folder.case), read(grid_file(folder, 2024))
    for table in ("buses", "lines", "generators", "cost_segments"):
        pd.testing.assert_frame_equal(
            getattr(back, table), getattr(ours, table)[getattr(back, table).columns]
        )
    source, written = plain_tables(pglib_case(name)), plain_tables(grid_file(folder, 2024))
    kept = slice(None) if branch_model == "matpower" else [0, 1, 2, 4, 5, 6, 7, 8]
    np.testing.assert_allclose(written["branch"][:, kept], source["branch"][:, kept])
    but_state = [2, 3, 4, 5, 6, 9, 10, 11, 12]
    np.testing.assert_allclose(written["bus"][:, but_state], source["bus"][:, but_state], atol=1e-9)
    np.testing.assert_allclose(written["gen"][:, 3:9], source["gen"][:, 3:9])
    if "solve its AC power flow" in grid_file(folder, 2024).read_text():
        assert_file_holds_its_ac_solution(folder, 2024)


def test_a_new_circuit_takes_the_ac_data_of_its_twin(tmp_path):
    folder = triangle(
        tmp_path,
        "mpc.branch(2, 9) = 0.8;",
        candidates="1,2,0.1,100,1,1\n3,2,0.16,80,1,1\n1,2,0.3,50,1,1\n",
        circuits=[("1", 2024), ("2", 2024), ("3", 2025)],
    )
    assert_pypower_gives_our_flows(folder, 2025)
    written = plain_tables(grid_file(folder, 2025))
    expected = [
        [1, 2, 0.01, 0.1, 0.02, 100, 110, 0, 0],
        [3, 2, 0.02 * 0.64, 0.2 * 0.64, 0.04 / 0.64, 80, 0, 0, 1.25],
        [1, 2, 0, 0.3, 0, 50, 0, 0, 0],
    ]
    np.testing.assert_allclose(written["branch"][3:, :9], expected)
    assert written["bus"][:, 3] == pytest.approx([0, 22, 33])


def test_replaced_lines_do_not_take_the_ac_data_of_their_row_number(tmp_path):
    lines = tmp_path / "mine.csv"
    lines.write_text("from_bus,to_bus,reactance_pu,rating_mw\n2,3,0.2,\n1,2,0.5,\n")
    written = plain_tables(grid_file(triangle(tmp_path, tables={"lines": lines}), 2024))
    assert written["branch"][:, 2].tolist() == [0.02, 0]


@pytest.mark.parametrize("branch_model", ["matpower", "powermodels"])
def test_a_branch_of_zero_reactance(tmp_path, branch_model):
    folder = triangle(tmp_path, "mpc.branch(2, 4) = 0;", import_={"branch_model": branch_model})
    assert_pypower_gives_our_flows(folder, 2024)


def test_a_scaled_plant_is_scaled_once(tmp_path):
    folder = triangle(tmp_path, generation={"scale": 2})
    given, written = (read(path) for path in (tmp_path / "case.m", grid_file(folder, 2024)))
    assert list(written.generators.max_mw) == pytest.approx(list(2 * given.generators.max_mw))


def test_an_infeasible_year_is_marked(tmp_path):
    folder = triangle(tmp_path, demand={"growth": 0.9}, economics={"value_of_lost_load": None})
    assert "INFEASIBLE" not in grid_file(folder, 2024).read_text()
    assert "INFEASIBLE" in grid_file(folder, 2025).read_text()
    assert read(grid_file(folder, 2025)).buses.demand_mw.sum() == pytest.approx(150 * 1.9)
    assert pd.read_parquet(folder.root / "ac_check.parquet").status[1] == "skipped"


@pytest.mark.parametrize("seed", sweep(range(5), 2))
def test_random_grids_give_our_flows(tmp_path, seed):
    chance = np.random.default_rng(seed)
    names = ["1", "2", "40", "north", "0", "99999999999"]

    def branches(count):
        ends = np.array([chance.choice(names, 2, replace=False) for _ in range(count)])
        columns = {"reactance_pu": chance.uniform(0.05, 0.4, count), "rating_mw": 80}
        shifts = chance.choice([0, 2], count)
        return pd.DataFrame(ends, columns=["from_bus", "to_bus"]).assign(
            **columns, shift_deg=shifts
        )

    units = {"generator": ["a", "b"], "bus": chance.choice(names, 2), "cost_per_mwh": [9, 20]}
    tables = {
        "buses": pd.DataFrame({"bus": names, "demand_mw": chance.uniform(0, 60, len(names))}),
        "lines": branches(4).assign(circuits=chance.integers(1, 3, 4)),
        "candidates": branches(3).assign(cost=1),
        "generators": pd.DataFrame(units).assign(max_mw=150),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    folder = exported(tmp_path, tmp_path, circuits=[("3", 2024), ("1", 2025)])
    for year in (2024, 2025):
        assert_pypower_gives_our_flows(folder, year)


@pytest.mark.parametrize("has_pandapower", [True, False])
def test_a_power_flow_from_the_file_finds_the_state_behind_a_wide_shift(
    tmp_path, monkeypatch, has_pandapower
):
    """From flat angles, PYPOWER lands on the low-voltage solution."""
    if not has_pandapower:
        monkeypatch.setitem(sys.modules, "pandapower", None)
    radial = "mpc.branch(3, :) = []; mpc.branch(2, [6 10]) = [0 150];"
    shifted = pypower_flow(triangle(tmp_path, radial, horizon={"last_year": 2024}), 2024, "runpf")
    # 0.9 + 0.28j pu through 0.02 + 0.2j from 1.01 pu, by the two-bus voltage equation.
    assert shifted["bus"][2, 7] == pytest.approx(0.909, abs=2e-3)


def test_pandapower_reads_curves_of_different_lengths(tmp_path):
    pytest.importorskip("matpowercaseframes")
    converter = pytest.importorskip("pandapower.converter.matpower")
    curves = """mpc.gen = [mpc.gen; mpc.gen(2, :)];
    mpc.gencost = [1 0 0 4 0 0 50 500 100 1100 200 2600; 1 0 0 3 0 0 40 1200 100 3300 0 0;
    2 0 0 2 50 0 0 0 0 0 0 0];"""
    folder = triangle(tmp_path, curves, horizon={"last_year": 2024})
    with quiet("pandapower"):
        net = converter.from_mpc(str(grid_file(folder, 2024)))
    assert net.pwl_cost.points.tolist() == [
        [[0, 50, 10], [50, 100, 12], [100, 200, 15]],
        [[0, 40, 30], [40, 100, 35], [100, 160, 35]],
    ]
    assert net.poly_cost.cp1_eur_per_mw.tolist() == [50]
    given, back = (read(path) for path in (tmp_path / "case.m", grid_file(folder, 2024)))
    pd.testing.assert_frame_equal(back.cost_segments, given.cost_segments)
