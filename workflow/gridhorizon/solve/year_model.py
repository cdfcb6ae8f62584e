"""One year at several levels of detail: every block for the truth, merged blocks for speed."""

from collections.abc import Iterator

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.scaling import UNITS_IN_AN_ANSWER
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.price.appraiser import Appraiser, Score
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.relaxation import Period
from gridhorizon.solve.grouping import fine_groups, groupings, halvings, regrets
from gridhorizon.store.blocks import MANY_BLOCKS


class YearModel:
    """A plan never costs more under `merged` or `fine` than under `exact`."""

    def __init__(self, problem: Problem, effort: Effort, sharers: int = 1) -> None:
        self.problem, self.effort, self._sharers = problem, effort, sharers
        self.exact = self.fine = self.merged = Appraiser(problem, effort, sharers)
        self.is_hourly = problem.block_count > MANY_BLOCKS
        self.version = 0  # rises whenever the relaxation would change
        self._group: Integers = np.arange(problem.block_count)
        self._binding: set[tuple[int, int]] = set()  # a lost branch, and a block where it matters

    @property
    def levels(self) -> list[Appraiser]:
        """Ever dearer and ever truer. Most plans can be ruled out before the last."""
        return [self.merged, self.fine, self.exact] if self.is_hourly else [self.merged, self.exact]

    @property
    def usual_groups(self) -> int:
        return tuning.HOURLY_GROUPS if self.is_hourly else tuning.USUAL_GROUPS

    @property
    def rows(self) -> int:
        """About the size of the relaxation."""
        return (self.merged.problem.block_count + len(self._binding)) * self.problem.bus_count

    def money_unit(self, plan: Plan) -> float:
        """For solvers to count in: a thousandth of all that this plan spends and earns."""
        problem, operation = self.problem, self.exact.operate(plan)
        spent = problem.hours @ abs(operation.dispatch_mw) @ abs(problem.dispatch.cost_per_mwh)
        cost = problem.annual_cost
        usual = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        size = spent + cost @ plan + (0 if operation.feasible else 10 * usual)
        return float(size or usual) / UNITS_IN_AN_ANSWER

    def beats(self, plan: Plan, other: Score) -> bool:
        return all(level.beats(plan, other) for level in self.levels)

    def period(self, weight: float = 1.0) -> Period:
        return Period(self.merged.problem, self._outage_blocks(self._group), weight)

    def coarse_period(self, plan: Plan, count: int) -> Period:
        """The network in only a few groups, under a dispatch in many more."""
        fine = self.exact if self.problem.block_count <= tuning.DETAIL_BLOCKS else self.merged
        peak = int(fine.problem.load_pu.argmax())
        group = _first_within(groupings(peak, regrets(fine.operate(plan))), -1, count)
        assert group is not None
        outages = self._outage_blocks(group if fine is self.exact else group[self._group])
        return Period(fine.problem.merged(group), outages, detail=(fine.problem, group))

    def _outage_blocks(self, group: Integers) -> dict[int, Integers]:
        groups: dict[int, set[int]] = {}
        for lost, block in sorted(self._binding):
            groups.setdefault(lost, set()).add(group[block])
        return {lost: np.array(sorted(found)) for lost, found in groups.items()}

    def regroup(self, plan: Plan, tolerance: float, most_groups: int) -> None:
        """Start again, with the fewest groups that lose at most `tolerance` on this plan."""
        regret = self._regrets(plan)
        peak = int(self.problem.load_pu.argmax())
        self._merge(_first_within(groupings(peak, regret), tolerance, most_groups), regret)

    def split_groups(self, plan: Plan, tolerance: float) -> bool:
        """Use more groups, if the present ones lose more than `tolerance` on this plan."""
        count = self.merged.problem.block_count
        if count == self.problem.block_count:
            return False
        if self.exact.score(plan).cost <= self.merged.score(plan).cost + tolerance:
            return False
        regret = self._regrets(plan)
        most = count + max(2, count // 4 if self.is_hourly else count // 2)
        group = _first_within(halvings(self._group, regret), tolerance, most)
        if group is None and self.is_hourly:
            return False
        self._merge(group, regret)
        return True

    def watch_outages(self, plan: Plan) -> bool:
        """Take into the relaxation the outages that constrain this plan most. Were any new?"""
        room = tuning.OUTAGE_BUSES // self.problem.bus_count - len(self._binding)
        if not self.problem.outages.studied.size or room <= 0:
            return False
        known = {(lost, self._group[block]) for lost, block in self._binding}
        operation = self.merged.operate(plan)
        losses, prices = operation.outage_prices
        groups, at = np.nonzero(prices > 1e-9 * abs(operation.dual).max())
        order = np.argsort(-prices[groups, at] * operation.hours[groups], kind="stable")
        found = zip(losses[at[order]].tolist(), groups[order].tolist(), strict=True)
        new = [pair for pair in found if pair not in known][:room]
        self._binding |= {
            (lost, int(np.where(self._group == group, self.problem.load_pu, -np.inf).argmax()))
            for lost, group in new
        }
        self.version += bool(new)
        return bool(new)

    def refine(self, plan: Plan, tolerance: float) -> bool:
        return self.watch_outages(plan) or self.split_groups(plan, tolerance)

    def _regrets(self, plan: Plan) -> Floats:
        regret = regrets(self.exact.operate(plan))
        self.effort.count_figures(10 * regret.size)
        return regret

    def _merge(self, group: Integers | None, regret: Floats) -> None:
        """None undoes all merging."""
        problem = self.problem
        self.version += 1
        self._group, self.merged = np.arange(problem.block_count), self.exact
        if group is not None and group.max() + 1 < problem.block_count:
            self._group = group
            self.merged = Appraiser(problem.merged(group), self.effort, self._sharers)
        if self.is_hourly:
            finest = fine_groups(problem.load_pu, regret, self._group)
            self.fine = Appraiser(problem.merged(finest), self.effort, self._sharers)


def _first_within(
    ever_finer: Iterator[tuple[Integers, float]], tolerance: float, most_groups: int
) -> Integers | None:
    group = None
    for group, loss in ever_finer:
        if loss <= tolerance or group.max() + 1 >= most_groups:
            break
    return group
