"""The answer and the page say what is true of the system, and claim no more than is proven."""

import math

import pandas as pd
import pytest

from gridhorizon.config.settings import Generation, Policy
from gridhorizon.report import operation, wording
from gridhorizon.report.answer import Answer
from gridhorizon.report.grid_map import grid_map
from gridhorizon.report.job import report
from gridhorizon.report.reasons import reasons
from gridhorizon.report.results import Results
from gridhorizon.schema.case import BUSES, LINES
from gridhorizon.schema.schedule_tables import ALL_HOURS, BENEFITS, COMPARISON, SCHEDULE_SUMMARY
from gridhorizon.schema.year_tables import FLOWS, LOADING, PRICES, SHEDDING
from tests.aggregate.handmade import CASE
from tests.report.browser import evaluate
from tests.report.handmade import edit, handmade, put

SHED_AT_C = {"block": "peak", "bus": "c", "shed_mw": 4, "surplus_mw": 0}


def afresh(results):
    return Results(results.folder, results.study)


def printed(results):
    return " ".join(Answer.of(afresh(results)).text.split())


@pytest.fixture
def results(tmp_path):
    return handmade(tmp_path / "north")


@pytest.mark.parametrize(
    ("years", "words"),
    [
        ([("limit", 9, 0.03)] * 3, "3 of 3 years have a plan, none proven to the gap asked for"),
        (
            [("solved", 9, 0), ("limit", 9, 0.03), ("limit", None, None)],
            "2 of 3 years have a plan, 1",
        ),
        ([("limit", 9, 0.005)] * 3, "3 of 3 years solved, worst gap 0.5%"),
        ([("solved", 9, 0), ("limit", 9, math.inf), ("solved", 9, 0)], "worst gap unknown"),
        ([("solved", 9, 0), *[("infeasible", None, None)] * 2], "1 of 3 years has a plan, worst"),
    ],
)
def test_plans_and_proofs_are_counted_apart(tmp_path, years, words):
    results = handmade(tmp_path / "north", [{}] * 3, [{}] * 3)
    for year, (status, cost, gap) in enumerate(years, 2030):
        edit(results.folder.root / "summary.parquet", year, status=status, total_cost=cost, gap=gap)
    assert words in printed(results)


def test_a_bound_above_the_cost_proves_nothing():
    assert wording.proof(-0.01) == "with no useful bound"


@pytest.mark.parametrize("status", ["solved", "limit"])
def test_what_the_bound_covers_follows_the_proof(results, status):
    outcome = dict(results.outcome, status=status, message="It covers 2030.")
    put(results.folder.root, SCHEDULE_SUMMARY, [outcome])
    answer = Answer.of(afresh(results))
    assert answer.proof.endswith("worst gap 0%. It covers 2030.")
    assert "It covers 2030." not in answer.cautions


def test_a_shortage_is_blamed_on_neither_a_bus_nor_the_grid(results):
    folder = results.folder
    put(folder.schedule, SHEDDING, [SHED_AT_C | {"year": year} for year in (2032, 2033)])
    edit(folder.schedule / "costs.parquet", 2032, shed_mwh=3040, short_mwh=3040)
    edit(folder.schedule / "costs.parquet", 2033, shed_mwh=3040, short_mwh=40)
    put(folder.root, COMPARISON, afresh(results).scheduled_costs.assign(plan="do nothing"))

    text, drawn = printed(results), grid_map(afresh(results))

    assert "shed for want of generation, which no circuit can mend, in 2032." in text
    assert "shed under the schedule in 2033." in text
    assert "in 2032 for want of generation, and in 2033 for want of circuits." in text
    assert (drawn.buses[2].shed_mw, drawn.short_mwh) == ([None, None, None, 4], [0, 0, 3040, 40])


def test_invented_generation_is_in_the_headline(results):
    assert "invented" not in printed(results)
    edit(results.folder.schedule / "costs.parquet", 2033, generation_scale=1.25, invented_mw=40)
    headline = Answer.of(afresh(results)).text.splitlines()[0]
    assert "40 MW of invented generation by 2033: existing plants are scaled up by 25%" in headline


def test_a_scale_is_in_the_headline_of_results_that_do_not_record_it(tmp_path):
    # The stored plants come to 160 MW, so the case had 80.
    results = handmade(tmp_path / "north", generation=Generation(scale=2))
    assert "80 MW of invented generation: existing plants are scaled up by 100%" in printed(results)


