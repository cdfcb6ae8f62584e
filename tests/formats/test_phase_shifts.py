from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gridhorizon.ingest.conversion.phase_shifts import inherit_shifts
from gridhorizon.ingest.findings import Findings, Rows, Source
from gridhorizon.schema.case import LINES
from tests.formats.cases import dc_flows
from tests.ingest.cases import notes, read, write_case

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


def ring(folder, lines, candidates=None):
    """30 MW go from bus 0 to bus 2."""
    count = 1 + max(max(line[:2]) for line in lines + (candidates or []))
    head = "from_bus,to_bus,shift_deg,angle_min_deg,angle_max_deg,reactance_pu,rating_mw,cost\n"

    def table(rows):
        return head + "".join(
            ",".join(map(str, [*row, "", ""][:5])) + ",0.1,40,1\n" for row in rows
        )

    buses = "bus,demand_mw\n" + "".join(f"{bus},{30 * (bus == 2)}\n" for bus in range(count))
    tables = {"lines": table(lines), "candidates": candidates and table(candidates)}
    generators = "generator,bus,max_mw,cost_per_mwh\ng,0,100,20\n"
    return read(write_case(folder, buses=buses, generators=generators, **tables))


@pytest.mark.parametrize(
    "shifts", [(30, 330, 0), (150, 210, 0), (150, 150, -60), (180, 180, 0), (90, 90, -180)]
)
def test_a_loop_whose_shifts_make_a_full_turn_is_in_phase(tmp_path, shifts):
    case = ring(tmp_path, [(0, 1, shifts[0]), (1, 2, shifts[1]), (0, 2, shifts[2])])
    assert dc_flows(case, pd.Series({"0": 30})).tolist() == pytest.approx([10, 10, 20])
    assert "whole turns" in notes(case)


@pytest.mark.parametrize("seed", range(5))
def test_vector_groups_in_any_turn_leave_only_the_taps(tmp_path, seed):
    rng = np.random.default_rng(seed)
    clock_deg = 30 * rng.integers(12, size=6)
    ends = [(bus, (bus + step) % 6) for step in (1, 2) for bus in range(6)]
    taps_deg = rng.integers(-3, 4, len(ends)) * rng.integers(2, size=len(ends))
    plain = [(*pair, tap) for pair, tap in zip(ends, taps_deg, strict=True)]
    wound = [
        (start, end, (clock_deg[end] - clock_deg[start] + tap) % 360 - 360 * rng.integers(2))
        for start, end, tap in plain
    ]
    expected, case = ring(tmp_path, plain), ring(tmp_path, wound[:4], wound[4:])
    built = case.candidates.assign(line=expected.lines.line[4:].to_numpy(), circuits=1)
    case = replace(case, lines=pd.concat([case.lines, built]))
    given_mw = pd.Series({"0": 30})
    np.testing.assert_allclose(dc_flows(case, given_mw), dc_flows(expected, given_mw), atol=1e-6)


@pytest.mark.parametrize("limits", [(300, 360), (-60, 0)])
def test_angle_limits_stay_round_their_shift(tmp_path, limits):
    lines = ring(tmp_path, [(0, 1, 30), (1, 2, 330, *limits), (0, 2, 0)]).lines
    assert lines.loc[1, ["shift_deg", "angle_min_deg", "angle_max_deg"]].tolist() == [-30, -60, 0]
