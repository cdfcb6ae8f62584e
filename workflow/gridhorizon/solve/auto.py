"""The `auto` method: local search for a plan, and branch and bound until the gap is proven."""

import contextlib
import math

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.model.plan import Plan
from gridhorizon.model.problem import Problem
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import relax
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.gap import cutoff_for
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.explore import Explorer
from gridhorizon.solve.search.incumbent import Incumbent


def solve_fast(best: Incumbent, solver: Solver, progress: Progress) -> None:
    tree = find_plan(best, progress)
    if tree is None:
        return
    explorer, model = Explorer(best), best.model
    try:
        if model.effort.work < tuning.SMALL_WORK:
            _finish_if_cheap(best, tree)
        if (model.is_hourly or _is_far(best, tree.bound)) and not tree.is_done(best.gap):
            # One node can take a minute.
            share = tuning.HOURLY_SEARCH_SHARE if model.is_hourly else 1
            explorer.explore(tree.guides, share * model.effort.work)
            progress.note("search")
        share = 0.5
        least_share = share if model.is_hourly else tuning.LEAST_SEARCH_SHARE
        while not tree.is_done(best.gap):
            before = model.effort.work
            tree.grow(best.gap, tuning.ROUND_WORK)
            progress.note("branching", tree.bound)
            groups, spent = model.merged.problem.block_count, model.effort.work - before
            found = explorer.explore(tree.guides, share * max(spent, tuning.ROUND_WORK))
            far = min(tuning.SEARCH_SHARE_BY_GAP * (1 - tree.bound / (best.cost or 1)), 1)
            share = 1.0 if found else max(0.7 * share, least_share, far)
            progress.note("search")
            if model.merged.problem.block_count > groups:
                tree.restate()
        if tree.nodes and not tree.is_done(tuning.CLOSE_ENOUGH * best.gap):
            explorer.explore(tree.guides, tuning.ROUND_WORK)
    finally:
        progress.note("branching", tree.bound)


def _finish_if_cheap(best: Incumbent, tree: Tree) -> None:
    """Tries for the exact optimum, doubling the work thrice at most while that halves the gap."""
    before = math.inf
    for work in tuning.EXACT_WORK * 2.0 ** np.arange(4):
        left = best.cost - tree.bound
        if tree.is_done(0) or not left < before / 2:
            return
        tree.grow(0, work)
        before = left


def _is_far(best: Incumbent, bound: float) -> bool:
    """Whether a large grid's gap is so wide that a finer relaxation would not pay."""
    is_plain = best.model.is_large and not best.model.problem.contingencies.studied
    return is_plain and bound < cutoff_for(best.cost, tuning.FAR_GAP)


def find_plan(best: Incumbent, progress: Progress) -> Tree | None:
    """Finds and polishes a plan. Returns a tree with its root solved, if one is still needed."""
    model = best.model
    if not model.problem.most.any():  # the one plan there is has been dispatched
        progress.note("only plan", best.cost)
        return None
    first_plan(best, progress)
    model.watch_contingencies(best.plan)
    guides = _prove_cheaply(best, progress) if model.is_large else []
    if guides and progress.is_proven:
        return None
    tree = whole_tree(best, progress)
    if guides and _is_far(best, tree.bound):
        tree.guides.extend(guides)
        return tree
    solve_root(tree, progress)
    _search_from(best, tree.guide, progress)
    if model.is_hourly and not (model.is_large or best.score.infeasible or tree.is_done(best.gap)):
        # The groups so far were made for poor plans. Fewer, made for a good one, bound it better.
        model.regroup(best.plan, best.tolerance, tuning.FITTED_GROUPS)
        tree.restate()
        solve_root(tree, progress)
        _search_from(best, tree.guide, progress)

    for _ in range(tuning.REFINING_ROUNDS):
        if tree.is_done(best.gap) or _is_far(best, tree.bound):
            break
        rounded = model.problem.choices.allowed(np.round(tree.guide).astype(int))
        if model.is_hourly:  # the guide is fitted to the last plan, so that is the best
            best.refine(rounded)
            best.refine(best.plan)
        else:
            best.refine(best.plan)
            model.watch_contingencies(rounded)
        if not tree.restate():
            break
        solve_root(tree, progress)
    return tree


