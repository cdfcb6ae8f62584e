"""The storage table, and the order in time that it needs."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.cases import TABLES, faults, notes, read, write_case

HEADER = "storage,bus,max_mw,energy_mwh"
STORE = f"{HEADER}\nS,12,10,40\n"
DAYS = "hours,load,cycle,step_hours\n3000,1,a,12\n3000,0.5,a,12\n1380,0.7,b,6\n1380,0.4,b,6\n"


def year(hours=8760):
    times = pd.date_range("2023-01-01", periods=hours, freq="h")
    return pd.DataFrame({"timestamp": times, "load": 2 + np.sin(np.arange(hours)), "river": 1.5})


@pytest.mark.parametrize(
    ("column", "cells", "fault"),
    [
        ("name", "T,99,1,1,", "unknown bus '99'"),
        ("name", "S,12,1,1,", "duplicate storage 'S', first in row 2"),
        ("name", "T,12,-1,1,", "max_mw -1 is negative"),
        ("name", "T,12,1,,", "energy_mwh is empty"),
        ("name", "T,12,1,4 kWh,", "energy_mwh"),
        (
            "charge_efficiency",
            "T,12,1,1,92",
            "charge_efficiency 92 should be above 0 and at most 1",
        ),
        ("discharge_efficiency", "T,12,1,1,0", "discharge_efficiency 0 should be above 0"),
        (
            "max_units",
            "T,12,1,1,3",
            "max_units 3 needs a build_cost; an existing store is one unit",
        ),
        ("inflow_profile", "T,12,1,1,rain", "unknown inflow_profile 'rain'"),
    ],
)
def test_a_bad_row_is_named(tmp_path, column, cells, fault):
    case = write_case(
        tmp_path, storage=f"{HEADER},{column}\nS,12,10,40,\n{cells}\n", load_curve=DAYS
    )
    assert faults(case)[0].startswith(f"storage.csv row 3: {fault}")


def test_a_workbook_and_the_users_own_headers(tmp_path):
    folder = write_case(
        tmp_path / "case", storage="Unit,Node,Power,Size (MWh),In\nS,12,10,40,92%\n"
    )
    with pd.ExcelWriter(book := tmp_path / "grid.xlsx") as writer:
        for name in (*TABLES, "storage"):
            pd.read_csv(folder / f"{name}.csv", dtype=str).to_excel(
                writer, sheet_name=name, index=False
            )
    headers = {"storage": "Unit", "bus": "Node", "max_mw": "Power", "energy_mwh": "Size (MWh)"}
    stores = read(book, columns={"storage": headers | {"charge_efficiency": "In"}}).storage
    assert list(stores.loc[0, ["max_mw", "energy_mwh", "charge_efficiency"]]) == [10, 40, 0.92]


def test_a_table_of_that_name_with_no_sizes_is_only_warned_of(tmp_path):
    case = read(write_case(tmp_path, storage="site,owner\nA,B\n"))
    assert case.storage.empty
    assert "the table storage has neither max_mw nor energy_mwh" in notes(case, "warning")


@pytest.mark.parametrize("section", ["amend", "tables"])
def test_a_study_may_bring_the_stores(tmp_path, section):
    (tmp_path / "new.csv").write_text(STORE)
    case = read(write_case(tmp_path / "case"), **{section: {"storage": tmp_path / "new.csv"}})
    assert list(case.storage["storage"]) == ["S"]
    assert "1 store (S) left out of the plan, since the blocks have no" in notes(case, "warning")


@pytest.mark.parametrize(
    ("cycle", "lengths"), [(None, [24] * 365), ("week", [168] * 52 + [24]), ("Year", [8760])]
)
def test_a_measured_year_is_cut_into_cycles(tmp_path, cycle, lengths):
    storage = f"{HEADER},inflow_profile\nS,12,10,400,river\n"
    folder = write_case(tmp_path, storage=storage, load_curve=year().to_csv(index=False))
    case = read(folder, demand={"cycle": cycle})
    assert list(case.chronology.groupby("cycle", sort=False)["step_hours"].sum()) == lengths
    assert set(case.load_curve["river"]) == {1.5}
    assert ("too large to fill and empty" in notes(case, "warning")) == (cycle is None)


def test_a_reduced_year_has_no_order(tmp_path):
    folder = write_case(tmp_path, storage=STORE, load_curve=year().to_csv(index=False))
    assert "set demand.days" in notes(read(folder, demand={"blocks": 20}), "warning")


def test_a_table_of_blocks_states_its_own_cycles(tmp_path):
    case = read(write_case(tmp_path, storage=STORE, load_curve=DAYS))
    order = case.chronology[["cycle", "step_hours"]]
    assert order.values.tolist() == [["a", 12], ["a", 12], ["b", 6], ["b", 6]]
    assert list(case.load_curve) == ["block", "hours", "load"]
    assert not notes(case, "warning")


def test_faulty_cycles_are_refused_unless_nothing_needs_them(tmp_path):
    curve = DAYS.replace("0.7,b,6", "0.7,,6").replace("0.4,b,6", "0.4,b,0")
    assert faults(write_case(tmp_path / "a", storage=STORE, load_curve=curve)) == [
        "load_curve.csv row 4: cycle is empty",
        "load_curve.csv row 5: step_hours should be above 0",
    ]
    assert read(write_case(tmp_path / "b", load_curve=curve)).chronology.empty
