import math

import pandas as pd
import pytest

from gridhorizon.report.answer import Answer
from gridhorizon.report.reasons import reasons
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import CANDIDATES, NOTES
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.schedule_tables import BENEFITS, SCHEDULE_SUMMARY
from tests.aggregate.handmade import CASE
from tests.report.handmade import edit, handmade, put, rename


def test_the_printed_answer_sets_the_schedule_beside_first_year_needed(tmp_path):
    text = Answer.of(handmade(tmp_path / "north")).text
    assert " ".join(text.split()) == (
        "north: Build 2 circuits and 1 generating unit between 2031 and 2033, investing 208. "
        "Schedule (first year needed): b–a in 2031 (2031), b–a #2 in 2032 (2033), "
        "wind at a in 2033 (2033). The first decision is due by 2030. "
        "Only in yearly plans: a–c (2031). "
        "Present cost 3.46 M, proven within 0.44%; 4 of 4 years solved, worst gap 0%. "
        "Doing nothing costs 2.00 M more, and first sheds load in 2032."
    )


def test_a_circuit_that_no_yearly_plan_holds_has_no_first_year(tmp_path):
    results = handmade(tmp_path / "north", [{}], [{"cut": 1}])
    assert "a–c in 2030 (none)" in Answer.of(results).text


def test_a_schedule_that_leaves_out_an_infeasible_year_is_still_given(tmp_path):
    results = handmade(tmp_path / "north", [{}, {"cut": 1}, None], [{}, {"cut": 1}])
    path = results.folder.root / "schedule_summary.parquet"
    write_parquet(pd.read_parquet(path).assign(status="infeasible", present_cost=math.nan), path)
    answer = Answer.of(results)
    assert answer.headline == "Build 1 circuit by 2031, investing 40."
    assert answer.proof.startswith("This serves only 2030–2031, so it has no present cost")


def test_every_cause_for_doubt_is_a_warning(tmp_path):
    root = tmp_path / "north"
    results = handmade(root, [{}, {}, {}, None], [{}, {}, {}])
    edit(root / "summary.parquet", 2031, status="limit", gap=0.025)
    edit(root / "summary.parquet", 2033, message="12 MW is short at bus c.")
    edit(root / "schedule" / "costs.parquet", 2031, shed_mwh=5)
    edit(root / "schedule" / "costs.parquet", 2032, shed_mwh=70, message="Most at bus b.")
    put(
        root,
        SCHEDULE_SUMMARY,
        [dict(results.outcome, status="limit", gap=0.02, message="2033 is left out.")],
    )
    checks = [
        {"year": 2030, "status": "skipped"},
        {"year": 2031, "status": "converged", "overloads": 2, "voltage_violations": 0},
        {"year": 2032, "status": "diverged"},
    ]
    put(root, AC_CHECK, [check | {"message": ""} for check in checks])
    notes = {"level": ["info", "warning"], "message": ["Read 3 buses.", "Costs are assumed."]}
    write_parquet(NOTES.frame(notes), root / "case" / "candidate_notes.parquet")

    answer = Answer.of(type(results)(results.folder, results.study))
    expected = [
        "No plan can serve 2033. 12 MW is short at bus c.",
        "2033 is left out.",
        "Load is shed under the schedule in 2031–2032. In 2032: Most at bus b.",
        "The schedule is not proven within the 1% asked for.",
        "The solver reached its limit in 2031; the worst gap there is 2.5%.",
        "An AC power flow at the peak does not converge in 2032; overloads circuits in 2031.",
        "Costs are assumed.",
    ]
    assert [caution for caution in answer.cautions if caution in expected] == expected
    assert "Read 3 buses." not in answer.cautions
    assert answer.headline == "Build nothing up to 2032."
    assert "more warnings" in answer.text


def test_a_grid_without_ratings_is_a_warning(tmp_path):
    results = handmade(tmp_path / "north")
    write_parquet(CASE.lines.assign(rating_mw=float("nan")), results.folder.case / "lines.parquet")
    assert any("rating" in caution for caution in Answer.of(results).cautions)


def test_nothing_is_built_for_want_of_candidates(tmp_path):
    results = handmade(tmp_path / "north", [{}], [{}])
    put(results.folder.case, CANDIDATES, [])
    write_parquet(CASE.generators.head(3), results.folder.case / "generators.parquet")
    assert Answer.of(results).headline == "Build nothing up to 2030: there are no candidates."


def test_candidates_on_one_route_are_told_apart_by_id(tmp_path):
    results = handmade(tmp_path / "north")
    put(results.folder.case, CANDIDATES, CASE.candidates.assign(to_bus=["a", "b"]))
    assert Answer.of(results).assets.name.tolist()[:2] == ["b–a [twin]", "b–a [twin] #2"]


def test_a_name_cannot_steer_the_terminal(tmp_path):
    results = handmade(tmp_path / "north")
    rename(results.folder.root, {"b": "\x1b[2Jb"})
    assert "\x1b" not in Answer.of(results).text


def test_a_circuits_overall_ratio_weighs_its_years_at_present_value(tmp_path):
    first = reasons(handmade(tmp_path / "north"), BENEFITS).iloc[0]
    assert (first["name"], first.year, first.benefit_cost_ratio) == ("b–a", 2031, 1)
    assert first.overall_ratio == pytest.approx((1 + 2 * 0.8 + 3 * 0.64) / (1 + 0.8 + 0.64))
    assert (first.most_shed_saved_mwh, first.relieves) == (30, "a–b")
