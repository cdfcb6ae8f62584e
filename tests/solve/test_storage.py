"""Stores by hand, and on the real systems. `test_enumeration.py` has them on random grids."""

from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Policy, Solver
from gridhorizon.demand.projection import project
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.solve.year import solve
from tests.grids import branch, demand_of, generator, make_case, random_case, store, with_storage
from tests.oracle import Oracle
from tests.outside import outside_data
from tests.stages import load, solve_tables, sweep

TENTH = Economics(discount_rate=0, lifetime=10, value_of_lost_load=1000)


def day(stores, plants=None, loads=(0.5, 1.0), **more):
    """One bus, with 50 MW for twelve hours and 100 MW for twelve. Past 80 MW, power costs 50."""
    plants = plants or [generator(1, 80, 10), generator(1, 100, 50)]
    curve = [(8760 / len(loads), load) for load in loads]
    order = CHRONOLOGY.frame({"cycle": ["day"] * len(loads), "step_hours": 24 / len(loads)})
    return make_case([100], [], plants, curve=curve, storage=stores, chronology=order, **more)


def tables_of(case, **rules):
    return solve_tables(case, 2024, TENTH, Solver(gap=0), **rules)


def test_a_battery_moves_what_it_can_hold():
    # 120 MWh held take 150 from the grid and give 108 back.
    efficiencies = {"charge_efficiency": 0.8, "discharge_efficiency": 0.9}
    tables = tables_of(day([store(1, 30, 120, cost_per_mwh=2, **efficiencies)]))
    daily = (600 + 150 + 960) * 10 + (240 - 108) * 50 + 108 * 2
    assert tables["summary"]["operating_cost"][0] == pytest.approx(365 * daily)
    rows = tables["storage_dispatch"][["charge_mw", "discharge_mw", "stored_mwh"]]
    assert rows.to_numpy() == pytest.approx(np.array([[12.5, 0, 120], [0, 9, 0]]))
    use = tables["storage_use"].iloc[0]
    assert list(use[["charged_mwh", "discharged_mwh"]]) == pytest.approx([365 * 150, 365 * 108])


def test_a_reservoir_spills_what_it_cannot_hold_or_use():
    # 20 MW flow in by night. 5 MW are kept for the day, 10 pass the turbine, and 5 are spilled.
    dam = store(1, 10, 60, charge_mw=0, inflow_profile="river")
    tables = tables_of(day([dam], profiles={"river": [2, 0]}))
    rows = tables["storage_dispatch"]
    assert [*rows["discharge_mw"], *rows["spill_mw"]] == pytest.approx([10, 5, 5, 0])
    assert tables["summary"]["renewable_share"][0] == pytest.approx(15 / 150)


def test_no_energy_passes_from_one_cycle_to_another():
    case = day([store(1, 30, 1000)])
    apart = replace(case, chronology=case.chronology.assign(cycle=["night", "day"]))
    costs = [tables_of(own)["summary"]["operating_cost"][0] for own in (case, apart)]
    assert costs == pytest.approx([4380 * 150 * 10, 4380 * (130 * 10 + 20 * 50)])


def test_blocks_with_no_order_have_no_storage():
    case = day([store(1, 30, 1000), store(1, 30, 1000, build_cost=0)])
    tables = tables_of(replace(case, chronology=CHRONOLOGY.frame()))
    assert tables["summary"]["operating_cost"][0] == pytest.approx(4380 * (130 * 10 + 20 * 50))
    assert tables["storage_use"].empty
    assert tables["plan"].empty


def test_a_target_cannot_be_met_by_burning_wind_in_a_store():
    # Wind can serve the night alone, a third of the energy. The store holds next to nothing.
    plants = [generator(1, 500, 0, kind="renewable", profile="wind"), generator(1, 100, 50)]
    case = day([store(1, 400, 1e-3, charge_efficiency=0.5)], plants, profiles={"wind": [1, 0]})
    status = [
        tables_of(case, policy=Policy(renewable_share=share))["summary"]["status"][0]
        for share in (0.33, 0.34)
    ]
    assert status == ["solved", "infeasible"]


