"""The manual's walk-through, against the published series and the same system as tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridhorizon import load_study, solve_year
from gridhorizon.config.settings import Policy
from gridhorizon.demand.projection import project
from gridhorizon.ingest.job import read_study
from gridhorizon.schema.generators import availability
from tests.outside import outside_data

PAGE = (Path(__file__).parents[2] / "docs" / "rts-gmlc.md").read_text("utf-8")


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    published, folder = outside_data("systems/rts_gmlc"), tmp_path_factory.mktemp("rts")
    for path in published.iterdir():
        (folder / path.name).symlink_to(path)
    texts = re.findall(r"(?s)```(?:csv|yaml)\n(.*?)```", PAGE)
    for name, text in zip(("plants.csv", "batteries.csv", "study.yaml"), texts, strict=True):
        (folder / name).write_text(text)
    study = load_study(folder / "study.yaml")
    return published, study, read_study(study)


def test_each_area_draws_its_published_load(walked):
    published, study, case = walked
    load_mw = pd.read_csv(published / "DAY_AHEAD_regional_Load.csv")[["1", "2", "3"]]
    by_bus = pd.DataFrame(project(case, 2024, 2024, study.demand).T)
    np.testing.assert_allclose(by_bus.groupby(case.buses.zone).sum().T, load_mw)
    assert f"{load_mw.sum(axis=1).max():,.0f} MW in 2024" in PAGE
    assert case.load_curve.block.iloc[[0, -1]].tolist() == ["2020-01-01 00:00", "2020-12-31 23:00"]
    assert case.buses.latitude.notna().all()


def test_each_plant_can_give_its_published_output(walked):
    published, _, case = walked
    plants = case.generators
    given_mw = pd.DataFrame(
        availability(plants, case.load_curve) * plants.max_mw.to_numpy(),
        columns=plants["name"].fillna(plants.generator),
    )
    for kind in ("wind", "pv", "rtpv", "hydro", "Natural_Inflow"):
        output_mw = pd.read_csv(published / f"DAY_AHEAD_{kind}.csv").iloc[:, 4:]
        size_mw = 200 if kind == "Natural_Inflow" else None
        np.testing.assert_allclose(given_mw[output_mw.columns], output_mw.clip(upper=size_mw))
    np.testing.assert_allclose(given_mw["new_wind_122"], given_mw["122_WIND_1"] * 200 / 713.5)
    assert plants.profile[plants.kind == "renewable"].notna().all()


def test_the_same_system_as_tables_has_the_same_demand(walked):
    _, study, case = walked
    tables = read_study(load_study(outside_data("benchmarks/rts_year") / "study.yaml"))
    demands_mw = (project(form, 2044, 2024, study.demand) for form in (case, tables))
    np.testing.assert_allclose(*demands_mw, rtol=1e-4)


@pytest.mark.slow
def test_the_tables_cost_what_an_independent_lp_finds():
    study = load_study(outside_data("benchmarks/rts_year") / "study.yaml")
    as_given = study.model_copy(update={"candidates": "none", "policy": Policy()})
    assert solve_year(as_given, 2024)["summary"].total_cost[0] == pytest.approx(433_348_011, abs=50)
