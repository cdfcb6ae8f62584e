from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from gridhorizon.report.layout import is_geographic, positions
from gridhorizon.schema.case import BUSES, CANDIDATES, GENERATORS, LINES, Case


def grid(size, pairs, **bus_columns):
    return Case(
        BUSES.frame({"bus": range(size), "demand_mw": 1} | bus_columns),
        LINES.frame(branches(pairs)),
        GENERATORS.frame(),
    )


def branches(pairs):
    return [{"from_bus": a, "to_bus": b, "reactance_pu": 1, "rating_mw": 1} for a, b in pairs]


def distances(at):
    return pdist(np.c_[at.real, at.imag])


@pytest.mark.parametrize("side", [5, 30])
def test_a_lattice_is_drawn_as_one_but_for_its_width(side):
    cell = np.arange(side * side).reshape(side, side)
    pairs = [
        pair for way in (cell, cell.T) for pair in zip(way[1:].flat, way[:-1].flat, strict=True)
    ]
    at = positions(grid(side * side, pairs))
    at = at.real / at.real.std() + 1j * at.imag / at.imag.std()
    true = (cell // side + 1j * (cell % side)).ravel()
    assert np.corrcoef(distances(at), distances(true))[0, 1] > 0.98


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(1, 12), st.data())
def test_no_two_buses_share_a_spot_whatever_the_islands(size, data):
    bus = st.integers(0, size - 1)
    at = positions(grid(size, data.draw(st.lists(st.tuples(bus, bus), max_size=15))))
    assert np.isfinite(at).all()
    assert (distances(at) > 1e-3).all()


def test_candidates_within_an_island_do_not_move_the_buses():
    case = grid(5, [(0, 1), (1, 2), (2, 3), (1, 4)])
    offered = CANDIDATES.frame(row | {"cost": 1} for row in branches([(0, 3), (2, 4)]))
    assert np.array_equal(positions(case), positions(replace(case, candidates=offered)))


def test_coordinates_keep_their_shape_and_a_bus_without_lies_between_its_neighbours():
    case = grid(3, [(0, 1), (1, 2)], latitude=[59, None, 61], longitude=[179, None, -177])
    at = positions(case)
    assert is_geographic(case)
    # At 60° north, a degree of longitude is half one of latitude.
    assert at[2] - at[0] == pytest.approx(2 + 2j)
    assert at[1] == pytest.approx((at[0] + at[2]) / 2)


def test_buses_of_one_substation_are_fanned_out():
    at = positions(grid(3, [(0, 1), (1, 2)], latitude=[0, 0, 1], longitude=[0, 0, 0]))
    assert 0.01 < abs(at[1] - at[0]) < 0.1


@pytest.mark.parametrize("latitude", [[0, 0, 0, 0, 0], [1, 2, None, None, None]])
def test_placeholder_or_scarce_coordinates_are_not_used(latitude):
    assert not is_geographic(grid(5, [], latitude=latitude, longitude=0))
