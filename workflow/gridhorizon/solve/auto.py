"""The fast method: search for a plan by price, and raise a bound until it proves the gap."""

import numpy as np

from gridhorizon.config.settings import Solver
from gridhorizon.solve.explore import Explorer
from gridhorizon.solve.incumbent import Incumbent
from gridhorizon.solve.node_lp import Box
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.tree import Tree

_EXACT_WORK = 0.15  # small problems are finished exactly, whatever gap was asked for
_ROUND_WORK = 1.0
_OUTAGE_ROUNDS = 8


def solve_fast(best: Incumbent, solver: Solver, progress: Progress) -> None:
    tree = find_plan(best, progress)
    explorer = Explorer(best)
    try:
        explorer.explore(tree.guide, _EXACT_WORK)
        if best.model.effort.work < 10 * _EXACT_WORK:
            tree.grow(0, _EXACT_WORK)
        share = 0.5
        while not tree.is_done(solver.gap):
            tree.grow(solver.gap, _ROUND_WORK)
            progress.note("branching", tree.bound)
            if not tree.is_done(solver.gap):
                found = explorer.explore(tree.guide, share * _ROUND_WORK)
                share = 1.0 if found else max(0.7 * share, 0.1)
                progress.note("search")
    finally:
        progress.note("branching", tree.bound)


def find_plan(best: Incumbent, progress: Progress) -> Tree:
    """A polished plan, and a tree whose first bound is known."""
    model, problem = best.model, best.model.problem
    tree = Tree(best, Box(problem.nothing_built, problem.most), best.plan, model.effort)
    tree.tighten_lowest()
    progress.note("relaxation", tree.bound)
    best.consider(best.search.descend(np.ceil(tree.guide - 0.2).astype(int), swaps=False))
    best.regroup()
    best.consider(best.search.descend(best.plan))
    best.polish()
    progress.note("search")
    model.watch_outages(best.plan)
    for _ in range(_OUTAGE_ROUNDS):
        tree.restate()
        tree.tighten_lowest()
        progress.note("relaxation", tree.bound)
        if not model.watch_outages(np.round(tree.guide).astype(int)):
            break
    return tree
