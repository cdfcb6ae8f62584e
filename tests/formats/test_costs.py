"""Cost curves become convex straight pieces."""

import numpy as np
import pytest

from gridhorizon.errors import InputError
from tests.formats.cases import TRIANGLE, noted, read_text


@pytest.fixture
def costed(tmp_path):
    """The triangle with this cost and these limits for its first generator."""

    def case(row, least=0, most=200, **options):
        cells = row.split()
        changes = (
            f"mpc.gencost(1, 1:{len(cells)}) = [{row}]; mpc.gen(1, [10 9]) = [{least} {most}];"
        )
        return read_text(tmp_path, TRIANGLE + changes, **options)

    return case


def pieces(case):
    return case.cost_segments[["from_mw", "to_mw", "cost_per_mwh"]].to_numpy().round(9).tolist()


def test_a_parabola_is_cut_into_chords(costed):
    case = costed("2 0 0 3 0.1 5 999", cost_segments=2)
    assert pieces(case) == [[0, 100, 15], [100, 200, 35]]
    assert case.generators.cost_per_mwh[0] == pytest.approx(25)
    assert noted(case, "zero output is left out: 1")


def test_the_pieces_start_at_a_kept_minimum(costed):
    case = costed("2 0 0 3 0.1 5 0", least=100, cost_segments=2, minimum_output=True)
    assert pieces(case) == [[0, 100, 15], [100, 150, 30], [150, 200, 40]]


def test_a_unit_that_may_consume_has_a_corner_at_zero(costed):
    case = costed("2 0 0 3 0.1 5 0", least=-20, cost_segments=1)
    assert pieces(case) == [[-20, 0, 3], [0, 200, 25]]


def test_the_last_piece_of_an_unlimited_unit_goes_on(costed):
    assert pieces(costed("2 0 0 3 0.1 5 0", most="Inf"))[-1][1] == np.inf


def test_points_are_extended_and_clipped_to_the_limits(costed):
    case = costed("1 0 0 4 50 700 100 1200 300 5200 400 9000")
    assert pieces(case) == [[0, 100, 10], [100, 200, 20]]


def test_a_curve_that_is_not_convex_gives_way_to_its_hull(costed):
    case = costed("1 0 0 4 0 0 50 1500 100 2000 200 6000")
    assert pieces(case) == [[0, 100, 20], [100, 200, 40]]
    assert noted(case, "convex hull: 1 (id 1)")


def test_points_must_be_in_order(costed):
    with pytest.raises(InputError, match="row 1: the MW of its points must rise"):
        costed("1 0 0 2 100 5 50 9")


@pytest.mark.parametrize("seed", range(10))
def test_any_points_give_the_greatest_convex_curve_below_them(costed, seed):
    chance = np.random.default_rng(seed)
    mw, cost = np.linspace(0, 200, 6), np.append(0, chance.uniform(-100, 5000, 5))
    case = costed("1 0 0 6 " + " ".join(map(str, np.column_stack([mw, cost]).flat)))
    found = np.array(pieces(case) or [[0, 200, case.generators.cost_per_mwh[0]]])
    for point in mw:
        ours = (np.clip(point, found[:, 0], found[:, 1]) - found[:, 0]) @ found[:, 2]
        chords = [
            np.interp(point, mw[[left, right]], cost[[left, right]])
            for left in range(6)
            for right in range(left + 1, 6)
            if mw[left] <= point <= mw[right]
        ]
        assert ours == pytest.approx(min(chords), abs=1e-5)
