"""Ways out of a local optimum."""

import numpy as np

from gridhorizon.model.arrays import Floats
from gridhorizon.solve.incumbent import Incumbent


class Explorer:
    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._random = np.random.default_rng(0)

    def explore(self, guide: Floats, work: float) -> bool:
        best, effort = self._best, self._best.model.effort
        before, limit = best.score, effort.work + work
        for attempt in range(int(200 * work) + 1):
            if attempt % 2 == 0:
                plan = np.floor(guide + self._random.uniform(0.3, 1.0, len(guide)) - 1e-6)
                plan = np.maximum(plan, 0).astype(int)
                best.offer(best.search.descend(plan, swaps=False))
            elif best.plan.any():
                built = np.flatnonzero(best.plan)
                out = self._random.permutation(built)[: self._random.integers(1, 4)]
                plan = best.plan.copy()
                plan[out] = 0
                best.offer(best.search.descend(plan, swaps=False, barred=out))
            if effort.work > limit:
                break
        return best.score != before
