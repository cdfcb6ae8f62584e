"""A shared plan through the real workflow, with candidates proposed once for all futures."""

import pandas as pd
import pytest

import gridhorizon
from tests.workflow.runs import GRIDHORIZON, job_counts, run, small, write_studies


def family(weight):
    low = {"demand": {"growth": 0.05}, "futures": {"weight": weight}}
    return small(
        candidates="auto",
        proposals={"kinds": ["parallel"]},
        futures={"common_until": 2043},
        scenarios={"low": low},
    )


@pytest.mark.exhaustive
def test_futures_share_their_proposals_and_early_years_and_a_new_weight_solves_nothing(tmp_path):
    write_studies(tmp_path, north=family(3))
    printed = run(*GRIDHORIZON, "run", "study.yaml", "--cores=2", cwd=tmp_path)

    north, low = (tmp_path / "results" / name for name in ("north", "north-low"))
    offered = [pd.read_parquet(root / "case/candidates.parquet") for root in (north, low)]
    assert len(offered[0])
    pd.testing.assert_frame_equal(*offered)
    results = gridhorizon.read_results(north)
    early = results["futures/schedule"].query("year <= 2043").groupby("scenario")["id"].agg(tuple)
    assert (len(early), early.nunique()) == (2, 1)
    cost = results["futures/regret"].set_index(["plan", "scenario"])["present_cost"]
    assert cost["north", "north"] == pytest.approx(results["schedule_summary"].present_cost[0])
    expected = (cost["shared", "north"] + 3 * cost["shared", "north-low"]) / 4
    assert results["futures/summary"].expected_cost[0] == pytest.approx(expected)
    assert "Over 2 futures" in " ".join(printed.split())
    assert 'id="regrets"' in (north / "report.html").read_text(encoding="utf-8")

    write_studies(tmp_path, north=family(1))
    jobs = job_counts(run(*GRIDHORIZON, "run", "study.yaml", "--dry-run", cwd=tmp_path))
    assert "share_plan" in jobs
    assert not jobs.keys() & {"solve_year", "schedule_study", "propose_candidates"}
