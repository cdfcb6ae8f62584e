import math
import re

import openpyxl
import pandas as pd
import pytest

from gridhorizon.config.settings import Policy
from gridhorizon.report import operation, workbook
from gridhorizon.report.assets import assets
from gridhorizon.report.figures import timeline
from gridhorizon.report.job import report
from gridhorizon.schema import reduction
from gridhorizon.schema.ac_tables import AC_CHECK
from gridhorizon.schema.case import NOTES
from gridhorizon.schema.schedule_tables import (
    COMPARISON_SUMMARY,
    NEAR_MISSES,
    OWN_BENEFITS,
)
from gridhorizon.schema.year_tables import EXEMPT, OUTAGES, SHEDDING
from tests.report.browser import chromium, evaluate
from tests.report.handmade import PRESENT_COST, edit, handmade, put, rename

NAMES = {
    "a": "=A1&B1",
    "b": "</script><b>$x^$",
    "c": "<!--東京",
    "twin": "#N/A",
    "wind": '$\\wind$ "&amp;',
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A report on a study with awkward names, a bus that sheds and an infinite benefit."""
    root = tmp_path_factory.mktemp("results") / "R&D <north>"
    results = handmade(root)
    shed = {"year": 2032, "block": "peak", "bus": "c", "shed_mw": 4, "surplus_mw": 0}
    put(root / "schedule", SHEDDING, [shed])
    edit(root / "schedule" / "costs.parquet", 2032, shed_mwh=3040)
    edit(root / "benefits.parquet", 2031, saved_cost=math.inf, benefit_cost_ratio=math.inf)
    rename(root, NAMES)
    report(results.folder, results.study)
    return root


def test_the_page_starts_with_the_answer_and_shows_names_as_text(root, tmp_path):
    script = """return {
      title: texts("h1"), warnings: texts("#answer .warnings li"), markup: all("b").length,
      built: texts("#schedule td:first-child"), labels: texts("#map-grid text").sort(),
      reason: texts("#benefits tbody tr:first-child td").slice(1, 6),
      drawn: all("img").map((image) => image.naturalWidth > 0),
      first: one("main").firstElementChild.id,
    }"""
    found = evaluate(root / "report.html", script, tmp_path)
    circuit = f"{NAMES['b']}–{NAMES['a']}"
    assert any("shed under the schedule in 2032" in text for text in found.pop("warnings"))
    assert found == {
        "title": ["R&D <north>"],
        "markup": 0,
        "built": [circuit, f"{circuit} #2", f"{NAMES['wind']} at {NAMES['a']}"],
        "labels": sorted(["+2", *(NAMES[bus] for bus in "abc")]),
        "reason": ["2031", "∞", "125", "∞", "∞"],
        "drawn": [True] * 7,
        "first": "answer",
    }


def test_the_page_gives_the_other_plans_the_outages_the_policy_and_the_ac_check(tmp_path):
    results = handmade(tmp_path / "s", policy=Policy(co2_cap=900))
    root = results.folder.root
    own = {"plan": "own plan", "present_cost": PRESENT_COST + 500, "first_shedding_year": None}
    put(root, COMPARISON_SUMMARY, [own | {"investment_cost": 40, "shed_mwh": 0}])
    cut = {"asset": "circuit", "id": "cut", "number": 1, "year": 2032, "annual_cost": 50}
    cut |= {"saved_cost": 20, "benefit_cost_ratio": 0.4}
    put(root, NEAR_MISSES, [cut | {"shortfall": 30}])
    put(root, OWN_BENEFITS, [cut | {"saved_shed_mwh": 0, "relieves": "", "outage": "line 2"}])
    guarded = {"candidate": "twin", "outage": "line 1", "overloads": "line 2", "loading": 1.5}
    put(root, OUTAGES, [guarded | {"year": 2031}, guarded | {"year": 2032}])
    exempt = {"element": "line", "id": "2", "from_bus": "b", "to_bus": "c"}
    put(root, EXEMPT, [exempt | {"year": 2030}, exempt | {"year": 2031}])
    put(root, AC_CHECK, [{"year": 2033, "status": "converged", "message": "", "overloads": 1}])
    edit(root / "schedule" / "costs.parquet", 2033, co2_t=900, co2_cap_price_per_t=12.5)
    report(results.folder, results.study)

    expected = {
        "plans": "own plan|40|3.46 M|500|0",
        "own-benefits": "a–c|2032|20|50|0.40|0.40|0|line 2",
        "near-misses": "a–c|new corridor|2032|20|50|0.40|30",
        "outages": "b–a|2031|line 1|line 2|150%",
        "exempt": "line|2|b|c",
        "policy": "2030|–|–|2031|–|–|2032|–|–|2033|900|12.5",
        "ac-check": "2033|converged|1",
    }
    script = f"return {list(expected)}.map((id) => texts(`#${{id}} td`).join('|'))"
    found = evaluate(root / "report.html", script, tmp_path)
    assert [" ".join(cells.split()) for cells in found] == list(expected.values())
    assert "Your own plan costs 500 more" in (root / "answer.txt").read_text(encoding="utf-8")


def test_the_slider_shows_each_years_circuits_units_and_shedding(root, tmp_path):
    script = """return [0, 1, 2, 3].map((at) => {
      enter("#map-slider", at);
      const looks = [".new", ".fresh", ".built", ".sheds"];
      const counts = looks.map((look) => all(`#map-grid ${look}`).length);
      return [one("#map-year").textContent, one("#map-summary").textContent.split(",")[0], counts];
    })"""
    assert evaluate(root / "report.html", script, tmp_path) == [
        ["2030", "2030: 0 new circuits", [0, 0, 0, 0]],
        ["2031", "2031: 1 new circuit", [1, 1, 0, 0]],
        ["2032", "2032: 2 new circuits", [1, 1, 0, 1]],
        ["2033", "2033: 2 new circuits", [1, 0, 1, 0]],
    ]


def test_the_map_zooms_pans_and_finds_a_bus(root, tmp_path):
    script = """
      const map = one("#map-grid");
      const at = (bus) => all("#map-grid .bus:not(.sheds)")[bus].getBoundingClientRect().x;
      const pointer = (type, clientX) =>
        map.dispatchEvent(new PointerEvent(type, {clientX, bubbles: true}));
      const [start, span] = [at(0), at(2) - at(0)];
      pointer("pointerdown", 300); pointer("pointermove", 340); pointer("pointerup", 340);
      pointer("pointermove", 400);
      const panned = at(0) - start;
      one("#map-in").click();
      const zoomed = (at(2) - at(0)) / span;
      one("#map-fit").click();
      const refitted = at(0) - start;
      enter("#map-find", "東京");
      return {moves: [panned, zoomed, refitted], found: texts("#map-grid .found")};
    """
    found = evaluate(root / "report.html", script, tmp_path)
    assert found == {"moves": pytest.approx([40, 1.6, 0], abs=0.05), "found": [NAMES["c"]]}


def test_the_page_prints(root, tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}", (root / "report.html").as_uri())
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 8


def test_the_page_needs_no_other_file_and_hides_the_authors_folders(root):
    page = (root / "report.html").read_text(encoding="utf-8")
    assert not re.findall(r"""(?:src|href)="(?!data:|#)|url\(|@import|https?://""", page)
    assert str(root.parent) not in page