def on_all_hours(results, **changes):
    hourly = results.scheduled_costs.assign(renewable_share=0.6, co2_t=10.0)
    for column, value in changes.items():
        hourly.loc[hourly.year == 2032, column] = value
    put(results.folder.schedule, ALL_HOURS, hourly)
    return printed(results)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"total_cost": 1255}, None),
        ({"total_cost": 2000}, "costs 2,000 in 2032, against 1,250 on the blocks"),
        ({"shed_mwh": 365}, "sheds 365 MWh in 2032, against 0 MWh on the blocks"),
        ({"renewable_share": 0.49}, "misses the renewable target in 2032 (49.00% against 50.00%"),
        ({"co2_t": 30}, "breaks the CO2 cap in 2032 (30 t against 20"),
        ({"total_cost": math.nan}, "breaks a limit or misses a target in 2032"),
    ],
)
def test_blocks_that_mislead_are_a_warning(tmp_path, changes, warning):
    results = handmade(tmp_path / "north", policy=Policy(renewable_share=0.5, co2_cap=20))
    text = on_all_hours(results, **changes)
    assert "3.46 M on 2 blocks, proven within 0.44% for those blocks only" in text
    assert f"On all hours the schedule {warning}" in text if warning else "Warning" not in text


def test_the_present_cost_on_all_hours_is_given_too(results):
    expected = 1000 + 0.8 * 1125 + 0.64 * 2000 + 0.512 * 1260
    assert f"On all hours the present cost is {expected:,.0f}." in on_all_hours(
        results, total_cost=2000
    )


def test_the_years_between_solves_are_weighed_drawn_and_warned_of(tmp_path):
    results = handmade(tmp_path / "north", [{}, {"twin": 2, "wind": 1}], step=3)
    edit(results.folder.schedule / "costs.parquet", 2031, shed_mwh=5)
    edit(results.folder.schedule / "costs.parquet", 2033, shed_mwh=5)
    assert results.years == [2030, 2033]
    assert "shed under the schedule in 2031, 2033." in printed(results)
    assert grid_map(results).years == [2030, 2031, 2032, 2033]
    ratio = reasons(results, BENEFITS).overall_ratio[0]
    assert ratio == pytest.approx((1 + 2 * 0.8 + 3 * 0.64) / (1 + 0.8 + 0.64))
    edit(results.folder.schedule / "costs.parquet", 2032, total_cost=math.nan)
    assert "The schedule cannot serve 2032." in printed(results)


def test_a_need_between_solves_is_a_span(tmp_path):
    results = handmade(tmp_path / "north", [{}, {"twin": 2, "wind": 1, "cut": 1}], step=3)
    text = printed(results)
    assert "b–a in 2031 (2031–2033), b–a #2 in 2032 (2031–2033)" in text
    assert "Only in yearly plans: a–c (2031–2033)" in text


def test_branches_are_drawn_from_their_loading_and_not_from_the_hours_that_are_stored(results):
    branch = {"year": 2031, "element": "line", "id": "1", "from_bus": "a", "to_bus": "b"}
    peak = {"circuits": 1, "peak_flow_mw": -45, "peak_loading": 0.9, "full_hours": 0}
    put(results.folder.schedule, LOADING, [branch | peak])
    FLOWS.file(results.folder.schedule).unlink()
    (corridor,) = grid_map(results).corridors
    assert (corridor.flow_mw[1], corridor.loading_percent) == (45, [None, 90, None, None])


def test_prices_of_some_hours_do_not_pass_for_the_years(results):
    assert not operation.priced_hours(results)
    stored = pd.read_parquet(PRICES.file(results.folder.schedule))
    put(results.folder.schedule, PRICES, stored[stored.block == "peak"])
    results = afresh(results)
    assert operation.mean_prices(results).price_per_mwh.max() == pytest.approx(906)
    assert operation.priced_hours(results) == "the 760 hardest hours"


def test_todays_grid_leaves_out_lines_that_are_yet_to_come(tmp_path):
    results = handmade(tmp_path / "north", [None], None)
    put(results.folder.case, LINES, CASE.lines.assign(first_year=[None, 2035]))
    assert [corridor.ends for corridor in grid_map(results).corridors] == [(0, 1)]


@pytest.mark.exhaustive
def test_the_page_shows_names_zones_transformers_and_all_hours(results, tmp_path):
    named = {
        "name": ["Abel", "<b>Bay", None],
        "zone": ["N", "S", "S"],
        "voltage_kv": [230, 115, 115],
    }
    put(results.folder.case, BUSES, CASE.buses.assign(**named))
    edit(
        results.folder.root / "summary.parquet",
        2030,
        status="limit",
        floor_cost=800,
        network_gap=0.5,
    )
    assert "b–a transformer (<b>Bay–Abel) in 2031" in on_all_hours(results, total_cost=2000)
    report(results.folder, results.study)
    script = """enter("#map-find", "abel"); return [
      texts("#schedule td").slice(0, 4), texts("#map-grid .found"),
      texts("#map-grid .bus title")[0], texts("#all-hours tbody tr:nth-child(3) td").slice(0, 3),
      texts("#years tbody tr:first-child td").filter((_, i, row) => i == 1 || i > row.length - 3),
    ]"""
    assert evaluate(results.folder.page, script, tmp_path) == [
        ["<b>Bay–Abel", "b–a", "S–N", "new transformer"],
        ["Abel"],
        "Bus a: Abel, zone N, mean price 30 per MWh, 1 new unit",
        ["2032", "1,250", "2,000"],
        ["cut short", "800", "50%"],
    ]
