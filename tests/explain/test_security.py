"""What binds, what doing nothing would violate and what is cut off: by hand, and seeded."""

from dataclasses import replace

import numpy as np
import pytest

from gridhorizon.config.settings import Economics, Security, Solver
from gridhorizon.errors import InputError
from gridhorizon.model.problem import year_problem
from gridhorizon.model.security_warnings import security_warnings
from gridhorizon.opf.congestion import congestion
from gridhorizon.opf.solver import OpfSolver
from gridhorizon.opf.violations import violations, worst_loading
from gridhorizon.report.job import report
from gridhorizon.schema.case import CONTINGENCIES, INTERFACES, LINKS, SUBSYSTEMS
from gridhorizon.schema.schedule_tables import BENEFITS, CONGESTION, CUT_OFF, VIOLATIONS
from tests.grids import branch, demand_of, generator, make_case, meshed_case
from tests.report.browser import evaluate
from tests.stages import run_to_answer, solve_tables, sweep

HOURS, NAME = 8760, "<b>north</b>"


def events(*rows):
    return CONTINGENCIES.frame(
        [dict(zip(("contingency", "element", "id"), row, strict=True)) for row in rows]
    )


def town(**others):
    """170 MW at buses 2 and 3, over two lines of 100 MW. Power costs 10 at bus 1, and 50 at 2."""
    plants = [generator(1, 400, 10), generator(2, 100, 50)]
    lines = [branch(1, 2), branch(1, 2), branch(2, 3)]
    return make_case([0, 160, 10], lines, plants, [branch(1, 2, cost=1e7)], **others)


def dispatched(case, plan=None, **security):
    problem = year_problem(case, demand_of(case), 2024, Economics(), Security(**security))
    return OpfSolver(problem).dispatch(problem.nothing_built if plan is None else np.array(plan))


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    case = town(contingencies=events((NAME, "line", "1"), ("spur", "line", "3")))
    settings = {"horizon": {"last_year": 2024}, "security": {"redispatch": "20%"}}
    return run_to_answer(tmp_path_factory.mktemp("town"), case, **settings)


def test_the_tables_name_the_event_and_its_cost(answer):
    results = answer.results
    # Doing nothing imports 100 MW, and the 20 by which the town's plant could then rise.
    binding = results[CONGESTION][["plan", "monitored", "contingency", "hours", "cost"]]
    rent = pytest.approx(40 * 100 * HOURS)
    assert binding.values.tolist() == [["do nothing", "line 2 (1–2)", NAME, HOURS, rent]]
    figures = map(pytest.approx, (1.7, 70, HOURS, HOURS))
    assert results[VIOLATIONS].values.tolist() == [[2024, NAME, "line 2 (1–2)", *figures]]
    assert results[CUT_OFF].values.tolist() == [[2024, "spur", 1, "3", pytest.approx(10), 0]]
    saving = pytest.approx(40 * 50 * HOURS)
    assert results[BENEFITS][["outage", "saved_cost"]].values.tolist() == [[NAME, saving]]
    assert answer.cautions[:2] == [
        "Load is cut off by 1 event, and the plan does not prevent that: up to 10 MW in 2024, by "
        "the event spur.",
        "The events take out only today's circuits and their upgrades, so the plan is not secured "
        "against losing a new one. To add that, set security.contingencies: lines.",
    ]


def test_the_page_shows_them_and_colours_the_map_by_the_worst_event(answer, tmp_path):
    report(answer.results.folder, answer.results.study)
    script = """return {
      markup: all("b").length, need: texts("#violations td"), binds: texts("#congestion td"),
      tips: texts("#map-grid line title"), heavy: all("#map-grid line.heavy").length,
    }"""
    found = evaluate(answer.results.folder.page, script, tmp_path)
    assert "57% loaded, 85% after the event <b>north</b>" in found.pop("tips")[0]
    assert found == {
        "markup": 0,
        "need": [NAME, "line\xa01", "2024", "2024", "2024", "line 2 (1–2)", "170%", "70", "8,760"],
        "binds": ["line 2 (1–2)", NAME, "line\xa01", "35.04\xa0M", "8,760"],
        "heavy": 1,
    }


@pytest.mark.parametrize(("share", "uncleared"), [(0, HOURS), (0.69, HOURS), (0.7, 0)])
def test_an_overload_is_cleared_once_a_plant_may_move_by_as_much(share, uncleared):
    case = town(contingencies=events(("a", "line", "1")))
    problem = year_problem(case, demand_of(case), 2024, Economics(), Security(redispatch=share))
    intact = OpfSolver(problem.intact()).dispatch(problem.nothing_built)
    assert violations(case, problem, intact).uncleared_hours.tolist() == [uncleared]


def test_lost_output_is_picked_up_by_participation_whatever_the_limits():
    """Bus 3's plant gives the 90 MW at bus 2. Once it is lost, a quarter comes over line 1."""
    plants = [generator(1, 1, 99, participation=1), generator(2, 90, 50, participation=3)]
    lines = [branch(1, 2, rating_mw=10), branch(3, 2)]
    case = make_case([0, 90, 0], lines, [*plants, generator(3, 90, 0)])
    assert dispatched(case, generators=["3"]).operating_cost == pytest.approx(50 * 50 * HOURS)
    with pytest.raises(InputError, match="generators: no generator is '4'"):
        dispatched(case, generators=["4"])


