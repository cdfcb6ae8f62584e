"""Branch and bound, best node first, so that the proven gap falls steadily."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.branching import (
    DOWN,
    UP,
    WHOLE,
    PseudoCosts,
    fractional_steps,
    product_score,
    split,
)
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import Relaxation
from gridhorizon.solve.gap import cutoff_for


class Goal(Protocol):
    """What a tree minimises."""

    @property
    def cost(self) -> float:
        """Of the best plan known; infinite if none is feasible."""

    @property
    def version(self) -> int:
        """Rises whenever the relaxation would change."""

    def relax(self, most: Plan) -> Relaxation:
        """A relaxation that holds for all plans up to `most`."""

    def offer(self, plan: Plan) -> None:
        """Keep the plan if it is the best so far."""

    def refine(self, plan: Plan) -> bool:
        """Make the relaxation truer for this plan, if that can be done."""

    def true_cost(self, plan: Plan) -> float:
        """Infinite if the plan is not feasible."""


@dataclass(order=True)
class _Node:
    bound: float
    age: int  # the youngest wins a tie, which dives towards whole plans
    box: Box = field(compare=False)
    start: Start = field(compare=False)
    version: int = field(compare=False)  # of the relaxation that `start` belongs to
    push: tuple[int, int, float] | None = field(compare=False)  # direction, step, its value


class Tree:
    def __init__(
        self,
        goal: Goal,
        box: Box,
        likely: Plan,
        effort: Effort,
        known_bound: float = -math.inf,
        cuts: bool = True,
    ) -> None:
        """The candidates of the `likely` plan are in the first LP; others are priced in."""
        self._goal, self._box, self._effort, self._cuts = goal, box, effort, cuts
        self._latest = Start(np.arange(0), likely > 0)
        self._version, self._ages = -1, itertools.count(0, -1)
        self._closed_bound = math.inf
        self._open: list[_Node] = []
        self._push(known_bound, box, self._latest)
        self.restate()
        self._pseudo_costs = PseudoCosts(int(box.most.sum()))
        self.guides = deque([likely.astype(float)], tuning.GUIDES_KEPT)  # the latest LPs' counts
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No plan in the box costs less."""
        lowest = self._open[0].bound if self._open else math.inf
        return min(lowest, self._closed_bound)

    @property
    def guide(self) -> Floats:
        return self.guides[-1]

    def is_done(self, gap: float) -> bool:
        return not self._open or self._open[0].bound >= cutoff_for(self._goal.cost, gap)

    def restate(self) -> bool:
        """Rebuilds the LP if the goal's relaxation has changed. Proven bounds stay true."""
        if self._version == self._goal.version:
            return False
        self._lp = NodeLp(self._goal.relax(self._box.most), self._effort)
        self._latest = Start(np.arange(0), self._latest.admitted)
        self._version = self._goal.version
        return True

    def solve_lowest(self) -> None:
        """Solve the lowest node to the end, without branching."""
        if not self._open:
            return
        with self._lowest() as node:
            relaxed = self._solve(node, math.inf)
            if isinstance(relaxed, Relaxed):
                self._push(max(node.bound, relaxed.bound), node.box, relaxed.start)
            elif relaxed is None:
                self._push(node.bound, node.box, self._latest)

    def grow(self, gap: float, work: float) -> None:
        limit = self._effort.work + work
        while not self.is_done(gap) and self._effort.work < limit:
            with self._lowest() as node:
                self._expand(node, gap)
            self.nodes += 1

    @contextmanager
    def _lowest(self) -> Iterator[_Node]:
        node = heapq.heappop(self._open)
        try:
            yield node
        except OutOfTimeError:
            heapq.heappush(self._open, node)  # its plans are still not accounted for
            raise

    def _push(
        self, bound: float, box: Box, start: Start, push: tuple[int, int, float] | None = None
    ) -> None:
        heapq.heappush(self._open, _Node(bound, next(self._ages), box, start, self._version, push))

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _solve(self, node: _Node, cutoff: float) -> Relaxed | float | None:
        start = node.start if node.version == self._version else self._latest
        asset = self._lp.relaxation.step_asset[node.push[1]] if node.push else None
        try:
            relaxed = self._lp.solve(node.box, start, cutoff, asset)
            for _ in range(self._cut_rounds() if self._cuts and cutoff < math.inf else 0):
                if isinstance(relaxed, Relaxed) and self._lp.add_cuts(relaxed):
                    relaxed = self._lp.solve(node.box, relaxed.start, cutoff)
                else:
                    break
        except SimplexError:
            return None
        except OutOfTimeError:
            node.bound = max(node.bound, self._lp.bound_so_far)
            raise
        if isinstance(relaxed, Relaxed):
            self._latest = relaxed.start
            self.guides.append(self._lp.relaxation.counts(relaxed.built))
        return relaxed

    def _cut_rounds(self) -> int:
        """Cuts hold in every box, so looking for them now and then is enough."""
        if self._lp.relaxation.has_many_blocks:
            return 0
        if not self.nodes:
            return tuning.FIRST_CUT_ROUNDS
        return int(self.nodes < tuning.EARLY_NODES or self.nodes % tuning.NODES_BETWEEN_CUTS == 0)

    def _expand(self, node: _Node, gap: float) -> None:
        cutoff = cutoff_for(self._goal.cost, gap)
        relaxed = self._solve(node, cutoff)
        if relaxed is None:
            self._branch_without_lp(node.bound, node.box, node.box.least)
            return
        bound = max(node.bound, relaxed.bound if isinstance(relaxed, Relaxed) else relaxed)
        if node.push and math.isfinite(rise := min(bound, cutoff) - node.bound):
            self._pseudo_costs.record(*node.push, rise)
        if not isinstance(relaxed, Relaxed):
            self._close(bound)
            return
        box = self._fixed_by_reduced_cost(node.box, relaxed, cutoff)
        fractional = fractional_steps(self._lp.relaxation, relaxed.built, self.guide)
        if fractional.size:
            self._branch(bound, box, relaxed, fractional, cutoff)
        else:
            self._settle(bound, box, np.round(self.guide).astype(int), gap)

    def _settle(self, bound: float, box: Box, plan: Plan, gap: float) -> None:
        """Closes a box whose LP chose whole counts, or refines the LP if it understated them."""
        self._goal.offer(plan)
        if bound >= cutoff_for(self._goal.cost, gap):
            self._close(bound)
        elif self._version != self._goal.version or self._goal.refine(plan):
            self.restate()
            self._push(bound, box, self._latest)
        else:
            self._branch_without_lp(bound, box, plan)

    def _branch_without_lp(self, bound: float, box: Box, plan: Plan) -> None:
        """Splits the box, which keeps the search exact when the LP can tell no more."""
        free = np.flatnonzero(box.least < box.most)
        if not free.size:
            self._goal.offer(box.least)
            self._close(self._goal.true_cost(box.least))
            return
        asset = int(free[np.argmax((plan - box.least)[free])])
        rank = int(np.clip(plan[asset] - 1, box.least[asset], box.most[asset] - 1))
        for half in split(box, asset, rank):
            self._push(bound, half, self._latest)

    def _fixed_by_reduced_cost(self, box: Box, relaxed: Relaxed, cutoff: float) -> Box:
        """Rule out counts whose steps alone lift the bound to the cutoff."""
        asset, rank = self._lp.relaxation.step_asset, self._lp.relaxation.step_rank
        free = (rank >= box.least[asset]) & (rank < box.most[asset])
        rise = relaxed.reduced_cost * (free & (relaxed.built < WHOLE))
        total = np.cumsum(rise)
        bound = relaxed.bound + total - (total - rise)[np.arange(len(rank)) - rank]
        too_costly = free & (bound >= cutoff)
        if not too_costly.any():
            return box
        self._close(float(bound[too_costly].min()))
        most = box.most.copy()
        np.minimum.at(most, asset[too_costly], rank[too_costly])
        return Box(box.least, most)

    def _branch(
        self, bound: float, box: Box, relaxed: Relaxed, steps: Integers, cutoff: float
    ) -> None:
        relaxation, costs, built = self._lp.relaxation, self._pseudo_costs, relaxed.built[steps]
        room = min(cutoff - bound, abs(bound) + relaxation.money_unit)

        def halves(step: int) -> tuple[Box, Box]:
            return split(box, relaxation.step_asset[step], relaxation.step_rank[step])

        prior, early = None, self.nodes < tuning.EARLY_NODES
        trials = tuning.STRONG_BRANCHES * (2 if early else 1)
        if relaxation.has_many_blocks:
            step_cost = relaxation.matrices.cost[steps] * relaxation.money_unit
            prior, trials = tuning.COST_PRIOR * step_cost, 0
        rises = costs.rises(steps, built, prior)
        order = np.lexsort((abs(built - 0.5), -product_score(rises, room)))
        for trial in order[:trials]:
            if costs.is_tried(steps[trial]) and not early:
                continue
            for direction, half in zip((DOWN, UP), halves(steps[trial]), strict=True):
                rises[direction, trial] = (
                    self._strong_branch(half, relaxed, bound + room, steps[trial]) - bound
                )
                costs.record(direction, steps[trial], built[trial], rises[direction, trial])
        best = int(product_score(rises, room).argmax())
        for direction, half in zip((DOWN, UP), halves(steps[best]), strict=True):
            self._push(bound, half, relaxed.start, (direction, steps[best], built[best]))

    def _strong_branch(self, box: Box, parent: Relaxed, cutoff: float, step: int) -> float:
        try:
            relaxed = self._lp.solve(
                box, parent.start, cutoff, self._lp.relaxation.step_asset[step]
            )
        except SimplexError:
            return parent.bound
        return relaxed.bound if isinstance(relaxed, Relaxed) else cutoff
