"""The limit on the reasons' work, on 20 days of hours.

A town draws 50 to 150 MW. Each 50 MW circuit brings power at 10 a MWh, in place of its own at 50.
"""

import logging

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Explain, Solver, Study
from gridhorizon.explain.job import explain, explain_year
from gridhorizon.report.answer import Answer
from gridhorizon.report.results import Results
from gridhorizon.runner.job import call
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.schedule_tables import BENEFIT_COST, BENEFITS, COMPARISON
from tests.grids import branch, generator, make_case
from tests.stages import run_to_answer

DEMAND_MW = np.random.default_rng(0).uniform(50, 150, 480)
SAVED = 8760 * 40 * np.maximum(DEMAND_MW - 100, 0).mean()
SETTINGS = {"horizon": {"last_year": 2024}}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    line, plants = branch(1, 2, rating_mw=50.0), [generator(1, 500, 10), generator(2, 500, 50)]
    curve = [(8760 / len(DEMAND_MW), mw / 150) for mw in DEMAND_MW]
    case = make_case([0, 150], [line], plants, [line | {"cost": 1e6}, line | {"cost": 2e6}], curve)
    run_to_answer(folder := tmp_path_factory.mktemp("hours"), case, **SETTINGS)
    return folder


def explained(root, work_limit):
    study = Study(case=root, explain={"work_limit": work_limit}, **SETTINGS)
    call(explain_year, study, Folder(root), 2024)
    call(explain, study, Folder(root), None)
    return Results(Folder(root), study)


def test_more_work_turns_skipped_into_estimated_and_then_exact(root):
    seen, costs = [], set()
    for limit in np.geomspace(1e-3, 1, 25):
        rows = (results := explained(root, limit))[BENEFITS]
        seen += [set(rows.accuracy)]
        costs |= {tuple(results[COMPARISON].total_cost)}
        assert list(rows.saved_cost.isna()) == list(rows.accuracy == "skipped")
        assert list(results[BENEFIT_COST].accuracy) == list(rows.accuracy)
        for row in rows.dropna(subset="saved_cost").itertuples():
            tolerance = 1e-9 if row.accuracy == "exact" else 0.05
            assert row.saved_cost == pytest.approx(SAVED, rel=tolerance)
        if seen[-1] == {"exact"}:
            break
    assert (seen[0], seen[-1], len(costs)) == ({"skipped"}, {"exact"}, 1)
    assert {"estimated"} in seen


def test_a_limit_stops_at_the_same_point_each_time_and_says_so(root, caplog):
    with caplog.at_level(logging.INFO, "gridhorizon"):
        results = explained(root, 1e-4)
    assert "2024: the limit is reached" in caplog.text
    assert "Of 2 yearly benefits, that left 2 skipped" in " ".join(Answer.of(results).cautions)
    pd.testing.assert_frame_equal(*(explained(root, 0.03)[BENEFITS] for _ in range(2)))


def test_the_limit_follows_the_solvers_unless_it_is_given():
    assert [Explain().limit(Solver(), hourly) for hourly in (False, True)] == [60, 15]
    assert Explain().limit(Solver(work_limit=1), True) == 5
    assert Explain(work_limit=2).limit(Solver(), True) == 2
