"""The fast method: search for a plan by price, and raise a bound until it proves the gap."""

import contextlib
import math

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.lp.arrays import Floats
from gridhorizon.lp.simplex import SimplexError
from gridhorizon.model.plan import Plan
from gridhorizon.solve import tuning
from gridhorizon.solve.bound.node_lp import Box, NodeLp, Relaxed, Start
from gridhorizon.solve.bound.relaxation import relax
from gridhorizon.solve.bound.tree import Tree
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.explore import Explorer
from gridhorizon.solve.search.incumbent import Incumbent


def solve_fast(best: Incumbent, solver: Solver, progress: Progress) -> None:
    tree = find_plan(best, solver.gap, progress)
    if tree is None:
        return
    explorer, model = Explorer(best), best.model
    try:
        if model.effort.work < tuning.SMALL_WORK:
            tree.grow(0, tuning.EXACT_WORK)
        share = 0.5
        while not tree.is_done(solver.gap):
            before = model.effort.work
            tree.grow(solver.gap, tuning.ROUND_WORK)
            progress.note("branching", tree.bound)
            groups, spent = model.merged.problem.block_count, model.effort.work - before
            found = explorer.explore(tree.guides, share * max(spent, tuning.ROUND_WORK))
            share = 1.0 if found else max(0.7 * share, tuning.LEAST_SEARCH_SHARE)
            progress.note("search")
            if model.merged.problem.block_count > groups:
                tree.restate()
        if tree.nodes and not tree.is_done(0):
            explorer.explore(tree.guides, tuning.ROUND_WORK)
    finally:
        progress.note("branching", tree.bound)


def find_plan(best: Incumbent, gap: float, progress: Progress) -> Tree | None:
    """A polished plan, and a tree whose root is solved; but no large tree that is not needed."""
    model = best.model
    first_plan(best, progress)
    model.watch_outages(best.plan)
    if model.rows > tuning.LARGE_ROWS and _prove_cheaply(best, gap, progress):
        return None
    tree = whole_tree(best, progress)
    _solve_root(tree, progress)
    _search_from(best, tree.guide, progress)

    for _ in range(tuning.REFINING_ROUNDS):
        if tree.is_done(gap):
            break
        rounded = np.round(tree.guide).astype(int)
        if not best.refine(best.plan) | model.watch_outages(rounded):
            break
        tree.restate()
        _solve_root(tree, progress)
    return tree


def first_plan(best: Incumbent, progress: Progress) -> None:
    """A quick one, which also tells the size of the answer."""
    with best.model.effort.phase(tuning.FIRST_SEARCH_SHARE):
        _descend(best, best.plan, thorough=False)
    best.consider(best.search.plan)
    best.regroup()
    progress.note("search")


def _prove_cheaply(best: Incumbent, gap: float, progress: Progress) -> bool:
    """By the floor, or by a relaxation whose network has very few blocks."""
    model, problem = best.model, best.model.problem
    box, admitted = Box(problem.nothing_built, problem.most), best.plan > 0
    for groups in tuning.COARSE_GROUPS:
        guide: Floats = best.plan.astype(float)
        if not progress.proves(gap):
            relaxation = relax(
                [model.coarse_period(best.plan, groups)], problem.most, best.money_unit
            )
            lp = NodeLp(relaxation, model.effort)
            try:
                with model.effort.phase(tuning.COARSE_SHARE), contextlib.suppress(SimplexError):
                    relaxed = lp.solve(box, Start(np.arange(0), admitted), math.inf)
                    if isinstance(relaxed, Relaxed):
                        guide, admitted = relaxation.counts(relaxed.built), relaxed.start.admitted
            finally:
                progress.note("relaxation", lp.bound_so_far)
        _search_from(best, guide, progress)
        if progress.proves(gap):
            return True
    return False


def _search_from(best: Incumbent, guide: Floats, progress: Progress) -> None:
    """From a relaxation's counts or from the best plan, whichever soon proves better."""
    rounded = best.search.descend(np.ceil(guide - tuning.ROUNDING_UP).astype(int), thorough=False)
    _descend(best, min(best.plan, rounded, key=best.model.merged.score))
    progress.note("search")
    best.polish()
    progress.note("polish")


def whole_tree(best: Incumbent, progress: Progress, cuts: bool = True) -> Tree:
    problem = best.model.problem
    box = Box(problem.nothing_built, problem.most)
    return Tree(
        best, box, best.plan, best.model.effort, progress.bound if cuts else progress.floor, cuts
    )


def prove_carefully(
    best: Incumbent, gap: float, progress: Progress, work: float = math.inf
) -> None:
    """With no cuts and no other solver: only bounds that are checked against the LP's own rows."""
    tree = whole_tree(best, progress, cuts=False)
    try:
        tree.grow(gap, work)
    finally:
        progress.note("checking", tree.bound)


def _descend(best: Incumbent, start: Plan, thorough: bool = True) -> None:
    """If the groups have misled the search to a plan that is not feasible, split them and go on."""
    model = best.model
    for _ in range(tuning.REFINING_ROUNDS):
        start = best.search.descend(start, thorough)
        best.consider(start)
        misled = best.score.infeasible and not model.merged.score(start).infeasible
        if not (misled and best.refine(start)):
            return


def _solve_root(tree: Tree, progress: Progress) -> None:
    try:
        tree.solve_lowest()
    finally:
        progress.note("relaxation", tree.bound)
