import numpy as np
import pytest
from scipy.sparse import random_array, triu
from scipy.sparse.csgraph import floyd_warshall

from gridhorizon.solve.bound.ranges import _distances


@pytest.mark.parametrize("size", [30, 600])
def test_distances_in_widening_circles_are_those_of_all_pairs(size):
    rng = np.random.default_rng(size)
    graph = triu(random_array((size, size), density=2.6 / size, rng=rng), 1).tocsr() ** 4
    start, end = rng.integers(size, size=(2, 700))
    expected = floyd_warshall(graph, directed=False)[start, end]
    assert 0 < np.isinf(expected).sum() < 500
    assert _distances(graph, start, end) == pytest.approx(expected)