def test_the_workbook_holds_the_tables_with_names_as_text(root):
    book = openpyxl.load_workbook(root / "tables.xlsx")
    listed = [row[0].value for row in book["contents"].iter_rows(min_row=2)]
    assert listed == book.sheetnames[1:]
    assert {path.stem for path in (root / "tables").iterdir()} <= set(listed)
    assert [cell.value for cell in book["schedule"][2][:8]] == [
        *("#N/A", NAMES["b"], NAMES["a"]),
        *(1, "new line", 2031, 2030, 100),
    ]
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert not kinds & {"f", "e"}
    assert book["benefits"]["E2"].value == "inf"


def test_a_table_too_long_for_excel_is_cut_short_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 2)
    notes = NOTES.frame({"level": "info", "message": ["bell\a", "b", "c"]})
    workbook.write_workbook({NOTES: notes}, tmp_path / "t.xlsx")
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None)
    assert sheets["notes"].message.tolist() == ["bell ", "b"]
    assert "Cut short" in sheets["contents"].note[0]


@pytest.mark.parametrize(
    ("yearly", "scheduled", "headline", "years"),
    [
        ([{}], [{}], "Build nothing up to 2030.", 1),
        ([None, None], None, "No schedule was found.", 1),
        ([{"cut": 1}, None, {"twin": 1}], None, "No schedule was found.", 2),
    ],
    ids=["one year and nothing built", "every year infeasible", "no schedule"],
)
@pytest.mark.exhaustive
def test_a_study_with_little_to_show_still_has_a_whole_report(
    root, tmp_path, yearly, scheduled, headline, years
):
    results = handmade(tmp_path / "s", yearly, scheduled)
    report(results.folder, results.study)
    for pattern in ("*.*", "figures/*", "tables/*"):
        written = {path.name for path in results.folder.root.glob(pattern)}
        assert written == {path.name for path in root.glob(pattern)}
    script = """return [one(".headline").textContent, +one("#map-slider").max + 1,
      all("#map-grid .bus").length,
      /\\bnan\\b|<NA>|None|undefined|NaN/.test(document.body.innerText)]"""
    found = evaluate(results.folder.root / "report.html", script, tmp_path)
    assert found == [headline, years, 3, False]


def test_the_timeline_marks_each_year_that_drops_a_circuit(tmp_path):
    results = handmade(tmp_path / "s", [{"cut": 2}, {"cut": 1}, None, {"cut": 2}, {}], None)
    dropped = timeline.dropped_years(assets(results), results)
    assert list(dropped.items()) == [(0, 2034), (1, 2031), (1, 2034)]


def test_prices_are_weighted_by_hours_and_flows_keep_their_peak_across_batches(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(reduction, "_BATCH_ROWS", 2)
    results = handmade(tmp_path / "s")
    prices = operation.mean_prices(results).query("year == 2031").set_index("bus").price_per_mwh
    assert prices.to_dict() == pytest.approx({"a": 30, "b": 37.6, "c": 106})
    flows = operation.peak_flows(results).query("element == 'candidate'")
    assert flows.set_index("year").flow_mw.to_dict() == {2031: 21, 2032: 44, 2033: 46}
