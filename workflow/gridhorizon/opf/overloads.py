"""A limit that the OPF may need a row for, and the limits that a dispatch breaks."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridhorizon.lp.arrays import Flags, Floats, Integers
from gridhorizon.model.contingency import INTACT

NO_BUS = -1


class Limit(NamedTuple):
    """On a branch's flow, or an island's balance, as `Places` numbers them.

    Under corrective redispatch it is a Benders cut, and holds one `way`. Plants whose PTDF is above
    that of the `marginal_bus` use all their room to move down, and the rest theirs to move up.
    """

    monitored: int
    contingency: int = INTACT
    way: int = 0
    marginal_bus: int = NO_BUS
    partners: tuple[tuple[int, float], ...] = ()  # branches whose flows and limits add, and weights


class Overload(NamedTuple):
    limit: Limit
    excess_pu: float  # what no redispatch can take away
    limit_pu: float


@dataclass
class Overloads:
    blocks: Flags  # that have any
    found: list[Overload] = field(default_factory=list)

    @classmethod
    def intact(
        cls, branches: Integers, flow_pu: Floats, least_pu: Floats, most_pu: Floats, noise_pu: float
    ) -> "Overloads":
        excess_pu = np.maximum(flow_pu - most_pu, least_pu - flow_pu)
        worst_pu = excess_pu.max(axis=0)
        over = np.flatnonzero(worst_pu > noise_pu)
        limits = map(Limit, branches[over].tolist())
        found = map(Overload, limits, worst_pu[over].tolist(), most_pu[0, over].tolist())
        return cls(excess_pu[:, over].max(axis=1, initial=0) > noise_pu, list(found))

    def worst_first(self) -> list[Overload]:
        """For each branch, and each way to redispatch, only its worst contingency."""
        worst: dict[tuple[int, int, int], Overload] = {}
        for over in sorted(self.found, key=lambda over: -over.excess_pu):
            worst.setdefault((over.limit.monitored, over.limit.way, over.limit.marginal_bus), over)
        return list(worst.values())


def worst_of_each(keys: Integers, excess_pu: Floats) -> Integers:
    """The place of the greatest excess, for each key."""
    order = np.argsort(-excess_pu, kind="stable")
    return order[np.unique(keys[order], return_index=True)[1]]
