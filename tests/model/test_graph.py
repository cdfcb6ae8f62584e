import numpy as np
import pytest

from gridhorizon.model.branches import read_branches
from gridhorizon.model.graph import bridges
from tests.grids import branch, generator, make_case
from tests.oracle import circuits_of, joined


@pytest.mark.parametrize("seed", range(20))
def test_a_bridge_is_a_circuit_without_which_its_ends_are_apart(seed):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(12, 2, replace=False) + 1 for _ in range(rng.integers(1, 16))]
    lines = [branch(*own, circuits=rng.choice([0, 1, 1, 1, 2])) for own in ends]
    case = make_case([1] * 12, lines, [generator(1, 1, 1)])
    circuits = circuits_of(case, [], 2024)
    expected = {
        row.Index
        for at, row in enumerate(circuits)
        if not joined(circuits[:at] + circuits[at + 1 :], row.from_bus, row.to_bus)
    }
    branches = read_branches(case, 2024, 100, 1)
    assert set(np.flatnonzero(bridges(branches, branches.existing, 12))) == expected
