import csv

import pandas as pd
import pytest

from gridhorizon.schema.spreadsheet import unguarded, write_csv


def written(tmp_path, value, dtype):
    write_csv(pd.DataFrame({"x": pd.Series([value], dtype=dtype), "y": 1}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1][0]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.2e10, "12000000000"),
        (1234567.891, "1234567.89"),
        (14.8123456, "14.8123"),
        (0.00912345, "0.009123"),
        (100.0, "100"),
        (-1e-12, "0"),
        (float("inf"), "inf"),
        (None, ""),
    ],
)
def test_numbers_are_rounded_without_exponents(tmp_path, value, text):
    assert written(tmp_path, value, "float64") == text


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "'=A1"])
def test_a_name_like_a_formula_is_marked_as_text(tmp_path, name):
    assert written(tmp_path, name, "string") == f"'{name}"
    assert unguarded(f"'{name}") == name


@pytest.mark.parametrize("name", ["007", "-1", "a=b", 'x,"y"', "<b>&$", "Köln"])
def test_other_names_are_unchanged(tmp_path, name):
    assert written(tmp_path, name, "string") == name
