"""How firmly a year needs each circuit that it is the first to hold, as a job for each year.

Every such circuit is dropped or swapped. Then, costliest first and while the work lasts, the year
is solved again without it.
"""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from gridhorizon.config.settings import (
    Demand,
    Economics,
    Generation,
    Horizon,
    Policy,
    Security,
    Solver,
)
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.model.plan import Plan, asset_table, plan_of
from gridhorizon.model.problem import Problem
from gridhorizon.opf.evaluator import Evaluator
from gridhorizon.schema.case import Case
from gridhorizon.schema.files import write_parquet
from gridhorizon.schema.folder import Folder
from gridhorizon.schema.year_tables import MARGINS, PLAN, TOSS_UP_SHARE
from gridhorizon.solve import tuning
from gridhorizon.solve.auto import find_plan
from gridhorizon.solve.gap import EXACT, contradicts
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent
from gridhorizon.solve.search.ranking import Ranking
from gridhorizon.solve.sizing.circuits import hours_apart
from gridhorizon.solve.study import StudyYears
from gridhorizon.solve.year import solve
from gridhorizon.solve.year_model import is_sized


@dataclass
class _Without:
    """The best that is known with fewer than `number` circuits of an asset."""

    asset: int
    number: int
    plan: Plan
    cost: float = math.nan
    bound: float = -math.inf


def weigh_margins(
    folder: Folder,
    year: int,
    horizon: Horizon,
    demand: Demand,
    generation: Generation,
    economics: Economics,
    solver: Solver,
    security: Security,
    policy: Policy,
) -> None:
    """Writes MARGINS."""
    case, rows = Case.read(folder.case), []
    *earlier, plan = (
        plan_of(case, PLAN.read(folder.year(then))) for then in horizon.years if then <= year
    )
    held = np.max([0 * plan, *earlier], axis=0)
    new = [(at, n + 1) for at in range(len(case.candidates)) for n in range(held[at], plan[at])]
    if new:
        study = StudyYears(case, horizon.base_year, demand, generation, economics, security, policy)
        problem, ids = study.problem(year), asset_table(case)["id"].to_numpy()
        cost, found = _best_without(
            problem, plan, new, Effort(*solver.limits(tuning.MARGINS_SHARE))
        )
        rows = [_row(without, plan, cost, problem, ids) for without in found]
    write_parquet(MARGINS.frame(pd.DataFrame(rows)), MARGINS.file(folder.year(year)))


def _best_without(
    problem: Problem, plan: Plan, circuits: list[tuple[int, int]], effort: Effort
) -> tuple[float, list[_Without]]:
    found = [_Without(asset, number, plan) for asset, number in circuits]
    evaluator, allowed = Evaluator(problem, effort), effort.work_allowed
    costliest_first = sorted(found, key=lambda without: -problem.annual_cost[without.asset])
    with effort.until(math.inf):
        cost = evaluator.score(plan).cost
    with contextlib.suppress(OutOfTimeError):
        if is_sized(problem):
            _drop_or_swap_with_hours_apart(costliest_first, evaluator, cost, effort)
        else:
            for without in costliest_first:
                _drop_or_swap(without, evaluator)
        each = max(tuning.ROUND_WORK, tuning.MARGIN_DISPATCHES * effort.work / len(found))
        for without in costliest_first:
            if effort.work + each > allowed:
                break
            trial = Effort(effort.seconds_left(), each)
            again = solve(
                _barred(problem, without), Solver(), trial, without.plan, partial(_to_pass, cost)
            )
            effort.work += trial.work
            without.bound = math.inf if again.status == "infeasible" else again.lower_bound
            if again.total_cost < without.cost:
                without.plan, without.cost = again.plan, again.total_cost
    return cost, found


def _barred(problem: Problem, without: _Without) -> Problem:
    most = problem.most.copy()
    most[problem.choices.parts(without.asset) if without.number == 1 else without.asset] = (
        without.number - 1
    )
    return replace(problem, most=most)


def _drop_or_swap(without: _Without, evaluator: Evaluator) -> None:
    problem = _barred(evaluator.problem, without)
    fewer = without.plan = np.minimum(without.plan, problem.most)
    without.cost = evaluator.score(fewer).cost
    for other in Ranking(problem).adds(fewer, evaluator.marginal_values(fewer))[
        : tuning.SWAPS_TRIED
    ]:
        if evaluator.beats(
            plan := problem.moves(fewer, other, 1)[0], evaluator.score(without.plan)
        ):
            without.plan, without.cost = plan, evaluator.score(plan).cost


def _drop_or_swap_with_hours_apart(
    found: list[_Without], exact: Evaluator, cost: float, effort: Effort
) -> None:
    """Holds the stores as they ran, which is faster, and still a way to run the year.

    But it only charges for a target. Then each plan is dispatched again, the closest calls first.
    """
    problem, plan = exact.problem, found[0].plan
    apart, units = Evaluator(hours_apart(exact.dispatch(plan)), effort), plan * ~problem.is_circuit
    offset, margins = cost - apart.score(plan - units).cost, {}
    with effort.phase(0.5 if problem.dispatch.yearly else 1):
        for at, without in enumerate(found):
            trial = replace(without, plan=plan - units)
            _drop_or_swap(trial, apart)
            without.plan, margins[at] = trial.plan + units, trial.cost + offset - cost
            if not problem.dispatch.yearly:
                without.cost = trial.cost + offset
    for at in sorted(
        margins, key=lambda at: margins[at] / (problem.annual_cost[found[at].asset] or 1)
    ):
        found[at].cost = exact.score(found[at].plan).cost


def _to_pass(cost: float, best: Incumbent, solver: Solver, progress: Progress) -> None:
    """A method that branches until the bound passes `cost`, or a plan as cheap is found."""
    if tree := find_plan(best, progress):
        try:
            while contradicts(cost, best.cost) and not tree.is_done(
                gap := _gap_down_to(cost, best.cost)
            ):
                tree.grow(gap, tuning.ROUND_WORK)
        finally:
            progress.note("branching", tree.bound)


def _gap_down_to(cost: float, higher: float) -> float:
    return max((higher - cost) / abs(higher or 1) - 2 * EXACT, 0) if math.isfinite(higher) else 0


def _row(
    without: _Without, plan: Plan, cost: float, problem: Problem, ids: np.ndarray
) -> dict[str, object]:
    margin, more = without.cost - cost, without.plan - plan
    is_close = margin <= TOSS_UP_SHARE * problem.annual_cost[without.asset]
    stand_ins = (f"{more[at]} × " * int(more[at] > 1) + ids[at] for at in np.flatnonzero(more > 0))
    return {
        "candidate": ids[without.asset],
        "circuit": without.number,
        "margin": margin,
        "need": "proven"
        if contradicts(cost, without.bound)
        else "toss-up"
        if is_close
        else "unproven",
        "stand_in": ", ".join(stand_ins),
    }
