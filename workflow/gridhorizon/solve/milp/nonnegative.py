"""The paper's equations 38–59: its flows and angles shifted to start at zero, with slacks."""

from collections.abc import Iterator

import pyomo.environ as pyo

from gridhorizon.solve.milp.paper import angle_reach_pu
from gridhorizon.solve.milp.statement import Expression, Grid


def nonnegative_network(part: pyo.Block, grid: Grid) -> Iterator[tuple[int, Expression]]:
    """Θ = θ + π, Δ = δ + 2π, and Ψ = P − P_min for a line or P − z·P_min for a new circuit."""
    reach, buses = angle_reach_pu(grid), range(grid.problem.bus_count)
    part.angle = pyo.Var(buses, domain=pyo.NonNegativeReals)
    part.line_angle = pyo.Var(grid.lines, domain=pyo.NonNegativeReals)
    part.new_angle = pyo.Var(grid.circuits, domain=pyo.NonNegativeReals)
    part.line_flow = pyo.Var(grid.lines, domain=pyo.NonNegativeReals)
    part.new_flow = pyo.Var(grid.circuits, domain=pyo.NonNegativeReals)
    part.slack = pyo.VarList(domain=pyo.NonNegativeReals)
    part.laws = laws = pyo.ConstraintList()

    def at_most(expression: Expression, limit: float) -> None:
        laws.add(expression + part.slack.add() == limit)

    for bus in buses:
        at_most(part.angle[bus], 2 * reach)  # 57

    for line in grid.lines:
        least, most = grid.flow_range(line)
        flow, delta = part.line_flow[line] + least, part.line_angle[line] - 2 * reach
        laws.add(grid.mismatch(line, flow, delta) == 0)  # 38
        laws.add(delta == grid.across(part.angle, line))  # 39
        at_most(part.line_flow[line], most - least)  # 54
        at_most(part.line_angle[line], 4 * reach)  # 55
        yield line, int(grid.ranges.existing[line]) * flow

    for branch, k in grid.circuits:
        (least, most), z = grid.flow_range(branch), grid.built[branch][k]
        flow, delta = part.new_flow[branch, k] + least * z, part.new_angle[branch, k] - 2 * reach
        mismatch, big_m = grid.mismatch(branch, flow, delta), grid.big_m(branch, 2 * reach)
        laws.add(delta == grid.across(part.angle, branch))  # 40
        at_most(mismatch + big_m * z, big_m)  # 51
        at_most(-mismatch + big_m * z, big_m)  # 52
        at_most(part.new_flow[branch, k] - (most - least) * z, 0)  # 53
        at_most(part.new_angle[branch, k], 4 * reach)  # 56
        yield branch, flow


def add_output_slacks(model: pyo.Model) -> None:
    """Equations 58 and 59."""
    model.headroom = pyo.Var(model.outputs, domain=pyo.NonNegativeReals)
    model.capacity = pyo.Constraint(
        model.outputs, rule=lambda m, at: m.x[at] + m.headroom[at] == m.x[at].ub
    )
