import pandas as pd

from gridhorizon.report.index import index
from gridhorizon.report.scenarios import compare
from tests.report.browser import evaluate
from tests.report.handmade import handmade, rename


def test_circuits_are_matched_by_design_and_not_by_id(tmp_path):
    base = handmade(tmp_path / "s", scheduled=[{}, {}, {"twin": 1}, {"twin": 1}])
    high = handmade(tmp_path / "s-high", scheduled=[{"twin": 1, "cut": 1}] * 4)
    rename(high.folder.root, {"twin": "cut", "cut": "twin"})
    table = compare([base, high]).set_index("name")
    assert table.in_all.to_dict() == {"b–a": True, "a–c": False}
    assert table.loc["b–a", ["year_s", "year_s-high"]].tolist() == [2032, 2030]


def test_the_index_links_each_study_and_compares_its_scenarios(tmp_path):
    schedules = {
        "a&b #1": [{}, {"twin": 1}, {"twin": 2}, {"twin": 2, "wind": 1}],
        "a&b #1-$low$": [{}, {}, {}, {"twin": 1, "wind": 1}],
        "bare": [{}] * 4,
        "bare-tight": None,
    }
    root = tmp_path / "results"
    studies = {
        name: handmade(root / name, scheduled=plan).study for name, plan in schedules.items()
    }
    index(root, studies, {"a&b #1": ["a&b #1-$low$"], "bare": ["bare-tight"]})

    table = pd.read_csv(root / "a&b #1" / "tables" / "scenarios.csv")
    assert table[["name", "in_all", "earliest", "latest"]].to_numpy().tolist() == [
        ["b–a", True, 2031, 2033],
        ["wind at a", True, 2033, 2033],
        ["b–a #2", False, 2032, 2032],
    ]
    assert pd.read_parquet(root / "bare" / "scenarios.parquet").empty
    script = """return {
      links: all("#studies a").map((a) => decodeURIComponent(new URL(a.href).pathname)),
      last: texts("#scenarios-1 tr:last-child td"),
      drawn: all("img").map((image) => image.naturalWidth > 0),
    }"""
    assert evaluate(root / "index.html", script, tmp_path) == {
        "links": [f"{tmp_path}/{name}/report.html" for name in schedules],
        "last": ["b–a #2", "new line", "no", "2032", "–"],
        "drawn": [True] * 3,
    }

    index(root, {"bare": studies["bare"]}, {})
    assert not list((root / "bare").rglob("scenarios.*"))
