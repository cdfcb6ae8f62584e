from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridhorizon.config.settings import Demand, Generation, Horizon
from gridhorizon.demand.diagnosis import warnings
from gridhorizon.demand.reserve import generation_scale, invented_mw
from gridhorizon.schema.case import BUSES, COST_SEGMENTS, GENERATORS, LINES, LOAD_CURVE, Case
from gridhorizon.schema.generators import scaled

# Demand is 100 MW in 2024, and 225 MW in 2026.
DEMAND, RESERVE = Demand(growth=0.5), Generation(reserve=0.2)
CURVE = {"block": ["day", "night"], "hours": 4380, "load": [1, 0.8], "sun": [0.5, 0], "wind": 0.01}


def grid(*plants, curve=CURVE):
    generators = pd.DataFrame(plants).assign(bus="A", cost_per_mwh=1)
    return Case(
        BUSES.frame({"bus": ["A"], "demand_mw": 100}),
        LINES.frame(),
        GENERATORS.frame(generators.assign(generator=generators.index.astype(str))),
        load_curve=LOAD_CURVE.frame(curve),
    )


def scale(case, year=2026, generation=RESERVE):
    return generation_scale(case, year, 2024, DEMAND, generation)


@pytest.mark.parametrize(
    ("plants", "expected"),
    [
        ([{"max_mw": 150}], 1.2 * 225 / 150),
        ([{"max_mw": 110}], 1.1 * 225 / 110),
        ([{"max_mw": 90}], 0.9 * 225 / 90),
        ([{"max_mw": 300}], 1),
        ([{"max_mw": 150}, {"max_mw": 400, "profile": "sun"}], 1.2 * 0.8 * 225 / 150),
        ([{"max_mw": 100}, {"max_mw": 50, "last_year": 2025}], 1.2 * 225 / 100),
        ([{"max_mw": 150}, {"max_mw": 50, "first_year": 2026}], 1.2 * 225 / 200),
        ([{"max_mw": 150}, {"max_mw": 900, "build_cost": 1}], 1.2 * 225 / 150),
        ([{"max_mw": 10}, {"max_mw": np.inf}], 1),
        ([{"max_mw": 10}, {"max_mw": np.inf, "last_year": 2024}], 1.2 * 225 / 10),
        ([{"max_mw": 150, "last_year": 2024}], 1),
        ([{"max_mw": 150, "first_year": 2025}], 1),
        ([{"max_mw": 150, "last_year": 2024}, {"max_mw": 50, "profile": "wind"}], 2.25 * 200 / 50),
    ],
)
def test_the_scale_by_hand(plants, expected):
    assert scale(grid(*plants)) == pytest.approx(expected)
    assert scale(grid(*plants), 2024) == scale(grid(*plants), generation=Generation()) == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_margin_is_kept_in_every_hour_and_no_more(seed):
    random = np.random.default_rng(seed)
    (load, wind), (gas_mw, wind_mw) = random.uniform(size=(2, 24)), random.uniform(20, 200, 2)
    hours = {"block": list(map(str, range(24))), "hours": 365, "load": load, "wind": wind}
    case = grid({"max_mw": gas_mw}, {"max_mw": wind_mw, "profile": "wind"}, curve=hours)
    cover = ((gas_mw + wind_mw * wind) / (100 * load)).min()
    assert scale(case) * cover / 2.25 == pytest.approx(max(min(1.2, cover), cover / 2.25))
    reduced = replace(case, load_curve=case.load_curve[:1], hours=case.load_curve)
    assert scale(reduced) == scale(case)


def test_scaling_takes_existing_plants_and_their_segments():
    case = grid({"max_mw": 150, "min_mw": 10}, {"max_mw": 40, "build_cost": 1})
    segments = {"generator": "0", "from_mw": [0, 50], "to_mw": [50, 150], "cost_per_mwh": [1, 2]}
    grown = scaled(replace(case, cost_segments=COST_SEGMENTS.frame(segments)), 2)
    assert grown.generators[["min_mw", "max_mw"]].to_numpy().tolist() == [[20, 300], [0, 40]]
    assert grown.cost_segments.to_mw.tolist() == [100, 300]
    assert case.generators.max_mw[0] == 150


@pytest.mark.parametrize(
    ("given", "grown", "expected_mw"),
    [(1, 1, 0), (1, 2, 150), (1.5, 1, 50), (1.5, 2, 200), (0.5, 1, 0)],
)
def test_what_is_invented_counts_both_scales(given, grown, expected_mw):
    others = {"max_mw": np.inf}, {"max_mw": 9, "last_year": 2025}, {"max_mw": 9, "build_cost": 1}
    case = grid({"max_mw": 150}, *others)
    assert invented_mw(case, 2026, grown, Generation(scale=given)) == pytest.approx(expected_mw)


def test_the_diagnosis_allows_for_the_reserve_and_sees_years_between_the_solved_ones():
    horizon = Horizon(last_year=2026, step=2)
    case = grid({"max_mw": 120}, {"max_mw": 200, "first_year": 2026})
    assert "outgrows all generation from 2025" in warnings(case, horizon, DEMAND)[0]
    assert "outgrows" not in str(warnings(case, horizon, DEMAND, RESERVE))


def test_a_shortage_that_ends_is_not_said_to_last():
    case = grid({"max_mw": 120}, {"max_mw": 200, "first_year": 2026})
    assert "from 2025, in 1 of the years," in warnings(case, Horizon(last_year=2026), DEMAND)[0]
