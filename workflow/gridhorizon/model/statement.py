"""What equipment and rules are given, and where they state their variables and rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gridhorizon.config import limits
from gridhorizon.config.settings import Economics, Policy
from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.lp.program import Term
from gridhorizon.model.carrying import NO_STORES, Passages, Stores
from gridhorizon.model.dispatch import DispatchModel, YearlyLimit
from gridhorizon.model.plan import EXISTING, asset_table, counts
from gridhorizon.model.series import Series
from gridhorizon.schema.case import Case

ALL, FIRST, FURTHER = (0, limits.UNITS), (0, 1), (1, limits.UNITS)  # of an asset's units


@dataclass(frozen=True)
class Given:
    case: Case
    year: int
    demand_mw: Floats  # [block, bus]
    economics: Economics
    policy: Policy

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
        self._bounds_mw: list[tuple[Floats, Floats]] = []
        self._figures = np.empty((6, 0))  # owner, asset, cost, loss, and the two ends of `among`
        self._injections, self._pushes = [np.empty((3, 0))], [np.empty((3, 0))]
        self._rows: list[tuple[Floats, Floats]] = []
        self._yearly: list[YearlyLimit] = []
        self._stores = NO_STORES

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

    def inject(self, variables: Integers, bus: Integers, share: ArrayLike = 1.0) -> None:
        """Each variable, times its share, flows into the grid at its bus."""
        self._injections.append(np.array(np.broadcast_arrays(bus, variables, share), dtype=float))

    def push(self, variables: Integers, branch: Integers, share: ArrayLike = 1.0) -> None:
        """Each variable, times its share, adds to the flow on one circuit of its branch."""
        self._pushes.append(np.array(np.broadcast_arrays(branch, variables, share), dtype=float))

    def carry(self, most_mwh: ArrayLike, *gains: Term) -> None:
        """Levels that run from 0 to `most_mwh`, and in each hour gain the sum of these terms."""
        variables = np.transpose([own for own, _ in gains])
        if variables.size:
            gain = np.transpose([np.broadcast_to(by, len(variables)) for _, by in gains])
            asset = self._figures[1, variables[:, 0]].astype(int)
            passages = Passages.of(self._given.case.chronology)
            self._stores = Stores(variables, gain, np.asarray(most_mwh, float), asset, passages)

    def weights(self, kind: str, by_owner: ArrayLike) -> Floats:
        """A sum over the variables of one kind, with a weight for each row of its table."""
        weights, own = np.zeros(self._figures.shape[1]), self._kinds[kind]
        weights[own] = np.asarray(by_owner, dtype=float)[self._figures[0, own].astype(int)]
        return weights

    @property
    def losses(self) -> Floats:
        """The sum of all that turns to heat."""
        return self._figures[3]

    def charge(self, cost_per_mwh: Floats) -> None:
        """Add a sum to the cost."""
        self._figures[2] += cost_per_mwh

    def limit_each_block(self, weights: Floats, most_mw: ArrayLike) -> None:
        scale = abs(weights).max(initial=0) or 1.0
        by_block = np.broadcast_to(most_mw, len(self._given.demand_mw))
        self._rows.append((weights / scale, by_block / scale))

    def limit_year(self, limit: YearlyLimit) -> None:
        self._yearly.append(limit)

    def compile(self, base_mva: float) -> tuple[DispatchModel, float]:
        """Per unit; and the most that loads, pumps and links can take in at once."""
        (owner, asset, cost, loss), among = self._figures[:4], self._figures[4:].astype(int)
        case, entries, pushes = (
            self._given.case,
            np.hstack(self._injections),
            np.hstack(self._pushes),
        )
        block_count, bus_count = self._given.demand_mw.shape
        injection, push = (
            csr_array((own[2], own[:2].astype(np.int32)), (count, len(cost)))
            for own, count in (
                (entries, bus_count),
                (pushes, len(case.lines) + len(case.candidates)),
            )
        )

        ends = np.hstack([[low.min(axis=0), high.max(axis=0)] for low, high in self._bounds_mw])
        most_units = counts(asset_table(case)["most"].to_numpy(int), asset.astype(int))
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
            Series.joined(list(map(series, own))) for own in zip(*self._bounds_mw, strict=True)
        )
        dispatch = DispatchModel(
            kinds=self._kinds,
            owner=owner.astype(int),
            asset=asset.astype(int),
            among=among,
            cost_per_mwh=cost,
            loss=loss,
            least_pu=least,
            most_pu=most,
            injection=injection,
            push=push,
            rows=np.reshape([row for row, _ in self._rows], (len(self._rows), len(cost))),
            row_most_pu=series(np.reshape([mw for _, mw in self._rows], (-1, block_count)).T),
            yearly=tuple(self._yearly),
            stores=replace(self._stores, most_pu_h=self._stores.most_pu_h / base_mva),
        )
        return dispatch, float(throughput_mw / base_mva)
