"""The causes of unserved energy, by hand and against the plain model."""

from dataclasses import replace

import pandas as pd
import pytest

from gridhorizon.config.settings import Economics, Policy, Security
from gridhorizon.model.problem import year_problem
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.opf.tables import cost_table
from gridhorizon.schema.case import CHRONOLOGY, LINES
from tests import grids
from tests.grids import branch, generator, make_case, store
from tests.oracle import Oracle
from tests.stages import sweep

N_1 = Security(contingencies="lines")
ENERGIES = ["shed_mwh", "security_shed_mwh", "short_mwh"]


def costs(case, **rules):
    problem = year_problem(case, grids.demand_of(case), 2024, Economics(), **rules)
    return cost_table(case, OpfSolver(problem).dispatch(problem.nothing_built)).iloc[0]


@pytest.mark.parametrize(
    ("demand_mw", "supply_mw", "expected_mw"),
    [(150, 500, [50, 50, 0]), (230, 500, [130, 100, 0]), (230, 220, [130, 100, 10])],
)
def test_two_circuits_of_100_mw_under_n_1(demand_mw, supply_mw, expected_mw):
    case = make_case([0, demand_mw], [branch(1, 2, circuits=2)], [generator(1, supply_mw, 10)])
    row = costs(case, security=N_1)
    assert list(row[ENERGIES] / 8760) == pytest.approx(expected_mw)
    assert f"{8760 * expected_mw[1]:,.1f} MWh is for N-1 security alone" in row.message


def test_a_cap_sheds_load_that_no_circuit_would_serve():
    coal = generator(1, 90, 30, co2_t_per_mwh=1)
    case = make_case([0, 100], [branch(1, 2, rating_mw=1000.0)], [coal])
    row = costs(case, policy=Policy(co2_cap=438_000))
    assert list(row[ENERGIES]) == pytest.approx([438_000, 0, 438_000])
    assert row.message.endswith("lack the generation for all of it under policy.co2_cap.")


def test_a_store_that_a_full_line_cannot_charge_is_no_shortage():
    case = make_case(
        [0, 100],
        [branch(1, 2, rating_mw=20.0)],
        [generator(1, 200, 0, profile="sun"), generator(2, 80, 50)],
        curve=[(4380, 1), (4380, 1)],
        profiles={"sun": [1, 0]},
        storage=[store(2, 30, 360, charge_efficiency=0.9)],
        chronology=CHRONOLOGY.frame({"cycle": [0, 0], "step_hours": [12, 12]}),
    )
    assert list(costs(case)[ENERGIES]) == pytest.approx([20 * 4380, 0, 0])


def plain_shed_mwh(case, security, policy):
    """The slope of the cost in the value of lost load."""
    plan = [0] * (len(case.candidates) + case.storage.build_cost.count())
    low, high = (
        Oracle(case, Economics(value_of_lost_load=voll), security, policy).cost(
            plan, grids.demand_of(case)
        )
        for voll in (10_000, 10_001)
    )
    return high - low


@pytest.mark.parametrize("seed", sweep(range(60), 12))
def test_each_cause_is_what_the_plain_model_sheds_with_fewer_limits(seed):
    case = grids.random_case(seed, profiles=True, blocks=4)
    case = grids.with_storage(case, seed) if seed % 2 else case
    policy = Policy(co2_cap=2e5 if seed % 3 == 0 else None)
    star = [branch(1, bus, rating_mw=None, line=bus) for bus in case.buses.bus[1:]]
    plate = replace(case, lines=LINES.frame(pd.DataFrame(star)))
    secure, intact, short = (
        plain_shed_mwh(grid, security, policy)
        for grid, security in ((case, N_1), (case, Security()), (plate, Security()))
    )
    found = list(costs(case, security=N_1, policy=policy)[ENERGIES])
    assert found == pytest.approx([secure, secure - intact, short], rel=1e-4, abs=1)
