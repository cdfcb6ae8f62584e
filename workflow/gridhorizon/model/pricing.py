"""What a fixed plan costs to operate. Every reported flow and cost comes from here."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gridhorizon.model.arrays import Floats, Integers, Plan
from gridhorizon.model.block_lp import MISSED_TARGET_SHARE, BlockLp, BlockSolution
from gridhorizon.model.dispatch import HOURS_A_YEAR
from gridhorizon.model.effort import Effort
from gridhorizon.model.outage_factors import OutageFactors
from gridhorizon.model.problem import Problem
from gridhorizon.store.case import BASE_MVA

_ROWS_IN_ONE_LP = 1500  # smaller LPs are all overhead; larger ones are slower than their parts
_ROWS_KEPT_ALIVE = 400_000
_LPS_KEPT_ALIVE = 24


@dataclass(frozen=True)
class Operation:
    """Arrays are by block first. A plan that is not feasible is run as nearly as it can be."""

    feasible: bool
    operating_cost: float
    penalty: float  # what its imbalances and missed targets are charged, to steer a search
    output_mw: Floats  # by offer
    shed_mw: Floats
    shortfall_mw: Floats  # beyond what may be shed; negative for a surplus
    unserved_mw: Floats  # as reported: shed or short, but not for the sake of a missed target
    surplus_mw: Floats
    link_mw: Floats
    flow_mw: Floats  # on one circuit of each branch
    angle_rad: Floats
    price_per_mwh: Floats
    outage_price: Floats  # by branch: above zero where its loss constrains the dispatch
    limit_price: Floats  # by energy limit only
    missed_targets: tuple[str, ...] = ()

    @property
    def cost_or_infinity(self) -> float:
        return self.operating_cost if self.feasible else math.inf


class Pricer:
    def __init__(self, problem: Problem, effort: Effort | None = None, sharers: int = 1) -> None:
        """`sharers` is how many pricers are to be alive at once, and so share the memory."""
        self.problem = problem
        self._effort = effort or Effort()
        dearest = abs(problem.offers.cost_per_mwh).max(initial=1.0)
        self._penalty_per_mwh = 100 * max(dearest, problem.value_of_lost_load or 0)

        rows = problem.bus_count + len(problem.branches.existing)
        size = problem.block_count if problem.energy_limits else max(_ROWS_IN_ONE_LP // rows, 1)
        self._order = np.argsort(problem.demand_pu.sum(axis=1), kind="stable")
        self._chunks = np.split(self._order, np.arange(size, problem.block_count, size))
        self._lp_each = (
            len(self._chunks) <= _LPS_KEPT_ALIVE
            and sharers * rows * problem.block_count <= _ROWS_KEPT_ALIVE
        )
        self._lps: dict[int, BlockLp] = {}
        self._untargeted: Pricer | None = None

    def operate(self, plan: Plan) -> Operation:
        problem = self.problem
        factors = None
        if problem.outages.studied.size:
            factors = OutageFactors(problem, problem.branches.circuits(plan))
        solutions = []
        for position, blocks in enumerate(self._chunks):
            solution = self._lp_for(position, blocks, plan).solve(factors)
            if solution is None:
                return _hopeless(problem)
            solutions.append(solution)
        operation = self._joined(solutions)
        return self._without_targets(plan, operation) if operation.missed_targets else operation

    def _without_targets(self, plan: Plan, missing: Operation) -> Operation:
        """Straining for a target out of reach sheds load that the grid could serve."""
        if self._untargeted is None:
            self._untargeted = Pricer(replace(self.problem, energy_limits=()), self._effort)
        plain = self._untargeted.operate(plan)
        return replace(missing, unserved_mw=plain.unserved_mw, surplus_mw=plain.surplus_mw)

    def _lp_for(self, position: int, blocks: Integers, plan: Plan) -> BlockLp:
        """An LP of their own if there is room; else blocks take turns, in order of load."""
        key = position if self._lp_each else len(blocks)
        fresh = key not in self._lps
        if fresh:
            self._lps[key] = BlockLp(self.problem, blocks, self._penalty_per_mwh, self._effort)
        lp = self._lps[key]
        lp.set_plan(plan, blocks)
        if fresh and self._lp_each and position:
            # HiGHS ignores a basis that does not fit.
            lp.simplex.highs.setBasis(self._lps[key - 1].simplex.highs.getBasis())
        return lp

    def _joined(self, parts: list[BlockSolution]) -> Operation:
        problem, rank = self.problem, np.argsort(self._order)

        def by_block(name: str, scale: float = 1.0) -> Floats:
            return np.concatenate([getattr(part, name) for part in parts])[rank] * scale

        output_mw, shed_mw = by_block("output_pu", BASE_MVA), by_block("shed_pu", BASE_MVA)
        shortfall_mw = by_block("shortfall_pu", BASE_MVA)
        cost_per_hour = output_mw @ problem.offers.cost_per_mwh
        cost_per_hour += shed_mw.sum(axis=1) * (problem.value_of_lost_load or 0)
        missed_mwh = np.maximum(problem.hours, 1) @ abs(shortfall_mw).sum(axis=1)
        missed_mwh += parts[0].limit_excess.sum() * BASE_MVA * HOURS_A_YEAR * MISSED_TARGET_SHARE
        return Operation(
            feasible=all(part.feasible for part in parts),
            operating_cost=float(problem.hours @ cost_per_hour),
            penalty=float(missed_mwh * self._penalty_per_mwh),
            output_mw=output_mw,
            shed_mw=shed_mw,
            shortfall_mw=shortfall_mw,
            unserved_mw=shed_mw + np.maximum(shortfall_mw, 0),
            surplus_mw=np.maximum(-shortfall_mw, 0),
            link_mw=by_block("link_pu", BASE_MVA),
            flow_mw=by_block("flow_pu", BASE_MVA),
            angle_rad=by_block("angle_rad"),
            price_per_mwh=by_block("price_per_mwh"),
            outage_price=by_block("outage_price"),
            limit_price=parts[0].limit_price,
            missed_targets=tuple(
                limit.setting
                for limit, excess in zip(problem.energy_limits, parts[0].limit_excess, strict=True)
                if excess > 1e-9
            ),
        )


def _hopeless(problem: Problem) -> Operation:
    """Phase shifts or angle limits overload a loop, whatever is generated."""

    def nothing(count: int) -> Floats:
        return np.zeros((problem.block_count, count))

    by_bus, by_branch = nothing(problem.bus_count), nothing(len(problem.branches))
    return Operation(
        feasible=False,
        operating_cost=0.0,
        penalty=math.inf,
        output_mw=nothing(len(problem.offers.bus)),
        shed_mw=by_bus,
        shortfall_mw=by_bus,
        unserved_mw=by_bus,
        surplus_mw=by_bus,
        link_mw=nothing(len(problem.links.from_bus)),
        flow_mw=by_branch,
        angle_rad=by_bus,
        price_per_mwh=by_bus,
        outage_price=by_branch,
        limit_price=np.zeros(len(problem.energy_limits)),
    )