def test_a_wind_farm_goes_with_its_link():
    plants = [generator(1, 80, 0, profile="wind"), generator(2, 100, 50)]
    link = {"from_bus": "1", "to_bus": "2", "min_mw": 0, "max_mw": 60}
    case = make_case([0, 100], [], plants, profiles={"wind": [1]}, links=[link])
    case = replace(case, buses=case.buses[::-1].reset_index(drop=True))
    operation = dispatched(case, links="all")
    assert operation.operating_cost == pytest.approx(40 * 50 * HOURS)
    rent = pytest.approx(60 * 50 * HOURS)
    assert congestion(case, operation)[["monitored", "cost"]].values.tolist() == [
        ["link 1 (1–2)", rent]
    ]


def test_a_list_of_every_branch_in_a_subsystem_takes_new_circuits_too():
    case = town(subsystems=SUBSYSTEMS.frame({"subsystem": "s", "ends": 2, "bus": ["1", "2"]}))
    case = replace(case, lines=case.lines[1:].reset_index(drop=True))
    assert dispatched(case, [1]).operating_cost == pytest.approx((100 * 10 + 70 * 50) * HOURS)


def test_a_circuit_pays_by_what_it_adds_to_an_interface():
    members = {"interface": "in", "element": ["line", "line", "candidate"], "id": ["1", "2", "1"]}
    case = town(interfaces=INTERFACES.frame(members | {"max_mw": 90, "adds_mw": [0, 0, 30]}))
    summary = solve_tables(case, 2024, Economics(), Solver(gap=0))["summary"]
    assert summary.operating_cost.item() == pytest.approx((120 * 10 + 50 * 50) * HOURS)
    binding = congestion(case, dispatched(case, [1]))[["monitored", "cost"]]
    assert binding.values.tolist() == [["interface in", pytest.approx(40 * 120 * HOURS)]]


@pytest.mark.parametrize("is_proposed", [False, True])
def test_a_proposed_circuit_cannot_bypass_an_interface_and_a_given_one_is_warned_of(is_proposed):
    members = {"interface": "in", "element": "line", "id": ["1", "2"], "max_mw": 90}
    case = town(interfaces=INTERFACES.frame(members))
    case.candidates[["from_bus", "to_bus", "in_interfaces"]] = "3", "1", is_proposed
    imported_mw = 170 - dispatched(case, [1]).dispatch_mw[0, 1]
    assert (imported_mw == pytest.approx(90)) == is_proposed
    assert (
        "does not count 1 candidate" in "".join(security_warnings(case, Security()))
    ) != is_proposed


def plain_flows_mw(case, injection_mw, lost):
    lines = case.lines
    ends = [lines[end].astype(int).to_numpy() - 1 for end in ("from_bus", "to_bus")]
    incidence = np.subtract(*np.eye(len(case.buses))[ends])
    weighted = incidence * (~lines["line"].isin(lost) / lines["reactance_pu"]).to_numpy()[:, None]
    return injection_mw @ (weighted @ np.linalg.pinv(incidence.T @ weighted)).T


@pytest.mark.parametrize("seed", sweep(range(20), 3))
def test_congestion_sums_to_the_rent_and_loadings_are_those_of_a_plain_power_flow(seed):
    rng, case = np.random.default_rng(seed), meshed_case(seed)
    chords, link = case.lines["line"][8:], {"link": "dc", "from_bus": "2", "to_bus": "5"}
    pairs = {f"e{n}": [str(rng.integers(1, 8)), rng.choice(chords)] for n in range(4)}
    members = {
        "interface": "i",
        "element": ["line", "link"],
        "id": ["3", "dc"],
        "min_mw": -9,
        "max_mw": 9,
    }
    case = replace(
        case,
        contingencies=events(*((name, "line", line) for name in pairs for line in pairs[name])),
        interfaces=INTERFACES.frame(members),
        links=LINKS.frame([link | {"min_mw": -5, "max_mw": 5}]),
    )
    operation = dispatched(case)
    dispatch, price = operation.problem.dispatch, operation.lmp_per_mwh
    is_link = abs(dispatch.injection).sum(axis=0) > 1
    supply_mw = (operation.dispatch_mw * ~is_link) @ dispatch.injection.T
    rent = operation.hours @ (price * (demand_of(case) - supply_mw)).sum(axis=1)
    assert congestion(case, operation)["cost"].sum() == pytest.approx(rent, rel=1e-5)

    injection_mw = operation.dispatch_mw @ dispatch.injection.T - demand_of(case)
    flows_mw = [plain_flows_mw(case, injection_mw, lost) for lost in ([], *pairs.values())]
    expected = np.abs(flows_mw).max(axis=(0, 1)) / case.lines["rating_mw"]
    assert worst_loading(operation)[0][: len(expected)] == pytest.approx(expected, abs=2e-5)
