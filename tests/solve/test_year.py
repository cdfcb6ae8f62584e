"""One year's tables on cases worked by hand."""

import logging

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Policy, Security, Solver
from gridhorizon.errors import InputError
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.schema.case import COST_SEGMENTS
from gridhorizon.solve.year import solve
from tests.grids import branch, generator, make_case, random_case
from tests.oracle import Oracle
from tests.stages import DEFAULT_STUDIES, last_year_problem, load, solve_tables

TENTH = Economics(discount_rate=0, lifetime=10)
NO_SHEDDING = Economics(discount_rate=0, lifetime=10, value_of_lost_load=None)


def solved(case, year=2024, economics=TENTH, security=None, policy=None):
    rules = security or Security(), policy or Policy()
    tables = solve_tables(case, year, economics, Solver(gap=0), *rules)
    return tables["summary"].iloc[0], tables


def two_buses(**candidate):
    """150 MW at bus 2, where power costs 50; it costs 10 at bus 1, behind a 100 MW line."""
    generators = [generator(1, 500, 10, kind="renewable"), generator(2, 500, 50, co2_t_per_mwh=0.5)]
    return make_case([0, 150], [branch(1, 2)], generators, [branch(1, 2, **candidate)])


@pytest.mark.parametrize(("cost", "circuits"), [(175e6, 1), (176e6, 0)])
def test_a_circuit_is_built_just_when_it_pays(cost, circuits):
    # It saves 50 MW × 40 × 8760 h = 17.52 M a year.
    summary, tables = solved(two_buses(cost=cost))
    assert tables["builds"]["circuits"].sum() == circuits
    assert summary["total_cost"] == pytest.approx(min(cost / 10 + 13.14e6, 30.66e6))
    assert list(tables["prices"]["price_per_mwh"]) == pytest.approx([10, 10 if circuits else 50])
    assert list(tables["flows"]["flow_mw"]) == pytest.approx([75, 75] if circuits else [100])


def test_a_candidate_waits_for_its_first_year():
    case = two_buses(cost=1e6, first_year=2030)
    assert [len(solved(case, year)[1]["builds"]) for year in (2029, 2030)] == [0, 1]


def test_generators_are_commissioned_and_retired():
    generators = [generator(1, 100, 10, first_year=2026, last_year=2027), generator(1, 100, 30)]
    case = make_case([50], [], generators)
    costs = [solved(case, year)[0]["total_cost"] / (50 * 8760) for year in range(2025, 2029)]
    assert costs == pytest.approx([30, 10, 10, 30])


def test_whole_units_are_built_and_counted_as_investment():
    case = make_case([100], [], [generator(1, 40, 20, build_cost=1e7, max_units=5)])
    summary, tables = solved(case)
    assert (tables["generation"]["units"][0], summary["investment_cost"]) == (3, 3e7)


def test_cost_segments_are_integrated_from_zero_output():
    pieces = {"generator": "1", "from_mw": [0, 40], "to_mw": [40, 100], "cost_per_mwh": [10, 30]}
    units = [generator(1, 100, 22, min_mw=50), generator(1, 100, 20)]
    case = make_case([70], [], units, cost_segments=COST_SEGMENTS.frame(pieces))
    assert solved(case)[0]["total_cost"] == pytest.approx(8760 * (40 * 10 + 10 * 30 + 20 * 20))


def test_shedding_says_where_and_how_much():
    summary, tables = solved(make_case([0, 130], [branch(1, 2)], [generator(1, 500, 10)]))
    assert (summary["status"], summary["shed_mwh"]) == ("solved", pytest.approx(30 * 8760))
    assert "30.00 MW at bus 2" in summary["message"]
    assert tables["shedding"][["bus", "shed_mw"]].values.tolist() == [["2", pytest.approx(30)]]


def test_an_infeasible_year_says_what_is_missing_even_with_everything_built():
    case = make_case([0, 230], [branch(1, 2)], [generator(1, 500, 10)], [branch(1, 2, cost=1e6)])
    summary, tables = solved(case, economics=NO_SHEDDING)
    assert summary["status"] == "infeasible"
    assert summary[["total_cost", "investment_cost", "lower_bound"]].isna().all()
    assert "30.00 MW at bus 2" in summary["message"]
    assert tables["builds"].empty


def test_a_cap_has_the_shadow_price_of_switching_fuel():
    units = [generator(1, 100, 20, co2_t_per_mwh=1), generator(1, 100, 50, kind="renewable")]
    case = make_case([100], [], units)
    summary, _ = solved(case, 2030, policy=Policy(co2_cap={2020: 876_000, 2040: 0}))
    assert list(summary[["co2_t", "co2_cap_price_per_t"]]) == pytest.approx([438_000, 30])
    summary, _ = solved(case, policy=Policy(renewable_share=0.25, co2_price=5))
    assert list(summary[["renewable_share", "renewable_price_per_mwh"]]) == pytest.approx(
        [0.25, 25]
    )
    assert summary["curtailed_mwh"] == pytest.approx(75 * 8760)


