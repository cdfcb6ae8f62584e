from dataclasses import replace

import pytest

from gridhorizon.schema.corridors import corridor_kinds, equipment
from tests.aggregate.handmade import CASE


@pytest.mark.parametrize(
    ("table", "columns", "expected"),
    [
        ("buses", {}, ["line", "line"]),
        ("buses", {"voltage_kv": [400, 380, 220]}, ["line", "transformer"]),
        ("buses", {"voltage_kv": [110, 220, float("nan")]}, ["transformer", "line"]),
        ("candidates", {"shift_deg": [0, 30]}, ["line", "transformer"]),
        ("lines", {"transformer": [True, False]}, ["transformer", "line"]),
        ("lines", {"transformer": ["T1", ""]}, ["line", "line"]),
    ],
)
def test_a_transformer_is_told_from_a_line(table, columns, expected):
    case = replace(CASE, **{table: getattr(CASE, table).assign(**columns)})
    assert equipment(case).tolist() == expected
    assert corridor_kinds(case).tolist() == [f"new {expected[0]}", "new corridor"]
