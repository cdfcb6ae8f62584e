"""Contingencies: the sets of elements whose sudden loss every plan must survive."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gridhorizon.lp.arrays import Floats, Integers
from gridhorizon.model.branches import NO_LINE, Branches
from gridhorizon.model.dispatch import DispatchModel
from gridhorizon.model.graph import islands

INTACT = -1  # in the place of a contingency's number


@dataclass(frozen=True)
class Contingency:
    """Each entry of `branches` takes one circuit of that branch, if it has one in service.

    If the grid then falls apart, each part must be in balance by itself.
    """

    name: str
    branches: tuple[int, ...] = ()
    lost_injection: csr_array | None = None  # [bus, variable], less what other buses pick up

    def injection(self, dispatch: DispatchModel) -> csr_array:
        """[bus, variable] afterwards. A DC circuit that is out carries nothing."""
        if not self.branches:
            left = dispatch.injection
        else:
            left = dispatch.injection * (abs(dispatch.push[list(self.branches)]).sum(axis=0) == 0)
        return csr_array(left if self.lost_injection is None else left - self.lost_injection)

    def circuits_left(self, circuits: Integers) -> Integers:
        taken = np.bincount(np.array(self.branches, dtype=int), minlength=len(circuits))
        return np.maximum(circuits - taken, 0)


NOTHING_LOST = Contingency("")


@dataclass(frozen=True)
class Contingencies:
    """Those that are studied. Elsewhere each goes by its number in this list."""

    studied: tuple[Contingency, ...] = ()
    exempt: Integers = field(default_factory=lambda: np.arange(0))  # radial branches, left out

    def __len__(self) -> int:
        return len(self.studied)

    def __getitem__(self, number: int) -> Contingency:
        return NOTHING_LOST if number == INTACT else self.studied[number]

    @cached_property
    def circuit(self) -> Integers:
        """By number, INTACT included: the branch if just one circuit is lost, or NO_LINE."""
        return np.array(
            [
                event.branches[0]
                if len(event.branches) == 1 and event.lost_injection is None
                else NO_LINE
                for event in (*self.studied, NOTHING_LOST)
            ]
        )


def lost_injection(
    dispatch: DispatchModel, branches: Branches, variables: Integers, pickup: Floats
) -> csr_array:
    """For a `Contingency` in which these variables fall to zero.

    The buses of the same island make up the difference, in proportion to `pickup[bus]`.
    """
    lost = csr_array(dispatch.injection * np.isin(np.arange(len(dispatch)), variables))
    island, buses = islands(branches, branches.lasting, len(pickup)), np.arange(len(pickup))
    share = pickup / np.maximum(np.bincount(island, pickup)[island], 1e-300)
    members, shares = (
        csr_array((by_bus, (buses, island)), (len(buses),) * 2) for by_bus in (1 + 0 * share, share)
    )
    return csr_array(lost - shares @ (members.T @ lost))
