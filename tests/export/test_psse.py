"""expanded/<year>.raw, as powerio reads it, against the .m beside it and the source's ids."""

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Import
from gridhorizon.formats.bus_numbers import bus_numbers
from gridhorizon.formats.psse import read_raw
from tests.export.scheduled import exported, grid_file
from tests.export.test_expanded import TABLES
from tests.formats.cases import matpower_case, plain_tables

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

SOURCE = """0, 100, 33, 0, 0, 50
Three towns and a plant

101,'NORTH',230,3,2,7,1,1,0
205,'SOUTH',230,1,2,7,1,1,0
310,'TOWN',115,1,3,8,1,1,0
400,'MILL',13.8,1,3,8,1,1,0
0
205,'A',1,2,7,60,10,0,0,0,0,1,1
310,'A',1,3,8,40,10,0,0,0,0,1,1
0
0
101,'G2',50,0,90,-90,1.02,0,100,0,1,0,0,1,1,100,200,0
101,'G1',50,0,90,-90,1.02,0,100,0,1,0,0,1,1,100,90,0
400,'W',5,1,9,-9,1,0,100,0,1,0,0,1,1,100,5,0
0
101,205,'B',0.01,0.1,0.02,100,110,120,0,0,0,0,1
205,101,'N1',0.01,0.12,0.02,90,0,0,0,0,0,0,1
0
205,310,400,'T7',1,1,1,0,0,2,'',1
0.002,0.08,100,0.003,0.2,100,0.004,0.3,100,1,0
1.025,0,0,150,0,0
1,0,0,120,0,0
1,0,30,20,0,0
0
Q
"""
OFFERED = """candidate,from_bus,to_bus,reactance_pu,rating_mw,cost,max_circuits,replaces
late,101,205,0.2,50,1,2,
early,205,101,0.3,60,1,1,
upgrade,101,205,0.09,200,1,1,1
"""


def raw_file(folder, year):
    return grid_file(folder, year).with_suffix(".raw")


def test_the_sources_numbers_names_and_ids_are_kept_from_year_to_year(tmp_path):
    (tmp_path / "case.raw").write_text(SOURCE)
    (tmp_path / "offered.csv").write_text(OFFERED)
    built = [("late", 2025), ("late", 2025), ("upgrade", 2025), ("early", 2024)]
    folder = exported(tmp_path, tmp_path / "case.raw", built, candidates=tmp_path / "offered.csv")
    before, after = (read_raw(raw_file(folder, year), Import()) for year in (2024, 2025))

    buses = after.buses.set_index("id").loc[["101", "205", "310", "400"]]
    assert list(buses.name) == ["NORTH", "SOUTH", "TOWN", "MILL"]
    assert buses[["area", "zone"]].to_numpy().tolist() == [[2, 7], [2, 7], [3, 8], [3, 8]]
    assert list(after.generators.machine_id) == ["G2", "G1", "W"]
    # PSS/E would switch off the mill at a bus of type 1.
    mill = after.generators.iloc[2]
    assert (buses.type["400"], mill.qmin, mill.qmax) == (2, mill.qg, mill.qg)

    def ratings(network):
        return list(zip(network.branches.circuit_id, network.branches.rate_a, strict=True))

    windings = [("T7", 150), ("T7", 120), ("T7", 20)]
    assert ratings(before) == [("B", 100), ("N1", 90), ("N2", 60), *windings]
    assert ratings(after) == [("N1", 90), ("N3", 50), ("N4", 50), ("N2", 60), ("B", 200), *windings]
    legs = after.branches.tail(3)
    np.testing.assert_allclose(legs.x, [0.09, -0.01, 0.21])
    assert (list(legs.tap), list(legs["shift"])) == ([1.025, 1, 1], [0, 0, 30])


def admittances(tables):
    from pypower.api import ext2int, makeYbus

    case = ext2int(tables)
    return makeYbus(case["baseMVA"], case["bus"], case["branch"])[0].toarray()


@pytest.mark.parametrize("name", ["tables", "case_ACTIVSg200", "case89pegase", "case145"])
def test_powerio_finds_the_grid_of_the_matpower_case(tmp_path, name):
    powerio, _ = pytest.importorskip("powerio"), pytest.importorskip("pypower")
    if name == "tables":
        for table, text in TABLES.items():
            (tmp_path / f"{table}.csv").write_text(text)
        folder = exported(tmp_path, tmp_path, [("1", 2025)] * 2, [("wind", 2025)] * 2)
    else:
        folder = exported(tmp_path, matpower_case(name), candidates="none")
    powerio.emit(powerio.parse(raw_file(folder, 2025)), "matpower", tmp_path / "theirs.m")
    theirs, ours = plain_tables(tmp_path / "theirs.m"), plain_tables(grid_file(folder, 2025))

    state = [0, 2, 3, 7, 8, 9]
    np.testing.assert_allclose(theirs["bus"][:, state], ours["bus"][:, state], atol=1e-9)
    outputs = [0, 1, 2, 5, 8, 9]
    np.testing.assert_allclose(theirs["gen"][:, outputs], ours["gen"][:, outputs], atol=1e-9)
    rated = [sorted(tables["branch"][:, [0, 1, 5, 6, 7]].tolist()) for tables in (theirs, ours)]
    np.testing.assert_allclose(*rated)
    np.testing.assert_allclose(admittances(theirs), admittances(ours), atol=1e-7)


@pytest.mark.parametrize(
    ("ids", "numbers"),
    [(["7", "a", "007", "3"], [7, 8, 9, 3]), (["a", "99", "100", "1"], [2, 99, 3, 1])],
)
def test_a_bus_with_no_number_that_the_format_allows_gets_a_free_one(ids, numbers):
    assert list(bus_numbers(pd.Series(ids), most=99)) == numbers