@pytest.mark.parametrize(("cost_per_mwh", "hours"), [(-5, 8760), (0, 0)])
def test_a_store_burns_a_surplus_only_if_that_pays_and_is_then_named(cost_per_mwh, hours):
    case = day([store(1, 10, 1, charge_efficiency=0.5)], [generator(1, 500, cost_per_mwh)])
    tables = tables_of(case)
    assert tables["storage_use"]["both_ways_hours"][0] == hours
    words = "Store 1 charges and discharges at once in 8,760 h, first in block 1"
    assert (words in tables["summary"]["message"][0]) == bool(hours)


def test_a_store_that_runs_dry_is_a_shortage_of_the_system():
    tables = tables_of(day([store(1, 50, 120)], [generator(1, 80, 10)]))
    assert "unlimited grid would lack the generation for all" in tables["summary"]["message"][0]


def test_a_full_store_behind_a_full_line_is_no_shortage():
    case = day([store(1, 50, 600)], [generator(1, 80, 10)])
    grid = make_case([0, 100], [branch(1, 2, rating_mw=90)], [])
    summary = tables_of(replace(case, buses=grid.buses, lines=grid.lines))["summary"]
    assert list(summary.loc[0, ["shed_mwh", "short_mwh"]]) == pytest.approx([43_800, 0])


def test_the_hardest_week_is_the_one_that_sheds_most():
    loads = np.full(730, 0.5)
    loads[[20, 400, 410]] = 1.0, 0.95, 0.95
    order = CHRONOLOGY.frame({"cycle": np.arange(730) // 2, "step_hours": 12})
    case = replace(day([], [generator(1, 80, 10)], loads), chronology=order)
    week = tables_of(case)["hardest_week"]
    assert len(week) == 14
    assert list(week["block"][week["shed_mw"] > 0]) == ["401", "411"]


@pytest.mark.parametrize("seed", sweep(range(20), 8))
def test_no_way_of_merging_blocks_raises_a_cost(seed):
    case = with_storage(random_case(seed, profiles=True, blocks=12), seed)
    problem, rng = (
        year_problem(case, demand_of(case), 2024, Economics()),
        np.random.default_rng(seed),
    )
    plan = rng.integers(problem.most + 1)
    exact = OpfSolver(problem).dispatch(plan).cost_or_infinity
    for count in (1, 3, 6, 100):
        group = np.unique(rng.integers(count, size=12), return_inverse=True)[1]
        assert OpfSolver(problem.merged(group)).dispatch(plan).cost_or_infinity <= exact * (
            1 + 1e-9
        )
    shuffled = problem.merged(rng.permutation(12))
    assert OpfSolver(shuffled).dispatch(plan).cost_or_infinity == pytest.approx(exact)


@pytest.mark.parametrize("seed", sweep(range(12), 4))
def test_the_optimum_is_the_same_at_any_scale(seed):
    case = with_storage(random_case(seed, profiles=True, candidates=2, blocks=4), seed)
    mw, money = 10.0 ** (seed % 3 * 3 - 3), 10.0 ** (seed % 4 * 3 - 4)
    policy = Policy(renewable_share=0.2 * (seed % 2))
    optimum = Oracle(case, policy=policy).optimum(demand_of(case))
    for table in case.buses, case.lines, case.candidates, case.generators, case.storage:
        table[list(table.filter(regex="(?<!per)_mwh?$|^cost$|build_cost"))] *= mw
        table[list(table.filter(like="cost"))] *= money
    economics = Economics(value_of_lost_load=1e4 * money)
    problem = year_problem(case, demand_of(case), 2024, economics, policy=policy)
    solution = solve(problem, Solver(gap=0))
    assert solution.total_cost == pytest.approx(optimum * mw * money, rel=1e-6, abs=0)
    assert solution.status != "limit"


def test_rts_gmlc_costs_what_an_independent_lp_finds():
    study, case = load(outside_data("benchmarks/rts_year/study.yaml"), "rts_year")
    costs = []
    for own in replace(case, storage=case.storage[:0]), case:
        problem = year_problem(own, project(own, 2024, 2024, study.demand), 2024, study.economics)
        costs.append(OpfSolver(problem).dispatch(problem.nothing_built).operating_cost)
    assert costs == pytest.approx([433_798_393.08, 433_348_010.97], rel=1e-9)
