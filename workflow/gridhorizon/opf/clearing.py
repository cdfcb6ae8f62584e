"""Clears overloads by moving plants, or finds the Benders cut which shows that no move can.

Most cases are settled by moving plants in order of their PTDF on the worst branch.
The rest get an LP.
"""

from dataclasses import dataclass, fields

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.lp.batch import Bases, Batch, solve_batch
from gridhorizon.lp.effort import Effort
from gridhorizon.opf.merit_order import MeritOrder
from gridhorizon.opf.outage_factors import OutageFactors
from gridhorizon.opf.overloads import NO_BUS, Limit, Overload, worst_of_each
from gridhorizon.opf.ptdf import Ptdf

_BRANCHES_IN_TURN = 3  # before a case gets an LP
_LPS_AT_ONCE = 40
_TRIFLE = 1e-11  # of a cut's greatest weight


@dataclass
class Cases:
    """Each is one contingency, in one block and island."""

    at: Integers
    block: Integers
    balance: Integers  # the column of its island
    state: Floats  # [case, quantity], as if the moves so far had come before the contingency
    limit_pu: Floats  # [case, column]
    up_pu: Floats  # [case, bus with plants]: the room that is left
    down_pu: Floats
    seen: Flags  # [case, column]: it has been overloaded

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, chosen: Flags | slice) -> "Cases":
        if isinstance(chosen, np.ndarray) and chosen.all():
            return self
        return Cases(*(getattr(self, field.name)[chosen] for field in fields(self)))


