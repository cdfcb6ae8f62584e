import numpy as np
import pytest

from gridhorizon.model.branches import read_branches
from gridhorizon.model.graph import SpanningTree, bridges
from tests.grids import branch, generator, make_case
from tests.oracle import circuits_of
from tests.oracle_security import reached


@pytest.mark.parametrize("seed", range(20))
def test_bridges_and_cuts_are_what_the_grid_falls_apart_without(seed):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(12, 2, replace=False) + 1 for _ in range(rng.integers(1, 16))]
    lines = [branch(*own, circuits=rng.choice([0, 1, 1, 1, 2])) for own in ends]
    case = make_case([1] * 12, lines, [generator(1, 1, 1)])
    circuits = circuits_of(case, [], 2024)
    expected = {
        row.Index
        for at, row in enumerate(circuits)
        if row.to_bus not in reached(circuits[:at] + circuits[at + 1 :], row.from_bus)
    }
    branches = read_branches(case, 2024, 100, 1)
    assert set(np.flatnonzero(bridges(branches, branches.existing, 12))) == expected

    tree, buses = SpanningTree(branches, branches.existing, 12), case.buses["bus"]
    for size in range(1, 7):
        lost = rng.permutation(np.flatnonzero(branches.existing))[:size].tolist()
        left = [row for row in circuits if row.Index not in lost]
        first = [min(map(int, reached(left, bus))) - 1 for bus in buses]
        assert tree.islands_without(lost).tolist() == first
