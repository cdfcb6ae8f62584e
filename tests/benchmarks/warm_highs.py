"""The baseline for `lp/batch.py`: one HiGHS model, restarted from the last block's basis."""

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.batch import Solved
from gridhorizon.lp.simplex import Simplex, Status


def solve_batch(batch, _bases, effort):
    (row_count, n), count = batch.rows.shape, len(batch.lower)
    solved = Solved(np.zeros(count, bool), np.zeros((count, n)), np.zeros((count, row_count)))
    if not count:
        return solved
    size = abs(batch.cost)
    unit = size[size > 0].min() if size.any() else 1.0
    simplex, lower, upper = Simplex(effort), batch.lower[0], batch.upper[0]
    simplex.set(presolve="off", primal_feasibility_tolerance=max(batch.tolerance, 1e-10))
    rows = csr_array(batch.rows)
    simplex.load(batch.cost / unit, (lower[:n], upper[:n]), rows, (lower[n:], upper[n:]))
    highs = simplex.highs
    columns, every_row = np.arange(n, dtype=np.int32), np.arange(row_count, dtype=np.int32)
    for at, (lower, upper) in enumerate(zip(batch.lower, batch.upper, strict=True)):
        highs.changeColsBounds(n, columns, lower[:n], upper[:n])
        highs.changeRowsBounds(row_count, every_row, lower[n:], upper[n:])
        highs.run()
        if highs.getModelStatus() == Status.kOptimal:
            solution = highs.getSolution()
            solved.feasible[at], solved.value[at] = True, solution.col_value
            solved.dual[at] = unit * np.array(solution.row_dual)
    return solved
