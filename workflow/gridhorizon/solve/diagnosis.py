"""Names a policy target as the cause when it makes a year infeasible or forces shedding."""

import math
from dataclasses import replace

from gridhorizon.config.settings import Solver
from gridhorizon.model.effort import Effort
from gridhorizon.model.policy import EnergyLimit
from gridhorizon.model.problem import Problem
from gridhorizon.solve.year import Solution, solve

_LEAST_SECONDS = 1.0


def policy_causes(problem: Problem, solution: Solution, effort: Effort) -> list[str]:
    if solution.operation.feasible:
        sheds = solution.operation.shed_mw.max(initial=0) > 1e-5
        prices = zip(problem.energy_limits, solution.operation.limit_price, strict=True)
        suspects = [limit for limit, price in prices if sheds and price > 0]
        problem = replace(problem, value_of_lost_load=None)
    else:
        suspects = list(problem.energy_limits)
    serving = " while all demand is served" if solution.operation.feasible else ""
    causes = []
    for limit in suspects:
        # Each target is judged alone first, so that one is not blamed for the other.
        alone = _reach(problem, limit, (), effort)
        if _out_of_reach(limit, alone):
            causes.append(_sentence(limit, alone, serving))
    if not causes and len(suspects) > 1:
        limit, *others = suspects
        if _out_of_reach(limit, together := _reach(problem, limit, tuple(others), effort)):
            causes.append(_sentence(limit, together, f"{serving} under policy.{others[0].setting}"))
    return causes


def _reach(
    problem: Problem, limit: EnergyLimit, others: tuple[EnergyLimit, ...], effort: Effort
) -> Solution:
    """The least that the limit's sum can be, if building and shedding cost nothing."""
    aimed = replace(
        problem,
        offers=replace(problem.offers, cost_per_mwh=limit.per_mwh),
        investment=0 * problem.investment,
        value_of_lost_load=None if problem.value_of_lost_load is None else 0.0,
        energy_limits=others,
    )
    seconds = max((effort.time_limit_s - effort.seconds) / 2, _LEAST_SECONDS)
    return solve(aimed, Solver(gap=1e-4, time_limit=seconds))


def _out_of_reach(limit: EnergyLimit, reach: Solution) -> bool:
    return math.isfinite(reach.total_cost) and reach.total_cost > limit.most + 1e-7 * abs(
        limit.most
    )


def _sentence(limit: EnergyLimit, reach: Solution, condition: str) -> str:
    form, extreme = ("{:.2%}", "most") if limit.per_setting < 0 else ("{:,.0f} t", "least")
    target, reached, bound = (
        form.format(value / limit.per_setting + 0.0)
        for value in (limit.most, reach.total_cost, reach.lower_bound)
    )
    opening = f"policy.{limit.setting} of {target} is out of reach{condition}"
    if reach.status == "solved":
        return f"{opening}: the {extreme} that can be reached is {reached}."
    if reach.lower_bound <= limit.most:
        opening = opening.replace(" is out", " may be out")
    return f"{opening}: the {extreme} found is {reached}, and none can pass {bound}."