class Clearing:
    """Of cases whose contingencies are among `factors`. `buses` are those that have plants."""

    def __init__(
        self,
        ptdf: Ptdf,
        factors: OutageFactors,
        buses: Integers,
        shift: Floats,
        noise_pu: float,
        effort: Effort,
    ) -> None:
        """`shift` is the buses' PTDF."""
        self._ptdf, self._factors, self._buses, self._shift = ptdf, factors, buses, shift
        self._noise_pu, self._effort = noise_pu, effort
        self.cuts: list[Overload] = []
        self.failures: list[Integers] = []  # rows of contingency and block

    def settle(self, cases: Cases) -> None:
        cases = self._balanced(cases)
        for _ in range(_BRANCHES_IN_TURN):
            cases, flow_pu, worst = self._overloaded(cases)
            if not cases:
                return
            cases = self._relieved(cases, flow_pu, worst)
        cases = self._overloaded(cases)[0]
        for first in range(0, len(cases), _LPS_AT_ONCE):
            some = cases[first : first + _LPS_AT_ONCE]
            while some:
                some = self._moved_by_lp(some)

    def _move(self, cases: Cases, move_pu: Floats) -> None:
        used = move_pu.any(axis=0)
        cases.state[:, : len(self._ptdf)] += move_pu[:, used] @ self._shift[used]
        cases.up_pu = (cases.up_pu - move_pu).clip(0)
        cases.down_pu = (cases.down_pu + move_pu).clip(0)

    def _overloaded(self, cases: Cases) -> tuple[Cases, Floats, Integers]:
        """Those that still are, with their flows and their worst column."""
        flow_pu = self._factors.after(cases.at, cases.state)
        excess_pu = abs(flow_pu) - cases.limit_pu
        worst = excess_pu.argmax(axis=1)
        over = excess_pu[np.arange(len(cases)), worst] > self._noise_pu
        self._effort.count_figures(10_000 + flow_pu.size)
        cases, worst = cases[over], worst[over]
        cases.seen[np.arange(len(cases)), worst] = True
        return cases, flow_pu[over], worst

    def _ptdf_after(self, cases: Cases, at: Integers, column: Integers) -> Floats:
        """[pair, bus]: what a move at each bus adds to these flows after these contingencies."""
        weights = self._factors.weights(at, column, cases.state.shape[1])
        return weights[:, : len(self._ptdf)] @ self._shift.T

    def _balanced(self, cases: Cases) -> Cases:
        """Where nothing picks up what is lost, the plants first make it up in proportion."""
        terms = self._factors.factors[:, len(self._ptdf.grid.live) :]
        if abs(terms).max(initial=0) < _TRIFLE:
            return cases
        each = np.arange(len(cases))
        surplus_pu = self._factors.after(cases.at, cases.state)[each, cases.balance]
        room_pu = np.where(surplus_pu[:, None] > 0, cases.down_pu, cases.up_pu)
        total_pu = room_pu.sum(axis=1)
        fails = (left_pu := abs(surplus_pu) - total_pu) > self._noise_pu
        way = np.sign(surplus_pu).astype(int)
        self._fail(
            cases[fails], cases.balance[fails], way[fails], NO_BUS + 0 * way[fails], left_pu[fails]
        )
        share = np.minimum(abs(surplus_pu) / np.maximum(total_pu, 1e-300), 1)
        self._move(cases, -(way * share)[:, None] * room_pu)
        cases.limit_pu[each, cases.balance] = np.inf  # every later move keeps the balance
        return cases[~fails]

    def _relieved(self, cases: Cases, flow_pu: Floats, worst: Integers) -> Cases:
        """Moves plants until each case's worst branch is at its limit. Returns those that can."""
        each = np.arange(len(cases))
        way = np.sign(flow_pu[each, worst]).astype(int)
        excess_pu = abs(flow_pu[each, worst]) - cases.limit_pu[each, worst]
        ptdf = way[:, None] * self._ptdf_after(cases, cases.at, worst)
        order = MeritOrder(ptdf, cases.up_pu, cases.down_pu)
        self._effort.count_figures(20_000 + 6 * ptdf.size)
        fails = (left_pu := excess_pu - order.most_relief_pu) > self._noise_pu
        marginal = self._buses[order.marginal]
        self._fail(cases[fails], worst[fails], way[fails], marginal[fails], left_pu[fails])
        self._move(cases, order.move(excess_pu))
        return cases[~fails]

    def _moved_by_lp(self, cases: Cases) -> Cases:
        """Makes the least move that keeps all the limits seen. Returns cases that break others."""
        case, column = np.nonzero(cases.seen)
        at, column = np.unique([cases.at[case], column], axis=1)
        ptdf = self._ptdf_after(cases, at, column)
        flow_pu, count = self._factors.after(cases.at, cases.state)[:, column], len(self._buses)
        applies = (at == cases.at[:, None]) & cases.seen[:, column]
        # With this much play, the cut of an infeasible case is broken by more than noise.
        limit_pu = np.where(applies, cases.limit_pu[:, column], 0) + self._noise_pu
        room_pu = np.hstack([cases.up_pu, cases.down_pu])
        vast_pu = 1 + room_pu.sum(axis=1, keepdims=True) * abs(ptdf).max()
        least, most = (
            np.where(applies, way * limit_pu - flow_pu, way * vast_pu) for way in (-1, 1)
        )
        rows, zeros = np.vstack([ptdf, np.ones(count)]), np.zeros((len(cases), 1))
        bounds = np.hstack([0 * room_pu, least, zeros]), np.hstack([room_pu, most, zeros])
        batch = Batch(np.ones(2 * count), np.hstack([rows, -rows]), *bounds, self._noise_pu / 100)
        rays = np.zeros((len(cases), len(rows)))
        solved = solve_batch(
            batch, Bases.slack(len(cases), 2 * count, len(rows)), self._effort, rays
        )
        for failed in np.flatnonzero(~solved.feasible).tolist():
            weights = rays[failed, :-1] * applies[failed]
            self._fail_jointly(cases[failed : failed + 1], weights, column, ptdf, flow_pu[failed])
        self._move(cases, np.subtract(*np.split(solved.value, 2, axis=1)))
        cases = cases[solved.feasible]
        is_over = abs(self._factors.after(cases.at, cases.state)) - cases.limit_pu > self._noise_pu
        has_new = np.asarray((is_over & ~cases.seen).any(axis=1))
        cases.seen |= is_over
        return cases[has_new]

    def _fail(
        self, cases: Cases, column: Integers, way: Integers, marginal: Integers, left_pu: Floats
    ) -> None:
        if not cases:
            return
        number, monitored = self._factors.numbers[cases.at], self._ptdf.monitored[column]
        self.failures.append(np.array([number, cases.block]))
        worst = worst_of_each((marginal * len(self._ptdf) + column) * 3 + way, left_pu)
        limits = map(Limit, *np.array([monitored, number, way, marginal])[:, worst].tolist())
        limit_pu = np.nan_to_num(cases.limit_pu[worst, column[worst]], posinf=0)
        self.cuts += map(Overload, limits, left_pu[worst].tolist(), limit_pu.tolist())

    def _fail_jointly(
        self, case: Cases, ray: Floats, column: Integers, ptdf: Floats, flow_pu: Floats
    ) -> None:
        """Several limits cannot all be kept. The LP's dual ray gives their weights in the cut."""
        main = int(abs(ray).argmax())
        weights = ray / (ray[main] or 1.0)
        used = np.flatnonzero(abs(weights) > _TRIFLE)
        way = 1 if weights[used] @ flow_pu[used] > 0 else -1
        order = MeritOrder(way * (weights[used] @ ptdf[used])[None], case.up_pu, case.down_pu)
        limit_pu = abs(weights[used]) @ case.limit_pu[0, column[used]]
        left_pu = abs(weights[used] @ flow_pu[used]) - limit_pu - order.most_relief_pu[0]
        number, monitored = int(self._factors.numbers[case.at[0]]), self._ptdf.monitored[column]
        partners = tuple((int(monitored[at]), float(weights[at])) for at in used if at != main)
        limit = Limit(
            int(monitored[main]), number, way, int(self._buses[order.marginal[0]]), partners
        )
        self.failures.append(np.array([[number], case.block]))
        self.cuts.append(Overload(limit, float(left_pu), float(case.limit_pu[0, column[main]])))
