"""Sizing by cutting planes, against enumeration. Tiny years are made to take that path alone."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Policy, Security, Solver, Study
from gridhorizon.lp.effort import Effort
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.runner.job import call
from gridhorizon.schedule.job import schedule
from gridhorizon.schema.case import CHRONOLOGY
from gridhorizon.schema.folder import Folder
from gridhorizon.solve import tuning
from gridhorizon.solve.job import solve_year
from gridhorizon.solve.margins import weigh_margins
from gridhorizon.solve.sizing.cuts import cut_from
from gridhorizon.solve.year import solve
from tests.futures.families import early_costs, early_way, random_family, run_family
from tests.grids import (
    demand_of,
    generator,
    make_case,
    random_case,
    store,
    with_events,
    with_storage,
)
from tests.oracle import Oracle
from tests.outside import outside_data
from tests.schedule import test_schedule as by_enumeration
from tests.stages import last_year_problem, load, run_stages, sweep

RULES = (
    {},
    {"policy": Policy(renewable_share=0.3)},
    {"security": Security(contingencies="lines")},
    {"policy": Policy(co2_cap=3e5), "security": Security(contingencies="lines")},
)
EVENTS = Security(contingencies="lines", generators="all", redispatch=0.2)


@pytest.fixture(autouse=True)
def as_a_year_of_hours(monkeypatch, request):
    if "outside" in request.node.name or "limit" in request.node.name:
        return
    for module in "solve.year_model", "schedule.year":
        monkeypatch.setattr(f"gridhorizon.{module}.MANY_BLOCKS", 0)
    for module in "solve.tuning.SURROGATE_BLOCKS", "schedule.sampled_years._BLOCKS":
        monkeypatch.setattr(f"gridhorizon.{module}", 4)
    monkeypatch.setattr(tuning, "FEW_BLOCKS_WITH_STORES", 0)
    monkeypatch.setattr(tuning, "SMALL_WORK", -math.inf)


def mixed_case(seed, blocks=12):
    case = random_case(seed, profiles=True, units=True, candidates=1 + seed % 2, blocks=blocks)
    if seed % 5 == 4:  # then the cuts are the bound
        case = replace(case, candidates=case.candidates[:0])
    case, rules = with_storage(case, seed), RULES[seed % 4]
    if seed % 3 == 2:
        return with_events(case, seed), rules | {"security": EVENTS}
    return case, rules


@pytest.mark.parametrize("seed", sweep(range(20), 4))
def test_a_cut_touches_its_own_plan_and_lies_under_all_with_the_same_circuits(seed):
    case, rules = mixed_case(seed, blocks=5)
    oracle, demand_mw = Oracle(case, **rules), demand_of(case)
    problem = year_problem(case, demand_mw, 2024, Economics(), **rules)
    circuits = problem.most * problem.is_circuit
    plans = [plan for plan in map(np.array, oracle.plans()) if (plan >= circuits).all()]
    costs = np.array([oracle.cost(plan, demand_mw) - problem.annual_cost @ plan for plan in plans])
    for plan, cost in zip(plans, costs, strict=True):
        cut = cut_from(OpfSolver(problem).dispatch(plan), Effort())
        assert (np.array(list(map(cut.at, plans))) <= costs + 1e-6 * abs(costs) + 1).all()
        assert math.isinf(cost) or cut.at(plan) == pytest.approx(cost, rel=1e-5, abs=1)


@pytest.mark.parametrize("seed", sweep(range(40), 5))
@pytest.mark.slow
def test_a_sized_year_has_its_true_cost_and_a_true_bound(seed):
    case, rules = mixed_case(seed)
    oracle, demand_mw = Oracle(case, **rules), demand_of(case)
    optimum = oracle.optimum(demand_mw)
    found = solve(year_problem(case, demand_mw, 2024, Economics(), **rules), Solver(work_limit=20))
    if math.isinf(optimum):
        assert found.status == "infeasible"
        return
    assert found.floor_cost <= found.lower_bound <= optimum * (1 + 1e-6)
    assert found.total_cost == pytest.approx(oracle.cost(found.plan, demand_mw))
    assert found.total_cost <= 1.02 * optimum


@pytest.mark.parametrize("seed", sweep(range(16), 1))
@pytest.mark.slow
def test_a_sized_schedule_has_its_true_cost_and_a_true_bound(seed, tmp_path):
    case, rules = mixed_case(seed, blocks=10)
    oracle = Oracle(case, **rules)
    budget = 1.2 * np.median(oracle.investment) if seed % 3 == 2 else None
    costs = by_enumeration.yearly_costs(oracle)
    best = by_enumeration.least_present_cost(costs, oracle.investment, budget or math.inf)
    read = run_stages(
        tmp_path,
        replace(case, buses=case.buses.assign(demand_mw=0.5 * case.buses["demand_mw"])),
        schedule,
        horizon=by_enumeration.HORIZON,
        demand={"growth": by_enumeration.GROWTH},
        schedule={"budget": budget},
        **rules,
    )
    summary = read("schedule_summary").iloc[0]
    if math.isinf(best):
        assert summary["status"] == "infeasible"
        return
    assert summary["lower_bound"] <= best * (1 + 1e-6) <= summary["present_cost"] * (1 + 2e-6)
    assert summary["present_cost"] <= 1.03 * best
    dispatched = read("schedule/costs")["total_cost"] @ by_enumeration.WEIGHTS
    assert summary["present_cost"] == pytest.approx(dispatched, rel=2e-6)
    assert budget or not summary["present_cost"] > summary["first_needed_cost"] * (1 + 1e-9)


@pytest.mark.parametrize("seed", sweep([7, 3, 11, 15, 19, 23], 1))
@pytest.mark.slow
def test_a_sized_shared_plan_can_be_built_and_has_a_true_bound(seed, tmp_path):
    members = random_family(seed)
    summary, planned, _, family = run_family(tmp_path, members, solver={"gap": 0.01})
    found = [early_costs(case, family[name]) for name, (case, _) in members.items()]
    weights = np.array([study.futures.weight for study in family.values()])
    expected = {
        way: np.dot([future[way] for future in found], weights) / weights.sum()
        for way in found[0]
        if all(math.isfinite(future.get(way, math.inf)) for future in found)
    }
    if not expected:
        assert summary["status"][0] != "solved"
        return
    (early,) = {early_way(planned[planned["scenario"] == name]) for name in family}
    assert summary["lower_bound"][0] <= min(expected.values()) * (1 + 1e-6)
    assert summary["expected_cost"][0] >= expected[early] * (1 - 1e-6)


@pytest.mark.parametrize("seed", sweep(range(12), 2))
@pytest.mark.slow
def test_a_sized_years_margin_is_never_understated(seed, tmp_path):
    case, rules = mixed_case(seed, blocks=6)
    oracle, ids = Oracle(case, **rules), list(case.candidates["candidate"])
    costs = pd.Series({plan: oracle.cost(plan, demand_of(case)) for plan in oracle.plans()})
    settings = {"horizon": {"last_year": 2024}, **rules}
    read = run_stages(tmp_path, case, solve_year, **settings)
    call(
        weigh_margins, Study.model_validate({"case": tmp_path, **settings}), Folder(tmp_path), 2024
    )
    rows, cost = read("years/2024/margins"), read("years/2024/summary")["total_cost"][0]
    assert len(rows) == read("years/2024/builds")["circuits"].sum()
    for row in rows.itertuples():
        without = costs[costs.index.get_level_values(ids.index(row.candidate)) < row.circuit]
        assert row.margin >= without.min() - cost * (1 + 2e-6)
        assert row.need != "proven" or without.min() > cost


def test_the_shortest_limit_gives_a_rough_plan_and_not_an_absurd_one():
    """Lost load would cost 200 times the fuel, and a hundred units of each kind are offered."""
    rng, hours = np.random.default_rng(0), np.arange(24 * 40)
    sun = np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0) * rng.uniform(0.5, 1, len(hours))
    plants = [
        generator(1, 20, 50, build_cost=2e7, max_units=100),
        generator(1, 20, 0, build_cost=1e7, max_units=100, profile="sun"),
    ]
    curve = [(8760 / len(hours), load) for load in rng.uniform(0.6, 1, len(hours))]
    battery = store(1, 20, 80, build_cost=1e7, max_units=100)
    order = CHRONOLOGY.frame(pd.DataFrame({"cycle": hours // 24, "step_hours": 1}))
    case = make_case(
        [1000], [], plants, curve=curve, profiles={"sun": sun}, storage=[battery], chronology=order
    )
    problem = year_problem(case, demand_of(case), 2024, Economics(discount_rate=0, lifetime=10))
    gas_alone = 50 * 2e6 + 50 * demand_of(case).sum() * 8760 / len(hours)
    assert solve(problem, Solver(work_limit=1e-3, time_limit=600)).total_cost < gas_alone


@pytest.mark.parametrize(("name", "work_limit"), [("nigeria", 60), ("rts_secure", 180)])
@pytest.mark.exhaustive
def test_no_bound_on_outside_data_passes_the_best_known_plan(name, work_limit):
    best = pd.read_csv(outside_data("benchmarks/best_known_hourly.csv"), index_col="study")
    study, case = load(outside_data(f"benchmarks/{name}/study.yaml"), name)
    problem = last_year_problem(study, case, security=study.security, policy=study.policy)
    found = solve(problem, Solver(work_limit=work_limit))
    assert found.lower_bound <= best["total_cost"][name] >= found.total_cost / 1.005
