"""The interface by which equipment and rules add their variables and constraints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gridhorizon.config import limits
from gridhorizon.config.settings import Economics, Policy
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Term
from gridhorizon.model.chronology import Chronology, chronology_of
from gridhorizon.model.dispatch import DispatchModel, FlowLimits, Plants, YearlyLimit
from gridhorizon.model.plan import EXISTING, asset_table, counts
from gridhorizon.model.series import Series
from gridhorizon.model.stores import Stores
from gridhorizon.schema.case import Case

ALL, FIRST, FURTHER = (0, limits.UNITS), (0, 1), (1, limits.UNITS)  # of an asset's units


@dataclass(frozen=True)
class Given:
    case: Case
    year: int
    demand_mw: Floats  # [block, bus]
    economics: Economics
    policy: Policy
    redispatch: tuple[float, ...] = ()  # the shares that contingencies allow, in order

    @cached_property
    def assets(self) -> pd.DataFrame:
        return asset_table(self.case)

    @property
    def load_mw(self) -> Floats:
        """By block, without the buses that inject."""
        return np.maximum(self.demand_mw, 0).sum(axis=1)

    @property
    def demand_mwh(self) -> float:
        return float(self.case.load_curve["hours"].to_numpy(float) @ self.load_mw)


def bus_positions(case: Case, buses: pd.Series) -> Integers:
    return pd.Index(case.buses["bus"]).get_indexer(pd.Index(buses))


class Statement:
    """Figures are in MW. Each variable and each row of a block recurs in every block."""

    def __init__(self, given: Given) -> None:
        self._given = given
        self._kinds: dict[str, Integers] = {}
        self._constants: list[int] = []
        self._bounds_mw: list[tuple[Floats, Floats]] = []
        # By variable: its owner, asset, cost and energy lost, and the two ends of `among`.
        self._figures: Floats = np.empty((6, 0))
        # Sparse matrices over the variables, as rows of row, variable and coefficient.
        self._injections, self._pushes, self._dc_flows, self._gains = (
            list[Floats]([np.empty((3, 0))]) for _ in range(4)
        )
        self._stores = np.empty((2, 0))  # the most energy, and the asset
        self._chronologies: list[Chronology] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._flow_limits: list[tuple[Floats, Floats, Floats, str]] = []
        self._yearly: list[YearlyLimit] = []
        self._plants = Plants(np.arange(0), np.zeros(0), {})
        self._room: dict[float, tuple[list[Floats], list[Floats]]] = {
            share: ([np.empty((3, 0))], [np.empty((3, 0))]) for share in given.redispatch
        }

    def variables(
        self,
        kind: str,
        owner: Integers,
        least_mw: ArrayLike,
        most_mw: ArrayLike,
        cost_per_mwh: ArrayLike = 0.0,
        asset: ArrayLike = EXISTING,
        loss: ArrayLike = 0.0,
        among: tuple[int, int] = ALL,
    ) -> Integers:
        """A variable for each `owner`, which is a row of the case's table of that kind.

        Bounds are [block, variable] or constant, and hold for each one built of `asset` that is
        `among` those meant. `loss` is the share of the variable that turns to heat.
        """
        first, shape = self._figures.shape[1], (len(self._given.demand_mw), len(owner))
        figures = np.broadcast_arrays(owner, asset, cost_per_mwh, loss, *among)
        self._figures = np.hstack([self._figures, figures])
        self._bounds_mw.append((np.broadcast_to(least_mw, shape), np.broadcast_to(most_mw, shape)))
        self._kinds[kind] = first + np.arange(len(owner))
        return self._kinds[kind]

    def constants(
        self, kind: str, owner: Integers, each_mw: ArrayLike, asset: ArrayLike
    ) -> Integers:
        """Variables fixed at so much for each one built, for a limit that grows with it."""
        self._constants += self.variables(kind, owner, each_mw, each_mw, asset=asset).tolist()
        return self._kinds[kind]

    def inject(self, variables: Integers, bus: Integers, share: ArrayLike = 1.0) -> None:
        """Each variable, times its share, flows into the grid at its bus."""
        self._injections.append(_entries(bus, variables, share))

    def push(self, variables: Integers, branch: Integers, share: ArrayLike = 1.0) -> None:
        """Each variable, times its share, adds to the flow on one circuit of its branch."""
        self._pushes.append(_entries(branch, variables, share))

    def send(self, variables: Integers, branch: Integers, share: ArrayLike = 1.0) -> None:
        """Each variable, times its share, is flow on its DC branch."""
        self._dc_flows.append(_entries(branch, variables, share))

    def respond(self, bus: Integers, pickup: Floats) -> None:
        """Each plant's bus, and its weight in picking up what a contingency loses."""
        self._plants = Plants(bus, pickup, {})

    def give_room(self, share: float, variables: Integers, up: ArrayLike, down: ArrayLike) -> None:
        """Each variable, times these, is room for its plant to move by, under that redispatch."""
        for entries, weight in zip(self._room[share], (up, down), strict=True):
            entries.append(_entries(self._figures[0, variables], variables, weight))

    def carry(
        self, most_mwh: ArrayLike, *gains: Term, chronologies: Sequence[Chronology] | None = None
    ) -> Integers:
        """Adds stores, whose levels run from 0 to `most_mwh` and each hour gain these terms' sum.

        Each term has a variable for each store, which belongs to the asset of its first. Without
        `chronologies`, the stores have the case's cycles and lose nothing. Returns their numbers.
        """
        asset = self._figures[1, gains[0][0]]
        stores = self._stores.shape[1] + np.arange(len(asset))
        self._stores = np.hstack([self._stores, np.broadcast_arrays(most_mwh, asset)])
        if chronologies is None:
            chronologies = [chronology_of(self._given.case, "", 0.0)] * len(stores)
        self._chronologies += chronologies
        for term in gains:
            self.fill(stores, *term)
        return stores

    def fill(self, stores: Integers, variables: Integers, gain: ArrayLike) -> None:
        """Each variable, times its gain, also adds to the level of its store."""
        self._gains.append(_entries(stores, variables, gain))

    def weights(self, kind: str, by_owner: ArrayLike) -> Floats:
        """Weights by variable that sum one kind, from a weight for each row of its table."""
        weights, variables = np.zeros(self._figures.shape[1]), self._kinds[kind]
        weights[variables] = np.asarray(by_owner, dtype=float)[
            self._figures[0, variables].astype(int)
        ]
        return weights

    @property
    def losses(self) -> Floats:
        """Weights that sum all the energy which turns to heat."""
        return self._figures[3]

    def charge(self, cost_per_mwh: Floats) -> None:
        """Adds a cost for each variable."""
        self._figures[2] += cost_per_mwh

    def limit_each_block(self, weights: Floats, most_mw: ArrayLike) -> None:
        """In each block, `weights` @ variables is at most so much."""
        scale = abs(weights).max(initial=0) or 1.0
        by_block = np.broadcast_to(most_mw, len(self._given.demand_mw))
        self._rows.append((weights / scale, by_block / scale))

    def limit_flows(
        self, by_branch: ArrayLike, most_mw: ArrayLike, weights: ArrayLike = 0.0, name: str = ""
    ) -> None:
        """In each block, a sum of the intact grid's flows, and of variables, is at most so much.

        `by_branch` has the lines and then the candidates. A flow is that of all a branch's
        circuits, from `from_bus` to `to_bus`.
        """
        by_variable = np.broadcast_to(weights, self._figures.shape[1])
        by_block = np.broadcast_to(most_mw, len(self._given.demand_mw))
        self._flow_limits.append((np.asarray(by_branch, dtype=float), by_variable, by_block, name))

    def limit_year(self, limit: YearlyLimit) -> None:
        self._yearly.append(limit)

    def compile(self, base_mva: float) -> tuple[DispatchModel, float]:
        """The model per unit, and the most that loads, pumps and links can take in at once."""
        (owner, asset, cost, loss), among = self._figures[:4], self._figures[4:].astype(int)
        case, entries = self._given.case, np.hstack(self._injections)
        block_count, bus_count = self._given.demand_mw.shape
        branch_count = len(case.lines) + len(case.candidates)
        ends = np.hstack([[low.min(axis=0), high.max(axis=0)] for low, high in self._bounds_mw])
        most_units = counts(self._given.assets["most"].to_numpy(int), asset.astype(int))
        units = np.clip(most_units, *among) - among[0]
        variable = entries[1].astype(int)
        taken_mw = (-entries[2] * ends[:, variable]).max(axis=0, initial=0) @ units[variable]
        throughput_mw = self._given.load_mw.max() + taken_mw

        def series(values_mw: Floats) -> Series:
            # Twice what the grid can absorb stands in for no limit.
            if np.isinf(values_mw).any():
                values_mw = np.where(np.isinf(values_mw), 2 * throughput_mw, values_mw)
            return Series.of(values_mw) * (1 / base_mva)

        least, most = (
            Series.joined(list(map(series, side))) for side in zip(*self._bounds_mw, strict=True)
        )
        dispatch = DispatchModel(
            kinds=self._kinds,
            owner=owner.astype(int),
            asset=asset.astype(int),
            among=among,
            constants=np.array(self._constants, dtype=int),
            cost_per_mwh=cost,
            loss=loss,
            least_pu=least,
            most_pu=most,
            injection=self._matrix(self._injections, bus_count),
            push=self._matrix(self._pushes, branch_count),
            dc_flow=self._matrix(self._dc_flows, branch_count),
            rows=self._widened([row for row, _ in self._rows]),
            row_most_pu=series(np.reshape([mw for _, mw in self._rows], (-1, block_count)).T),
            flow_limits=self._compiled_flow_limits(branch_count, base_mva),
            yearly=tuple(
                replace(limit, per_mwh=self._widened([limit.per_mwh])[0]) for limit in self._yearly
            ),
            stores=self._compiled_stores(base_mva),
            plants=self._compiled_plants(),
        )
        return dispatch, float(throughput_mw / base_mva)

    def _matrix(self, parts: list[Floats], row_count: int) -> csr_array:
        entries, shape = np.hstack(parts), (row_count, self._figures.shape[1])
        return csr_array((entries[2], entries[:2].astype(np.int32)), shape)

    def _widened(self, weights: list[Floats]) -> Floats:
        """[sum, variable], with zeros for the variables that were added after each sum."""
        table = np.zeros((len(weights), self._figures.shape[1]))
        for row, given in zip(table, weights, strict=True):
            row[: len(given)] = given
        return table

    def _compiled_flow_limits(self, branch_count: int, base_mva: float) -> FlowLimits:
        limits, count = self._flow_limits, len(self._flow_limits)
        by_branch = np.reshape([limit[0] for limit in limits], (count, branch_count))
        by_variable = self._widened([limit[1] for limit in limits])
        by_variable += by_branch @ self._matrix(self._dc_flows, branch_count)
        most_mw = np.reshape([limit[2] for limit in limits], (count, len(self._given.demand_mw)))
        names = tuple(limit[3] for limit in limits)
        return FlowLimits(by_branch, by_variable, Series.of(most_mw.T) * (1 / base_mva), names)

    def _compiled_plants(self) -> Plants:
        count = len(self._plants.bus)
        room = {
            share: (self._matrix(up, count), self._matrix(down, count))
            for share, (up, down) in self._room.items()
        }
        return replace(self._plants, room=room)

    def _compiled_stores(self, base_mva: float) -> Stores:
        most_mwh, asset = self._stores
        kind = pd.factorize(np.array([id(each) for each in self._chronologies], dtype=int))[0]
        distinct = tuple({id(each): each for each in self._chronologies}.values())
        gain = self._matrix(self._gains, len(asset))
        return Stores(gain, most_mwh / base_mva, asset.astype(int), kind, distinct)


def _entries(row: ArrayLike, variables: Integers, coefficient: ArrayLike) -> Floats:
    return np.array(np.broadcast_arrays(row, variables, coefficient), dtype=float)
