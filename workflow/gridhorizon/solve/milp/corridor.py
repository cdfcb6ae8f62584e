"""A corridor's circuits in order and chained, with M from the shortest path of angle limits."""

from collections.abc import Iterator

import pyomo.environ as pyo

from gridhorizon.solve.milp.statement import Expression, Grid


def corridor_network(part: pyo.Block, grid: Grid) -> Iterator[tuple[int, Expression]]:
    part.angle = pyo.Var(range(grid.problem.bus_count))
    part.line_flow = pyo.Var(grid.lines, bounds=lambda _, line: grid.flow_range(line))
    part.new_flow = pyo.Var(grid.circuits)
    part.laws = laws = pyo.ConstraintList()
    laws.add(part.angle[0] == 0)

    for line in grid.lines:
        laws.add(grid.mismatch(line, part.line_flow[line], grid.across(part.angle, line)) == 0)
        yield line, int(grid.ranges.existing[line]) * part.line_flow[line]

    for branch, k in grid.circuits:
        steps, flow = grid.built[branch], part.new_flow[branch, k]
        if k == 0:
            mismatch = grid.mismatch(branch, flow, grid.across(part.angle, branch))
            big_m = grid.big_m(branch, grid.ranges.open_angle_pu[branch])
            laws.add(mismatch <= big_m * (1 - steps[0]))
            laws.add(-mismatch <= big_m * (1 - steps[0]))
        # A circuit carries what the next one does, unless it is the last one built.
        more = k + 1 < len(steps)
        extra = flow - part.new_flow[branch, k + 1] if more else flow
        is_last = steps[k] - steps[k + 1] if more else steps[k]
        least, most = grid.flow_range(branch)
        laws.add(extra >= least * is_last)
        laws.add(extra <= most * is_last)
        yield branch, flow
