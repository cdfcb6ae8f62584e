"""The fast method: search for a plan by price, and raise a bound until it proves the gap."""

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.solve.explore import Explorer
from gridhorizon.solve.gap import cutoff_for
from gridhorizon.solve.incumbent import Incumbent
from gridhorizon.solve.node_lp import Box
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.tree import Tree

_EXACT_WORK = 0.15  # small problems are finished exactly, whatever gap was asked for
_SMALL_WORK = 1.5
_ROUND_WORK = 1.0
_LEAST_SEARCH_SHARE = 0.1  # of a round; the share falls while the search finds nothing
_REFINING_ROUNDS = 8
_SHARE_BEFORE_POLISH = 0.75  # of the time limit, so that even a first plan is polished


def solve_fast(best: Incumbent, solver: Solver, progress: Progress) -> None:
    tree = find_plan(best, solver.gap, progress)
    explorer = Explorer(best)
    effort = best.model.effort
    try:
        if effort.work < _SMALL_WORK:
            tree.grow(0, _EXACT_WORK)
        share = 0.5
        while not tree.is_done(solver.gap):
            tree.grow(solver.gap, _ROUND_WORK)
            progress.note("branching", tree.bound)
            groups = best.model.merged.problem.block_count
            found = explorer.explore(tree.guides, share * _ROUND_WORK)
            share = 1.0 if found else max(0.7 * share, _LEAST_SEARCH_SHARE)
            progress.note("search")
            if best.model.merged.problem.block_count > groups:
                tree.restate()
        if tree.nodes and tree.bound < cutoff_for(best.cost, 0):
            explorer.explore(tree.guides, _ROUND_WORK)
    finally:
        progress.note("branching", tree.bound)


def find_plan(best: Incumbent, gap: float, progress: Progress) -> Tree:
    """A polished plan, and a tree whose first bound is known."""
    model, problem, search = best.model, best.model.problem, best.search
    with model.effort.until(_SHARE_BEFORE_POLISH * model.effort.time_limit_s):
        best.consider(search.descend(best.plan, thorough=False))
        best.regroup()
        progress.note("search")

        model.watch_outages(best.plan)
        tree = Tree(best, Box(problem.nothing_built, problem.most), best.plan, model.effort)
        try:
            tree.tighten_lowest()
        finally:
            progress.note("relaxation", tree.bound)
        rounded = search.descend(np.ceil(tree.guide - 0.2).astype(int), thorough=False)
        best.consider(search.descend(min(best.plan, rounded, key=model.merged.score)))
        progress.note("search")
    best.polish()
    progress.note("polish")

    for _ in range(_REFINING_ROUNDS):
        if tree.is_done(gap):
            break
        rounded = np.round(tree.guide).astype(int)
        if not best.refine(best.plan) | model.watch_outages(rounded):
            break
        tree.restate()
        tree.tighten_lowest()
        progress.note("relaxation", tree.bound)
    return tree
