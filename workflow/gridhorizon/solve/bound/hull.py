"""Kirchhoff's laws with circuits still to be chosen: the convex hull of each candidate's states."""

from dataclasses import dataclass

import numpy as np

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program
from gridhorizon.model.formulation import Steps, Supply, add_balance
from gridhorizon.model.graph import islands
from gridhorizon.model.problem import Problem
from gridhorizon.solve.bound.ranges import Ranges

_STIFF_PU = 1e-4  # dividing by a smaller reactance would spoil the LP's accuracy


@dataclass(frozen=True)
class NewFlows:
    """Flow variables that must be zero unless their asset is built."""

    variable: Integers
    asset: Integers
    most_pu: Floats  # for each circuit built


class Network:
    """Adds the grid of some blocks to a program, intact or as an outage leaves it."""

    def __init__(
        self,
        program: Program,
        problem: Problem,
        supply: Supply,
        blocks: Integers,
        steps: Steps,
        ranges: Ranges,
    ) -> None:
        self._program, self.problem = program, problem
        self.supply, self.steps, self.ranges = supply, steps, ranges
        self._least_pu, self._most_pu = ranges.least_pu[blocks], ranges.most_pu[blocks]
        self.balance = add_balance(program, problem, supply, blocks)
        # Only one bus is a reference, since a plan may join islands.
        reach = np.where(np.arange(problem.bus_count), np.inf, 0) + 0 * self.balance
        self.angle = program.variables(-reach, reach)
        self._add_lines()
        conducts = problem.branches.conducts[problem.branches.candidates]
        counts = steps.count[: len(conducts)] * conducts
        self.new_flows = [
            self._add_candidates(np.flatnonzero(counts == count), count)
            for count in np.unique(counts[counts > 0])
        ]

    def power_flow_basis(self) -> tuple[Integers, Integers]:
        """Variables to make basic and rows to make tight, to start an LP from a power flow."""
        branches, count = self.problem.branches, self.problem.bus_count
        today = np.append(self.ranges.existing, 0 * branches.candidates)
        follows = islands(branches, today, count) != np.arange(count)
        variables = np.append(self.angle[:, follows], self._ties)
        return variables, np.append(self.balance[:, follows], self._tie_laws)

    def _send(self, branches: Integers, variable: Integers, flow_pu: Floats | float) -> None:
        ends = self.problem.branches
        self._program.add(self.balance[:, ends.from_bus[branches]], variable, -flow_pu)
        self._program.add(self.balance[:, ends.to_bus[branches]], variable, flow_pu)

    def _across(self, branches: Integers, scale: Floats | float) -> list[tuple[Integers, Floats]]:
        """The terms of scale × (θf − θt)."""
        ends, scale = self.problem.branches, np.asarray(scale)
        start, end = self.angle[:, ends.from_bus[branches]], self.angle[:, ends.to_bus[branches]]
        return [(start, scale), (end, -scale)]

    def _add_lines(self) -> None:
        program, branches, ranges = self._program, self.problem.branches, self.ranges
        live = np.flatnonzero(ranges.existing)
        stiff = abs(branches.reactance_pu[live]) < _STIFF_PU
        lines, ties = live[~stiff], live[stiff]

        susceptance = 1 / branches.reactance_pu[lines]
        flow = self._across(lines, susceptance)
        flow.append((program.variables(1, 1), -susceptance * branches.shift_pu[lines]))
        for variable, coefficient in flow:
            self._send(lines, variable, coefficient * ranges.existing[lines])
        program.constraints(self._least_pu[:, lines], self._most_pu[:, lines], *flow, lazy=True)

        self._ties = tie = program.variables(self._least_pu[:, ties], self._most_pu[:, ties])
        self._send(ties, tie, 1.0 * ranges.existing[ties])
        shift, drop = branches.shift_pu[ties], (tie, -branches.reactance_pu[ties])
        self._tie_laws = program.constraints(shift, shift, *self._across(ties, 1.0), drop)

    def _add_candidates(self, assets: Integers, count: int) -> NewFlows:
        """With n circuits the flow is n × φ, where φ = (θf − θt − shift) / reactance.

        So for every k, flow − k × φ = (n − k) × φ, which φ's range bounds linearly in the steps.
        """
        program, branches, ranges = self._program, self.problem.branches, self.ranges
        new, built = branches.candidates[assets], self.steps.table(assets, count)
        reactance, shift = branches.reactance_pu[new], branches.shift_pu[new]
        tie = reactance == 0
        susceptance = 1 / np.where(tie, 1.0, reactance)
        reach = np.multiply.outer([-1, 1], ranges.open_angle_pu[assets])
        open_least, open_most = np.sort((reach - shift) * susceptance, axis=0)
        least = np.maximum(self._least_pu[:, new], np.where(tie, -np.inf, open_least))
        most = np.minimum(self._most_pu[:, new], np.where(tie, np.inf, open_most))

        size_pu = np.maximum(abs(least), abs(most))
        flow = program.variables(-count * size_pu, count * size_pu)
        self._send(new, flow, 1.0)
        sides = (1, least, most, open_least), (-1, -most, -least, -open_most)
        for sign, low, high, open_low in sides:
            for k in range(count + 1):
                # A tie's flow is not set by its angle, which is simply the shift once it is built.
                sets_flow = ~tie | (k == 0)
                by_step = sets_flow * np.where(np.arange(count)[:, None, None] < k, -low, -high)
                by_step[0] += k * (sets_flow * low - open_low)
                program.constraints(
                    -np.inf,
                    -k * (open_low + sign * shift * susceptance),
                    (flow, sign * sets_flow),
                    *self._across(new, -sign * k * susceptance),
                    *zip(built.T, by_step, strict=True),
                    lazy=True,
                )
        return NewFlows(flow.ravel(), np.resize(assets, flow.size), size_pu.ravel())
