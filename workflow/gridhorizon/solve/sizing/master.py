"""The Benders master: how many units to build in each of some years, by those years' cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.duality import least_sum
from gridhorizon.lp.program import Program
from gridhorizon.lp.simplex import Simplex, Status
from gridhorizon.solve.bound.relaxation import Side
from gridhorizon.solve.sizing.surrogate import Surrogate

_PIECES = 2.0 ** np.arange(-3, 6)  # of a typical unit's cost, by which a square is approximated
_MOST_NODES = 300


@dataclass(frozen=True)
class Lowest:
    """The minimum of the cuts."""

    cost: float
    bound: float  # true for the years apart, if the cuts are, whatever the LP's tolerances
    limit_prices: list[Floats]  # by year: those of the cuts that hold it up


@dataclass(frozen=True)
class Master:
    """Plans are [year, asset]. Each year keeps what the one before has, and circuits are fixed."""

    years: Sequence[Surrogate]
    weights: Floats
    least: Integers
    most: Integers
    side: Side | None = None  # on the plans end to end
    follows: Integers | None = None  # pairs of years, if not each and the next

    def cost(self, plans: Floats) -> float:
        return float(
            self.weights @ [year.cost(x) for year, x in zip(self.years, plans, strict=True)]
        )

    def least_cost(self, plans: Floats) -> float:
        """By the cuts so far, with no dispatch."""
        costs = [year.least_cost(x) for year, x in zip(self.years, plans, strict=True)]
        return float(self.weights @ costs)

    def lowest(self, size: float) -> Lowest | None:
        """`size` is about that of the cost. None if the rows on the plans admit nothing."""
        program, _, _, rows = self._program(size, self.least, self.most, 1.0)
        if not (simplex := self._solved(program)):
            return None
        dual, bounds, prices = np.array(simplex.highs.getSolution().row_dual), [], []
        for year, (at, scale), least, most in zip(
            self.years, rows, self.least, self.most, strict=True
        ):
            share, cuts = np.maximum(dual[at], 0) / scale + 1e-300, year.cuts
            share /= share.sum()
            slope = year.problem.annual_cost - share @ [cut.value for cut in cuts]
            bounds.append(
                share @ [cut.constant for cut in cuts] + least_sum(slope, 1.0 * least, 1.0 * most)
            )
            prices.append(share @ [cut.limit_price for cut in cuts])
        cost = simplex.highs.getObjectiveValue() * self._unit(size) * self.weights.sum()
        return Lowest(cost, float(self.weights @ bounds), prices)

    def nearest(self, centre: Floats, level: float, size: float) -> Floats | None:
        """The plans nearest to these whose cuts are at most `level`, by squares of annual cost."""
        program, counts, total, _ = self._program(size, self.least, self.most, 0.0)
        program.constraints(-np.inf, level / self._unit(size) / self.weights.sum(), (total, 1))
        free, share = self.least < self.most, self.weights / self.weights.mean()
        cost = np.array([year.problem.annual_cost for year in self.years])
        typical = float(np.median(cost[free & (cost > 0)])) if cost[free].any() else 1.0
        rows = program.constraints(centre[free], centre[free], (counts[free], np.ones(1)))
        widths, slopes = np.append(_PIECES[:-1], np.inf), _PIECES * share[free.nonzero()[0], None]
        per_piece = 1 / np.maximum(cost[free] / typical, 0.1)[:, None]
        for sign in 1, -1:
            program.add(rows[:, None], program.variables(0, widths, slopes), sign * per_piece)
        simplex = self._solved(program)
        return self._plans(np.array(simplex.highs.getSolution().col_value)) if simplex else None

    def whole(self, least: Integers, most: Integers, size: float) -> Integers | None:
        """The lowest whole plans between these that a short MILP search finds."""
        program, counts, _, _ = self._program(size, least, most, 1.0)
        found = self._loaded(program).best_whole(counts.size, _MOST_NODES)
        return None if found is None else self._plans(found).round().astype(int)

    def _plans(self, values: Floats) -> Floats:
        plans = values[: self.least.size].reshape(self.least.shape).round(6) + 0.0
        return np.clip(plans, self.least, self.most)

    def _unit(self, size: float) -> float:
        return (abs(size) or 1.0) / self.weights.sum() / 1000

    def _program(
        self, size: float, least: Integers, most: Integers, cost: float
    ) -> tuple[Program, Integers, Integers, list[tuple[Integers, Floats]]]:
        """With its counts, the mean yearly cost, and each year's cut rows and their scales."""
        program, unit, rows = Program(), self._unit(size), []
        counts = program.variables(least, most)
        total = program.variables(-np.inf, np.inf, cost)
        yearly = program.variables(np.full(len(self.years), -np.inf), np.inf)
        program.add(
            program.constraints(0, 0, (total, -1)), yearly, self.weights / self.weights.sum()
        )
        for year, units, charge, low, high in zip(
            self.years, counts, yearly, least, most, strict=True
        ):
            cuts, free = year.cuts, low < high
            slopes = (year.problem.annual_cost - np.array([cut.value for cut in cuts])) / unit
            constants = np.array([cut.constant for cut in cuts]) / unit + slopes @ (low * ~free)
            # A cut made where demand could not be served is far steeper than the others.
            scale = np.maximum(abs(slopes * free).max(axis=1) / 1000, 1)
            at = program.constraints(
                constants / scale, np.inf, (charge + 0 * scale.astype(int), 1 / scale)
            )
            program.add(at[:, None], units[free], -slopes[:, free] / scale[:, None])
            rows.append((at, scale))
        every = np.arange(len(least))
        early, late = (every[:-1], every[1:]) if self.follows is None else self.follows.T
        grows = most[early] > least[late]
        program.constraints(0, np.inf, (counts[late][grows], 1), (counts[early][grows], -1))
        if self.side:
            scale = abs(self.side.rows).max(axis=1, initial=1e-9)
            limits = program.constraints(-np.inf, self.side.most / scale)
            program.add(limits[:, None], counts.ravel(), self.side.rows / scale[:, None])
        return program, counts, total, rows

    def _loaded(self, program: Program) -> Simplex:
        lp, simplex = program.compile(), Simplex(self.years[0].effort, is_sparse=True)
        simplex.load(lp.cost, (lp.lower, lp.upper), lp.rows, (lp.row_lower, lp.row_upper))
        return simplex

    def _solved(self, program: Program) -> Simplex | None:
        simplex = self._loaded(program)
        return simplex if simplex.run() == Status.kOptimal else None
