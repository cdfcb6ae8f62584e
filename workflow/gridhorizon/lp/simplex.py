"""HiGHS as an LP solver that is kept alive and re-solved from its basis."""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.effort import Effort, OutOfTimeError
from gridhorizon.lp.highs import run

Status = highspy.HighsModelStatus
Basis = highspy.HighsBasis
Solution = highspy.HighsSolution
_Place = highspy.HighsBasisStatus
_ANSWERS = (Status.kOptimal, Status.kInfeasible, Status.kObjectiveBound)
# Costs that are far apart can break the ratio test. Scaling them down costs digits, so it is last.
_LAST_RESORTS = ("simplex", math.inf), ("ipm", math.inf), ("simplex", 1e6), ("ipm", 1e3)
_DEVEX = 1  # steepest-edge weights cost more to restart than they save
_EQUILIBRATE = 2
_SPARSE_STEP_ROWS = 200
_STEPS_IN_A_MIP_STEP = 2  # with its cuts and its nodes
_MIP_EXTRAS = (
    *("allow_restart", "allow_cut_separation_at_nodes", "heuristic_run_feasibility_jump"),
    *("heuristic_run_rins", "heuristic_run_rens", "heuristic_run_root_reduced_cost"),
)
_ROWWISE, _MINIMISE = 2, 1


class SimplexError(RuntimeError):
    """HiGHS gave no answer, even from a cold start."""


class Simplex:
    def __init__(self, effort: Effort, is_sparse: bool = False) -> None:
        """If `is_sparse`, a step touches few rows however many there are, and counts as less."""
        self.effort, self._rows_in_a_step = effort, _SPARSE_STEP_ROWS if is_sparse else 2**31
        self.highs: Any = highspy.Highs()  # its stubs refuse the arrays that it takes
        self.set(output_flag=False, threads=1, presolve="off")
        self.set(simplex_dual_edge_weight_strategy=_DEVEX)

    def set(self, **options: float | str) -> None:
        for name, value in options.items():
            _check(self.highs.setOptionValue(name, value), name)

    def load(
        self,
        cost: Floats,
        bounds: tuple[Floats, Floats],
        rows: csr_array,
        row_bounds: tuple[Floats, Floats],
    ) -> None:
        sizes = len(cost), rows.shape[0], rows.nnz
        entries = rows.indptr, rows.indices, rows.data
        continuous = np.zeros(len(cost), np.int32)
        status = self.highs.passModel(
            *sizes, _ROWWISE, _MINIMISE, 0.0, cost, *bounds, *row_bounds, *entries, continuous
        )
        _check(status, "the model")

    def set_basis(
        self, columns: Flags, rows: Flags, high_columns: ArrayLike = 0, high_rows: ArrayLike = 0
    ) -> None:
        """Those that are basic, and those at their upper bound. HiGHS repairs a singular basis."""
        kinds = np.array([_Place.kLower, _Place.kUpper, _Place.kBasic], dtype=object)
        basis = Basis()
        basis.col_status = kinds[np.where(columns, 2, high_columns)].tolist()
        basis.row_status = kinds[np.where(rows, 2, high_rows)].tolist()
        self.highs.setBasis(basis)

    def basic(self) -> tuple[Flags, Flags]:
        """Which columns are, and which rows."""
        count = self.highs.getNumCol()
        flags, variables = (
            np.zeros(count + self.highs.getNumRow(), bool),
            self.highs.getBasicVariables()[1],
        )
        flags[np.where(variables < 0, count - 1 - variables, variables)] = True
        return flags[:count], flags[count:]

    def add_rows(self, rows: csr_array, lower: ArrayLike, upper: ArrayLike) -> Integers:
        first, count = self.highs.getNumRow(), rows.shape[0]
        bounds = _spread((count,), lower, upper)
        status = self.highs.addRows(count, *bounds, rows.nnz, rows.indptr, rows.indices, rows.data)
        _check(status, "new rows")
        return np.arange(first, first + count)

    def bound_columns(self, columns: Integers, lower: ArrayLike, upper: ArrayLike) -> None:
        bounds = _spread(columns.shape, lower, upper)
        indices = columns.ravel().astype(np.int32)
        _check(self.highs.changeColsBounds(columns.size, indices, *bounds), "column bounds")

    def cost_columns(self, columns: Integers, cost: Floats) -> None:
        indices = columns.ravel().astype(np.int32)
        _check(self.highs.changeColsCost(columns.size, indices, cost.ravel()), "costs")

    def run(self) -> Status:
        """Optimal, infeasible or past the objective bound; anything else is tried afresh."""
        status = self._run()
        for solver, greatest_cost in _LAST_RESORTS:
            if status in _ANSWERS:
                break
            status = self._run_afresh(solver, greatest_cost)
        if status not in _ANSWERS:
            raise SimplexError(f"HiGHS could not solve an LP: {status.name}")
        return status

    def best_whole(self, count: int, most_nodes: int) -> Floats | None:
        """The best values found for the first `count` columns in whole numbers, if any."""
        self.highs.changeColsIntegrality(
            count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
        )
        self.set(presolve="on", mip_max_nodes=most_nodes, time_limit=self.effort.seconds_left())
        self.set(mip_pscost_minreliable=0)
        for extra in _MIP_EXTRAS:  # they pay only on longer runs; an older HiGHS may lack some
            self.highs.setOptionValue(f"mip_{extra}", False)
        run(self.highs)
        info = self.highs.getInfo()
        self.effort.count(
            _STEPS_IN_A_MIP_STEP * max(info.simplex_iteration_count, 0), self.highs.getNumRow()
        )
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return np.array(self.highs.getSolution().col_value[:count]) if found else None

    def _run_afresh(self, solver: str, greatest_cost: float) -> Status:
        self.highs.clearSolver()
        excess = np.abs(self.highs.getLp().col_cost_).max(initial=0) / greatest_cost
        self.set(user_objective_scale=-math.ceil(math.log2(max(excess, 1))))
        self.set(presolve="on", solver=solver, simplex_scale_strategy=_EQUILIBRATE)
        try:
            return self._run()
        finally:
            self.set(presolve="off", solver="choose", user_objective_scale=0)

    def _run(self) -> Status:
        highs = self.highs
        # HiGHS measures its limit over all the runs of one instance.
        self.set(time_limit=highs.getRunTime() + self.effort.seconds_left())
        row_count = min(highs.getNumRow(), self._rows_in_a_step)
        self.set(simplex_iteration_limit=self.effort.iterations_left(row_count))
        run(highs)
        self.effort.count(max(highs.getInfo().simplex_iteration_count, 0), row_count)
        status = highs.getModelStatus()
        if status in (Status.kTimeLimit, Status.kIterationLimit):
            self.effort.seconds_left()
            raise OutOfTimeError
        return status


def _spread(shape: tuple[int, ...], *values: ArrayLike) -> list[Floats]:
    return [np.full(shape, value, dtype=float).ravel() for value in values]


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SimplexError(f"HiGHS refused {what}")
