"""Kirchhoff's laws with circuits still to be chosen: the convex hull of each candidate's states."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Program, Term
from gridhorizon.model.contingency import NOTHING_LOST
from gridhorizon.model.formulation import Supply, add_balance, add_flow_limits, add_pushes
from gridhorizon.model.graph import islands
from gridhorizon.model.problem import Problem
from gridhorizon.model.steps import Steps
from gridhorizon.solve.bound.ranges import Ranges

_STIFF_PU = 1e-4  # dividing by a smaller reactance would spoil the LP's accuracy


@dataclass(frozen=True)
class NewFlows:
    """Flow variables that must be zero unless their asset is built."""

    variable: Integers
    asset: Integers
    most_pu: Floats  # for each circuit built


class Network:
    """Adds the grid of some blocks to a program, intact or as a contingency leaves it."""

    def __init__(
        self,
        program: Program,
        problem: Problem,
        supply: Supply,
        blocks: Integers,
        steps: Steps,
        ranges: Ranges,
    ) -> None:
        """`steps` are by branch."""
        self._program, self.problem, branches = program, problem, problem.branches
        self.supply, self.steps, self.ranges = supply, steps.after(ranges.contingency), ranges
        self._least_pu, self._most_pu = ranges.least_pu[blocks], ranges.most_pu[blocks]
        self.balance = add_balance(program, problem, supply, blocks, ranges.contingency)
        self._flow_limits = np.empty((len(blocks), 0), dtype=int)
        if ranges.contingency is NOTHING_LOST:
            self._flow_limits = add_flow_limits(program, problem, supply)
        self._push = add_pushes(program, problem, supply, blocks)
        # Only one bus is a reference, since a plan may join islands.
        reach = np.where(np.arange(problem.bus_count), np.inf, 0) + 0 * self.balance
        self.angle = program.variables(-reach, reach)

        rebuilt = self._rebuilt_in_place(steps)
        counts = np.where(np.isin(np.arange(len(branches)), rebuilt), 0, self.steps.count)
        self._flow, self.new_flows = np.zeros_like(self._push), list[NewFlows]()
        for count in np.unique(counts[counts > 0]):
            self._add_choices(np.flatnonzero(counts == count), count)
        self._fixed = np.append(ranges.existing, 0 * branches.replaces) * (counts == 0)
        self._add_lines(rebuilt, steps)

    def power_flow_basis(self) -> tuple[Integers, Integers]:
        """Variables to make basic and rows to make tight, to start an LP from a power flow."""
        count = self.problem.bus_count
        follows = islands(self.problem.branches, self._fixed, count) != np.arange(count)
        variables = np.append(self.angle[:, follows], self._ties)
        return variables, np.append(self.balance[:, follows], self._tie_laws)

    def _send(self, branches: Integers, variable: Integers, flow_pu: ArrayLike) -> None:
        ends = self.problem.branches
        self._program.add(self.balance[:, ends.from_bus[branches]], variable, np.negative(flow_pu))
        self._program.add(self.balance[:, ends.to_bus[branches]], variable, flow_pu)
        by_branch = self.problem.dispatch.flow_limits.by_branch
        for rows, weights in zip(self._flow_limits.T, by_branch, strict=False):
            self._program.add(rows[:, None], variable, weights[branches] * flow_pu)

    def _across(self, branches: Integers, scale: Floats | float) -> list[Term]:
        """The terms of scale × (θf − θt − the shifter's setting)."""
        ends, scale = self.problem.branches, np.asarray(scale)
        start, end = self.angle[:, ends.from_bus[branches]], self.angle[:, ends.to_bus[branches]]
        terms: list[Term] = [(start, scale), (end, -scale)]
        if (shifts := ends.shift_range_pu[branches] > 0).any():
            terms.append((self._push[:, branches], scale * ends.reactance_pu[branches] * shifts))
        return terms

    def _rebuilt_in_place(self, steps: Steps) -> Integers:
        """Lines that need no hull, since their replacements' flows tell what they would carry."""
        branches, replacers = self.problem.branches, self.problem.branches.replacers
        new, lost = branches.candidates[replacers], list(self.ranges.contingency.branches)
        plain = (branches.in_place[replacers] != 0) & ~np.isin(new, lost)
        plain &= (branches.shift_range_pu[new] == 0) | (steps.count[new] == 1)
        fits = (abs(branches.reactance_pu) >= _STIFF_PU) & (branches.shift_range_pu == 0)
        fits[lost] = fits[branches.replaces[replacers[~plain & (steps.count[new] > 0)]]] = False
        return np.flatnonzero((fits & (steps.count > 0))[branches.lines])

    def _add_lines(self, rebuilt: Integers, steps: Steps) -> None:
        program, branches, circuits = self._program, self.problem.branches, self._fixed
        live = np.flatnonzero(circuits)
        stiff = abs(branches.reactance_pu[live]) < _STIFF_PU
        lines, ties = live[~stiff], live[stiff]

        susceptance = 1 / branches.reactance_pu[lines]
        flow = self._across(lines, susceptance)
        flow.append((program.variables(1, 1), -susceptance * branches.shift_pu[lines]))
        for variable, coefficient in flow:
            self._send(lines, variable, coefficient * circuits[lines])
        # A rebuilt line's two limits fall at different rates, so its least has a row of its own.
        least, most = self._least_pu[:, lines], self._most_pu[:, lines]
        is_rebuilt = np.isin(lines, rebuilt)
        upper = program.constraints(np.where(is_rebuilt, -np.inf, least), most, *flow, lazy=True)
        lower = program.constraints(least[:, is_rebuilt], np.inf, lazy=True)
        for variable, coefficient in flow:
            each = np.broadcast_arrays(variable, coefficient, least)
            program.add(lower, each[0][:, is_rebuilt], each[1][:, is_rebuilt])
        self._take_replaced(rebuilt, steps, lower, upper[:, is_rebuilt])

        self._ties = tie = program.variables(self._least_pu[:, ties], self._most_pu[:, ties])
        self._send(ties, tie, 1.0 * circuits[ties])
        shift, drop = branches.shift_pu[ties], (tie, -branches.reactance_pu[ties])
        self._tie_laws = program.constraints(shift, shift, *self._across(ties, 1.0), drop)

    def _take_replaced(
        self, lines: Integers, steps: Steps, lower: Integers, upper: Integers
    ) -> None:
        """Each replacement takes from its line one circuit's rating, and the flow at its angle."""
        branches = self.problem.branches
        replacers = np.flatnonzero(
            np.isin(branches.replaces, lines) & (steps.count[branches.candidates] > 0)
        )
        new, old = branches.candidates[replacers], branches.replaces[replacers]
        way, susceptance = branches.in_place[replacers], 1 / branches.reactance_pu[old]
        ratio, built = way * branches.reactance_pu[new] * susceptance, steps[new]
        offset = (way * branches.shift_pu[new] - branches.shift_pu[old]) * susceptance
        each = np.arange(len(replacers))
        taken = [(each, self._flow[:, new], ratio, 0), (each, self._push[:, new], -ratio, 0)]
        for at, variable, flow_pu, circuits in [*taken, (built.asset, built.variables, offset, 1)]:
            line, row = old[at], np.searchsorted(lines, old[at])
            self._send(line, variable, -flow_pu[at])
            for rows, limit_pu in (lower, self._least_pu), (upper, self._most_pu):
                change_pu = circuits * limit_pu[:, line] - flow_pu[at]
                self._program.add(rows[:, row], variable, change_pu / self._fixed[line])

    def _add_choices(self, chosen: Integers, count: int) -> None:
        """Adds the convex hull of 0 to `count` circuits on each chosen branch.

        With n circuits the flow is n × φ, where φ = (θf − θt − shift) / reactance. So for every k,
        flow − k × φ = (n − k) × φ, which φ's range bounds linearly in the steps.
        """
        program, branches, ranges = self._program, self.problem.branches, self.ranges
        built = self.steps.table(chosen, count)
        reactance, shift = branches.reactance_pu[chosen], branches.shift_pu[chosen]
        tie = reactance == 0
        susceptance = 1 / np.where(tie, 1.0, reactance)
        reach = np.multiply.outer([-1, 1], (ranges.open_angle_pu + branches.shift_range_pu)[chosen])
        open_least, open_most = np.sort((reach - shift) * susceptance, axis=0)
        least = np.maximum(self._least_pu[:, chosen], np.where(tie, -np.inf, open_least))
        most = np.minimum(self._most_pu[:, chosen], np.where(tie, np.inf, open_most))

        size_pu = np.maximum(abs(least), abs(most))
        self._flow[:, chosen] = flow = program.variables(-count * size_pu, count * size_pu)
        self._send(chosen, flow, 1.0)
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
                    *self._across(chosen, -sign * k * susceptance),
                    *zip(built.T, by_step, strict=True),
                    lazy=True,
                )
        new = (assets := chosen - len(branches.lines)) >= 0
        variables = flow[:, new].ravel()
        assets = np.resize(assets[new], variables.size)
        self.new_flows.append(NewFlows(variables, assets, size_pu[:, new].ravel()))
