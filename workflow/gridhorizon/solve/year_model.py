"""One year at several levels of detail: all its blocks, and merged blocks that solve faster."""

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.effort import Effort
from gridhorizon.lp.scaling import UNITS_IN_AN_ANSWER
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.evaluator import Evaluator, Score
from gridhorizon.opf.marginal_value import LARGE_BUSES
from gridhorizon.opf.operation import Operation
from gridhorizon.schema.blocks import MANY_BLOCKS
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.relaxation import Period
from gridhorizon.solve.grouping import fine_groups, first_within, groupings, halvings, regrets


def is_sized(problem: Problem) -> bool:
    """Whether to plan by cutting planes: for many blocks, with units, stores or targets."""
    if problem.dispatch.stores:
        return problem.block_count > tuning.FEW_BLOCKS_WITH_STORES
    has_units = problem.most[~problem.is_circuit].any()
    return problem.block_count > MANY_BLOCKS and bool(problem.dispatch.yearly or has_units)


class YearModel:
    """A plan never costs more under `merged` or `fine` than under `exact`.

    The `guide`, by which plans are sought, is `merged`; or `exact`, once that has misled.
    """

    def __init__(self, problem: Problem, effort: Effort, sharers: int = 1) -> None:
        self.problem, self.effort, self._sharers = problem, effort, sharers
        self.exact = self.fine = self.merged = self.guide = Evaluator(problem, effort, sharers)
        self.is_hourly = problem.block_count > MANY_BLOCKS
        self._is_misleading = False
        self.version = 0  # rises whenever the relaxation would change
        self._group: Integers = np.arange(problem.block_count)
        self._binding: set[tuple[int, int]] = set()  # a contingency, and a block where it matters

    @property
    def levels(self) -> list[Evaluator]:
        """From the coarsest to the exact. Most plans can be ruled out before the last."""
        return [self.merged, self.fine, self.exact] if self.is_hourly else [self.merged, self.exact]

    @property
    def usual_groups(self) -> int:
        return tuning.HOURLY_GROUPS if self.is_hourly else tuning.USUAL_GROUPS

    @property
    def rows(self) -> int:
        """About the size of the relaxation."""
        return (self.merged.problem.block_count + len(self._binding)) * self.problem.bus_count

    @property
    def is_large(self) -> bool:
        return self.problem.bus_count > LARGE_BUSES and self.rows > tuning.LARGE_ROWS

    def money_unit(self, plan: Plan, level: Evaluator | None = None) -> float:
        """A thousandth of all that this plan spends and earns, for solvers to count in."""
        problem, operation = self.problem, (level or self.exact).dispatch(plan)
        spent = operation.hours @ abs(operation.dispatch_mw) @ abs(problem.dispatch.cost_per_mwh)
        cost = problem.annual_cost
        usual = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        size = spent + cost @ plan + (0 if operation.feasible else 10 * usual)
        return float(size or usual) / UNITS_IN_AN_ANSWER

    def beats(self, plan: Plan, other: Score) -> bool:
        return all(level.beats(plan, other) for level in self.levels)

    def period(self, weight: float = 1.0) -> Period:
        return Period(self.merged.problem, self._contingency_blocks(self._group), weight)

    def coarse_period(self, plan: Plan, count: int) -> Period:
        """A relaxation with the network in `count` groups, under a dispatch in many more."""
        fine = self.exact if self.problem.block_count <= 2 * tuning.FEW_BLOCKS else self.merged
        peak = int(fine.problem.load_pu.argmax())
        group = first_within(groupings(peak, regrets(fine.dispatch(plan))), -1, count)
        assert group is not None
        contingencies = self._contingency_blocks(
            group if fine is self.exact else group[self._group]
        )
        return Period(fine.problem.merged(group), contingencies, detail=(fine.problem, group))

    def _contingency_blocks(self, group: Integers) -> dict[int, Integers]:
        groups: dict[int, set[int]] = {}
        for number, block in sorted(self._binding):
            groups.setdefault(number, set()).add(group[block])
        return {number: np.array(sorted(found)) for number, found in groups.items()}

    def regroup(self, plan: Plan, tolerance: float, most_groups: int) -> None:
        """Start again, with the fewest groups that lose at most `tolerance` on this plan."""
        self.regroup_by(self._typical(self.exact, plan), tolerance, most_groups)

    def regroup_by(self, operation: Operation, tolerance: float, most_groups: int) -> None:
        regret = self._regrets(operation)
        peak = int(self.problem.load_pu.argmax())
        self._merge(first_within(groupings(peak, regret), tolerance, most_groups))
        self._sharpen(regret)

    def split_groups(self, plan: Plan, tolerance: float) -> bool:
        """Use more groups, if the present ones lose more than `tolerance` on this plan."""
        count = self.merged.problem.block_count
        if count == self.problem.block_count:
            return False
        if self.is_hourly:
            return self._split_hours(plan, tolerance)
        if self.exact.score(plan).cost <= self.merged.score(plan).cost + tolerance:
            return False
        finer = halvings(self._group, self._regrets(self.exact.dispatch(plan)))
        self._merge(first_within(finer, tolerance, count + max(2, count // 2)))
        return True

    def _split_hours(self, plan: Plan, tolerance: float) -> bool:
        """`split_groups` for a year of hours. It also fits `fine` to this plan."""
        exact, count = self._typical(self.exact, plan), self.merged.problem.block_count
        error = exact.charge - self._typical(self.merged, plan).charge
        regret, group = self._regrets(exact), None
        if error > tolerance and count < tuning.MOST_HOURLY_GROUPS:
            most = count + tuning.USUAL_GROUPS
            group = first_within(halvings(self._group, regret), tolerance, most)
        if group is not None:
            self._merge(group)
        self._sharpen(regret)
        return group is not None

    def _typical(self, level: Evaluator, plan: Plan) -> Operation:
        """A target that a plan only just meets, or misses, has a price that suits no other plan."""
        if self.is_hourly and self.problem.dispatch.yearly:
            return level.opf.at_usual_prices(plan)
        return level.dispatch(plan)

    def watch_contingencies(self, plan: Plan) -> bool:
        """Adds to the relaxation the contingencies that bind most. Returns whether any is new."""
        room = tuning.OUTAGE_BUSES // self.problem.bus_count - len(self._binding)
        if not self.problem.contingencies.studied or room <= 0:
            return False
        known = {(number, self._group[block]) for number, block in self._binding}
        operation = self.merged.dispatch(plan)
        numbers, prices = operation.contingency_prices
        groups, at = np.nonzero(prices > 1e-9 * abs(operation.dual).max())
        order = np.argsort(-prices[groups, at] * operation.hours[groups], kind="stable")
        found = zip(numbers[at[order]].tolist(), groups[order].tolist(), strict=True)
        new = [pair for pair in found if pair not in known][:room]
        self._binding |= {
            (number, int(np.where(self._group == group, self.problem.load_pu, -np.inf).argmax()))
            for number, group in new
        }
        self.version += bool(new)
        return bool(new)

    def refine(self, plan: Plan, tolerance: float) -> bool:
        return self.watch_contingencies(plan) or self.split_groups(plan, tolerance)

    def _regrets(self, operation: Operation) -> Floats:
        regret = regrets(operation)
        self.effort.count_figures(5 * regret.size)
        return regret

    def _merge(self, group: Integers | None) -> None:
        """None undoes all merging."""
        problem = self.problem
        self.version += 1
        self._group, self.merged = np.arange(problem.block_count), self.exact
        if group is not None and group.max() + 1 < problem.block_count:
            self._group = group
            self.merged = Evaluator(problem.merged(group), self.effort, self._sharers)
        self.guide = self.exact if self._is_misleading else self.merged

    def check_guide(self, plan: Plan) -> None:
        """Has the search use all blocks from now on, if merging hides much of this plan's cost."""
        cost, merged_cost = (level.score(plan).cost for level in (self.exact, self.merged))
        if not self.is_hourly and cost - merged_cost > tuning.SLIGHT * abs(cost):
            self.guide, self._is_misleading = self.exact, True

    def _sharpen(self, regret: Floats) -> None:
        if self.is_hourly and self.problem.dispatch.stores:
            self.fine = self.merged  # stores join all groups in one LP, which soon outgrows days
        elif self.is_hourly:
            finest = fine_groups(self.problem.load_pu, regret, self._group)
            self.fine = Evaluator(self.problem.merged(finest), self.effort, self._sharers)
