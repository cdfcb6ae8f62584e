"""`amend`, `columns` and `import.encoding`, and older studies whose labels have the new names."""

import pandas as pd
import pytest

from gridhorizon.config.studies import load_studies
from gridhorizon.schema.case import Case
from tests.ingest.cases import TABLES, faults, notes, read, write_case

MATPOWER = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 90 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 100 0; 2 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 50 50 50 0 0 1 -360 360];
mpc.gencost = [1 0 0 3 0 0 50 500 100 2000; 1 0 0 3 0 0 50 500 100 2000];
"""


def amending(folder, **texts):
    for table, text in texts.items():
        (folder / f"more_{table}.csv").write_text(text, "utf-8")
    return {"amend": {table: folder / f"more_{table}.csv" for table in texts}}


def test_cells_change_by_id_and_new_ids_add_rows(tmp_path):
    amend = amending(
        write_case(tmp_path),
        buses="bus,latitude,demand_mw\n12,47.5,\nZürich,,90\nNew,46,5",
        lines="line,from_bus,to_bus,reactance_pu,rating_mw,last_year\n1,,,,,2030\nL,New,12,0.3,,",
        links="link,from_bus,to_bus,min_mw,max_mw,efficiency\nDC,New,007,-5,5,97%",
    )
    case = read(tmp_path, **amend)
    assert case.buses.demand_mw.tolist() == [1200.5, 90, 0, 5]
    assert case.buses.latitude.fillna(0).tolist() == [0, 0, 47.5, 46]
    assert case.lines.last_year.fillna(0).tolist() == [2030, 0, 0]
    assert case.lines.circuits.tolist() == [2, 1, 1]
    assert case.links.efficiency.tolist() == [0.97]
    assert "more_buses.csv: adds 1 bus (New)" in notes(case)


def test_a_power_flow_case_is_amended_and_its_cost_segments_follow(tmp_path):
    (tmp_path / "grid.m").write_text(MATPOWER)
    plants = "generator,bus,max_mw,cost_per_mwh,build_cost\n1,,200,,\n2,,,7,\nWind,2,40,0,9e6"
    case = read(tmp_path / "grid.m", **amending(tmp_path, generators=plants))
    assert case.generators.max_mw.tolist() == [200, 100, 40]
    assert case.generators.cost_per_mwh.tolist() == [20, 7, 0]
    assert case.cost_segments.to_numpy().tolist() == [["1", 0, 100, 10], ["1", 100, 200, 30]]


def test_amendments_apply_in_order_by_id_or_name_and_may_bring_a_required_column(tmp_path):
    generators = "generator,name,bus,max_mw\n1,Old Mill,12,5\n2,Dam,12,6"
    first, second = "generator,cost_per_mwh\nDam,1\n1,2", "generator,cost_per_mwh\nOld Mill,3"
    write_case(tmp_path, generators=generators, first=first, second=second)
    both = [tmp_path / "first.csv", tmp_path / "second.csv"]
    assert read(tmp_path, amend={"generators": both}).generators.cost_per_mwh.tolist() == [3, 1]
    assert faults(tmp_path, amend={"generators": both[1]}) == [
        "generators.csv row 3: cost_per_mwh is empty, and no amendment gives it"
    ]


@pytest.mark.parametrize(
    ("table", "text", "fault"),
    [
        ("buses", "bus,latitude\n12,470", "row 2, which amends buses.csv row 4: latitude 470"),
        ("buses", "bus,latitude\n7,4", "row 2: bus '7' is not in the case, and a new one needs"),
        ("buses", "bus,latitude\n12,4\n12,5", "row 3: duplicate bus '12'"),
        ("buses", "bus,height\n12,4", "has no column of buses besides bus"),
        ("buses", "bus,load_profile\n12,homes", "unknown load_profile 'homes'"),
        ("lines", "line,first_year\n1,soon", "row 2: first_year 'soon' is not a number"),
        ("lines", "line,first_year,last_year\n1,2040,2030", "first_year 2040 is above last_year"),
        ("lines", "line,from_bus,to_bus,reactance_pu\nL,12,007,1", "a new one needs rating_mw"),
        ("lines", "rating_mw\n5", "lacks the column line"),
        ("generators", "generator,bus,max_mw,cost_per_mwh\nW,99,1,1", "row 2: unknown bus '99'"),
        ("links", "link,from_bus,to_bus,min_mw,max_mw,efficiency\nA,12,007,0,1,97", "97 should"),
    ],
)
def test_a_fault_names_the_amendments_file_and_row(tmp_path, table, text, fault):
    (found,) = faults(tmp_path, **amending(write_case(tmp_path), **{table: text}))
    assert found.startswith(f"more_{table}.csv")
    assert fault in found


def test_proposed_candidates_cannot_be_amended(tmp_path):
    amend = amending(write_case(tmp_path, candidates=None), candidates="candidate,cost\n1,5")
    assert "those that are proposed cannot be amended" in faults(tmp_path, **amend)[0]


BRANCHES = (
    "Branches\nUID,From Bus,To Bus,R,X,Cont Rating,STE Rating,rating_mw\nA1,007,12,9,0.1,175,200,1"
)
HEADERS = {"line": "UID", "reactance_pu": "X", "rating_mw": "cont rating"}


def test_own_headers_hold_in_the_case_its_amendments_and_the_curve(tmp_path):
    curve = "Weight,Total (%),load\n4380,100,0\n4380,50,0"
    amend = amending(write_case(tmp_path, lines=BRANCHES, load_curve=curve), lines="UID,X\nA1,0.2")
    columns = {
        "lines": HEADERS | {"emergency_rating_mw": "Cont Rating"},
        "load_curve": {"hours": "Weight", "load": "Total (%)"},
    }
    case = read(tmp_path, columns=columns, **amend)
    assert case.lines.iloc[0, :6].tolist() == ["A1", "007", "12", 0.2, 175, 175]
    assert case.load_curve.load.tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("headers", "fault"),
    [
        ({"rating_mw": "Con Rating"}, "no column 'Con Rating' in lines.csv; did you mean 'Cont R"),
        ({"rating": "Cont Rating"}, "columns.lines.rating: is no column of lines; did you mean"),
        ({"emergency_rating_mw": "STE (kW)"}, "STE (kW) is in kW"),
    ],
)
def test_a_header_that_cannot_be_used(tmp_path, headers, fault):
    write_case(tmp_path, lines=BRANCHES.replace("STE Rating", "STE (kW)"))
    (found,) = faults(tmp_path, columns={"lines": HEADERS | headers})
    assert fault in found


@pytest.mark.parametrize(
    ("table", "header", "hint"),
    [
        (
            "lines",
            "from_bus,to_bus,reactance_pu,Cont Rating,LTE Rating,STE Rating",
            "'Cont Rating'",
        ),
        ("lines", "from_bus,to_bus,reactance_pu,RATE_C,RATE_A", "'RATE_A'"),
        (
            "lines",
            "from_bus,to_bus,reactance_pu,Summer rating,Winter rating",
            "' or 'Winter rating'",
        ),
        ("lines", "from_bus,to_bus,rating_mw,resistance_pu,X", "is it 'X'"),
        ("buses", "bus,demand_mvar,MW Load", "is it 'MW Load'"),
        ("generators", "generator,bus,cost_per_mwh,min_mw,QMax MVAR,PMax", "is it 'PMax'"),
        ("generators", "name,bus,max_mw,cost_per_mwh", "is it 'name'"),
    ],
)
def test_a_hint_offers_every_likely_header_and_no_wrong_one(tmp_path, table, header, hint):
    (found,) = faults(write_case(tmp_path, **{table: header}))
    assert f"{hint}? If so, set `columns: {{{table}:" in found


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Москва"),
        ("gbk", "北京"),
        ("big5", "臺北"),
        ("cp932", "東京電力所"),
        ("cp949", "서울"),
    ],
)
def test_a_code_page_is_asked_for_and_then_read(tmp_path, encoding, name):
    saved = {table: TABLES[table].replace("Zürich", name) for table in ("buses", "lines")}
    # Files in UTF-8 may stand beside the others.
    write_case(tmp_path, buses=saved["buses"].encode(encoding), lines=saved["lines"])
    assert "set import.encoding" in faults(tmp_path)[-1]
    study = f"studies: {{{name}: {{case: ., import: {{encoding: {encoding}}}}}}}"
    (tmp_path / "study.yaml").write_bytes(study.encode(encoding))
    import_ = load_studies(tmp_path / "study.yaml").studies[name].import_
    assert read(tmp_path, import_=import_).buses.bus[1] == name


def test_a_wrong_code_page_names_the_line(tmp_path):
    write_case(tmp_path, buses=TABLES["buses"].encode("cp1252"))
    (found,) = faults(tmp_path, import_={"encoding": "ascii"})
    assert found.startswith("buses.csv line 3: is not in the encoding ascii")


def labelled(table, header, *cells):
    rows = (TABLES | {"links": "from_bus,to_bus,min_mw,max_mw\n007,12,0,9"})[table].splitlines()
    return {table: "\n".join(map(",".join, zip(rows, [header, *cells], strict=True)))}


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            labelled("buses", "load_profile", "homes", "mill", ""),
            "load_profile is taken as a label",
        ),
        (labelled("lines", "rating_profile", "summer", ""), "rating_profile is taken as a label"),
        (labelled("lines", "first_year", "1890", "unknown"), "In 2 rows (2, 3) it is taken as a"),
        (labelled("links", "efficiency", "high"), "row 2: efficiency 'high' is not a number"),
        (labelled("links", "efficiency", "97"), "row 2: efficiency 97 is not a share"),
        (labelled("buses", "zone", "#N/A", "", ""), "row 2: zone is the spreadsheet error"),
        (labelled("buses", "zones,load,name (a),name (b)", *["a,1,,"] * 3), "zones is not used"),
        (labelled("candidates", "technology", "cable"), "'cable' is neither ac nor dc"),
        ({"storage": "storage,bus\nS,12"}, "the table storage has neither max_mw nor energy_mwh"),
    ],
)
def test_an_older_studys_labels_change_nothing_and_are_named(tmp_path, tables, said):
    links = "from_bus,to_bus,min_mw,max_mw\n007,12,0,9"
    plain = read(write_case(tmp_path / "plain", links=links))
    case = read(write_case(tmp_path / "labelled", **{"links": links} | tables))
    for table in ("buses", "lines", "candidates", "links"):
        pd.testing.assert_frame_equal(getattr(case, table), getattr(plain, table))
    assert said in notes(case, "warning")


def test_a_label_that_fits_is_read_until_the_study_declines_it(tmp_path):
    write_case(tmp_path, **labelled("lines", "last_year", "2010", ""))
    case = read(tmp_path)
    assert case.lines.last_year[0] == 2010
    assert "set `columns: {lines: {last_year: null}}`" in notes(case)
    assert read(tmp_path, columns={"lines": {"last_year": None}}).lines.last_year.isna().all()


def test_a_case_stored_without_the_newer_tables_and_columns_opens(tmp_path):
    case = read(write_case(tmp_path, links="from_bus,to_bus,min_mw,max_mw\n007,12,0,9"))
    stored = tmp_path / "stored"
    case.write(stored, leave_out=("hours", "limits"))
    case.links.drop(columns="efficiency").to_parquet(stored / "links.parquet")
    opened = Case.read(stored)
    assert (opened.links.efficiency.tolist(), len(opened.hours), len(opened.limits)) == ([1], 0, 0)
