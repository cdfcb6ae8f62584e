"""A bound for a year of hours in which circuits are to be chosen, which cutting planes cannot give.

It is the convex-hull relaxation on hours merged by their duals, with branching as time allows.
"""

from gridhorizon.opf.operation import Operation
from gridhorizon.solve import tuning
from gridhorizon.solve.auto import coarse_guide, solve_root, whole_tree
from gridhorizon.solve.gap import cutoff_for
from gridhorizon.solve.progress import Progress
from gridhorizon.solve.search.incumbent import Incumbent

STALLED = "The bound was rising too slowly to prove the gap within the limit."


def raise_network_bound(best: Incumbent, progress: Progress, seen: Operation) -> None:
    """`seen` is a dispatch of a good plan, by whose duals the hours are merged."""
    model, effort = best.model, best.model.effort
    if progress.is_proven:
        return
    model.regroup_by(seen, 0, tuning.HOURLY_GROUPS)
    for groups in tuning.COARSE_GROUPS if model.is_large else ():
        coarse_guide(best, progress, groups)
    if progress.is_proven:
        return
    tree = whole_tree(best, progress)
    solve_root(tree, progress)
    if not progress.is_proven:
        model.regroup_by(seen, 0, tuning.FITTED_GROUPS)
        tree.restate()
        solve_root(tree, progress)
    if not progress.is_proven and model.watch_contingencies(best.plan):
        tree.restate()
        solve_root(tree, progress)
    while not tree.is_done(best.gap):
        share_used, bound = effort.share_used, tree.bound
        try:
            tree.grow(best.gap, max(tuning.ROUND_WORK, effort.work / 5))
        finally:
            progress.note("branching", tree.bound)
        lacking = min(cutoff_for(best.cost, best.gap) - tree.bound, best.tolerance)
        rise, left = tree.bound - bound, 1 - effort.share_used
        if rise * left < lacking * (effort.share_used - share_used):
            progress.doubts.append(STALLED)
            return
