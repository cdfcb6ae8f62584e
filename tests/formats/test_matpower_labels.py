"""Names, fuels and zones from a MATPOWER case, and the units that it has switched off."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from tests.formats.cases import TRIANGLE, noted, plain_tables, read, read_text
from tests.outside import outside_data


@pytest.mark.parametrize(
    ("statements", "names", "kinds"),
    [
        ("mpc.gen_name = {'A'; 'B'};", "AB", "ff"),
        ("mpc.gen_name = {'A', 'B'};", "AB", "ff"),
        ("mpc.gen_name = {'A' 'CT' 'Oil'; 'B' 'PV' 'Solar'};", "AB", "fr"),
        ("mpc.gen_name = {'A' 'WT'; 'B' 'CT'};", "AB", "rf"),
        ("%column_names% fuel name\nmpc.gen_name = {'wind' 'A'; 'coal' 'B'};", "AB", "rf"),
        (
            "mpc.gen_name = {'A' 'x' 'coal'; 'B' 'x' 'wind'}; mpc.genfuel = {'wind'; 'ng'};",
            "AB",
            "rf",
        ),
        ("mpc.gentype = {'ST'; 'HY'};", "--", "fr"),
        ("mpc.gen_name = {'A'; 'B'; 'C'};", "--", "ff"),
    ],
)
def test_generators_take_names_and_fuels_and_keep_their_ids(tmp_path, statements, names, kinds):
    units = read_text(tmp_path, TRIANGLE + statements).generators
    assert units.generator.tolist() == ["1", "2"]
    assert "".join(units.name.fillna("-")) == names
    assert "".join(units.kind.str[0]) == kinds


def test_a_mat_file_has_them_too(tmp_path):
    (tmp_path / "a.m").write_text(TRIANGLE)
    labels = np.array([["A", "CT", "Oil"], ["B", "PV", "Solar"]], dtype=object)
    savemat(tmp_path / "a.mat", {"mpc": plain_tables(tmp_path / "a.m") | {"gen_name": labels}})
    units = read(tmp_path / "a.mat").generators
    assert units[["name", "kind"]].to_numpy().tolist() == [["A", "fossil"], ["B", "renewable"]]


def test_buses_take_names_in_the_given_encoding_and_their_area_as_zone(tmp_path):
    text = TRIANGLE + "mpc.bus(3, 7) = 12; mpc.bus_name = {'Омск'; 'Тара'; 'Чита'};"
    buses = read_text(tmp_path, text.encode("cp1251"), encoding="cp1251").buses
    assert buses.name.tolist() == ["Омск", "Тара", "Чита"]
    assert buses.zone.tolist() == ["1", "1", "12"]


def test_keep_takes_plants_that_are_off_with_their_costs_but_no_store(tmp_path):
    text = TRIANGLE + "mpc.gen(2, 8) = 0;"
    assert read_text(tmp_path, text).generators.cost_per_mwh.tolist() == [10]
    assert read_text(tmp_path, text, out_of_service="keep").generators.cost_per_mwh[1] == 30
    case = read_text(tmp_path, text + "mpc.genfuel = {'coal'; 'ess'};", out_of_service="keep")
    assert len(case.generators) == 1
    assert "id 2" in noted(case, "Stores that stay switched off")


def test_rts_gmlc_matches_its_published_tables_and_series():
    folder = outside_data("systems/rts_gmlc")
    case = read(folder / "RTS_GMLC.m", out_of_service="keep")
    units = case.generators.set_index("name")
    published = pd.read_csv(folder / "gen.csv", index_col="GEN UID").drop("313_STORAGE_1")
    assert units.max_mw.to_dict() == published["PMax MW"].to_dict()
    is_renewable = published.Fuel.isin(["Wind", "Solar", "Hydro"])
    assert (units.kind == "renewable").to_dict() == is_renewable.to_dict()
    for series in ("hydro", "pv", "rtpv", "wind"):
        columns = pd.read_csv(folder / f"DAY_AHEAD_{series}.csv", nrows=1).columns[4:]
        assert (units.kind[columns] == "renewable").all()
    buses = pd.read_csv(folder / "bus.csv", dtype=str)
    assert case.buses.zone.tolist() == buses.Area.tolist()
    assert case.buses.name.tolist() == buses["Bus Name"].str.upper().tolist()
    link = case.links[["from_bus", "to_bus", "min_mw", "max_mw"]]
    assert link.to_numpy().tolist() == [["113", "316", -100, 100]]
