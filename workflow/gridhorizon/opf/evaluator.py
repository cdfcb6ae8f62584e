"""Evaluates plans by their OPF, remembers the results, and says which of two is better."""

import math
from typing import NamedTuple

import numpy as np

from gridhorizon.lp.effort import Effort
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.opf.marginal_value import MarginalValues, marginal_values
from gridhorizon.opf.operation import Operation
from gridhorizon.opf.solver import OpfSolver

_FIGURES_REMEMBERED = 4_000_000  # in plans, and again in their marginal values
_ROUNDING = 1e-10


class Score(NamedTuple):
    """A plan's total cost. An infeasible plan loses to any feasible one, and carries a penalty."""

    infeasible: bool
    charge: float

    @property
    def cost(self) -> float:
        return math.inf if self.infeasible else self.charge

    def beats(self, other: "Score") -> bool:
        """Whether it is better, by more than rounding."""
        return self < (
            other.infeasible,
            other.charge * (1 - math.copysign(_ROUNDING, other.charge)),
        )


WORST = Score(True, math.inf)


class Evaluator:
    def __init__(self, problem: Problem, effort: Effort, sharers: int = 1) -> None:
        """`sharers` is how many are to be alive at once, and so share the memory."""
        self.problem, self._effort = problem, effort
        self.opf = OpfSolver(problem, effort)
        self._room = max(_FIGURES_REMEMBERED // (sharers * (len(problem.most) + 200)), 8)
        self._scores: dict[bytes, tuple[Score, bool]] = {}  # and whether it is more than a bound
        self._values: dict[bytes, MarginalValues] = {}
        self._operations: dict[bytes, Operation] = {}
        size = problem.block_count * len(problem.dispatch) + 50 * problem.bus_count
        self._operations_kept = 2 * (sharers == 1 or sharers * size < 5 * _FIGURES_REMEMBERED)

    def dispatch(self, plan: Plan) -> Operation:
        key = _key_of(plan)
        return self._operations.get(key) or self._keep(key, self.opf.dispatch(plan))

    def score(self, plan: Plan, to_beat: Score = WORST) -> Score:
        """The plan's score; or just a lower bound, if that shows it to be worse than `to_beat`."""
        if not self.problem.choices.allow(plan):
            return WORST
        key, cutoff = _key_of(plan), to_beat.cost + 3 * _ROUNDING * abs(to_beat.cost)
        known, is_whole = self._scores.get(key, (Score(False, -math.inf), False))
        if is_whole or cutoff < known.charge:
            return known
        annual_cost = float(self.problem.annual_cost @ plan)
        found = self.opf.dispatch_below(plan, cutoff - annual_cost)
        if isinstance(found, Operation):
            self._keep(key, found)
        else:
            _remember(self._scores, key, (Score(False, annual_cost + found), False), self._room)
        return self._scores[key][0]

    def beats(self, plan: Plan, other: Score) -> bool:
        return self.score(plan, other).beats(other)

    def marginal_values(self, plan: Plan) -> MarginalValues:
        key = _key_of(plan)
        if key not in self._values:
            _remember(
                self._values, key, marginal_values(self.dispatch(plan), self._effort), self._room
            )
            problem = self.problem
            self._effort.count_figures(10_000 + 4 * problem.block_count * len(problem.branches))
        return self._values[key]

    def _keep(self, key: bytes, operation: Operation) -> Operation:
        charge = self.problem.annual_cost @ operation.plan + operation.operating_cost
        score = Score(not operation.feasible, float(charge + operation.penalty))
        _remember(self._scores, key, (score, True), self._room)
        _remember(self._operations, key, operation, self._operations_kept)
        return operation


def _key_of(plan: Plan) -> bytes:
    return plan.astype(np.int16).tobytes()


def _remember(memory: dict, key: bytes, value: object, room: int) -> None:
    memory[key] = value
    if len(memory) > room:
        del memory[next(iter(memory))]
