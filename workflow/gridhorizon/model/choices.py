"""Logical constraints on a plan: projects, mutually exclusive options, and replacements.

A project ties its parts' first circuits; any further ones are free. A line can have no more
replacements than it has circuits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.plan import Plan, changed, leads
from gridhorizon.schema.case import Case


@dataclass(frozen=True)
class Choices:
    lead: Integers  # [asset]: the first part of its project, or itself
    exclusive: csc_array  # [label, asset]: of the leads in a row, at most one is built
    replacing: csc_array  # [line, asset]
    room: Integers  # [line]: its circuits

    @classmethod
    def of(cls, case: Case, asset_count: int) -> "Choices":
        table, lead = case.candidates, np.arange(asset_count)
        lead[: len(table)] = leads(case)

        def marks(row: Integers, asset: Integers, row_count: int) -> csc_array:
            places = np.unique([row[row >= 0], asset[row >= 0]], axis=1)
            return csc_array((np.ones(places.shape[1], int), places), (row_count, asset_count))

        label, labels = pd.factorize(table["exclusive"])
        line = pd.Index(case.lines["line"]).get_indexer(pd.Index(table["replaces"]))
        return cls(
            lead,
            marks(label, lead[: len(table)], len(labels)),
            marks(line, np.arange(len(table)), len(case.lines)),
            case.lines["circuits"].to_numpy(int),
        )

    @cached_property
    def are_free(self) -> bool:
        """Whether there are no such constraints."""
        alone = (self.lead == np.arange(len(self.lead))).all()
        return bool(alone and not self.exclusive.nnz and not self.replacing.nnz)

    def parts(self, asset: int) -> Integers:
        """The assets of this one's project."""
        return np.flatnonzero(self.lead == self.lead[asset])

    def allow(self, plan: Plan) -> bool:
        """Whether a plan obeys them."""
        return self.are_free or bool(
            ((plan > 0) == (plan[self.lead] > 0)).all() and not self._clashing(plan).any()
        )

    def _clashing(self, plan: Plan) -> Integers:
        """By asset, the limits that it is under and that the plan breaks."""
        excluded, excess = self.exclusive @ (plan > 0) > 1, self.replacing @ plan > self.room
        if not (excluded.any() or excess.any()):
            return 0 * plan
        return excluded @ self.exclusive + excess @ self.replacing

    def allowed(self, wanted: Plan, kept: Plan | int = 0, favour: Floats | None = None) -> Plan:
        """The largest allowed part of `wanted`.

        It starts from `kept`, which must be allowed, and takes the others in order of `favour`.
        """
        if self.allow(wanted):
            return wanted
        wanted = wanted * ~np.isin(self.lead, self.lead[wanted == 0])
        doubtful = np.isin(self.lead, self.lead[self._clashing(wanted) > 0])
        plan, assets = np.where(doubtful, kept, wanted), np.flatnonzero(doubtful)
        for asset in assets if favour is None else assets[np.argsort(-favour[assets])]:
            while plan[asset] < wanted[asset] and self.allow(more := self._with(plan, asset)):
                plan = more
        return plan

    def _with(self, plan: Plan, asset: int, count: int = 1) -> Plan:
        return np.maximum(changed(plan, asset, count), self.lead == self.lead[asset])

    def favouring(self, plan: Plan, asset: int) -> Plan:
        """The plan, less whatever excludes this asset or its project."""
        in_project = self.lead == self.lead[asset]
        kept = self.allowed(plan * in_project, favour=1.0 * (np.arange(len(plan)) == asset))
        return self.allowed(plan, kept)

    def moves(self, plan: Plan, asset: int, by: int, most: Plan) -> list[Plan]:
        """Allowed plans with one more of an asset, or one fewer, and what must go with that.

        A line is as weak as its weakest circuit, so all of those are also replaced at once.
        """
        if self.are_free:
            return [changed(plan, asset, by)]
        counts = [1]
        if self.replacing.indptr[asset + 1] > self.replacing.indptr[asset]:
            counts = sorted({1, most[asset] - plan[asset] if by > 0 else plan[asset]})[::-1]
        if by > 0:
            return [self.favouring(self._with(plan, asset, count), asset) for count in counts]
        return [self.allowed(changed(plan, asset, -count)) for count in counts]
