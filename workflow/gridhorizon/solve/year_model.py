"""One year at two levels of detail: every block for the truth, merged blocks for speed."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.effort import Effort
from gridhorizon.model.pricing import Operation, Pricer
from gridhorizon.model.problem import Problem
from gridhorizon.model.worth import asset_use_mw, asset_worth
from gridhorizon.solve.grouping import fine_groups, groupings, regrets
from gridhorizon.solve.relaxation import Period

_PLANS_REMEMBERED = 2000
_MANY_BLOCKS = 400


class Score(NamedTuple):
    """A feasible plan beats any that is not; those carry a penalty for how far they miss."""

    infeasible: bool
    charge: float

    @property
    def cost(self) -> float:
        return math.inf if self.infeasible else self.charge

    def beats(self, other: "Score") -> bool:
        """By more than rounding."""
        return self < (other.infeasible, other.charge * (1 - math.copysign(1e-10, other.charge)))


@dataclass(frozen=True)
class Appraisal:
    score: Score
    likely_worth: Floats  # of one more of each asset
    best_worth: Floats
    use: Floats  # MW that each carries or makes, summed over the blocks


class Appraiser:
    """A pricer that remembers."""

    def __init__(self, problem: Problem, effort: Effort, sharers: int = 1) -> None:
        self.problem = problem
        self._pricer = Pricer(problem, effort, sharers)
        self._operate = lru_cache(2)(lambda key: self._pricer.operate(_plan_of(key)))
        self._appraise = lru_cache(_PLANS_REMEMBERED)(self._appraise_afresh)

    def operate(self, plan: Plan) -> Operation:
        return self._operate(_key_of(plan))

    def appraise(self, plan: Plan) -> Appraisal:
        return self._appraise(_key_of(plan))

    def score(self, plan: Plan) -> Score:
        return self.appraise(plan).score

    def _appraise_afresh(self, key: bytes) -> Appraisal:
        operation = self._operate(key)
        charge = self.problem.annual_cost @ _plan_of(key) + operation.operating_cost
        score = Score(not operation.feasible, float(charge + operation.penalty))
        return Appraisal(
            score, *asset_worth(self.problem, operation), asset_use_mw(self.problem, operation)
        )


def _key_of(plan: Plan) -> bytes:
    return plan.astype(np.int32).tobytes()


def _plan_of(key: bytes) -> Plan:
    return np.frombuffer(key, dtype=np.int32)


class YearModel:
    """A plan never costs more under `merged` than under `exact`."""

    def __init__(self, problem: Problem, effort: Effort, sharers: int = 1) -> None:
        self.problem, self.effort, self._sharers = problem, effort, sharers
        self.exact = self.merged = Appraiser(problem, effort, sharers)
        self._group: Integers = np.arange(problem.block_count)
        self.version = 0  # rises whenever the relaxation would change
        self._finer: list[Appraiser] = []
        self._regret: Floats | float = 0.0
        self._binding: set[tuple[int, int]] = set()  # a lost branch, and a block where it matters

    @property
    def levels(self) -> list[Appraiser]:
        """Ever dearer and ever truer. Most plans can be ruled out before the last."""
        return [self.merged, *self._finer, self.exact]

    def period(self, weight: float = 1.0) -> Period:
        groups: dict[int, set[int]] = {}
        for lost, block in sorted(self._binding):
            groups.setdefault(lost, set()).add(self._group[block])
        blocks = {lost: np.array(sorted(found)) for lost, found in groups.items()}
        return Period(self.merged.problem, blocks, weight)

    def regroup(self, plan: Plan, tolerance: float, most_groups: int) -> None:
        """Start again, with the fewest groups that lose at most `tolerance` on this plan."""
        self._regret = 0.0
        self._group_by(plan, tolerance, 0, most_groups)

    def split_groups(self, plan: Plan, tolerance: float) -> bool:
        """Use more groups, if the present ones lose more than `tolerance` on this plan."""
        count = self.merged.problem.block_count
        exact, merged = self.exact.score(plan), self.merged.score(plan)
        if count == self.problem.block_count or exact.cost <= merged.cost + tolerance:
            return False
        self._group_by(plan, tolerance, count + 1, count + max(2, count // 2))
        return True

    def watch_outages(self, plan: Plan) -> bool:
        """Take into the relaxation the outages that constrain this plan. Were any new?"""
        if not self.problem.outages.studied.size:
            return False
        load = self.problem.demand_pu.sum(axis=1)
        known = {(lost, self._group[block]) for lost, block in self._binding}
        groups, losses = np.nonzero(self.merged.operate(plan).outage_price > 1e-7)
        new = set(zip(losses.tolist(), groups.tolist(), strict=True)) - known
        self._binding |= {
            (lost, int(np.where(self._group == group, load, -np.inf).argmax()))
            for lost, group in new
        }
        self.version += bool(new)
        return bool(new)

    def refine(self, plan: Plan, tolerance: float) -> bool:
        return self.watch_outages(plan) or self.split_groups(plan, tolerance)

    def _group_by(self, plan: Plan, tolerance: float, least: int, most: int) -> None:
        regret = regrets(self.problem, plan, self.exact.operate(plan)) + self._regret
        self._regret = regret
        self.version += 1
        for group, loss in groupings(self.problem, regret):
            count = group.max() + 1
            if count >= most or (count >= least and loss <= tolerance):
                break
        if self.problem.block_count > _MANY_BLOCKS:
            finest = fine_groups(self.problem, regret)
            self._finer = [Appraiser(self.problem.merged(finest), self.effort, self._sharers)]
        self._group, self.merged = group, self.exact
        if count < self.problem.block_count:
            self.merged = Appraiser(self.problem.merged(group), self.effort, self._sharers)
        else:
            self._group = np.arange(count)