def first_plan(best: Incumbent, progress: Progress) -> None:
    """Finds a plan quickly, which also sets the unit of money."""
    with best.model.effort.phase(tuning.FIRST_SEARCH_SHARE):
        best.settle(best.search.descend(best.plan, thorough=False))
    best.consider(best.search.plan)
    best.regroup()
    progress.note("search")


def _prove_cheaply(best: Incumbent, progress: Progress) -> list[Floats]:
    """Tries to prove the gap by relaxations whose network has very few blocks.

    Returns their fractional plans.
    """
    explorer, guides = Explorer(best), list[Floats]()
    for groups in tuning.COARSE_GROUPS:
        guide = coarse_guide(best, progress, groups)
        guides.append(guide)
        if len(guides) > 1 and _is_far(best, progress.bound):
            break
        _search_from(best, guide, progress)
        for attempt in range(tuning.COARSE_RESTARTS * (guide != guide.round()).any()):
            if not (attempt and progress.is_proven):  # a better plan is cheaper than a bound
                explorer.restart(guide)
        progress.note("search")
        if progress.is_proven:
            break
    return guides


def coarse_guide(best: Incumbent, progress: Progress, groups: int) -> Floats:
    """Notes the bound with the network in so many groups, and returns its fractional plan."""
    model, problem, guide = best.model, best.model.problem, best.plan.astype(float)
    if progress.is_proven:
        return guide
    relaxation = relax([model.coarse_period(best.plan, groups)], problem.most, best.money_unit)
    lp, box = NodeLp(relaxation, model.effort), Box(problem.nothing_built, problem.most)
    try:
        with model.effort.phase(tuning.COARSE_SHARE), contextlib.suppress(SimplexError):
            relaxed = lp.solve(box, Start(np.arange(0), best.plan > 0), math.inf)
            if isinstance(relaxed, Relaxed):
                guide = relaxation.counts(relaxed.built)
    finally:
        progress.note("relaxation", lp.bound_so_far)
    return guide


def _search_from(best: Incumbent, guide: Floats, progress: Progress) -> None:
    """Local search from a relaxation's rounded plan or the incumbent, whichever does better."""
    rounded = np.ceil(guide - tuning.ROUNDING_UP).astype(int)
    rounded = best.model.problem.choices.allowed(rounded, favour=guide)
    rounded = best.search.descend(rounded, thorough=False)
    plan = best.search.descend(min(best.plan, rounded, key=best.model.guide.score))
    best.settle(plan)
    progress.note("search")
    best.polish()
    best.model.check_guide(best.plan)
    progress.note("polish")


def _fullest(problem: Problem) -> Plan:
    return problem.choices.allowed(problem.most, favour=problem.investment)


def whole_tree(best: Incumbent, progress: Progress, cuts: bool = True) -> Tree:
    problem = best.model.problem
    box = Box(problem.nothing_built, problem.most)
    likely = best.plan * (best.plan != _fullest(problem)).any()  # which is only a last resort
    known_bound = progress.bound if cuts else progress.copper_plate
    return Tree(best, box, likely, best.model.effort, known_bound, cuts)


def prove_carefully(best: Incumbent, progress: Progress, work: float = math.inf) -> None:
    """Branch and bound with no cuts, so that every bound is checked against the LP's rows."""
    tree = whole_tree(best, progress, cuts=False)
    try:
        tree.grow(best.gap, work)
    finally:
        progress.note("checking", tree.bound)


def solve_root(tree: Tree, progress: Progress) -> None:
    try:
        tree.solve_lowest()
    finally:
        progress.note("relaxation", tree.bound)
