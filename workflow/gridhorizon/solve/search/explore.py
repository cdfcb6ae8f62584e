"""Large neighbourhood search: ways out of a local optimum, seeded so that they repeat."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.simplex import Simplex
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.search.incumbent import Incumbent


class Explorer:
    def __init__(self, best: Incumbent) -> None:
        self._best, problem = best, best.model.problem
        self._random = np.random.default_rng(0)
        self._spent = np.zeros(len(tuning.SHARES_OF_WAYS))
        self._tried_without, self._tried_around = np.zeros((2, len(problem.most)), dtype=int)
        branches, injection = problem.branches, problem.dispatch.injection.tocoo()
        ends = branches.from_bus.astype(np.int32), branches.to_bus.astype(np.int32)
        self._graph = csr_array((np.ones(len(branches)), ends), shape=(problem.bus_count,) * 2)
        self._ends = np.zeros((2, len(problem.most) + 1), dtype=int)  # the last is for EXISTING
        self._ends[:, problem.dispatch.asset[injection.col]] = injection.row
        self._ends[:, : len(branches.candidates)] = np.array(ends)[:, branches.candidates]
        self._share = np.array(tuning.SHARES_OF_WAYS)

    def explore(self, guides: Sequence[Floats], work: float) -> bool:
        """Tries the ways in turn, favouring those that succeed. Returns whether any did."""
        best, effort = self._best, self._best.model.effort
        before, ways = (
            best.score,
            [self.restart, self._rebuild, self._solve_region, self._do_without],
        )
        if best.model.rows <= tuning.SUPPORT_ROWS and effort.work > tuning.SUPPORT_AFTER:
            ways.append(lambda guide: self._solve_support(guides))
        while work > 0 and best.plan.size:
            way, start, was = int(self._spent[: len(ways)].argmin()), effort.work, best.score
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

    def _do_without(self, guide: Floats) -> None:
        """Searches without a costly asset: several cheap ones may replace it together."""
        best = self._best
        odds = best.model.problem.annual_cost * (best.plan > 0) / (1 + self._tried_without) ** 4
        if odds.any():
            self._tried_without[asset := odds.argmax()] += 1
            start = best.model.problem.choices.allowed(best.plan * (np.arange(len(odds)) != asset))
            self._descend(best.search.descend(start, barred=np.array([asset])), None)

    def _descend(self, start: Plan, barred: Integers | None) -> None:
        """Local search from a plan. It is thorough only if it comes close to the incumbent."""
        best, guide = self._best, self._best.model.guide
        if barred is not None:
            start = best.search.descend(start, thorough=False, barred=barred)
        plan = best.search.descend(start, thorough=False)
        to_beat = guide.score(best.plan).cost
        close = max(tuning.SLIGHT, tuning.CLOSE_BY_GAP * best.gap)
        if guide.score(plan).cost < to_beat + close * abs(to_beat):
            best.offer(best.search.descend(plan))

    def _solve_region(self, guide: Floats) -> None:
        """Branch and bound on one region, with the rest of the plan held. It proves nothing.

        The built assets take turns as its centre, and it grows each time that one comes round.
        """
        best = self._best
        if best.model.is_large or best.model.is_hourly:
            return self._rebuild(guide)
        turn = self._tried_around + self._random.random(len(guide)) + 2 * (best.plan == 0)
        centre, (smallest, largest) = int(turn.argmin()), tuning.REGION_SIZES
        region = self._around(centre)[: min(smallest * (1 + self._tried_around[centre]), largest)]
        self._tried_around[centre] += 1
        least, most = best.plan.copy(), best.plan.copy()
        least[region], most[region] = 0, best.model.problem.most[region]
        tree = Tree(best, Box(least, most), best.plan, best.model.effort)
        return tree.grow(1e-4, tuning.ROUND_WORK / 2)

    def _solve_support(self, guides: Sequence[Floats]) -> None:
        """HiGHS's own MILP search, among the best plan's assets and those that the LPs favour.

        It finds routes of several new circuits, none of which is of use alone.
        """
        best, counts = self._best, np.array(guides)
        odds = (counts > 0.05).mean(axis=0) * (best.plan == 0)
        odds *= self._random.uniform(0.3, 1, len(odds))
        favoured = np.argsort(-odds, kind="stable")[: tuning.SUPPORT_SIZE]
        most = best.plan.copy()
        most[favoured] = np.maximum(most, np.ceil(counts.max(axis=0) - 0.05))[favoured]
        # By turns, a region is opened up too, and what lies far from it is kept.
        near, least = self._around_a_built_asset(counts[-1]), 0 * most
        if self._random.random() < 0.6:
            region = near[: self._random.integers(*tuning.SUPPORT_REGION)]
            most[region] = np.minimum(most[region] + 1, best.model.problem.most[region])
            least[near[len(region) :]] = best.plan[near[len(region) :]]
        relaxation, milp = best.relax(most), Simplex(best.model.effort)
        lp, kept = relaxation.matrices, least[relaxation.step_asset] > relaxation.step_rank
        milp.load(
            lp.cost,
            (np.append(kept, lp.lower[len(kept) :]), lp.upper),
            lp.rows,
            (lp.row_lower, lp.row_upper),
        )
        milp.set(objective_bound=best.cost / relaxation.money_unit)
        if (built := milp.best_whole(len(relaxation.step_asset), tuning.SUPPORT_NODES)) is not None:
            best.offer(relaxation.counts(built).round().astype(int))

    def _around_a_built_asset(self, guide: Floats) -> Integers:
        odds = (self._best.plan > 0) + 0.2 * (guide > 0) + 1e-9
        return self._around(self._random.choice(len(odds), p=odds / odds.sum()))

    def _around(self, centre: int) -> Integers:
        """All assets, nearest first."""
        hops = dijkstra(self._graph, False, self._ends[:, centre], unweighted=True, min_only=True)
        distance = hops[self._ends[:, :-1]].sum(axis=0)
        return np.argsort(distance + self._random.random(len(distance)), kind="stable")
