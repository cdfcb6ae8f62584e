"""Names a policy target as the cause when it makes a year infeasible or forces shedding."""

import math
from dataclasses import replace

from gridhorizon.config.settings import Solver
from gridhorizon.lp.effort import Effort
from gridhorizon.model.dispatch import YearlyLimit
from gridhorizon.model.equipment import shedding
from gridhorizon.model.problem import Problem
from gridhorizon.solve.year import Solution, solve

_LEAST_SECONDS = 1.0


def policy_causes(problem: Problem, solution: Solution, effort: Effort) -> list[str]:
    if solution.operation.feasible:
        sheds = solution.operation.unserved_mw.any()
        prices = zip(problem.dispatch.yearly, solution.operation.limit_price, strict=True)
        suspects = [limit for limit, price in prices if sheds and price > 0]
        problem = replace(problem, dispatch=shedding.forbidden(problem.dispatch))
    else:
        suspects = list(problem.dispatch.yearly)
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
    problem: Problem, limit: YearlyLimit, others: tuple[YearlyLimit, ...], effort: Effort
) -> Solution:
    """The least that the limit's sum can be, if building and shedding cost nothing."""
    dispatch = replace(problem.dispatch, cost_per_mwh=limit.per_mwh, yearly=others)
    aimed = replace(problem, dispatch=dispatch, annual_cost=0 * problem.annual_cost)
    seconds = max((effort.time_limit_s - effort.seconds) / 2, _LEAST_SECONDS)
    work = max((effort.work_limit - effort.work) / 2, _LEAST_SECONDS)
    return solve(
        aimed, Solver(gap=1e-4), Effort(seconds, work if work < math.inf else None), problem.most
    )


def _out_of_reach(limit: YearlyLimit, reach: Solution) -> bool:
    return math.isfinite(reach.total_cost) and reach.total_cost > limit.most + 1e-7 * abs(
        limit.most
    )


def _sentence(limit: YearlyLimit, reach: Solution, condition: str) -> str:
    extreme = "most" if limit.per_setting < 0 else "least"
    target, reached, bound = (
        limit.form.format(value / limit.per_setting + 0.0)
        for value in (limit.most, reach.total_cost, reach.lower_bound)
    )
    opening = f"policy.{limit.setting} of {target} is out of reach{condition}"
    if reach.status == "solved":
        return f"{opening}: the {extreme} that can be reached is {reached}."
    if reach.lower_bound <= limit.most:
        opening = opening.replace(" is out", " may be out")
    return f"{opening}: the {extreme} found is {reached}, and none can pass {bound}."
