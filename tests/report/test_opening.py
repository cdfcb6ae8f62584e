"""The page's first screen and its long tables, in a real browser, from studies really solved."""

from dataclasses import replace

import pytest

from gridhorizon.aggregate.job import aggregate
from gridhorizon.config.settings import Study
from gridhorizon.report.job import report
from gridhorizon.runner.job import call
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import NOTES
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.solve.margins import weigh_margins
from tests.grids import branch, generator, make_case
from tests.report.browser import evaluate
from tests.report.handmade import put
from tests.stages import DEFAULT_STUDIES, load, run_stages

SPURS = 30


def thirty_nine():
    study, case = load(DEFAULT_STUDIES, "paper39")
    return case, {"horizon": {"first_year": 2044}, "demand": {"growth": study.demand.growth}}


def two_thousand():
    """A tree, in which each of the last few buses needs a second circuit."""
    heavy = range(2001 - SPURS, 2001)
    lines = [branch(bus // 2, bus, 0.01, 100 if bus in heavy else 1e4) for bus in range(2, 2001)]
    offered = [branch(bus // 2, bus, 0.01, cost=1e6 * (bus - 1900)) for bus in heavy]
    demand_mw = [150 if bus in heavy else 1 for bus in range(1, 2001)]
    case = make_case(demand_mw, lines, [generator(1, 1e4, 10)], offered)
    return case, {"horizon": {"last_year": 2024}}


@pytest.fixture(scope="module", params=[thirty_nine, two_thousand])
def page(request, tmp_path_factory):
    root, (case, settings) = tmp_path_factory.mktemp("opening") / "north", request.param()
    case = replace(case, buses=case.buses.assign(name="Town " + case.buses["bus"]))
    settings |= {"solver": {"gap": 0.1, "work_limit": 1}}
    schedule = run_stages(root, case, **settings)("schedule")
    study, folder = Study.model_validate({"case": root, **settings}), Folder(root)
    put(root, AC_CHECK, [])
    write_parquet(NOTES.frame(), folder.case / "candidate_notes.parquet")
    for stage in (weigh_margins, aggregate, report):
        call(stage, study, folder, study.horizon.years[-1])
    return folder.page, case, schedule


@pytest.mark.slow
def test_one_screen_holds_the_decision_and_the_map_and_long_tables_fold_and_sort(page, tmp_path):
    path, case, schedule = page
    script = """
      const rows = all("#schedule tbody tr:not(.group)");
      const shown = () => rows.filter((row) => row.offsetHeight).length;
      const boxes = ["#decision", "#map-grid"].map((own) => one(own).getBoundingClientRect());
      const bottoms = boxes.map((box) => box.bottom);
      const folded = shown();
      one("#schedule").parentNode.querySelector(".more").click();
      const heading = all("#schedule th").find((cell) => cell.textContent === "Investment");
      heading.firstChild.click();
      const column = `td:nth-child(${heading.cellIndex + 1})`;
      return {
        overflow: Math.max(...bottoms) - innerHeight, folded, unfolded: shown(),
        wide: document.documentElement.scrollWidth > innerWidth,
        headings: texts("#decision h2"), now: texts("#now td:first-child"),
        buses: all("#map-grid .bus:not(.sheds)").length,
        costs: texts(`#schedule tbody:first-of-type ${column}`).map(parseFloat),
      }"""
    found = evaluate(path, script, tmp_path)

    assert found["overflow"] <= 0
    assert not found["wide"]
    assert found["headings"] == ["Commit to now", "Can wait", "Cost, saving and how sure"]
    dearest = schedule.loc[schedule["cost"].idxmax()]
    assert len(found["now"]) == 5
    assert f"Town {dearest['from_bus']}–Town {dearest['to_bus']}" in found["now"][0]
    assert found["buses"] == len(case.buses)
    assert found["folded"] <= 12 < found["unfolded"] == len(schedule)
    assert len(set(found["costs"])) > 2
    assert found["costs"] == sorted(found["costs"])
