"""The paper's equations 17–27: each prospective circuit on its own, with M = 2π·B."""

import math
from collections.abc import Iterator

import pyomo.environ as pyo

from gridhorizon.solve.milp.statement import Expression, Grid


def angle_reach_pu(grid: Grid) -> float:
    """The paper's π, widened only where the grid could need more and π would change the answer."""
    return max(math.pi / grid.problem.branches.base_angle_rad, grid.ranges.angle_spread_pu / 2)


def paper_network(part: pyo.Block, grid: Grid) -> Iterator[tuple[int, Expression]]:
    reach = angle_reach_pu(grid)
    part.angle = pyo.Var(range(grid.problem.bus_count), bounds=(-reach, reach))  # 27
    part.line_angle = pyo.Var(grid.lines, bounds=(-2 * reach, 2 * reach))  # 25
    part.new_angle = pyo.Var(grid.circuits, bounds=(-2 * reach, 2 * reach))  # 26
    part.line_flow = pyo.Var(grid.lines, bounds=lambda _, line: grid.flow_range(line))  # 24
    part.new_flow = pyo.Var(grid.circuits)
    part.laws = laws = pyo.ConstraintList()

    for line in grid.lines:
        flow, delta = part.line_flow[line], part.line_angle[line]
        laws.add(grid.mismatch(line, flow, delta) == 0)  # 17
        laws.add(delta == grid.across(part.angle, line))  # 19
        yield line, int(grid.ranges.existing[line]) * flow

    for branch, k in grid.circuits:
        flow, delta, z = part.new_flow[branch, k], part.new_angle[branch, k], grid.built[branch][k]
        mismatch, big_m = grid.mismatch(branch, flow, delta), grid.big_m(branch, 2 * reach)
        least, most = grid.flow_range(branch)
        laws.add(delta == grid.across(part.angle, branch))  # 18
        laws.add(mismatch + big_m * z <= big_m)  # 20
        laws.add(-mismatch + big_m * z <= big_m)  # 21
        laws.add(flow >= least * z)  # 22
        laws.add(flow <= most * z)  # 23
        yield branch, flow
