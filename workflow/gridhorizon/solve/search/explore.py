"""Ways out of a local optimum. They are seeded, so the same inputs give the same plan."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.search.incumbent import Incumbent


class Explorer:
    def __init__(self, best: Incumbent) -> None:
        self._best, problem = best, best.model.problem
        self._random = np.random.default_rng(0)
        self._spent = np.zeros(3)
        branches, injection = problem.branches, problem.dispatch.injection.tocoo()
        ends = branches.from_bus.astype(np.int32), branches.to_bus.astype(np.int32)
        self._graph = csr_array((np.ones(len(branches)), ends), shape=(problem.bus_count,) * 2)
        self._ends = np.zeros((2, len(problem.most) + 1), dtype=int)  # the last is for EXISTING
        self._ends[:, problem.dispatch.asset[injection.col]] = injection.row
        self._ends[:, : len(branches.candidates)] = np.array(ends)[:, branches.candidates]
        self._share = np.array([3.0, 1.0, 0.5])

    def explore(self, guides: Sequence[Floats], work: float) -> bool:
        """Ways that succeed get more of the work. Was the best plan improved?"""
        best, effort = self._best, self._best.model.effort
        before, ways = best.score, (self.restart, self._rebuild, self._solve_region)
        while work > 0 and best.plan.size:
            way, start, was = int(self._spent.argmin()), effort.work, best.score
            ways[way](guides[int(self._random.integers(len(guides)))])
            spent = max(effort.work - start, tuning.LEAST_ATTEMPT_WORK)
            self._spent[way] += spent / self._share[way]
            self._share[way] += best.score != was
            work -= spent
        return best.score != before

    def restart(self, guide: Floats) -> None:
        """Start afresh from the relaxation's counts, rounded at random."""
        choices = self._best.model.problem.choices
        lifted = guide + self._random.uniform(0.3, 0.99, len(guide))[choices.lead]
        self._descend(choices.allowed(np.floor(lifted).astype(int), favour=lifted), None)

    def _rebuild(self, guide: Floats) -> None:
        """Clear a few corridors near each other, and make do without them at first."""
        plan, nearest = self._best.plan.copy(), self._around_a_built_asset(guide)
        cleared = self._random.permutation(nearest[plan[nearest] > 0][:6])
        cleared = cleared[: self._random.integers(1, 5)]
        plan[cleared] = 0
        self._descend(plan, cleared)

    def _descend(self, start: Plan, barred: Integers | None) -> None:
        """Only a plan that comes close to the best is worth the dearer moves."""
        best, guide = self._best, self._best.model.guide
        plan = best.search.descend(start, thorough=False, barred=barred)
        to_beat = guide.score(best.plan).cost
        if guide.score(plan).cost < to_beat + tuning.CLOSE_TO_INCUMBENT * abs(to_beat):
            best.offer(best.search.descend(plan))

    def _solve_region(self, guide: Floats) -> None:
        """Branch and bound on one region, with the rest of the plan held. It proves nothing."""
        best = self._best
        if best.model.is_large or best.model.is_hourly:
            return self._rebuild(guide)
        region = self._around_a_built_asset(guide)[: self._random.integers(*tuning.REGION_SIZES)]
        least, most = best.plan.copy(), best.plan.copy()
        least[region], most[region] = 0, best.model.problem.most[region]
        tree = Tree(best, Box(least, most), best.plan, best.model.effort)
        return tree.grow(1e-4, tuning.REGION_WORK)

    def _around_a_built_asset(self, guide: Floats) -> Integers:
        """All assets, nearest first."""
        odds = (self._best.plan > 0) + 0.2 * (guide > 0) + 1e-9
        centre = self._random.choice(len(odds), p=odds / odds.sum())
        hops = dijkstra(self._graph, False, self._ends[:, centre], unweighted=True, min_only=True)
        distance = hops[self._ends[:, :-1]].sum(axis=0)
        return np.argsort(distance + self._random.random(len(distance)), kind="stable")
