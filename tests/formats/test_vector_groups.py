from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridhorizon.ingest.conversion.vector_groups import inherit_shifts
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.schema.case import LINES

GRID = [
    ("high", "high 2", 0),
    ("high", "mid", 151.5),
    ("mid", "mid 2", 0),
    ("low", "mid 2", -30),
    ("high 2", "abroad", 12),
    ("island", "island 2", 0),
]


@pytest.mark.parametrize(
    ("ends", "given", "expected", "words"),
    [
        (("high", "mid"), np.nan, 150, "vector-group"),
        (("mid", "high"), np.nan, -150, "vector-group"),
        (("high 2", "mid 2"), np.nan, 150, "vector-group"),
        (("high 2", "low"), np.nan, 180, "vector-group"),
        (("high", "mid"), 0.0, 0, None),
        (("high", "high 2"), np.nan, 0, None),
        (("low", "island"), np.nan, 0, None),
        (("low", "new bus"), np.nan, 0, None),
        (("abroad", "high 2"), np.nan, 0, "phase shifter"),
    ],
)
def test_a_candidate_takes_the_shift_between_its_ends(ends, given, expected, words):
    columns = ["from_bus", "to_bus", "shift_deg"]
    lines = LINES.frame(pd.DataFrame(GRID, columns=columns).assign(reactance_pu=1, rating_mw=1))
    frame = pd.DataFrame([(*ends, given)], [2], columns).assign(candidate="new")
    rows = Rows(frame, Source(Path("candidates.csv")), Findings())
    inherit_shifts(rows, lines)
    assert frame.shift_deg.tolist() == [expected]
    assert [words in message for _, message in rows.findings.notes] == [True] * bool(words)
