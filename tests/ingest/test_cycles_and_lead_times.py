"""The columns `cycle`, `standing_loss` and `lead_time`, and older labels of those names."""

import pytest

from tests.ingest.cases import faults, notes, read, write_case

ROWS = {
    "storage": ("storage,bus,max_mw,energy_mwh,build_cost", "S,12,10,40,9"),
    "generators": ("generator,bus,max_mw,cost_per_mwh,build_cost", "G,12,10,40,9"),
    "candidates": ("from_bus,to_bus,reactance_pu,rating_mw,cost", "007,12,0.2,100,9"),
}
MISFITS = [
    ("storage", "cycle", "6000"),
    ("generators", "cycle", "combined"),
    ("storage", "standing_loss", "1"),
    ("storage", "standing_loss", "-0.1"),
    ("storage", "lead_time", "-1"),
    ("generators", "lead_time", "2.5"),
    ("candidates", "lead_time", "151"),
    ("candidates", "lead_time", "long"),
]


def with_cell(folder, table, title, cell):
    header, row = ROWS[table]
    return write_case(folder, **{table: f"{header},{title}\n{row},{cell}\n"})


@pytest.mark.parametrize(
    ("table", "title", "cell", "value"),
    [
        ("storage", "cycle", "Month", "month"),
        ("generators", "cycle", "WEEK", "week"),
        ("storage", "standing_loss", "0.002", 0.002),
        ("storage", "standing_loss", "0.5%", 0.005),
        ("storage", "standing_loss (%/h)", "0.5", 0.005),
        ("storage", "standing_loss", "", 0),
        ("candidates", "lead_time (years)", "7", 7),
        ("generators", "lead_time", "0", 0),
    ],
)
def test_a_cell_is_read(tmp_path, table, title, cell, value):
    case = read(with_cell(tmp_path, table, title, cell))
    assert getattr(case, table).loc[0, title.split()[0]] == value


@pytest.mark.parametrize(("table", "column", "cell"), MISFITS)
def test_a_misfit_is_a_label_unless_the_study_asks_for_the_column(tmp_path, table, column, cell):
    folder = with_cell(tmp_path, table, column, cell)
    case = read(folder)
    assert set(getattr(case, table)[column].dropna()) <= {0}
    assert "taken as a label of your own" in notes(case, "warning")
    (fault,) = faults(folder, columns={table: {column: column}})
    assert fault.startswith(f"{table}.csv row 2: {column} ")


def test_an_amendment_may_give_a_cycle_or_hold_a_label(tmp_path):
    (tmp_path / "more.csv").write_text("generator,cycle\nG1,combined\nG2,Day\n")
    case = read(write_case(tmp_path / "case"), amend={"generators": tmp_path / "more.csv"})
    assert list(case.generators["cycle"].fillna("")) == ["", "day"]
    assert "1 generator (G2) with a cycle but no profile" in notes(case, "warning")
