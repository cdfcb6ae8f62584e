"""The batched dual simplex, against SciPy."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from gridhorizon.lp import batch as batches
from gridhorizon.lp.batch import Bases, Batch, solve_batch
from gridhorizon.lp.effort import Effort


@pytest.mark.parametrize("seed", range(10))
def test_degenerate_lps_from_a_stale_basis(seed, monkeypatch):
    monkeypatch.delattr(batches, "_hand_to_highs")
    rng, count, n, m = np.random.default_rng(seed), 8, 14, 6
    bases = Bases.slack(count, n, m)
    for _ in range(3):  # whole numbers tie often, and new rows leave the old bases singular
        cost, rows = rng.integers(-2, 3, n) * 1.0, rng.integers(-1, 2, (m, n)) * 1.0
        lower = rng.integers(-3, 2, (count, n + m)) * 1.0
        upper = lower + rng.integers(0, 4, lower.shape)
        solved = solve_batch(Batch(cost, rows, lower, upper, 1e-9), bases, Effort())
        for at, (low, high) in enumerate(zip(lower, upper, strict=True)):
            limits = LinearConstraint(rows, low[n:], high[n:])
            truth = milp(cost, constraints=limits, bounds=(low[:n], high[:n]))
            assert solved.feasible[at] == truth.success
            if truth.success:
                price = np.append(cost - solved.dual[at] @ rows, solved.dual[at])
                dual_bound = np.minimum(price * low, price * high).sum()
                assert [cost @ solved.value[at], dual_bound] == pytest.approx(
                    [truth.fun] * 2, abs=1e-6
                )
