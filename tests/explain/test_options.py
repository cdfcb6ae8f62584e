"""Upgrades, projects, shifters and DC links, from the schedule to the report. Worked by hand."""

import math
from dataclasses import replace

import pytest

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Study
from gridhorizon.errors import InputError
from gridhorizon.explain.own_plan import read_own_plan
from gridhorizon.export.job import export
from gridhorizon.ingest.conversion.ac_data import AcData
from gridhorizon.ingest.job import read_study
from gridhorizon.report.answer import Answer
from gridhorizon.report.results import Results
from gridhorizon.runner.job import call
from gridhorizon.schema.case import CANDIDATE_NOTES
from gridhorizon.schema.folder import Folder
from tests.grids import branch, generator, make_case
from tests.stages import run_stages

# No discounting, so a year pays a tenth of an investment. Demand is 100 MW, and then 150.
SETTINGS = {
    "horizon": {"last_year": 2025},
    "demand": {"growth": 0.5},
    "economics": {"discount_rate": 0, "lifetime": 10},
    "solver": {"gap": 0},
}
PLANTS = [generator(1, 500, 10), generator(2, 500, 30)]
SAVING = 50 * 20 * 8760
SUBSTATION = [
    branch(1, 3, 0.05, cost=4e6, project="east", exclusive="route"),
    branch(3, 2, 0.05, cost=6e6, project="east", lifetime=20, upkeep=1e5),
    branch(1, 2, rating_mw=150, cost=9e6, replaces="1", exclusive="route"),
]


def planned(root, candidates, lines=(), **more):
    case = make_case([0, 100, 0], [branch(1, 2), *lines], PLANTS, candidates)
    read = run_stages(root, replace(case, lines=case.lines.assign(**more)), **SETTINGS)
    study, folder = Study(case=root, **SETTINGS), Folder(root)
    AcData.empty().write(folder.case)
    CANDIDATE_NOTES.frame().to_parquet(CANDIDATE_NOTES.file(folder.case))
    for stage in aggregate, export:
        call(stage, study, folder, None)
    exported = read_study(Study(case=root / "expanded/2025.m", candidates="none"))
    return read, Answer.of(Results(folder, study)), exported


def test_a_project_is_built_explained_and_shown_whole(tmp_path):
    read, answer, _ = planned(tmp_path, SUBSTATION)
    assert read("schedule")[["candidate", "year", "project"]].values.tolist() == [
        ["1", 2025, "east"],
        ["2", 2025, "east"],
    ]
    (benefit,) = read("benefits").itertuples()
    assert (benefit.asset, benefit.id) == ("project", "east")
    assert (benefit.saved_cost, benefit.annual_cost) == pytest.approx((SAVING, 4e5 + 3e5 + 1e5))
    last = read("yearly_costs").iloc[-1]
    assert (last.annual_investment_cost, last.upkeep_cost) == pytest.approx((7e5, 1e5))
    assert answer.headline.startswith("Build 1 project by 2025, investing 10.00")
    assert answer.scheduled[["name", "cost"]].values.tolist() == [["east", 1e7]]
    assert read("near_misses").empty


def test_an_upgrade_takes_its_line_out_of_the_flows_and_the_export(tmp_path):
    read, answer, exported = planned(tmp_path, SUBSTATION[2:])
    flows = read("schedule/flows").query("year == 2025")
    assert flows[["element", "flow_mw"]].values.tolist() == [["candidate", pytest.approx(150)]]
    assert exported.lines["rating_mw"].tolist() == [150]
    assert read("benefits")["relieves"].tolist() == ["line 1 (1–2) at 150%"]
    assert "1 upgrade" in answer.headline


def test_a_shifter_sends_the_excess_the_long_way(tmp_path):
    """100 MW over 0.1 pu and 50 MW over 0.3 pu need angles of 0.1 and 0.15 rad."""
    shifter = branch(1, 2, cost=1e6, replaces="1", shift_range_deg=20)
    read, _, exported = planned(tmp_path, [shifter], [branch(1, 2, 0.3, 50)])
    shift_deg = pytest.approx(math.degrees(0.05))
    assert read("schedule/flows").query("year == 2025")["shift_deg"].dropna().tolist() == [
        shift_deg
    ]
    assert exported.lines["shift_deg"].tolist() == [0, shift_deg]


def test_a_dc_link_is_exported_as_its_two_ends(tmp_path):
    read, _, exported = planned(tmp_path, [branch(1, 2, None, 60, cost=1e6, technology="dc")])
    assert read("schedule")["kind"].tolist() == ["dc link"]
    sent_mw = read("schedule/flows").query("element == 'candidate'")["flow_mw"].item()
    assert 50 - 1e-6 <= sent_mw <= 60
    assert len(exported.lines) == 1
    assert exported.generators["max_mw"][2:4].tolist() == pytest.approx([-sent_mw, sent_mw])


def test_limits_below_the_planned_voltage_are_only_reported(tmp_path, monkeypatch):
    monkeypatch.setitem(SETTINGS, "proposals", {"min_voltage_kv": 110})
    read, answer, _ = planned(tmp_path, SUBSTATION, unplanned=True)
    assert read("schedule").empty
    assert "from 2025 the plan overloads 1 line (1), the first by up to 50%" in " ".join(
        answer.cautions
    )


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("1,,2025\n2,,2026", "row 2: project 'east' is built whole, so 2 must come in 2025 too"),
        (",east,2025\n3,,2030", "row 3: '3' and '1' share exclusive 'route'"),
        ("3,,2025\n4,,2026", "row 3: line '1' has no circuit left to replace"),
        (",west,2025", "row 2: the study offers no project 'west'"),
    ],
)
def test_an_own_plan_must_be_one_that_can_be_built(tmp_path, rows, fault):
    case = make_case(
        [0, 100, 0], [branch(1, 2)], PLANTS, [*SUBSTATION, branch(1, 2, cost=1, replaces="1")]
    )
    (tmp_path / "own.csv").write_text(f"candidate,project,year\n{rows}")
    with pytest.raises(InputError, match=fault):
        read_own_plan(tmp_path / "own.csv", case)