def test_a_target_out_of_reach_is_named_with_the_most_that_can_be_reached():
    case = two_buses(cost=1e6, rating_mw=60.0)  # with it, 120 of the 150 MW can be renewable
    summary, _ = solved(case, policy=Policy(renewable_share=0.9))
    assert summary["status"] == "infeasible"
    assert "renewable_share of 90.00% is out of reach" in summary["message"]
    assert "most that can be reached is 80.00%" in summary["message"]


def test_a_cap_that_forces_shedding_is_named():
    summary, _ = solved(two_buses(cost=1e6, rating_mw=60.0), policy=Policy(co2_cap=0))
    assert "least that can be reached is 131,400 t" in summary["message"]  # 30 MW × 0.5 × 8760


def test_radial_circuits_are_exempt_and_listed_unless_asked_for():
    case = two_buses(cost=1e6, max_circuits=3)
    _, tables = solved(case, security=Security(contingencies="lines"))
    assert list(tables["exempt_outages"]["element"]) == ["line", "candidate"]
    assert list(tables["builds"]["circuits"]) == [1]
    _, tables = solved(case, security=Security(contingencies="lines", radial=True))
    assert (list(tables["builds"]["circuits"]), len(tables["exempt_outages"])) == ([2], 0)
    assert tables["outages"]["loading"][0] == pytest.approx(1.5)


def test_only_listed_outages_count():
    lines = [branch(1, 2, rating_mw=200.0), branch(1, 2)]
    case = make_case([0, 150], lines, [generator(1, 500, 10)])
    shed = [solved(case, security=Security(contingencies=(name,)))[0]["shed_mwh"] for name in "12"]
    assert shed == pytest.approx([50 * 8760, 0])
    with pytest.raises(InputError, match="no line or candidate is '3'"):
        solved(case, security=Security(contingencies=("3",)))


class Hurried(Effort):
    """Runs out after a number of looks at the clock, so that the test does not depend on speed."""

    def __init__(self, looks):
        super().__init__(1000)
        self.looks = looks

    def seconds_left(self):
        self.looks -= 1
        if self.looks < 0 and self.time_limit_s <= 1000:
            raise OutOfTimeError
        return 1000.0


@pytest.mark.parametrize(
    ("method", "looks"), [("paper", 0), ("paper", 15), *(("auto", n) for n in (0, 5, 20, 45))]
)
def test_a_year_cut_short_says_limit_and_keeps_a_true_bound(method, looks, caplog):
    study, case = load(DEFAULT_STUDIES, "paper9")
    problem = last_year_problem(study, case)
    caplog.set_level(logging.INFO)
    solution = solve(problem, Solver(method=method, gap=0), Hurried(looks))
    assert solution.status == "limit"
    repriced = Oracle(case).cost(solution.plan, problem.demand_pu.at() * 100)
    assert solution.total_cost == pytest.approx(repriced)
    assert solution.lower_bound <= 515_147_527  # the optimum, by openTEPES
    assert all(word in caplog.text for word in ("best cost", "bound", "gap"))


@pytest.mark.parametrize("seed", range(10))
def test_a_secure_plan_survives_a_plain_power_flow_after_each_loss(seed):
    case = random_case(seed, candidates=6)
    _, tables = solved(case, security=Security(contingencies="lines", radial=True))
    buses = list(case.buses["bus"])
    for _, flows in tables["flows"].groupby("block"):
        rows = flows.loc[flows.index.repeat(flows["circuits"])]
        data = [
            getattr(case, f"{row.element}s").set_index(row.element).loc[row.id]
            for row in rows.itertuples()
        ]
        incidence = np.array([[(b == d.from_bus) - (b == d.to_bus) for b in buses] for d in data])
        injection_mw = incidence.T @ (rows["flow_mw"] / rows["circuits"])
        limit_mw = np.array([np.fmax(d.emergency_rating_mw, d.rating_mw) for d in data])
        for lost in range(len(data)):
            susceptance = np.array([(at != lost) / d.reactance_pu for at, d in enumerate(data)])
            laplacian = incidence.T @ (susceptance[:, None] * incidence)
            flow_mw = susceptance * (incidence @ np.linalg.pinv(laplacian, 1e-10) @ injection_mw)
            assert incidence.T @ flow_mw == pytest.approx(injection_mw, abs=1e-3)
            assert not (abs(flow_mw) > limit_mw + 1e-3).any()
