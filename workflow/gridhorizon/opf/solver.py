"""The OPF of a fixed plan over a year, with its yearly limits met by Dantzig–Wolfe."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.dantzig_wolfe import PRECISION, TOLERANCE, DantzigWolfeMaster
from gridhorizon.lp.effort import Effort
from gridhorizon.model.equipment import generators
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.block_lp import BlockLp, Dispatched, PartlySolved
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.shortfalls import InfeasibleFlowsError

_MISSED_TARGET_SHARE = 0.1  # of the penalty, so that a missed target never hides as an imbalance
_USUAL_PRICE = 3  # of a yearly limit, over the median running cost
_MODEST_PENALTY = 10  # times that
_ROUGH = 1e-4  # of the cost
_WORTH_SKIPPING = 100  # blocks
_PRICE_RANGES = 2, 1000  # of the usual price


class OpfSolver:
    """Dispatches one plan after another, each warm-started from the one before."""

    def __init__(self, problem: Problem, effort: Effort | None = None, rough: bool = False) -> None:
        """If `rough`, yearly limits are met less closely, or missed for a modest penalty."""
        self.problem, self._effort = problem, effort or Effort()
        self._lp, limits = BlockLp(problem, self._effort), problem.dispatch.yearly
        self._sums = np.reshape(
            [limit.per_mwh for limit in limits], (len(limits), len(problem.dispatch))
        )
        self._limits = np.array([limit.most for limit in limits])
        self.tightening: Floats = 0.0 * self._limits  # by which each is taken to be lower
        per_mwh = abs(self._sums).max(axis=1, initial=0)
        per_mwh[per_mwh == 0] = 1
        self._size = per_mwh * max(problem.hours.sum(), 1) * self._lp.solver.peak_pu
        self._size *= problem.base_mva
        self._highest_price = _MISSED_TARGET_SHARE * self._lp.solver.penalty_per_mwh / per_mwh
        costs = abs(problem.dispatch.cost_per_mwh[problem.dispatch.kinds[generators.KIND]])
        self._usual_price = (
            _USUAL_PRICE * (np.median(costs[costs > 0]) if costs.any() else 1) / per_mwh
        )
        self._precision, self._full_penalty = PRECISION, self._highest_price
        if rough:
            self._precision, self._highest_price = _ROUGH, _MODEST_PENALTY * self._usual_price
        self._price: Floats = np.zeros(len(limits))
        self._has_met = False
        self._lps, self._at_plan = {0: self._lp}, set[int]()

    @property
    def _most(self) -> Floats:
        return self._limits - self.tightening

    def start_near(self, price: Floats) -> None:
        """A guess at the next plan's prices of the yearly limits."""
        self._price = np.minimum(price, self._highest_price)

    def raise_penalty(self) -> bool:
        """Of a `rough` solver, for a missed target. Returns whether it could be raised."""
        before = self._highest_price
        self._highest_price = np.minimum(_MODEST_PENALTY**2 * before, self._full_penalty)
        return bool((self._highest_price > before).any())

    def dispatch(self, plan: Plan) -> Operation:
        operation = self.dispatch_below(plan, math.inf)
        assert isinstance(operation, Operation)
        return operation

    def dispatch_below(self, plan: Plan, cutoff: float) -> Operation | float:
        """The operation; or just a lower bound on its cost, if one reaches `cutoff` first."""
        return self._run(plan, lambda: self._within_limits(plan, cutoff))

    def at_usual_prices(self, plan: Plan) -> Operation:
        """With the yearly limits charged for and not enforced, which suits similar plans too."""
        return self.at_prices(plan, self._usual_price)

    def at_prices(self, plan: Plan, price: Floats) -> Operation:
        """With the yearly limits charged for at these prices, and not enforced."""
        operation = self._run(plan, lambda: self._pass(plan, price, math.inf))
        assert isinstance(operation, Operation)
        return operation

    def _run(self, plan: Plan, solve: Callable[[], Operation | float]) -> Operation | float:
        try:
            return solve()
        except InfeasibleFlowsError:
            return self._infeasible(plan)
        finally:
            while self._at_plan:
                self._lps[self._at_plan.pop()].limits.release()

    def _choose_lp(self, plan: Plan, price: Floats) -> None:
        """Each range of prices has its own bases, since their dispatches differ widely."""
        ratio = (price / self._usual_price).max(initial=0)
        level = int(np.searchsorted(_PRICE_RANGES, ratio))
        if level not in self._lps:
            self._lps[level] = BlockLp(self.problem, self._effort)
        self._lp = self._lps[level]
        if level not in self._at_plan:
            self._lp.set_plan(plan)
            self._at_plan.add(level)

    def _pass(
        self, plan: Plan, price: Floats, cutoff: float, around: Sequence[Operation] = ()
    ) -> Operation | float:
        """The Lagrangian subproblem: the yearly limits are priced and not enforced."""
        self._choose_lp(plan, price)
        credit, cost = float(price @ self._most), self.problem.dispatch.charged_per_mwh(price)
        found = self._lp.solve(cost, cutoff + credit, self._between(around, price))
        return found - credit if isinstance(found, float) else self._operation(plan, found, price)

    def _between(self, passes: Sequence[Operation], price: Floats) -> PartlySolved | None:
        """What two passes settle: a cycle with the same sum in both is optimal between them."""
        if len(passes) < 2 or len(price) > 1 or self.problem.block_count < _WORTH_SKIPPING:
            return None
        low, high = sorted(passes, key=lambda end: end.limit_price[0])
        if not low.limit_price < price < high.limit_price or not all(
            end.feasible and end.grid is self._lp.limits.grid for end in passes
        ):
            return None
        share = (price - low.limit_price) / (high.limit_price - low.limit_price)
        dual = np.zeros((self.problem.block_count, len(self._lp.limits.rows)))
        for end, weight in (low, 1 - share), (high, share):
            dual[:, : end.dual.shape[1]] += weight * end.dual
        weights = self._sums[0] / (abs(self._sums[0]).max() or 1)
        change_pu = (low.value_pu - high.value_pu)[:, : len(weights)] @ weights
        differs = abs(self._lp.solver.cycles.means(change_pu)) > self._lp.solver.noise_pu / 100
        return PartlySolved(low.value_pu, dual, differs)

    def _within_limits(self, plan: Plan, cutoff: float) -> Operation | float:
        first = last = self._pass(plan, self._price, cutoff)
        if not (isinstance(first, Operation) and self._price.size):
            return first
        master = DantzigWolfeMaster(
            self._price,
            self._usual_price,
            self._highest_price,
            self._size,
            self._effort,
            self.problem.block_count > _WORTH_SKIPPING,
            self._precision,
        )
        changes, shortfalls = [], []  # few blocks differ between passes, so these are sparse
        sides: dict[bool, Operation] = {}  # the latest pass that keeps the limit, and that does not
        while isinstance(last, Operation):
            excess = self._sums @ self._energy_mwh(last.value_pu) - self._most
            sides[bool(excess[0] > 0)] = last
            if not last.limit_price.any() and (excess <= TOLERANCE * self._size).all():
                self._price, self._has_met = last.limit_price, True
                return last
            cost = last.operating_cost + last.penalty
            if (bound := float(cost + last.limit_price @ excess)) >= cutoff:
                return bound
            changes.append(csr_array(last.value_pu - first.value_pu))
            shortfalls.append(last.shortfall_pu)
            if master.add(cost, excess):
                value_pu = first.value_pu + _mixed(changes, master.weight)
                found = Dispatched(value_pu, _mixed(shortfalls, master.weight), last.dual)
                mixed = self._operation(plan, found, last.limit_price)
                return self._with_missed_targets(mixed, master.excess)
            last = self._pass(plan, master.price, cutoff, list(sides.values()))
        return last

    def _with_missed_targets(self, mixed: Operation, excess: Floats) -> Operation:
        # After a miss the next plan is likely to miss too, unless some plan has not.
        self._has_met |= not excess.any()
        if not (excess.any() and self._has_met):
            self._price = mixed.limit_price
        if not excess.any():
            return mixed

        def untargeted() -> Operation:
            with self._effort.until(math.inf):  # tables are written after the time is up
                return self.at_prices(mixed.plan, 0 * excess)

        limits = zip(self.problem.dispatch.yearly, excess, strict=True)
        return replace(
            mixed,
            penalty=mixed.penalty + float(self._highest_price @ excess),
            missed_targets=tuple(limit.setting for limit, by in limits if by),
            untargeted=cache(untargeted),
        )

    def _energy_mwh(self, value_pu: Floats) -> Floats:
        problem = self.problem
        return (problem.hours @ value_pu)[: len(problem.dispatch)] * problem.base_mva

    def _operation(self, plan: Plan, found: Dispatched, price: Floats) -> Operation:
        problem, lp, missed_mwh = self.problem, self._lp, 0.0
        if found.shortfall_pu.nnz:
            missed_pu = abs(found.shortfall_pu).sum(axis=1)
            missed_mwh = np.maximum(problem.hours, 1e-3) @ missed_pu * problem.base_mva
        return Operation(
            problem,
            plan,
            lp.limits.grid,
            lp.limits.rows,
            blocks=np.arange(problem.block_count),
            value_pu=found.value_pu,
            shortfall_pu=found.shortfall_pu,
            dual=found.dual,
            limit_price=price,
            operating_cost=float(self._energy_mwh(found.value_pu) @ problem.dispatch.cost_per_mwh),
            penalty=float(missed_mwh * lp.solver.penalty_per_mwh),
        )

    def _infeasible(self, plan: Plan) -> Operation:
        """For a plan in which phase shifts or angle limits overload a loop, whatever is run."""
        count, (rows, columns) = self.problem.block_count, self._lp.limits.rows.matrix.shape
        balanced = csr_array((count, self.problem.bus_count))
        nothing = Dispatched(np.zeros((count, columns)), balanced, np.zeros((count, rows)))
        return replace(self._operation(plan, nothing, 0 * self._price), penalty=math.inf)


def _mixed(answers: list[csr_array], weights: Floats) -> csr_array:
    return sum(weight * answer for weight, answer in zip(weights, answers, strict=True) if weight)
