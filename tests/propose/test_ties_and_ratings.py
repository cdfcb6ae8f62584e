"""Ties to sites that have nothing yet, and the emergency ratings of proposed circuits."""

import pytest

from gridhorizon.ingest.findings import Findings
from gridhorizon.ingest.job import read_study
from gridhorizon.propose.proposals import proposed_candidates
from gridhorizon.solve.study import StudyYears
from tests.ingest.cases import notes
from tests.propose.test_proposals import CHAIN, EQUIPMENT, LINE, proposed, study_of

SITE = CHAIN["buses"] + "\ncampus,0,100"
FORECAST = "year,bus,peak_mw\n2024,campus,0\n2025,campus,50\n2026,campus,0"


def site_study(folder, has_forecast=True, settings=None, **tables):
    folder.mkdir(exist_ok=True)
    (folder / "later.csv").write_text(FORECAST)
    demand = {"demand": {"forecast": folder / "later.csv"}} if has_forecast else {}
    settings = {"horizon": {"last_year": 2026}} | demand | (settings or {})
    return study_of(folder, settings, buses=SITE, **tables)


def is_tied(candidates):
    return "campus" in {*candidates.from_bus, *candidates.to_bus}


def test_a_site_is_tied_if_it_ever_holds_anything(tmp_path):
    assert not is_tied(proposed(site_study(tmp_path, has_forecast=False))[0])
    listed, told = proposed(site_study(tmp_path))
    assert is_tied(listed) and "cannot be reached" not in told
    storage = "storage,bus,max_mw,energy_mwh\npumped,campus,50,400"
    assert is_tied(proposed(site_study(tmp_path, has_forecast=False, storage=storage))[0])


def test_a_site_that_only_one_future_has_is_tied(tmp_path):
    studies = site_study(tmp_path / "a", has_forecast=False), site_study(tmp_path / "b")
    base, other = (StudyYears.of(read_study(study), study) for study in studies)
    settings = studies[0].horizon, studies[0].proposals, Findings()
    assert is_tied(proposed_candidates(base, *settings, other_futures=[other]))


def test_a_site_that_no_candidate_reaches_is_named(tmp_path):
    words = "1 bus (campus) with demand that cannot be reached"
    assert (
        words in proposed(site_study(tmp_path, settings={"proposals": {"kinds": ["parallel"]}}))[1]
    )
    study = site_study(tmp_path, settings={"candidates": "none"})
    assert words in notes(read_study(study), "warning")
    assert words not in notes(read_study(site_study(tmp_path)), "warning")


def test_a_new_route_is_in_phase_with_windings_that_make_a_full_turn(tmp_path):
    lines = LINE.strip() + ",shift_deg\na,d,0.1,99,180\nd,c,0.1,99,180\na,b,0.1,99,0"
    buses = "bus,demand_mw,voltage_kv,latitude,longitude\n"
    buses += "a,0,100,50,8\nb,0,100,50,8.2\nc,90,100,50.1,8\nd,0,200,50,8.1"
    listed, _ = proposed(study_of(tmp_path, lines=lines, buses=buses))
    assert listed.shift_deg["new_a_c"] == 360


@pytest.mark.parametrize(("in_table", "share"), [("", 1.3), ("110%", 1.1)])
def test_one_standard_line_has_one_emergency_rating(tmp_path, in_table, share):
    lines = (
        LINE.strip() + ",emergency_rating_mw\na,b,0.1,100,140\nb,c,0.3,100,120\nd,a,0.02,400,600"
    )
    study = study_of(tmp_path, lines=lines)
    head, *rows = EQUIPMENT.splitlines()
    figures = [f"{head},line_emergency_share", *(f"{row},{in_table}" for row in rows)]
    (tmp_path / "figures.csv").write_text("\n".join(figures))
    listed, told = proposed(study)
    emergency_mw = listed.emergency_rating_mw.to_dict()
    assert emergency_mw.pop("transformer_d_a") == 600
    assert {"line_a_b", "line_b_c", "upgrade_a_b", "new_a_c"} <= set(emergency_mw)
    assert list(emergency_mw.values()) == pytest.approx([200 * share] * len(emergency_mw))
    assert ("up to 130% of their normal" in told) == (not in_table)
